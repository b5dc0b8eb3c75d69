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
#'   `weight` with one row per study, and their weighted `mean`.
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
  designs <- t_designs(studies$response)
  if (is.null(designs)) {
    abort("unsupported", "`x` needs standardized mean differences with group sizes, from smd().")
  }
  designs$least <- least_significant(designs, alpha)
  seen <- which(abs(designs$d) >= designs$least)
  if (length(seen) == 0L) abort("no_studies", "No study in `x` has a significant value.")
  found <- .Call(call_corrected, lapply(designs, `[`, seen))
  refuse_overflow(found$estimate, studies$labels[seen])
  if (length(seen) < length(designs$d)) {
    inform("left_out", "No significant value in ", name_studies(studies$labels[-seen]), ".")
  }
  columns <- lapply(found[c("estimate", "weight")], `[`, match(seq_along(designs$d), seen))
  list(studies = labelled_rows(c(designs["d"], columns), studies$labels), mean = found$mean)
}

#' @rdname correct_significant
#' @export
dsignificant <- function(x, effect, n1, n2 = n1, alpha = 0.05, of = c("observed", "ml")) {
  check_required()
  of <- check_choice(of, c("observed", "ml"), "of")
  unknown <- if (is.numeric(x)) is.na(x)
  if (is.numeric(x)) x[!is.finite(x)] <- 0 # never significant, so its density is 0
  cases <- significant_cases(list(x = x, effect = effect, n1 = n1, n2 = n2), alpha)
  density <- .Call(call_significant_density, cases, of == "ml")
  refuse_overflow(density, seq_along(density))
  replace(density, unknown, NA)
}

#' @rdname correct_significant
#' @export
significant_moments <- function(effect, n1, n2 = n1, alpha = 0.05) {
  check_required()
  cases <- significant_cases(list(effect = effect, n1 = n1, n2 = n2), alpha)
  moments <- .Call(call_significant_moments, cases)
  refuse_overflow(Reduce(`+`, moments), seq_along(cases$effect))
  data.frame(cases[c("effect", "n1", "n2")], moments)
}

# Arguments recycled to the columns of a data frame. Those that are `needed` must be numbers.
recycled_numbers <- function(columns, needed = names(columns)) {
  columns <- recycle_columns(columns)
  list2DF(complete_numbers(columns, needed, seq_len(attr(columns, "size"))))
}

significant_cases <- function(columns, alpha) {
  if (any(lengths(columns) == 0L)) columns[] <- list(numeric())
  cases <- recycled_numbers(columns)
  check_group_sizes(cases$n1, cases$n2, seq_len(nrow(cases)))
  designs <- two_group_designs(cases$n1, cases$n2)
  c(cases, designs, list(least = least_significant(designs, alpha)))
}

two_group_designs <- function(n1, n2) list(unit = 1 / n1 + 1 / n2, df = n1 + n2 - 2)

# The smallest significant d, raised just enough that rounding cannot make it insignificant.
least_significant <- function(designs, alpha) {
  critical_t(check_probability(alpha, "alpha"), designs$df) * sqrt(designs$unit) * (1 + 1e-12)
}

refuse_overflow <- function(values, labels) {
  if (anyNA(values)) {
    abort(
      "overflow", "The effect of ", name_studies(labels[is.na(values)]), " is too extreme to ",
      "correct. Check it for typing errors."
    )
  }
}
