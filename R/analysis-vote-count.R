#' Estimate an effect by counting votes
#'
#' Estimates a common standardized mean difference \eqn{\delta} from how many studies had a positive
#' result. If some studies report values, use [meta_em()] with `smd(reported = )` instead.
#'
#' A vote is positive if the study's t is above the critical value \eqn{c} of a two-sided test at
#' `alpha`; with `alpha = 1`, if the difference is positive at all. Its chance is
#' \eqn{p(\delta) = P(t > c)} among all studies, and \eqn{P(t > c) / P(|t| > c)} among significant
#' ones (Hedges, 1984). The estimate maximises the binomial likelihood. For \eqn{U} votes out of
#' \eqn{k} studies of one size, it solves \eqn{p(\delta) = U / k}.
#'
#' # Unequal sizes
#'
#' Give one vote per study, or one count for each size, and every size is used as it is. Or give a
#' single count with each study's size, and they are replaced by the square-root mean
#' \eqn{(\sum \sqrt{n_i} / k)^2}, which serves if they differ little.
#'
#' # Intervals
#'
#' For a single count, an interval for \eqn{p} is carried over to \eqn{\delta}: `"exact"` is Clopper
#' and Pearson's, `"chisq"` is Wilson's, and `"normal"` is \eqn{\hat p \pm z \sqrt{\hat p (1 -
#' \hat p) / k}}. `"profile"` inverts the likelihood-ratio test. For several counts there are
#' `"profile"`, and `"normal"`, which is then the estimate plus or minus z times its SE.
#'
#' # When all the votes agree
#'
#' The maximum is at infinity. The result says so and gives the one limit that exists. With `prior`
#' as \eqn{p_0}, the chance of the observed vote is instead estimated by its posterior mean under a
#' uniform prior from \eqn{p_0} to 1 (Hedges, 1984):
#' \deqn{\frac{(k + 1)(1 - p_0^{k + 2})}{(k + 2)(1 - p_0^{k + 1})}.}
#' The interval does not use the prior.
#'
#' @param positive Whole numbers, or a logical vector with one vote per study: the positive results.
#' @param total Whole numbers: how many studies each count is out of.
#' @param n Numeric vector: the size of each group, or of group 1 if `n2` is given.
#' @param alpha Number above 0 and at most 1: the two-sided significance level.
#' @param among String: does `total` count `"all"` studies, or only the `"significant"` ones?
#' @param ci,method `NULL`, or a string: `"exact"`, `"chisq"`, `"normal"` or `"profile"`. The
#'   default is `"exact"` for a single count and `"profile"` for several.
#' @param level Number between 0 and 1: the confidence level.
#' @param n2 Numeric vector: the size of group 2.
#' @param prior `NULL`, or a number from 0 to below 1: the least plausible chance of a vote like
#'   those seen, used if they all agree.
#' @param cutoff `NULL`, or a number between 0 and 1, by convention `1/3`: also give the verdict of
#'   the conventional count, which finds an effect if more than this share of all the studies are
#'   positive. See [vote_power()] for why it should not be relied on.
#' @param x,object The result of `vote_count()`.
#' @param parm,... Not used.
#' @param digits Whole number: the significant digits to show.
#' @return A list of class `metaem_votes` with `estimate`, `se`, `lower`, `upper`, and the `counts`
#'   and sizes used. With `cutoff`, `conventional` holds that, the `share` and whether an effect
#'   is `found`. It has `print()`, `coef()`, `vcov()`, `confint()` and `nobs()` methods.
#' @references
#' Hedges, L. V. (1984). Estimation of effect size under nonrandom sampling. *Journal of Educational
#' Statistics*, 9, 61-85.
#'
#' Hedges, L. V. and Olkin, I. (1985). *Statistical Methods for Meta-Analysis*. Academic Press.
#' @examples
#' # Of 332 significant results with 5 per group, 279 were positive
#' vote_count(279, 332, n = 5, among = "significant")
#'
#' # Only the signs of the attitude studies
#' with(open_attitude, vote_count(g > 0, n = n1, n2 = n2, alpha = 1))
#'
#' # The conventional count misses what the estimate shows
#' vote_count(9, 30, n = 20, cutoff = 1 / 3)
#'
#' vote_count(1706, 1706, n = 20, among = "significant", prior = 0.9)
#' @export
vote_count <- function(positive, total = 1, n, alpha = 0.05, among = c("all", "significant"),
                       ci = NULL, level = 0.95, n2 = n, prior = NULL, cutoff = NULL) {
  if (missing(positive) || missing(n)) {
    abort("bad_argument", "vote_count() needs the count `positive` and the group size `n`.")
  }
  among <- check_choice(among, c("all", "significant"), "among")
  alpha <- check_vote_alpha(alpha, among)
  counts <- vote_rows(positive, total, n, n2)
  votes <- c(counts[c("positive", "total")], two_group_designs(counts$n, counts$n2))
  votes$critical <- critical_t(alpha, votes$df)
  votes$among_significant <- among != "all"
  fit <- c(.Call(call_votes, votes), list(
    counts = counts, votes = votes, alpha = alpha, ci = check_vote_interval(ci, votes, "ci"),
    level = check_probability(level, "level"), format_version = fit_format_version
  ))
  fit[c("lower", "upper")] <- vote_limits(votes, fit$ci, fit$level)
  if (!is.null(cutoff)) fit$conventional <- conventional_count(votes, cutoff)
  structure(apply_vote_prior(fit, prior), class = "metaem_votes")
}

