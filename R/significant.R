#' Single studies that were seen only because they were significant
#'
#' Hedges' (1984) results for a standardized mean difference that is reported only if a two-sided t
#' test is significant. To pool such studies, use [meta_em()] with [select_significant()].
#'
#' The observed, uncorrected d has the density \deqn{h(d \mid \delta) / A(\delta)} outside the
#' critical values, where \eqn{h} is its scaled noncentral t density and \eqn{A} is the power of the
#' test. The \eqn{\hat\delta} that maximises this is the study's corrected estimate. It rises with
#' d, so its density follows by a change of variable, and its moments by integration over d.
#'
#' * `correct_significant()` gives each significant study's \eqn{\hat\delta}, and their mean with
#'   weights \eqn{n_1 n_2 / (n_1 + n_2)}. Other studies are named and get `NA`.
#' * `dsignificant()` is the density of d or of \eqn{\hat\delta}.
#' * `significant_moments()` gives the mean and variance of both.
#'
#' @param x For `correct_significant()`, the result of [smd()], a data frame of studies that
#'   [meta_em()] recognises, or a fit. For `dsignificant()`, a numeric vector.
#' @param effect Numeric vector: the true effect.
#' @param n1,n2 Numeric vectors: the group sizes.
#' @param alpha Number between 0 and 1: the two-sided significance level. A fit with two-sided
#'   selection supplies its own.
#' @param of String: the density of the `"observed"` d, or of its `"ml"` estimate.
#' @return `correct_significant()` gives a list of `studies`, a data frame of `d`, `estimate` and
#'   `weight` with one row a study, and their weighted `mean`.
#'
#'   `dsignificant()` gives a numeric vector, and `significant_moments()` a data frame of `effect`,
#'   `n1`, `n2`, `power`, `mean_observed`, `var_observed`, `mean_ml` and `var_ml`. Their arguments
#'   are recycled from length 1.
#' @inherit selection references
#' @examples
#' correct_significant(open_creativity)
#' significant_moments(effect = c(0.25, 0.5, 1), n1 = 20)
#' curve(dsignificant(x, effect = 0.5, n1 = 10, of = "ml"), -1, 2)
#' @export
correct_significant <- function(x, alpha = 0.05) {
  check_required()
  studies <- studies_in(x)
  own <- if (inherits(x, "metaem_fit")) x$selection
  if (missing(alpha) && identical(own$weights, c(1, 0, 1))) alpha <- 2 * own$cuts[[1L]]
  selection <- select_significant(alpha)
  response <- studies$response
  if (is.null(t_designs(response))) {
    abort("unsupported", "`x` needs standardized mean differences with group sizes, from smd().")
  }
  seen <- which(abs(response$d) >= critical_effect(response$n1, response$n2, alpha))
  if (length(seen) == 0L) abort("no_studies", "No study in `x` has a significant value.")
  estimate <- weight <- rep(NA_real_, nrow(response))
  estimate[seen] <- vapply(seen, function(i) {
    corrector(response$n1[[i]], response$n2[[i]], selection)(response$d[[i]])
  }, 0)
  weight[seen] <- proportions(1 / (1 / response$n1 + 1 / response$n2)[seen])
  if (anyNA(estimate)) {
    inform("left_out", "No significant value in ", name_studies(studies$labels[-seen]), ".")
  }
  columns <- list(d = response$d, estimate = estimate, weight = weight)
  list(studies = labelled_rows(columns, studies$labels), mean = sum((weight * estimate)[seen]))
}

#' @rdname correct_significant
#' @export
dsignificant <- function(x, effect, n1, n2 = n1, alpha = 0.05, of = c("observed", "ml")) {
  check_required()
  of <- check_choice(of, c("observed", "ml"), "of")
  selection <- select_significant(alpha)
  unknown <- if (is.numeric(x)) is.na(x)
  if (is.numeric(x)) x[!is.finite(x)] <- 0 # never significant, so its density is 0
  cases <- significant_cases(list(x = x, effect = effect, n1 = n1, n2 = n2))
  slope <- 1
  if (of == "ml") {
    behind <- vapply(seq_len(nrow(cases)), function(i) {
      observed_for(cases$x[[i]], cases$n1[[i]], cases$n2[[i]], selection)
    }, numeric(2L))
    cases$x <- behind[1L, ]
    slope <- behind[2L, ]
  }
  density <- observed_density(cases$x, cases$effect, cases$n1, cases$n2, alpha) / slope
  replace(density, unknown, NA)
}

