#' Each study's effect size, with its interval
#'
#' Estimates the standardized mean difference \eqn{\delta} from each study alone, and expresses it
#' on other scales.
#'
#' # Estimators
#'
#' With \eqn{N = n_1 + n_2}, \eqn{m^2 = n_1 n_2 / N}, and d and \eqn{J} as in [smd()]:
#'
#' | `estimator` | Formula | |
#' |---|---|---|
#' | `"g"` | \eqn{J d} | unbiased |
#' | `"d"` | \eqn{d} | uncorrected |
#' | `"glass"` | difference in means over `sd2` | needs the means and SDs |
#' | `"ml"` | \eqn{d \sqrt{N / (N - 2)}} | maximum likelihood from the raw scores |
#' | `"shrunken"` | \eqn{d (N - 4) / ((N - 2) J)} | smaller mean squared error than g |
#'
#' The squared standard error of an estimate \eqn{e} is \eqn{1/m^2 + e^2 / (2M)}, where \eqn{M} is
#' \eqn{N}, or \eqn{n_2 - 1} for Glass's estimator.
#'
#' # Intervals
#'
#' * `"exact"`: the values of \eqn{\delta} that put \eqn{t = m d} at the edges of its noncentral t
#'   distribution on \eqn{N - 2} degrees of freedom. It is the same for every estimator but Glass's,
#'   which has \eqn{n_2 - 1} degrees of freedom. All assume equal variances in the two groups.
#' * `"normal"`: \eqn{e \pm z \, SE}.
#' * `"stabilized"`: \eqn{a \sinh(\sinh^{-1}(e / a) \pm z / \sqrt{2M})}, with \eqn{a^2 = 2M / m^2}.
#'
#' # Scales
#'
#' * `"r"`: the correlation \eqn{e / \sqrt{e^2 + (N - 2) / m^2}}. With `estimator = "d"` it is the
#'   point-biserial correlation of the outcome with the group.
#' * `"u3"`: \eqn{\Phi(e)}, the share of group 2 (controls) below the mean of group 1 (treated).
#' * `"difference"`: the raw difference in means, with the SE from the pooled SD. Its exact interval
#'   is Student's. It needs the means and SDs, and has no `estimator` or stabilized interval.
#'
#' For `"r"` and `"u3"` the limits are converted, and the SE is by the delta method.
#'
#' @param x The result of [smd()], a data frame of studies with columns that [meta_em()] recognises,
#'   or a fit. Effects from [es()] or [binary()] are returned as they are, with normal intervals.
#' @param estimator String: `"g"`, `"d"`, `"glass"`, `"ml"` or `"shrunken"`.
#' @param ci String: the `"exact"`, `"normal"` or `"stabilized"` interval.
#' @param level Number between 0 and 1: the confidence level.
#' @param scale String: `"smd"`, `"r"`, `"u3"` or `"difference"`.
#' @return A data frame with columns `estimate`, `se`, `lower` and `upper`, and one row a study,
#'   named by its label. A study without a value has `NA`.
#' @references Hedges, L. V. and Olkin, I. (1985). *Statistical Methods for Meta-Analysis*. Academic
#'   Press.
#' @examples
#' effect_size(open_creativity)
#' effect_size(open_creativity, "d", scale = "r")
#'
#' trial <- smd(m1 = 24.1, sd1 = 5.2, m2 = 21.3, sd2 = 4.4, n1 = 12, n2 = 15)
#' effect_size(trial, "glass", ci = "stabilized")
#' effect_size(trial, scale = "difference")
#' @export
effect_size <- function(x, estimator = c("g", "d", "glass", "ml", "shrunken"),
                        ci = c("exact", "normal", "stabilized"), level = 0.95,
                        scale = c("smd", "r", "u3", "difference")) {
  check_required()
  chosen <- c(estimator = !missing(estimator), ci = !missing(ci), scale = !missing(scale))
  estimator <- check_choice(estimator, c("g", "d", "glass", "ml", "shrunken"), "estimator")
  ci <- check_choice(ci, c("exact", "normal", "stabilized"), "ci")
  scale <- check_choice(scale, c("smd", "r", "u3", "difference"), "scale")
  level <- check_probability(level, "level")
  studies <- studies_in(x)
  response <- studies$response
  effects <- if (is.null(t_designs(response))) {
    refuse_options(chosen & c(TRUE, ci != "normal", TRUE), "effects that are not from smd()")
    symmetric_effects(response$yi, sqrt(response$vi), Inf, level)
  } else if (scale == "difference") {
    refuse_options(chosen & c(TRUE, ci == "stabilized", FALSE), "the raw difference")
    raw_differences(studies, ci, level)
  } else {
    standardized_effects(studies, estimator, ci, level, scale)
  }
  labelled_rows(effects, studies$labels)
}

