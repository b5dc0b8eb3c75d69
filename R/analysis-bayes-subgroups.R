# Subgroups of a fit with a prior. In place of a test, each group is compared with the first.

# As groups_apart() gives them, with the `differences`.
groups_by_posterior <- function(fit, members, membership, shares_tau2) {
  # The one coefficient's prior becomes that of each group's mean.
  if (!is.null(fit$prior$effect)) fit$prior$effect[] <- lapply(fit$prior$effect, unname)
  joint <- if (shares_tau2 || are_linked(fit, membership)) {
    group_regression(fit, members, membership, ~ 0 + group)
  }
  found <- if (shares_tau2) joint_groups(fit, joint, members) else separate_groups(fit, members)
  differences <- if (is.null(joint)) {
    margins <- found$margins
    do.call(rbind, lapply(margins[-1L], independent_difference, margins[[1L]], fit$level))
  } else {
    posterior_contrasts(joint, cbind(-1, diag(length(members) - 1L)), fit$level)[-2L]
  }
  names <- names(members)
  differences <- data.frame(group = names[-1L], versus = names[[1L]], differences, row.names = NULL)
  list(
    rows = found$rows, test = no_test, method = "posterior", differences = differences,
    notes = c(difference_notes(differences, fit), found$notes)
  )
}

joint_groups <- function(fit, joint, members) {
  means <- predict_at(joint, diag(length(members)), fit$level)
  tau2 <- total_variance(joint)
  rows <- lapply(seq_along(members), function(j) {
    spread <- group_heterogeneity(fit, members[[j]], tau2)
    group_row(length(members[[j]]), means[j, ], tau2, spread, means[j, ], df = Inf)
  })
  list(rows = rows, notes = group_notes(joint))
}

# One cluster cannot show the variance between clusters, so its interval would be too narrow.
separate_groups <- function(fit, members) {
  fits <- lapply(members, \(used) tryCatch(fit_again(fit, used), metaem_error = conditionMessage))
  failed <- vapply(fits, is.character, NA)
  rows <- Map(own_row, fits, lengths(members), Inf, is_random(fit))
  alone <- has_random_terms(fit) & count_units(fit, members) == 1L
  rows[alone] <- lapply(rows[alone], without_weak_interval, 1L)
  said <- lapply(fits, function(part) if (is.character(part)) part else part$notes)
  speakers <- double_quote(rep(names(said), lengths(said)))
  margin <- function(part, usable) if (usable) posterior_of(part)$margins[[1L]]
  list(
    rows = rows, notes = paste0("In ", speakers, ": ", unlist(said), recycle0 = TRUE),
    margins = Map(margin, fits, !failed & !alone)
  )
}

# The narrower margin is integrated over its normal scores, so that the other is smooth across them.
independent_difference <- function(first, second, level) {
  found <- rep(NA_real_, 4L)
  if (!is.null(first) && !is.null(second)) {
    scores <- seq(-5, 5, by = 0.25)
    weights <- proportions(stats::dnorm(scores))
    points <- lapply(list(first, second), margin_quantiles, stats::pnorm(scores))
    widths <- vapply(points, function(x) diff(x[abs(scores) == 1]), 0)
    below <- if (widths[[1L]] > widths[[2L]]) {
      function(x) sum(weights * margin_below(first, points[[2L]] + x))
    } else {
      function(x) 1 - sum(weights * margin_below(second, points[[1L]] - x))
    }
    ends <- (points[[1L]] - points[[2L]])[scores == 0] + c(-1, 1) * sum(widths)
    found <- c(vapply(c(0.5, tail_areas(level)), function(chance) {
      stats::uniroot(\(x) below(x) - chance, ends, extendInt = "upX", tol = 1e-7 * sum(widths))$root
    }, 0), 1 - below(0))
  }
  stats::setNames(found, c("estimate", "lower", "upper", "p_positive"))
}

difference_notes <- function(differences, fit) {
  scale <- fit_scale(fit)
  as_ratio <- scale$link == "log"
  vapply(which(!is.na(differences$estimate)), function(j) {
    row <- differences[j, ]
    shown <- show_effects(effect_values(row), if (as_ratio) scale else unnamed_scale(), 3L)
    paste0(
      if (as_ratio) "The ratio of " else "The difference of ", double_quote(row$group),
      if (as_ratio) " to " else " from ", double_quote(row$versus),
      " is ", shown[[1L]], if (!as_ratio) on_pooled_scale(scale), " (", percent(fit$level),
      " credible interval ", show_range(shown[-1L]), "); the chance that ", double_quote(row$group),
      " is the higher is ", show_chance(row$p_positive), "."
    )
  }, "")
}

show_chance <- function(chance) {
  shown <- sprintf("%.3f", chance)
  replace(replace(shown, shown == "1.000", "> 0.999"), shown == "0.000", "< 0.001")
}
