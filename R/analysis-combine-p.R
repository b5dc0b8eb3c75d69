#' Combine the p-values of independent studies
#'
#' Tests the hypothesis that every study's null hypothesis is true, from the studies' p-values
#' alone. Small p-values are the evidence, so give one-sided p-values that all point the same way.
#' A combined p-value says nothing about the size of an effect.
#'
#' @section Methods:
#' There are \eqn{k} p-values \eqn{p_i} with weights \eqn{w_i}, and
#' \eqn{z_i = \Phi^{-1}(1 - p_i)}.
#' \describe{
#' \item{`"fisher"`, `"good"`}{\eqn{-2 \sum \log p_i} is chi-squared on \eqn{2k} degrees of freedom
#'   (Fisher, 1932). With weights, rescaled to average 1, \eqn{-2 \sum w_i \log p_i} is referred to
#'   its exact distribution (Good, 1955). The weights may be tied.}
#' \item{`"stouffer"`}{\eqn{\sum w_i z_i / \sqrt{\sum w_i^2}} is standard normal (Stouffer et al.,
#'   1949; with weights, Mosteller and Bush, 1954).}
#' \item{`"edgington"`}{\eqn{\sum p_i} is referred to the lower tail of the Irwin-Hall distribution,
#'   that of a sum of \eqn{k} uniform variables (Edgington, 1972). The familiar
#'   \eqn{(\sum p_i)^k / k!} is the special case \eqn{\sum p_i \le 1}.}
#' \item{`"logit"`}{\eqn{-\sum w_i \log(p_i / (1 - p_i)) \sqrt{3m / ((m - 2) \pi^2 \sum w_i^2)}} is
#'   approximately t on \eqn{m = 4 + 5 (\sum w_i^2)^2 / \sum w_i^4} degrees of freedom, which is
#'   \eqn{5k + 4} without weights (Mudholkar and George, 1979).}
#' \item{`"tippett"`}{The smallest p-value gives \eqn{1 - (1 - \min p_i)^k} (Tippett, 1931).}
#' \item{`"wilkinson"`}{The `r`th smallest p-value is beta with parameters \eqn{r} and
#'   \eqn{k - r + 1} (Wilkinson, 1951).}
#' \item{`"pearson"`}{\eqn{-2 \sum \log(1 - p_i)} is referred to the lower tail of chi-squared on
#'   \eqn{2k} degrees of freedom (Pearson, 1933).}
#' \item{`"lancaster"`}{Each p-value becomes the upper quantile of chi-squared on \eqn{w_i} degrees
#'   of freedom, and the sum is chi-squared on \eqn{\sum w_i} (Lancaster, 1961). The size of the
#'   weights matters, not only their ratios: weights of 2 give Fisher's method.}
#' \item{`"mean_p"`}{\eqn{(1/2 - \bar p) \sqrt{12k}} is approximately standard normal, for four
#'   studies or more (Edgington, 1972).}
#' \item{`"mean_z"`}{The one-sample t test of the \eqn{z_i}, on \eqn{k - 1} degrees of freedom
#'   (Mosteller and Bush, 1954). `meanz()` in metap 1.8 refers the same statistic to the normal
#'   distribution, so its p-value differs.}
#' \item{`"winer"`}{Each p-value becomes the upper quantile \eqn{t_i} of t on \eqn{\nu_i} = `df`
#'   degrees of freedom, and \eqn{\sum t_i / \sqrt{\sum \nu_i / (\nu_i - 2)}} is approximately
#'   standard normal (Winer, 1971).}
#' \item{`"binomial"`}{The number of p-values at or below `alpha` is binomial with that probability
#'   (Wilkinson, 1951). `alpha = 0.5` is the sign test.}
#' }
#'
#' @section P-values of 0 and 1:
#' Both count as evidence and neither is dropped.
#'
#' | Method | A 0 | A 1 | Both |
#' |---|---|---|---|
#' | Fisher, Good, Lancaster, Tippett | gives 0 | ordinary | give 0 |
#' | Pearson | ordinary | gives 1 | give 1 |
#' | Stouffer, logit, Winer | gives 0 | gives 1 | error |
#' | mean z | error | error | error |
#' | Edgington, Wilkinson, mean p, binomial | ordinary | ordinary | ordinary |
#'
#' The error has class `metaem_undefined_statistic`: the statistic would be `Inf - Inf` or
#' `Inf / Inf`. `"mean_z"` also raises it when all the p-values are equal. A 0 is usually a p-value
#' that was rounded or underflowed; pass its logarithm with `log_p = TRUE` instead.
#'
#' @section Accuracy:
#' Every method works on the log scale in both tails. The textbook formulas for Edgington's and
#' Good's methods are alternating sums that cancel, so neither is used. Edgington's comes from a
#' recurrence with positive terms for up to 100 studies. Beyond that, and for Good's, the moment
#' generating function is inverted numerically along a contour through its saddle point. The time
#' is proportional to \eqn{k}.
#'
#' @param p Numeric vector of p-values from 0 to 1, or their natural logarithms if `log_p = TRUE`.
#'   A missing value is an error.
#' @param method A string: `"fisher"`, `"good"`, `"stouffer"`, `"edgington"`, `"logit"`,
#'   `"tippett"`, `"wilkinson"`, `"pearson"`, `"lancaster"`, `"mean_p"`, `"mean_z"`, `"winer"` or
#'   `"binomial"`.
#' @param weights Numeric vector with one non-negative weight for each p-value, or `NULL` for equal
#'   weights. For `"fisher"`, `"good"`, `"stouffer"`, `"logit"` and `"lancaster"` only. A study with
#'   weight 0 takes no part.
#' @param log_p `TRUE` or `FALSE`. If `TRUE`, both `p` and the result's `p.value` are natural
#'   logarithms, which carries values below `1e-308` in and out.
#' @param r A whole number from 1 to `length(p)`, for `"wilkinson"` only: the rank of the p-value to
#'   test. `NULL` means 1.
#' @param df Numeric degrees of freedom, one number or one for each p-value. `"winer"` needs them,
#'   above 2. `"lancaster"` needs either these or `weights`, which mean the same there.
#' @param alpha A number between 0 and 1, for `"binomial"` only: the level at which a study counts
#'   as significant. `NULL` means 0.05.
#'
#' @return An `htest`: a list with `statistic`, `parameter`, `p.value`, `method`, `alternative` and
#'   `data.name`, and also `k`, the number of p-values combined, and `log_p_value`, the logarithm of
#'   the combined p-value whatever `log_p` is.
#'
#' @references
#' Boykova, A. (2008). *An Introduction to Meta Analysis*. Master's report, Kansas State University.
#' Chapter 1 describes these methods and lists the original papers.
#'
#' Hedges, L. V. and Olkin, I. (1985). *Statistical Methods for Meta-Analysis*. Academic Press.
#'
#' @seealso [meta_ipd()] for the blocking method, which needs means, SDs and sizes.
#'
#' @examples
#' # Table 1-1 of Boykova (2008)
#' p <- c(0.12, 0.01, 0.72, 0.07, 0.17)
#' df <- c(40, 60, 10, 30, 20)
#' combine_p(p)
#' combine_p(p, "stouffer", weights = df)
#' combine_p(p, "winer", df = df)$p.value
#' combine_p(p, "wilkinson", r = 2)$p.value
#'
#' # P-values too small for a double
#' combine_p(c(-2000, -1500, -3), "stouffer", log_p = TRUE)
#' @export
combine_p <- function(p, method = "fisher", weights = NULL, log_p = FALSE,
                      r = NULL, df = NULL, alpha = NULL) {
  if (missing(p)) {
    abort("bad_argument", "`p` is missing. Give a numeric vector of p-values.")
  }
  data_name <- deparse(substitute(p), width.cutoff = 500L, nlines = 1L)
  combiners <- p_combiners()
  method <- check_choice(method, names(combiners), "method")
  log_p <- check_flag(log_p, "log_p")
  tails <- p_value_tails(p, log_p)
  options <- Filter(Negate(is.null), list(weights = weights, r = r, df = df, alpha = alpha))
  check_combiner_options(names(options), method, combiners)

  if (!is.null(weights)) {
    weights <- check_p_weights(weights, nrow(tails))
    tails <- tails[weights > 0, ]
    options$weights <- weights[weights > 0]
  }
  test <- do.call(combiners[[method]], c(list(tails), options))
  structure(
    list(
      statistic = test$statistic, parameter = test$parameter,
      p.value = if (log_p) test$log_p else exp(test$log_p),
      alternative = "at least one study's null hypothesis is false",
      method = paste("Combined p-values:", test$name), data.name = data_name,
      k = nrow(tails), log_p_value = test$log_p
    ),
    class = c("metaem_combined_p", "htest")
  )
}

