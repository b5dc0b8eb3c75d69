#' Variance components
#'
#' How the true effects vary at each level of a fit.
#'
#' The intervals are profile intervals, of the restricted likelihood if the fit uses it. After
#' [meta_boot()] they are percentile intervals.
#'
#' A term's \eqn{I^2} is its share of the total variance: that of all the terms, plus the typical
#' sampling variance of Higgins and Thompson. The shares add up to the fit's \eqn{I^2}. A term with
#' one variance for each outcome, such as `(0 + outcome | study)`, gets each share among that
#' outcome's rows. Other slopes have none.
#'
#' @param fit A fit from [meta_em()] or [meta_classic()].
#' @param level Number between 0 and 1: the confidence level.
#' @param intervals Logical: find the intervals? They take some twenty refits a line, which is slow
#'   with hundreds of crossed or related levels.
#' @return A data frame with columns `term`, `variance`, `lower`, `upper`, `levels` (how many groups
#'   the term has) and `I2` (in percent), on the scale on which the effects are pooled. The last
#'   line is `"tau2"`, the rows' own variance, unless a term already gives each row its own effect.
#'   If a term has correlated slopes, the attribute `correlations` is a list of their matrices. A
#'   correlation that the data say nothing of is `NA`.
#' @seealso [multilevel]; [random_effects()] for the groups' own effects; [homogeneity()] and
#'   [anova.metaem_fit()] for tests.
#' @examplesIf requireNamespace("metadat", quietly = TRUE)
#' variances(meta_em(es(yi, vi) ~ (1 | district), metadat::dat.konstantopoulos2011))
#' @export
variances <- function(fit, level = fit$level, intervals = TRUE) {
  fit <- check_fit(fit)
  level <- check_probability(level, "level")
  table <- variance_table(fit)
  has_limits <- check_flag(intervals, "intervals") && fit$status != "not_converged" &&
    fit$method != "available"
  estimated <- has_limits & (table$term != "tau2" | fit$model == "random")
  if (any(estimated)) warn_if_clusters_ignored(fit)
  progress <- progress_reporter(nrow(table), "Profiling the variances")
  for (j in which(estimated)) {
    progress(j - 1L)
    table[j, c("lower", "upper")] <- component_limits(fit, table$term[[j]], level)
  }
  table
}

# variances() without its intervals.
variance_table <- function(fit) {
  components <- variance_components(fit)
  terms <- fit$structure$terms
  levels <- rep(vapply(terms, count_levels, 0L), lengths(lapply(terms, `[[`, "components")))
  table <- data.frame(
    term = names(components), variance = unname(components), lower = NA_real_, upper = NA_real_,
    levels = c(levels, fit$k)[seq_along(components)],
    I2 = if (has_structure(fit)) component_shares(fit) else heterogeneity(fit)$I2
  )
  correlated <- Filter(has_root, terms)
  correlations <- lapply(correlated, term_correlations, fit$estimate$parameters)
  names(correlations) <- vapply(correlated, `[[`, "", "name")
  structure(table, correlations = if (length(correlated) > 0L) correlations)
}

structure_components <- function(fit, parameters = fit$estimate$parameters) {
  of_terms <- lapply(fit$structure$terms, function(term) {
    stats::setNames(diag(term_covariance(term, parameters)), term$components)
  })
  c(unlist(of_terms), if (fit$structure$own) c(tau2 = parameters[[length(parameters)]]))
}

# Those of the parameters that describe variances and are estimated.
variance_parameters <- function(fit) {
  roles <- fit$problem$structure$roles
  free <- which(roles %in% c("variance", "root_sd", "root_link"))
  if (is.na(held_tau2(fit))) free else free[-length(free)]
}

term_correlations <- function(term, parameters) {
  covariance <- term_covariance(term, parameters)
  sd <- sqrt(diag(covariance))
  correlation <- covariance / outer(sd, sd)
  together <- crossprod(rowsum(abs(term$z), term$code) > 0) > 0
  correlation[!together | !is.finite(correlation)] <- NA
  structure(correlation, dimnames = rep(list(colnames(term$z)), 2L))
}

# The variance of the true effect of each row with these `columns`, one matrix a term.
effect_variances <- function(fit, columns = lapply(fit$structure$terms, `[[`, "z")) {
  parts <- Map(function(term, z) {
    rowSums((z %*% term_covariance(term, fit$estimate$parameters)) * z)
  }, fit$structure$terms, columns)
  Reduce(`+`, parts, fit$tau2)
}

