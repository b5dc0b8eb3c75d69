#' Convert among d, r and odds ratios
#'
#' Puts studies that measured one effect in different ways on one scale, with their variances.
#'
#' Every conversion goes through \eqn{d}, and variances follow by the delta method (Borenstein and
#' others, 2009, chapter 7).
#'
#' * A log odds ratio is \eqn{d \pi / \sqrt 3}. That holds if the event is a score passing a
#'   threshold, and the scores are logistic with equal spread in both groups.
#' * \eqn{r = d / \sqrt{d^2 + h}} is the correlation of the score with the group, where
#'   \eqn{h = (n_1 + n_2 - 2)(1 / n_1 + 1 / n_2)}. Without the sizes, \eqn{h} is 4, as for large
#'   and equal groups. It is smaller than the correlation with a continuous variable that was split
#'   to form the groups.
#'
#' These are assumptions about the studies, so compare the converted ones with the others, as by
#' [subgroups()].
#'
#' @param x Numeric vector: the effects.
#' @param from,to Strings: `"d"`, `"r"`, Fisher's `"z"`, the log odds ratio `"log_or"`, or the odds
#'   ratio `"or"`. `from` may have one value for each effect.
#' @param vi `NULL`, or a numeric vector: the variances of `x`. Odds ratios have theirs on the log
#'   scale, so with `vi` use `"log_or"`.
#' @param n1,n2 `NULL`, or numeric vectors: the sizes of the two groups.
#' @return A numeric vector. With `vi`, a data frame that [meta_em()] can pool, with columns `yi`,
#'   `vi` and `effect_measure`.
#' @references Borenstein, M., Hedges, L. V., Higgins, J. P. T. and Rothstein, H. R. (2009).
#'   *Introduction to meta-analysis*. Wiley.
#' @examples
#' convert_effect(c(0.2, 0.5, 0.8), "d", "or")
#'
#' mixed <- data.frame(x = c(0.5, 0.21, 0.91), v = c(0.04, 0.01, 0.07), is = c("d", "r", "log_or"))
#' meta_em(with(mixed, convert_effect(x, from = is, to = "d", vi = v)))
#' @export
convert_effect <- function(x, from, to, vi = NULL, n1 = NULL, n2 = NULL) {
  check_required()
  to <- check_choice(to, names(convertible), "to")
  if (length(x) == 0L) abort("length", "`x` is empty. Check that the data have that column.")
  columns <- recycle_columns(list(x = x, from = from, vi = vi, n1 = n1, n2 = n2))
  labels <- seq_len(attr(columns, "size"))
  from <- as.character(columns$from %||% NA)
  given <- check_convertible(columns, from, to, labels)
  h <- separation_constant(columns, labels)
  d <- slope <- rep(NA_real_, length(labels))
  for (kind in intersect(from, names(convertible))) {
    at <- which(from == kind)
    d[at] <- convertible[[kind]]$to_d(given$x[at], h[at])
    slope[at] <- convertible[[kind]]$slope(d[at], h[at])
  }
  yi <- convertible[[to]]$from_d(d, h)
  if (is.null(vi)) {
    return(stats::setNames(yi, if (length(x) == length(yi)) names(x)))
  }
  vi <- given$vi * (convertible[[to]]$slope(d, h) / slope)^2
  data.frame(yi = yi, vi = vi, effect_measure = convertible[[to]]$code)
}

logistic_sd <- pi / sqrt(3)

# Each kind of effect as a function of d, with its inverse and its `slope` in d.
convertible <- list(
  d = list(code = "SMD", from_d = \(d, h) d, to_d = \(x, h) x, slope = \(d, h) 1),
  r = list(
    code = "COR", from_d = \(d, h) d / sqrt(d^2 + h), to_d = \(x, h) x * sqrt(h / (1 - x^2)),
    slope = \(d, h) h / (d^2 + h)^1.5
  ),
  z = list(
    code = "ZCOR", from_d = \(d, h) asinh(d / sqrt(h)), to_d = \(x, h) sqrt(h) * sinh(x),
    slope = \(d, h) 1 / sqrt(d^2 + h)
  ),
  log_or = list(
    code = "OR", from_d = \(d, h) d * logistic_sd, to_d = \(x, h) x / logistic_sd,
    slope = \(d, h) logistic_sd
  ),
  or = list(
    from_d = \(d, h) exp(d * logistic_sd), to_d = \(x, h) log(x) / logistic_sd,
    slope = \(d, h) logistic_sd * exp(d * logistic_sd)
  )
)

check_convertible <- function(columns, from, to, labels) {
  given <- lapply(c(x = "x", vi = "vi"), number_column, columns = columns, labels = labels)
  refuse_studies(
    !from %in% names(convertible) & !(is.na(from) & is.na(given$x)), labels, "from", "is unknown",
    paste0("Use ", enumerate(double_quote(names(convertible)), "or"), ".")
  )
  if (!is.null(columns$vi) && "or" %in% c(from, to)) {
    abort(
      "bad_argument", "The variance of an odds ratio is that of its logarithm. With `vi`, use ",
      "\"log_or\" in place of \"or\", and give any odds ratio as log(x)."
    )
  }
  refuse_studies(
    from == "r" & abs(given$x) >= 1, labels, "x", "is not strictly between -1 and 1",
    "Give the correlation itself."
  )
  refuse_studies(
    from == "or" & given$x <= 0, labels, "x", "is not positive",
    "For a log odds ratio, use from = \"log_or\"."
  )
  refuse_not_positive(given$vi, labels, "vi")
  given
}

# h in r^2 = d^2 / (d^2 + h).
separation_constant <- function(columns, labels) {
  if (!has_any(columns, c("n1", "n2"))) {
    return(rep(4, length(labels)))
  }
  sizes <- required_numbers(columns, c("n1", "n2"), labels, "convert_effect")
  refuse_no_spread(sizes, labels)
  (sizes$n1 + sizes$n2 - 2) * (1 / sizes$n1 + 1 / sizes$n2)
}