# The response and labels of a fit, a response or a table.
studies_in <- function(x) {
  if (inherits(x, "metaem_fit")) {
    return(check_fit(x)[c("response", "labels")])
  }
  if (!is.data.frame(x)) {
    abort("bad_argument", "`x` must be the result of smd(), a data frame of studies, or a fit.")
  }
  labels <- study_labels(NULL, x, NULL, nrow(x))
  if (!inherits(x, "metaem_response")) {
    if (nrow(x) == 0L) abort("no_studies", "There are no studies: the data have no rows.")
    columns <- gather_columns(detect_response(x, NULL), x, baseenv())
    x <- finish_response(columns, seq_len(nrow(x)), labels)
  }
  list(response = x, labels = labels)
}

labelled_rows <- function(columns, labels) {
  rows <- data.frame(lapply(columns, as.vector))
  if (!identical(labels, seq_along(labels))) row.names(rows) <- make.unique(as.character(labels))
  rows
}

refuse_options <- function(refused, what) {
  if (any(refused)) {
    abort(
      "unsupported", "This choice of ", enumerate(backtick(names(refused)[refused])),
      " has no meaning for ", what, ". Leave it out."
    )
  }
}

symmetric_effects <- function(estimate, se, df, level) {
  as.list(wald_table(estimate, se, df, level)[c("estimate", "se", "lower", "upper")])
}

standardized_effects <- function(studies, estimator, ci, level, scale) {
  designs <- t_designs(studies$response)
  designs$pooled_df <- designs$df
  if (estimator == "glass") {
    response <- studies$response
    designs$size <- designs$df <- ifelse(response$n2 > 1, response$n2 - 1, NA)
    d <- response$difference / response$sd2 + 0 * designs$df
    designs$d <- from_means(studies, d, "Glass's estimator")
    estimator <- "d"
  }
  options <- list(
    estimator = estimator, ci = ci, scale = scale, tail = (1 - level) / 2,
    z = critical_value(level, Inf)
  )
  .Call(call_single, designs, options)
}

# Passes on `values` that were worked out from means, and names the studies that gave none.
from_means <- function(studies, values, what) {
  if (is.null(studies$response$difference)) {
    abort(
      "unsupported", what, " needs the means and SDs. Give `m1`, `sd1`, `m2` and `sd2`, or use ",
      "the default."
    )
  }
  lacking <- is.na(values) & !is.na(studies$response$d)
  if (any(lacking)) {
    warn(
      "no_means", what, " is NA for lack of means and SDs in ",
      name_studies(studies$labels[lacking]), "."
    )
  }
  values
}

raw_differences <- function(studies, ci, level) {
  response <- studies$response
  se <- response[["sd"]] * sqrt(1 / response$n1 + 1 / response$n2)
  se <- from_means(studies, se, "The raw difference")
  df <- if (ci == "exact") response$n1 + response$n2 - 2 else Inf
  symmetric_effects(response$difference, se, df, level)
}