#' @rdname correct_significant
#' @export
significant_moments <- function(effect, n1, n2 = n1, alpha = 0.05) {
  check_required()
  selection <- select_significant(alpha)
  cases <- significant_cases(list(effect = effect, n1 = n1, n2 = n2))
  moments <- vapply(seq_len(nrow(cases)), function(i) {
    case <- cases[i, ]
    correct <- corrector(case$n1, case$n2, selection)
    c(mean_and_variance(identity, case, alpha), mean_and_variance(correct, case, alpha))
  }, c(mean_observed = 0, var_observed = 0, mean_ml = 0, var_ml = 0))
  data.frame(cases, power = power_of(cases$effect, cases$n1, cases$n2, alpha), t(moments))
}

significant_cases <- function(columns) {
  if (any(lengths(columns) == 0L)) columns[] <- list(numeric())
  columns <- recycle_columns(columns)
  labels <- seq_len(attr(columns, "size"))
  cases <- complete_numbers(columns, names(columns), labels)
  check_group_sizes(cases$n1, cases$n2, labels)
  list2DF(cases)
}

# The smallest significant d, raised just enough that rounding cannot make it insignificant.
critical_effect <- function(n1, n2, alpha) {
  critical_t(alpha, n1 + n2 - 2) * sqrt(1 / n1 + 1 / n2) * (1 + 1e-12)
}

power_of <- function(effect, n1, n2, alpha) {
  rate <- 1 / sqrt(1 / n1 + 1 / n2)
  beyond <- function(ncp) pnct(-rate * critical_effect(n1, n2, alpha), n1 + n2 - 2, ncp)
  beyond(rate * effect) + beyond(-rate * effect)
}

observed_density <- function(d, effect, n1, n2, alpha) {
  rate <- 1 / sqrt(1 / n1 + 1 / n2)
  significant <- abs(d) >= critical_effect(n1, n2, alpha)
  significant * rate * dnct(rate * d, n1 + n2 - 2, rate * effect) / power_of(effect, n1, n2, alpha)
}

# The function from a significant d to its corrected estimate.
corrector <- function(n1, n2, selection) {
  problem <- with_selection(response_problem(smd(d = 0, n1 = n1, n2 = n2), 1L, "exact"), selection)
  problem <- c(problem, intercept_design(1L)[c("x", "shape")])
  settings <- fit_settings("likelihood", "common", FALSE, default_control)
  function(d) {
    vapply(d, function(one) {
      estimate <- .Call(call_fit, replace(problem, "d", one), settings)
      if (estimate$status != "ok") {
        abort("overflow", "d = ", one, " is too extreme to correct. Check it for typing errors.")
      }
      estimate$theta[[1L]]
    }, 0)
  }
}

# The d whose corrected estimate is `estimate`, or 0 if there is none, and the slope there.
observed_for <- function(estimate, n1, n2, selection) {
  correct <- corrector(n1, n2, selection)
  least <- critical_effect(n1, n2, 2 * selection$cuts[[1L]])
  if (abs(estimate) < correct(least)) {
    return(c(0, 1))
  }
  gap <- function(d) correct(d) - abs(estimate)
  d <- stats::uniroot(gap, least + c(0, abs(estimate)), extendInt = "upX", tol = 1e-10 * least)$root
  step <- 1e-4 * d
  c(sign(estimate) * d, sum(c(-3, 4, -1) * correct(d + step * 0:2)) / (2 * step))
}

# Of an odd function of the observed d.
mean_and_variance <- function(f, case, alpha) {
  df <- case$n1 + case$n2 - 2
  least <- critical_effect(case$n1, case$n2, alpha)
  spread <- sqrt(1 / case$n1 + 1 / case$n2 + case$effect^2 / (2 * df))
  # Breaks around the peak keep a narrow density from being missed.
  breaks <- unique(c(least, pmax(least, abs(case$effect) + c(-8, 0, 8) * spread), Inf))
  expectation <- function(of) {
    integrand <- function(d) {
      value <- f(d)
      density <- function(d) observed_density(d, case$effect, case$n1, case$n2, alpha)
      of(value) * density(d) + of(-value) * density(-d)
    }
    sum(mapply(function(from, to) {
      stats::integrate(integrand, from, to, rel.tol = 1e-7, abs.tol = 1e-9 * spread^2)$value
    }, breaks[-length(breaks)], breaks[-1L]))
  }
  mean <- expectation(identity)
  c(mean, if (df > 2) expectation(function(value) (value - mean)^2) else Inf)
}