# The same for the rows that predict() gives.
predicted_variances <- function(fit, newdata) {
  terms <- fit$structure$terms
  if (all(vapply(terms, is_scalar_term, NA)) || (is.null(newdata) && is.null(fit$moderators))) {
    return(total_variance(fit))
  }
  if (is.null(newdata)) {
    return(effect_variances(fit)[order(fit$used)])
  }
  effect_variances(fit, lapply(terms, function(term) {
    if (is_scalar_term(term)) matrix(1, nrow(newdata)) else new_model_matrix(term$slopes, newdata)
  }))
}

typical_variance <- function(fit) {
  found <- independent_q(fit)
  found$df / found$rate
}

component_shares <- function(fit) {
  typical <- typical_variance(fit)
  total <- rep_len(effect_variances(fit), fit$k)
  weight <- 1 / normal_effects(fit$response)$v[fit$used]
  among <- function(z) {
    w <- weight[z == 1 & !is.na(weight)]
    if (all(z == 1)) {
      mean(total) + typical
    } else if (all(z %in% 0:1)) {
      mean(total[z == 1]) + (length(w) - 1) * sum(w) / (sum(w)^2 - sum(w^2))
    } else {
      NA_real_
    }
  }
  wholes <- unlist(lapply(fit$structure$terms, function(term) {
    exclusive <- all(rowSums(term$z != 0) <= 1L)
    if (exclusive) apply(term$z, 2L, among) else rep(NA_real_, ncol(term$z))
  }))
  components <- variance_components(fit)
  shares <- unname(100 * components / c(wholes, mean(total) + typical)[seq_along(components)])
  replace(shares, is.nan(shares), NA)
}

component_limits <- function(fit, name, level, method = NULL) {
  if (!has_structure(fit)) {
    return(tau2_limits(fit, level, method))
  }
  method <- method %||% if (is.null(fit$replicates)) "profile" else "percentile"
  if (!method %in% c("profile", "percentile")) {
    abort(
      "unsupported", "A variance component has profile intervals, or percentile ones after ",
      "meta_boot()."
    )
  }
  if (!name %in% estimated_components(fit)) {
    abort(
      "unsupported", "This fit holds tau2 at 0. See variances() for the components that it ",
      "estimates."
    )
  }
  if (method == "percentile") {
    column <- length(fit$coefficients) + match(name, estimated_components(fit))
    return(percentile_limits(fit, column, level))
  }
  profile <- component_profile(fit, name)
  variance_profile_limits(fit, profile, variance_components(fit)[[name]], level)
}

estimated_components <- function(fit) {
  setdiff(names(variance_components(fit)), if (fit$model == "common") "tau2")
}

# A function that refits with one component held at a value. In a term with correlated slopes, the
# slope is first moved to the front, where its variance rests on one parameter.
component_profile <- function(fit, name, reml = fit$reml) {
  at <- Position(function(term) name %in% term$components, fit$structure$terms)
  problem <- warm_problem(fit)
  term <- if (!is.na(at)) fit$structure$terms[[at]]
  if (is.null(term) || is_row_term(term)) {
    return(function(value) solve_again(fit, tau2 = value, reml = reml, problem = problem))
  }
  column <- match(name, term$components)
  if (has_root(term) && column > 1L) {
    model <- fit$structure[c("terms", "own", "errors", "tiers")]
    model$terms[[at]]$basis <- term$basis <- term_basis(term, union(column, seq_len(ncol(term$z))))
    problem <- with_core(fit, model)$problem
  }
  place <- if (has_root(term)) 1L else column
  function(value) {
    scaled <- value / term$basis[column, place]^2
    if (has_root(term)) scaled <- sqrt(scaled)
    problem$structure$held[[term$parameters[[place]]]] <- scaled
    solve_again(fit, reml = reml, problem = problem)
  }
}

print_variances <- function(table, scale, digits) {
  say("Variances of the true effects", on_pooled_scale(scale), ":")
  numbers <- as.matrix(table[c("variance", if (!all(is.na(table$lower))) c("lower", "upper"))])
  # A slope's variance is in other units, so each row has its own decimals.
  for (row in seq_len(nrow(table))) {
    numbers[row, ] <- show_numbers(as.double(numbers[row, ]), digits, table$variance[[row]])
  }
  shares <- ifelse(is.na(table$I2), "", show_percent(table$I2))
  text <- cbind(replace(numbers, numbers == "NA", ""), levels = table$levels, I2 = shares)
  print(`rownames<-`(text, table$term), quote = FALSE, right = TRUE)
  correlations <- attr(table, "correlations")
  for (j in seq_along(correlations)) {
    say("Correlations within ", names(correlations)[[j]], ":")
    print(round(correlations[[j]], digits))
  }
}
