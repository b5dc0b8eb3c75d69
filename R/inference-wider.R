# A default interval is the wider of the fit's own and the model's z interval, and its p-value is
# the larger. Effects that agree by chance would otherwise claim more precision than the studies
# have. The inference keeps the name of the other test as its `rival`.

# The SE and df are those of z where that is the wider for every coefficient. A robust covariance
# stays, since the model's may ignore the clusters.
default_inference <- function(fit) {
  inference <- fit$inference
  test <- applied_kind(fit)
  # The t interval is always the wider, and a profile is another kind.
  if (any(test == c("knha", "adjusted", "robust")) && fit$converged && !is_profiled(fit)) {
    gives_way <- test != "robust" && is_narrower_than_z(fit)
    if (gives_way) inference <- wald_inference(fit, "z")
    inference$rival <- if (gives_way) test else "z"
    class(inference) <- c("metaem_wider", class(inference))
  }
  inference$asked <- "auto"
  inference
}

is_narrower_than_z <- function(fit) {
  rise <- dispersion_of(fit)
  if (rise >= 1) {
    return(FALSE)
  }
  stretch <- critical_value(fit$level, coefficient_df(fit)) / critical_value(fit$level, Inf)
  if (applied_kind(fit) != "knha") {
    rise <- diag(coefficient_vcov(fit)) / contrast_variances(fit$design$transform, model_vcov(fit))
  }
  all(stretch^2 * rise < 1, na.rm = TRUE)
}

# The fit under the other test.
as_rival <- function(fit) {
  if (has_robust_rival(fit)) {
    fit$inference <- fit$inference$rival_inference
    return(fit)
  }
  fit$inference <- wald_inference(fit, rival_of(fit))
  complete_inference(fit)
}

# The kind of test that is not z, for a default fit.
own_kind <- function(fit) c(setdiff(rival_of(fit), c("z", "robust")), applied_kind(fit))[[1L]]

# For each coefficient, whether the rival's interval is the wider.
is_rival_wider <- function(fit) {
  width <- function(x) apply(wald_coefficients(x, fit$level)[c("lower", "upper")], 1L, diff)
  width(as_rival(fit)) > width(fit)
}

# For each coefficient, whether its interval is the normal one.
takes_z_limits <- function(fit) is_rival_wider(fit) == (rival_of(fit) == "z")

# nolint start: object_name_linter, object_length_linter.
#' @export
coefficient_limits.metaem_wider <- function(fit, columns, level) {
  own <- NextMethod()
  other <- or_else(coefficient_limits(as_rival(fit), columns, level), own)
  cbind(pmin(own[, 1L], other[, 1L]), pmax(own[, 2L], other[, 2L]))
}

#' @export
coefficient_tests.metaem_wider <- function(fit) {
  own <- NextMethod()
  other <- coefficient_tests(as_rival(fit))
  own$p_value <- pmax(own$p_value, or_else(other$p_value, own$p_value))
  own
}

#' @export
joint_test.metaem_wider <- function(fit, contrasts) {
  own <- NextMethod()
  other <- joint_test(as_rival(fit), contrasts)
  q <- max(nrow(contrasts), 1L)
  p_of <- function(test) stats::pf(test[[1L]] / q, q, test[[2L]], lower.tail = FALSE)
  if (isTRUE(p_of(other) > p_of(own))) other else own
}

#' @export
prediction_table.metaem_wider <- function(fit, means, variance, level, threshold) {
  own <- NextMethod()
  rival <- as_rival(fit)
  means$se <- sqrt(contrast_variances(means$internal, slopes_vcov(rival)) + means$added)
  means$df <- contrast_df(rival, means$x)
  other <- prediction_table(rival, means, variance, level, threshold)
  of_mean <- c("estimate", "se", "lower", "upper")
  own <- wider_rows(own, other, "upper", c("lower", "upper"))
  wider_rows(own, other, "pi_upper", setdiff(names(own), of_mean))
}

#' @export
mean_table.metaem_wider <- function(fit, level) {
  wider_table(NextMethod(), mean_table(as_rival(fit), level))
}

#' @export
describe_intervals.metaem_wider <- function(fit) {
  normal <- which(takes_z_limits(fit))
  own <- if (rival_of(fit) == "z") NextMethod() else describe_intervals(as_rival(fit))
  if (length(normal) == 0L) {
    return(own)
  }
  if (length(normal) == sum(!is_aliased(fit))) {
    return(paste0("normal, as that is wider than ", own))
  }
  paste0(own, "; normal for ", enumerate(names(fit$coefficients)[normal]), ", where that is wider")
}
# nolint end

# `own`, with the `columns` of `other` in the rows where its `limit` is the higher.
wider_rows <- function(own, other, limit, columns) {
  rows <- which(other[[limit]] > own[[limit]])
  own[rows, columns] <- other[rows, columns]
  own
}

# Of two results of wald_table() for the same estimates.
wider_table <- function(own, other) {
  own$p_value <- pmax(own$p_value, or_else(other$p_value, own$p_value))
  wider_rows(own, other, "upper", setdiff(names(own), "p_value"))
}

# For those who refer the fit's covariance to t: the df that give a contrast the fit's interval.
equivalent_df <- function(fit, contrasts) {
  df <- joint_df(fit, contrasts)
  if (!inherits(fit$inference, "metaem_wider") || nrow(contrasts) > 1L || is.na(df)) {
    return(df)
  }
  rival <- as_rival(fit)
  variance <- function(x) contrast_variances(internal_contrasts(fit, contrasts), slopes_vcov(x))
  needed <- critical_value(fit$level, joint_df(rival, contrasts)) *
    sqrt(variance(rival) / variance(fit))
  if (!isTRUE(needed > critical_value(fit$level, df))) {
    return(df)
  }
  excess <- function(log_df) stats::pt(needed, exp(log_df)) - (1 + fit$level) / 2
  exp(stats::uniroot(excess, c(-6, 25), tol = 1e-10)$root)
}

# The same, but by default never narrower than z.
default_wald_coefficients <- function(fit, level) {
  own <- if (has_prior(fit)) coefficient_table(fit, level) else wald_coefficients(fit, level)
  if (is.null(rival_of(fit))) own else wider_table(own, wald_coefficients(as_rival(fit), level))
}
