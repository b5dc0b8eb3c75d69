#' The noncentral t distribution
#'
#' Density, distribution function and quantiles that stay accurate far into both tails, where
#' [stats::dt()] and [stats::pt()] with `ncp` do not, at a cost that does not grow with `df`.
#'
#' \eqn{T = (Z + \lambda) / S}, where \eqn{Z} is standard normal, \eqn{pS^2} is chi-square on
#' \eqn{p} degrees of freedom and \eqn{\lambda} is the noncentrality. With
#' \eqn{z = \lambda t / \sqrt{p + t^2}}, the density is
#' \deqn{f(t) \propto (1 + t^2/p)^{-(p+1)/2} e^{-\lambda^2/2}
#'   \int_0^\infty v^p e^{-v^2/2 + zv} dv.}
#' The integral comes from a saddle-point series, or from a power series or a recurrence when
#' \eqn{p} and \eqn{z} are both small. The smaller tail is integrated directly, so the logarithms
#' of both tails keep their accuracy.
#'
#' @param x,q Numeric vector of quantiles.
#' @param p Numeric vector of probabilities.
#' @param df Numeric vector of degrees of freedom, above 0. They need not be whole, and may be
#'   `Inf`.
#' @param ncp Numeric vector of noncentralities.
#' @param log,log.p Logical. Are densities or probabilities on the log scale?
#' @param lower.tail Logical. `TRUE` for \eqn{P(T \le q)}, `FALSE` for \eqn{P(T > q)}.
#' @return A numeric vector as long as the longest argument, with its names and dimensions. An
#'   argument out of range gives `NaN` and a warning.
#' @examples
#' dnct(2, df = 8, ncp = 1.5)
#' pnct(-5, df = 20, ncp = 30, log.p = TRUE)
#' qnct(c(0.025, 0.975), df = 38, ncp = 2)
#' @name nct
NULL

#' @rdname nct
#' @export
dnct <- function(x, df, ncp = 0, log = FALSE) {
  check_required()
  args <- nct_arguments(x = x, df = df, ncp = ncp)
  like_arguments(.Call(call_dnct, args$x, args$df, args$ncp, check_flag(log, "log")), args)
}

#' @rdname nct
#' @export
pnct <- function(q, df, ncp = 0, lower.tail = TRUE, log.p = FALSE) { # nolint: object_name_linter.
  check_required()
  args <- nct_arguments(q = q, df = df, ncp = ncp)
  lower <- check_flag(lower.tail, "lower.tail")
  values <- .Call(call_pnct, args$q, args$df, args$ncp, lower, check_flag(log.p, "log.p"))
  like_arguments(values, args)
}

#' @rdname nct
#' @export
qnct <- function(p, df, ncp = 0, lower.tail = TRUE, log.p = FALSE) { # nolint: object_name_linter.
  check_required()
  args <- nct_arguments(p = p, df = df, ncp = ncp)
  lower <- check_flag(lower.tail, "lower.tail")
  values <- .Call(call_qnct, args$p, args$df, args$ncp, lower, check_flag(log.p, "log.p"))
  like_arguments(values, args)
}

nct_arguments <- function(...) {
  args <- list(...)
  for (name in names(args)) {
    if (!is.numeric(args[[name]]) && !is.logical(args[[name]])) {
      abort("bad_argument", backtick(name), " must be numeric.")
    }
    storage.mode(args[[name]]) <- "double"
  }
  args
}

# Warns of NaNs that the arguments did not bring, and restores names and dimensions.
like_arguments <- function(values, args) {
  if (anyNA(values)) {
    given <- Reduce(`&`, lapply(args, function(x) rep_len(!is.na(x), length(values))))
    if (any(is.na(values) & given)) {
      warn("nan", "NaNs produced: `df` must be above 0, and a probability from 0 to 1.")
    }
  }
  for (x in args) {
    if (length(x) == length(values) && !is.null(attributes(x))) {
      shape <- intersect(names(attributes(x)), c("names", "dim", "dimnames"))
      attributes(values) <- attributes(x)[shape]
      break
    }
  }
  values
}

hedges_correction <- function(df) .Call(call_hedges_correction, as.double(df))
