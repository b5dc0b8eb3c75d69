# How a response from smd() answers the generics of measure-generics.R.
# nolint start: object_name_linter, object_length_linter.

# A response may give each row its own design. Otherwise it is that of two independent groups.
#' @export
t_designs.metaem_smd <- function(response) {
  x <- unclass(response)
  if (is.null(x[["unit"]])) c(x["d"], two_group_terms(x)) else x[c("d", "unit", "df", "size")]
}

# A row with infinite df has a known variance, and is normal on either likelihood.
#' @export
response_problem.metaem_smd <- function(response, used, likelihood) {
  problem <- lapply(t_designs(response), `[`, used)
  problem$family <- rep(if (likelihood == "exact") "nct" else "normal", length(used))
  problem$family[problem$df == Inf] <- "normal"
  reported <- .subset2(response, "reported")[used]
  if (all(is.na(reported))) {
    return(problem)
  }
  problem$family[!is.na(reported)] <- "range"
  problem$critical <- critical_t(response$alpha[used], problem$df)
  c(problem, reported_limits(reported, problem$critical))
}

#' @export
likelihoods_of.metaem_smd <- function(response) {
  known <- .subset2(response, "df") == Inf
  only_normal <- any(known, na.rm = TRUE) && all(known[has_result(response)])
  c(if (!only_normal) "exact", "normal")
}

#' @export
has_result.metaem_smd <- function(response) {
  designs <- t_designs(response)
  !is.na(designs$unit + designs$df) & !(is.na(designs$d) & is.na(response$reported))
}

#' @export
normal_effects.metaem_smd <- function(response) {
  effects <- single_effects(t_designs(response))
  list(y = effects$estimate, v = effects$se^2)
}

#' @export
null_variances.metaem_smd <- function(response) t_designs(response)$unit

#' @export
response_scale.metaem_smd <- function(response) measure_scale("SMD")

# nolint end

# The `lower` and `upper` limits that each report implies for a statistic with this `critical`
# value; NA where there is no report.
reported_limits <- function(reported, critical) {
  lower <- c(ns = -1, positive = 0, negative = -Inf, sig_positive = 1, sig_negative = -Inf)
  upper <- c(ns = 1, positive = Inf, negative = 0, sig_positive = Inf, sig_negative = -1)
  list(lower = unname(lower[reported]) * critical, upper = unname(upper[reported]) * critical)
}

single_effects <- function(designs, estimator = "g", ci = "normal", level = 0.95, scale = "smd") {
  designs$pooled_df <- designs$pooled_df %||% designs$df
  options <- list(
    estimator = estimator, ci = ci, scale = scale, tail = (1 - level) / 2,
    z = critical_value(level, Inf)
  )
  .Call(call_single, designs, options)
}
