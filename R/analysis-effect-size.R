#' Each study's effect size, with its interval
#'
#' Estimates the effect from each study alone, for any of the [measures]. A standardized mean
#' difference \eqn{\delta} has a choice of estimators, and can be expressed on other scales.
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
#' # Other designs and measures
#'
#' For the other designs of [smd()], \eqn{1/m^2}, \eqn{N - 2} and \eqn{M} give way to the design's
#' own unit, df and \eqn{M}. The estimators `"glass"` and `"ml"` and the scales `"r"` and
#' `"difference"` assume two independent groups, so other rows get `NA` and a warning. An effect
#' that came with its own standard error is returned as it is, with a normal interval.
#'
#' [proportion()] and [incidence()] get exact intervals: Clopper and Pearson's, and those of
#' [stats::poisson.test()]. For odds ratios from [binary()], `ci = "exact"` gives that of
#' [stats::fisher.test()]. The estimate then has nothing added, so a zero makes it infinite, with no
#' SE. All other effects are returned as they are pooled, with normal intervals.
#'
#' @param x The result of one of the [measures], a data frame of studies with columns that
#'   [meta_em()] recognises, or a fit.
#' @param estimator String: `"g"`, `"d"`, `"glass"`, `"ml"` or `"shrunken"`.
#' @param ci String: the `"exact"`, `"normal"` or `"stabilized"` interval.
#' @param level Number between 0 and 1: the confidence level.
#' @param scale String: `"smd"`, `"r"`, `"u3"` or `"difference"`.
#' @param transform Logical: give ratios, rates, proportions and correlations in place of their
#'   logarithms, logits and Fisher's z? The SE is that of the pooled scale, so it is left out.
#' @return A data frame with columns `estimate`, `se`, `lower` and `upper`, and one row per study,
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
#'
#' effect_size(proportion(events = c(0, 7), n = c(45, 88)), transform = TRUE)
#' @export
effect_size <- function(x, estimator = c("g", "d", "glass", "ml", "shrunken"),
                        ci = c("exact", "normal", "stabilized"), level = 0.95,
                        scale = c("smd", "r", "u3", "difference"), transform = FALSE) {
  check_required()
  chosen <- c(estimator = !missing(estimator), ci = !missing(ci), scale = !missing(scale))
  estimator <- check_choice(estimator, c("g", "d", "glass", "ml", "shrunken"), "estimator")
  ci <- check_choice(ci, c("exact", "normal", "stabilized"), "ci")
  metric <- check_choice(scale, c("smd", "r", "u3", "difference"), "scale")
  level <- check_probability(level, "level")
  studies <- studies_in(x)
  response <- studies$response
  effects <- if (is.null(t_designs(response))) {
    other_effects(studies, chosen, ci, level)
  } else if (metric == "difference") {
    refuse_options(chosen & c(TRUE, ci == "stabilized", FALSE), "the raw difference")
    raw_differences(studies, ci, level)
  } else {
    standardized_effects(studies, estimator, ci, level, metric)
  }
  if (check_flag(transform, "transform")) {
    effects <- lapply(effects[names(effects) != "se"], to_natural, scale_to_undo(response))
  }
  labelled_rows(effects, studies$labels)
}

# The default interval goes with the response's default likelihood.
other_effects <- function(studies, chosen, ci, level) {
  response <- studies$response
  offered <- likelihoods_of(response)
  refuse_options(chosen & c(TRUE, !ci %in% offered, TRUE), "effects that are not from smd()")
  if (identical(if (chosen[["ci"]]) ci else offered[[1L]], "exact")) {
    return(count_intervals(studies, level))
  }
  mention_zero_cells(response, studies$labels)
  symmetric_effects(response$yi, sqrt(response$vi), Inf, level)
}

count_intervals <- function(studies, level) {
  response <- studies$response
  counted <- !has_known_variance(response)
  used <- which(has_result(response) & counted)
  refuse_fractions(c(studies, list(used = used)), "ci = \"normal\"")
  exact <- .Call(call_count_limits, response_problem(response, used, "exact"), (1 - level) / 2)
  normal <- symmetric_effects(response$yi, sqrt(response$vi), Inf, level)[names(exact)]
  Map(function(exact, normal) replace(replace(normal, counted, NA), used, exact), exact, normal)
}

# 0 for each study of two independent groups and NA for the others, which are named.
only_two_groups <- function(studies, what) {
  response <- studies$response
  other <- !(response[["design"]] %||% "independent") %in% "independent" |
    is.infinite(t_designs(response)$df)
  named <- which(other & !is.na(response$d))
  if (length(named) > 0L) {
    warn(
      "other_design", what, " needs the data of two independent groups, so it is NA for ",
      name_studies(studies$labels[named]), "."
    )
  }
  ifelse(other, NA, 0)
}

# The response and labels of a fit, a response or a table.
studies_in <- function(x) {
  if (inherits(x, "metaem_fit")) {
    return(check_fit(x)[c("response", "labels")])
  }
  if (!is.data.frame(x)) {
    abort("bad_argument", "`x` must be a call such as smd(), a data frame of studies, or a fit.")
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

standardized_effects <- function(studies, estimator, ci, level, metric) {
  designs <- t_designs(studies$response)
  designs$pooled_df <- designs$df
  special <- c(estimator = estimator, scale = metric)
  special <- special[special %in% c("glass", "ml", "r")]
  choices <- paste(names(special), "=", double_quote(special), collapse = " with ")
  zero_or_na <- if (length(special) == 0L) 0 else only_two_groups(studies, choices)
  if (estimator == "glass") {
    response <- studies$response
    designs$size <- designs$df <- ifelse(response$n2 > 1, response$n2 - 1, NA)
    d <- response$difference / response$sd2 + 0 * designs$df
    designs$d <- from_means(studies, d, zero_or_na, "Glass's estimator")
    estimator <- "d"
  }
  designs$d <- designs$d + zero_or_na
  single_effects(designs, estimator, ci, level, metric)
}

# Passes on `values` that were worked out from means, and names the studies that gave none.
from_means <- function(studies, values, zero_or_na, what) {
  if (is.null(studies$response$difference)) {
    abort(
      "unsupported", what, " needs the means and SDs. Give `m1`, `sd1`, `m2` and `sd2`, or use ",
      "the default."
    )
  }
  lacking <- is.na(values) & !is.na(studies$response$d + zero_or_na)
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
  zero_or_na <- only_two_groups(studies, "The raw difference")
  se <- from_means(studies, se + zero_or_na, zero_or_na, "The raw difference")
  df <- if (ci == "exact") response$n1 + response$n2 - 2 else Inf
  symmetric_effects(response$difference + zero_or_na, se, df, level)
}
