# The response of a network has one row an arm. Its `yi` and `vi` are such that a difference of two
# arms of one trial is their effect, with the sum of their variances. Its scale is the difference's.

# For each row, the sum of `x` over the rows of its trial. `trial` has codes from 1 with no gap.
trial_sums <- function(x, trial) in_order(drop_column(rowsum(x, trial), x), trial)

drop_column <- function(sums, like) if (is.matrix(like)) unname(sums) else as.vector(sums)

centred_in_trials <- function(x, trial, weight = rep(1, length(trial))) {
  x - trial_sums(weight * x, trial) / trial_sums(weight, trial)
}

dense_codes <- function(x) match(x, unique(x))

# The measures that arms of this kind allow, with the default first.
arm_measures <- function(response) {
  if (inherits(response, "metaem_proportion")) {
    c("OR", "RR", "RD")
  } else if (inherits(response, "metaem_incidence") && is.null(response$events2)) {
    "IRR"
  } else if (has_all(response, c("sd", "n"))) {
    by_arm <- list(MN = c("MD", "SMD", "ROM"), MNLN = "ROM", SDLN = "VR", CVLN = "CVR")
    by_arm[[attr(response, "measure")]]
  }
}

# `used` are the rows with a result, and `labels` name each row's trial.
arms_response <- function(response, measure, used, labels) {
  arms <- lapply(unclass(response), `[`, used)
  trial <- dense_codes(labels[used])
  if (measure == "ROM") {
    refuse_studies(
      arms$mean <= 0, labels[used], "mean", "is not positive", "A ratio needs positive means."
    )
  }
  effects <- switch(measure,
    MD = , VR = , CVR = arms[c("yi", "vi")],
    ROM = list(yi = log(arms$mean), vi = arms$sd^2 / arms$n / arms$mean^2),
    SMD = standardized_arms(arms, trial, labels[used]),
    counted_arms(arms, measure, 0.5 * (trial_sums(as.double(arms$least == 0), trial) > 0))
  )
  columns <- unclass(response)
  for (name in c("yi", "vi")) columns[[name]][used] <- effects[[name]]
  kept <- if (measure %in% c("OR", "IRR")) class(response)[1:2]
  new_response(columns, c(kept, "metaem_es"), measure = measure)
}

# `add` goes to every cell of a trial with a zero, as it would in a two-by-two table.
counted_arms <- function(arms, measure, add) {
  if (measure == "IRR") {
    events <- arms$events1 + add
    return(list(yi = log(events / arms$time1), vi = 1 / events))
  }
  yes <- arms$events + add
  no <- arms$n - arms$events + add
  switch(measure,
    OR = list(yi = log(yes / no), vi = 1 / yes + 1 / no),
    RR = list(yi = log(yes / (yes + no)), vi = 1 / yes - 1 / (yes + no)),
    RD = list(yi = yes / (yes + no), vi = yes * no / (yes + no)^3)
  )
}

# Hedges' g, with the SD pooled over all of a trial's arms. The error of that SD adds g^2 / 2N to a
# pair's variance, which is shared out among the arms: exactly for two or three, unless that would
# take away over half an arm's own variance.
standardized_arms <- function(arms, trial, labels) {
  count <- tabulate(trial)[trial]
  total <- trial_sums(arms$n, trial)
  df <- total - count
  refuse_studies(df < 2 & count > 1L, labels, "n", "is too small for a pooled SD", "Correct it.")
  df <- pmax(df, 2)
  correction <- exp(lgamma(df / 2) - lgamma((df - 1) / 2)) / sqrt(df / 2)
  sd <- sqrt(trial_sums((arms$n - 1) * arms$sd^2, trial) / df)
  g <- correction * centred_in_trials(arms$mean, trial) / sd
  squares <- trial_sums(g^2, trial)
  share <- ifelse(count > 2L, (count * g^2 - squares / (count - 1)) / (count - 2), squares)
  list(yi = g, vi = pmax(1 / arms$n + share / (2 * total), 0.5 / arms$n))
}

# Arms that were given as estimates with es(), whose differences have another scale.
estimated_arms <- function(response) {
  scale <- response_scale(response)
  measure <- c(Proportion = "RD", Rate = "IRD", Mean = "MD")[scale$measure %||% NA_character_]
  if (scale$link == "log") measure <- c(RD = "RR", IRD = "IRR", MD = "ROM")[measure]
  if (scale$link == "logit") measure <- "OR"
  if (!scale$link %in% c("identity", "log", "logit")) {
    abort("unsupported", "Arms on the ", pooled_scale(scale), " cannot form a network.")
  }
  if (!is.na(measure)) scale <- measure_scale(unname(measure))
  new_response(unclass(response)[c("yi", "vi")], "metaem_es", scale = scale)
}