# One row a count, or one in all if the sizes are equal. A single count with many sizes gets their
# square-root mean.
vote_rows <- function(positive, total, n, n2) {
  if (is.logical(positive)) {
    if (!isTRUE(all(total == 1))) {
      abort("bad_argument", "A logical `positive` has one vote per study, so leave `total` out.")
    }
    positive <- as.double(positive)
  }
  given <- list(positive = positive, total = total, n = n, n2 = n2)
  rows <- recycled_numbers(given, names(given))
  labels <- seq_len(nrow(rows))
  check_votes(rows, labels)
  if (length(positive) > 1L || length(labels) == 1L) {
    one_size <- all(rows$n == rows$n[[1L]] & rows$n2 == rows$n2[[1L]])
    return(if (one_size) list2DF(c(lapply(rows[1:2], sum), lapply(rows[3:4], min))) else rows)
  }
  if (length(total) != 1L || total != length(labels)) {
    abort(
      "length", "There are ", length(labels), " sizes for a single count. Make `total` ",
      length(labels), ", or give one count for each size."
    )
  }
  typical <- lapply(rows[3:4], function(n) mean(sqrt(n))^2)
  warn_unless_typical(typical, rows)
  list2DF(c(lapply(rows[1:2], `[[`, 1L), typical))
}

# The estimate is inversely proportional to this measure of size, so it is off by as much.
warn_unless_typical <- function(typical, rows) {
  size <- function(groups) mean(1 / sqrt(1 / groups$n + 1 / groups$n2))
  if (size(typical) > 1.1 * size(rows)) {
    warn(
      "unequal_sizes", "The studies' groups are too unequal for their mean sizes to stand for ",
      "them, so the estimate is too small. Give one vote per study."
    )
  }
}

check_votes <- function(rows, labels) {
  if (sum(rows$total) == 0) abort("no_studies", "There are no studies to count: `total` is 0.")
  for (name in c("positive", "total")) {
    count <- rows[[name]]
    refuse_studies(
      count < 0 | count != round(count), labels, name, "is not a count", "Give a whole number."
    )
  }
  refuse_studies(
    rows$positive > rows$total, labels, "positive", "is more than `total`",
    "Give as `total` the number of studies counted."
  )
  check_group_sizes(rows$n, rows$n2, labels, c("n", "n2"))
}

# If all the votes agree the estimate is infinite, unless a `prior` replaces it.
apply_vote_prior <- function(result, prior) {
  unanimous <- !is.finite(result$estimate)
  if (is.null(prior)) {
    note <- paste(
      "All the votes agree, so the likelihood has its maximum at infinity. Use the interval, or",
      "give a `prior`."
    )
    return(if (unanimous) add_note(result, warn, "unbounded", note) else result)
  }
  if (!is_number(prior) || prior < 0 || prior >= 1) {
    abort("bad_argument", "`prior` must be NULL, or one number from 0 to below 1.")
  }
  require_single_count(result$votes, "`prior`")
  if (!unanimous) {
    return(add_note(result, inform, "prior_unused", "The votes differ, so `prior` is not used."))
  }
  result$estimate <- .Call(call_votes_bayes, result$votes, prior)
  result$notes <- paste0("All the votes agree. The estimate is Bayes', with prior = ", prior, ".")
  result
}
