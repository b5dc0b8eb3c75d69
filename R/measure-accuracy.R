#' Diagnostic accuracy
#'
#' The left side of a [meta_em()] formula for studies of a diagnostic test. Sensitivity and
#' specificity are pooled together, since a study with a laxer threshold gains one and loses the
#' other. [accuracy_measures()] gives them with the likelihood ratios and predictive values, and
#' [plot()][plot.metaem_accuracy_fit] the forest plots and the summary ROC. See
#' `vignette("diagnostic-accuracy")`.
#'
#' # The model
#'
#' Each study's true logit sensitivity and logit specificity are bivariate normal, and its counts
#' binomial (Chu and Cole, 2006), so zero cells need no correction. Both effects are integrated out
#' by adaptive quadrature, and the fit is by maximum likelihood. Each moderator acts on both.
#' `likelihood = "normal"` is the approximation of Reitsma and others (2005), by REML.
#'
#' `coef()` gives the coefficients of logit sensitivity, and then those of logit specificity.
#' `anova()` tests each moderator on both at once. `fitted()` and `residuals()` have two values for
#' each study, in that order.
#'
#' The default intervals are our own. For \eqn{k} studies and \eqn{q} coefficients of sensitivity,
#' they use t on \eqn{k - q} degrees of freedom. The covariance is the inverse of the whole
#' information, as in `lme4::glmer()`, times \eqn{k / (k - q)} since ML variances are too small.
#' `test = "z"` gives normal intervals with the variances held.
#'
#' # Few studies and other exceptions
#'
#' With under four studies (and one more for each slope) the correlation is left out, as Takwoingi
#' and others (2017) advise. With one study the variances are too. The fit says so.
#'
#' A study that counted only people with the condition, or only those without, gives the half that
#' it has. One that lacks a moderator is left out. Rows are taken to be independent, even if they
#' have the same label. [meta_classic()] and [effect_size()] use the diagnostic odds ratio.
#'
#' @param tp,fp,fn,tn Numeric vectors: the true positives, false positives, false negatives and true
#'   negatives.
#' @return A data frame of class `metaem_es` with the log diagnostic odds ratio in `yi` and `vi`,
#'   the four counts, and the `least` of them.
#' @references
#' Chu, H. and Cole, S. R. (2006). Bivariate meta-analysis of sensitivity and specificity with
#' sparse data. *Journal of Clinical Epidemiology*, 59, 1331-1332.
#'
#' Reitsma, J. B. and others (2005). Bivariate analysis of sensitivity and specificity produces
#' informative summary measures in diagnostic reviews. *Journal of Clinical Epidemiology*, 58,
#' 982-990.
#'
#' Takwoingi, Y., Guo, B., Riley, R. D. and Deeks, J. J. (2017). Performance of methods for
#' meta-analysis of diagnostic test accuracy with few studies or sparse data. *Statistical Methods
#' in Medical Research*, 26, 1896-1911.
#' @examples
#' studies <- data.frame(
#'   tp = c(47, 126, 19, 36, 130, 84), fp = c(101, 272, 12, 78, 211, 68),
#'   fn = c(9, 51, 10, 3, 19, 2), tn = c(738, 1543, 192, 276, 959, 89)
#' )
#' meta_em(accuracy(tp = tp, fp = fp, fn = fn, tn = tn) ~ 1, studies)
#' @export
accuracy <- function(tp, fp, fn, tn) {
  response_from_call("accuracy", match.call(), environment())
}

accuracy_cells <- c("tp", "fp", "fn", "tn")

accuracy_parts <- c("sensitivity", "specificity")

build_accuracy <- function(columns, labels) {
  given <- required_numbers(columns, accuracy_cells, labels, "accuracy")
  refuse_negative(given, labels)
  least <- do.call(pmin.int, given)
  cells <- lapply(given, `+`, 0.5 * (least == 0))
  has_both <- ifelse(given$tp + given$fn > 0 & given$fp + given$tn > 0, 1, NA)
  effects <- list(
    yi = has_both * log(cells$tp * cells$tn / (cells$fp * cells$fn)),
    vi = has_both * Reduce(`+`, lapply(cells, function(x) 1 / x)), least = least
  )
  scale <- new_scale("DOR", "Diagnostic odds ratio", "log")
  new_response(c(effects, given), c("metaem_accuracy", "metaem_es"), scale = scale)
}

# Two proportions for each study: its sensitivity, and then its specificity.
split_accuracy <- function(response, labels) {
  right <- c(rbind(response$tp, response$tn))
  n <- right + c(rbind(response$fn, response$fp))
  halves <- build_proportion(list(events = right, n = replace(n, n == 0, NA)), labels)
  class(halves) <- c("metaem_halves", "metaem_recoded", class(halves))
  halves
}

# Which of accuracy_parts each of those rows is, and of which study.
part_of <- function(rows) 2L - rows %% 2L

table_of <- function(rows) (rows + 1L) %/% 2L

is_accuracy <- function(fit) inherits(fit$response, "metaem_halves")

#' @export
likelihoods_of.metaem_accuracy <- function(response) { # nolint: object_name_linter.
  c("exact", "normal")
}
