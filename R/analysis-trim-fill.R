#' Trim and fill
#'
#' Estimates how many studies are missing from one side of the funnel plot, adds them as mirror
#' images of the most extreme studies on the other side, and fits the model again (Duval and
#' Tweedie, 2000).
#'
#' The centre is estimated with the fit's own model, and for counts on the normal likelihood. In the
#' result the real studies keep their likelihood, and each added one is normal, with the variance of
#' the study that it mirrors. Estimators that need raw data, such as Mantel-Haenszel, give way to
#' inverse-variance weights.
#'
#' The result shows how much the estimate depends on the asymmetry. It is not a corrected estimate:
#' heterogeneity makes funnels asymmetric too, and the interval treats the added studies as real.
#'
#' @param fit A fit from [meta_em()] or [meta_classic()] of at least three studies with values,
#'   without moderators, dependent effects or a selection model.
#' @param side String: the side on which studies are missing, `"left"` (low effects) or `"right"`.
#'   `NULL` takes the side opposite to the small studies' excess in Egger's regression.
#' @param estimator String: Duval and Tweedie's estimator of the number missing, `"L0"` or `"R0"`.
#' @return A fit whose last rows are the added studies. It also has `filled`, their number;
#'   `is_filled`, a logical vector that marks them; and `side`.
#' @references Duval, S. J. and Tweedie, R. L. (2000). A nonparametric "trim and fill" method of
#'   accounting for publication bias in meta-analysis. *Journal of the American Statistical
#'   Association*, 95, 89-98.
#' @seealso [publication_bias()] sets it beside other methods.
#' @examples
#' trim_fill(meta_em(open_creativity))
#' @export
trim_fill <- function(fit, side = NULL, estimator = c("L0", "R0")) {
  fit <- check_unadjusted(fit, "Trim and fill")
  check_features(fit, "trim_fill")
  estimator <- check_choice(estimator, c("L0", "R0"), "estimator")
  refuse_studies(
    !is_valued(fit), used_labels(fit), "reported", "stands for a value",
    "Trim and fill ranks the values, and leaving these studies out would itself bias the result."
  )
  weighted <- ranked <- as_regression(fit)
  # Sparse counts have corrected estimates, which do not scatter about their exact centre.
  if (has_exact_counts(fit)) ranked$likelihood <- "normal"
  side <- check_choice(side %||% missing_side(ranked), c("left", "right"), "side")
  trimmed <- trim_studies(ranked, if (side == "left") 1 else -1, estimator)
  count <- length(trimmed$rows)
  result <- with_mirror_images(weighted, trimmed$rows, trimmed$centre)
  result$notes <- c(fit$notes, result$notes, paste0(
    "Trim and fill (", estimator, ") added ", count_of(count, "study", "studies"), " on the ", side,
    if (count > 0L) ". Added studies are not data, so this is a sensitivity analysis", "."
  ))
  result[c("filled", "side")] <- list(count, side)
  result$is_filled <- seq_along(result$labels) > length(fit$labels)
  result
}

# What every adjustment for publication bias asks of a fit.
check_unadjusted <- function(fit, what, pooled = TRUE) {
  fit <- require_estimate(fit, "to adjust it for publication bias")
  if (pooled) require_pooled(fit, what) else check_features(fit, "one_effect", what)
  check_features(fit, "bias_adjustment")
  if (fit$k < 3L) {
    abort("too_few_studies", what, " needs at least 3 studies, not ", fit$k, ".")
  }
  fit
}

missing_side <- function(fit) {
  slope <- tryCatch(
    with_smallness(fit, funnel_errors(fit)$se)$coefficients[[2L]],
    metaem_no_variation = function(error) {
      abort("no_variation", "The studies are equally precise, so they show no side. Give `side`.")
    }
  )
  if (slope < 0) "right" else "left"
}

# Gives the `rows` to mirror, and the `centre` of the others. `sign` is that of the excess.
trim_studies <- function(fit, sign, estimator) {
  y <- sign * normal_effects(fit$response)$y
  ascending <- fit$used[order(y[fit$used])]
  tried <- integer()
  count <- 0L
  while (!count %in% tried) {
    tried <- c(count, tried)
    rest <- fit_again(fit, utils::head(ascending, fit$k - count))
    require_estimate(rest, "for the centre of the trimmed studies")
    centre <- rest$coefficients[[1L]]
    count <- missing_count(y[ascending] - sign * centre, estimator)
  }
  if (count != tried[[1L]]) {
    abort(
      "not_converged", "Trim and fill does not settle: it goes back and forth between ", count,
      " and ", tried[[1L]], " missing studies. Try the other `estimator`."
    )
  }
  list(rows = utils::tail(ascending, count), centre = centre)
}

# From the signed ranks of the deviations. One study must remain to give a centre.
missing_count <- function(deviations, estimator) {
  k <- length(deviations)
  ranks <- rank(abs(deviations), ties.method = "first")
  count <- switch(estimator,
    L0 = (4 * sum(as.double(ranks[deviations > 0])) - k * (k + 1)) / (2 * k - 1),
    R0 = k - max(ranks[deviations < 0], 0L) - 1
  )
  as.integer(min(max(round(count), 0), k - 1))
}

with_mirror_images <- function(fit, rows, centre) {
  if (length(rows) == 0L) {
    return(fit_again(fit))
  }
  real <- seq_along(fit$labels)
  blank <- rep(NA_integer_, length(rows))
  effects <- normal_effects(fit$response)
  response <- rows_of(fit$response, c(real, blank))
  response$filled_y <- c(real * NA, 2 * centre - effects$y[rows])
  response$filled_v <- c(real * NA, effects$v[rows])
  response$filled_null <- c(real * NA, null_variances(fit$response)[rows])
  class(response) <- c("metaem_filled", class(response))
  fit_again(
    fit, c(fit$used, length(real) + seq_along(rows)), response = response,
    labels = c(fit$labels, paste("Filled", seq_along(rows))), rows = c(fit$rows, blank),
    own_weights = fit[["own_weights"]][c(real, rows)]
  )
}