# One row a study: its position in `p`, log(p) and log(1 - p).
p_value_tails <- function(p, log_p) {
  numeric_or_na <- is.numeric(p) || (is.logical(p) && all(is.na(p)))
  if (!numeric_or_na || length(p) == 0L || sum(dim(p) > 1L) > 1L) {
    abort("bad_argument", "`p` must be a numeric vector with at least one p-value.")
  }
  refuse_positions(is.na(p), "p", "is missing", "Supply the value, or remove it yourself.")
  if (log_p) {
    refuse_positions(
      p > 0, "p", "is above 0", "With `log_p = TRUE`, give the logarithms of the p-values."
    )
  } else {
    refuse_positions(
      p < 0 | p > 1, "p", "is outside [0, 1]",
      "Correct the value, or set `log_p = TRUE` if these are logarithms."
    )
  }
  p <- as.double(p)
  data.frame(
    position = seq_along(p),
    log_p = if (log_p) p else log(p),
    log_q = if (log_p) log_complement(p) else log1p(-p)
  )
}

refuse_positions <- function(bad, name, problem, fix) {
  if (any(bad)) {
    abort(
      "bad_argument", backtick(name), " ", problem, " at ", name_positions(which(bad)), ". ", fix
    )
  }
}

# A method takes the options that its function has arguments for.
check_combiner_options <- function(given, method, combiners) {
  for (option in given) {
    accepting <- names(Filter(function(f) option %in% names(formals(f)), combiners))
    if (!method %in% accepting) {
      abort(
        "bad_argument", "Method ", double_quote(method), " does not use ", backtick(option),
        ". Leave it out, or use method ", enumerate(double_quote(accepting), "or"), "."
      )
    }
  }
}

check_p_weights <- function(weights, k) {
  if (!is.numeric(weights) || length(weights) != k) {
    abort(
      "bad_argument", "`weights` must be a numeric vector of length ", k, ", one for each p-value."
    )
  }
  refuse_positions(
    !is.finite(weights) | weights < 0, "weights", "is missing, infinite or negative",
    "Give every p-value a finite weight of 0 or more."
  )
  if (all(weights == 0)) {
    abort("bad_argument", "`weights` are all 0. Give at least one p-value a positive weight.")
  }
  as.double(weights)
}

check_p_df <- function(df, k, above, infinite) {
  if (!is.numeric(df) || !length(df) %in% c(1L, k)) {
    abort(
      "bad_argument", "This method needs `df`: the studies' degrees of freedom, as one number or ",
      "one for each p-value."
    )
  }
  refuse_positions(
    is.na(df) | df <= above | (is.infinite(df) & !infinite), "df", "is missing or out of range",
    paste0("This method needs ", if (!infinite) "finite ", "degrees of freedom above ", above, ".")
  )
  rep_len(as.double(df), k)
}