# From the comparisons `y` of treatments `first` with `second`, and their variances `v`, to arms:
# their `yi`, `vi` and `treatment`, and a `row` of the comparisons that each belongs to.
arms_from_pairs <- function(y, v, first, second, labels, scale) {
  trial <- dense_codes(labels)
  lone <- which(tabulate(trial)[trial] == 1L)
  arms <- list(
    yi = c(y[lone], 0 * y[lone]), vi = rep(v[lone] / 2, 2L),
    treatment = c(first[lone], second[lone]), row = rep(lone, 2L)
  )
  rest <- setdiff(seq_along(y), lone)
  several <- lapply(split(rest, trial[rest]), function(rows) {
    pairs <- list(y = y[rows], v = v[rows], first = first[rows], second = second[rows])
    found <- arms_of_trial(pairs, labels[[rows[[1L]]]], scale)
    c(found, list(row = rep(rows[[1L]], length(found$yi))))
  })
  arms <- join_fields(c(list(arms), unname(several)))
  lapply(arms, `[`, order(arms$row))
}

# Standard errors that each rest on their own pair's SD or adjustment differ from those of any set
# of arms by up to this share. Estimates may be off by the second share of their standard error.
pair_slack <- c(se = 0.1, estimate = 0.02)

# The least-squares arms of a trial with every comparison of three or more.
arms_of_trial <- function(pairs, label, scale) {
  treatment <- unique(c(pairs$first, pairs$second))
  signs <- outer(pairs$first, treatment, "==") - outer(pairs$second, treatment, "==")
  check_pairs_complete(crossprod(abs(signs)), treatment, label)
  count <- length(treatment)
  yi <- drop(crossprod(signs, pairs$y)) / count
  vi <- (drop(crossprod(abs(signs), pairs$v)) - sum(pairs$v) / (count - 1)) / (count - 2)
  se <- sqrt(pairs$v)
  error <- typed_error(pairs$y)
  if (scale$link == "log") error <- pmax(error, typed_error(exp(pairs$y)) / exp(pairs$y))
  leaves <- diag(length(se)) - tcrossprod(signs) / count
  allowed <- abs(leaves) %*% (error + pair_slack[["estimate"]] * se)
  if (any(abs(leaves %*% pairs$y) > allowed)) refuse_pair_estimates(pairs, label, scale)
  vi <- pmax(vi, 1e-4 * min(pairs$v))
  implied <- sqrt(drop(abs(signs) %*% vi))
  if (any(abs(implied - se) > pair_slack[["se"]] * se + 2 * max(typed_error(se), 0))) {
    abort(
      "bad_network", "The standard errors of ", name_studies(label), " cannot all come from one ",
      "set of arms: ", enumerate(paste(show_numbers(se, 3L), "for", name_pairs(pairs))),
      ". Check them against the report, or give one row for each arm."
    )
  }
  list(yi = yi, vi = vi, treatment = treatment)
}

# Half a unit of the last decimal. A number may have lost a closing zero that the others show.
typed_error <- function(x) {
  error <- rounding_error(x, 0:6)
  pmin(error, max(10 * min(error), 0.005 * any(error > 0 & error <= 0.005)))
}

name_pairs <- function(pairs) paste(double_quote(pairs$first), "versus", double_quote(pairs$second))

# `together` counts the rows that compare each two treatments.
check_pairs_complete <- function(together, treatment, label) {
  named <- function(faulty) {
    at <- which(faulty & upper.tri(together), arr.ind = TRUE)
    enumerate(name_pairs(list(first = treatment[at[, 1L]], second = treatment[at[, 2L]])))
  }
  if (any(together[upper.tri(together)] > 1)) {
    abort(
      "bad_network", "There are two rows for ", named(together > 1), " in ", name_studies(label),
      ". Keep one, or give separate trials separate labels in `study`."
    )
  }
  if (any(together == 0)) {
    abort(
      "bad_network", "The ", length(treatment), " arms of ", name_studies(label), " need all ",
      choose(length(treatment), 2L), " comparisons, but there is none of ", named(together == 0),
      ". Comparisons that share an arm are correlated, and the missing standard error says how ",
      "much. Add that row, or give one row for each arm."
    )
  }
}

refuse_pair_estimates <- function(pairs, label, scale) {
  shown <- paste(show_effects(pairs$y, scale, 3L), "for", name_pairs(pairs))
  abort(
    "bad_network", "The estimates of ", name_studies(label), " disagree by more than rounding: ",
    enumerate(shown), ". A against B and B against C must make up A against C. Check each one's ",
    "direction, or give one row for each arm."
  )
}
