#' The power of the conventional vote count
#'
#' The conventional count, `vote_count(cutoff = 1/3)`, finds an effect if more than a third of the
#' studies are positive and significant. This is the chance that it does (Boykova, 2008, section
#' 6.1): for \eqn{k} studies that each have that result with chance \eqn{p},
#' \deqn{\sum_{i > Ck} {k \choose i} p^i (1 - p)^{k - i},} where \eqn{C} is the cutoff.
#'
#' If the studies' own power \eqn{p} is below the cutoff, more studies make the count *less* likely
#' to find a real effect. The estimate and interval of [vote_count()] have no such fault.
#'
#' @param effect Numeric vector: the true standardized mean difference.
#' @param k Whole numbers: how many studies.
#' @param n,n2 Numeric vectors: the sizes of the two groups in each study.
#' @param alpha Number above 0 and at most 1: each study's two-sided significance level.
#' @param cutoff Number between 0 and 1: the share that must be exceeded.
#' @return A numeric vector. The first four arguments are recycled from length 1.
#' @references
#' Boykova, A. (2008). *An introduction to meta analysis*. Master's report, Kansas State University.
#' @examples
#' vote_power(0.3, k = c(5, 20, 100), n = 25)
#' @export
vote_power <- function(effect, k, n, n2 = n, alpha = 0.05, cutoff = 1 / 3) {
  check_required()
  cases <- recycled_numbers(list(effect = effect, k = k, n = n, n2 = n2))
  labels <- seq_len(nrow(cases))
  refuse_studies(
    cases$k < 1 | cases$k != round(cases$k), labels, "k", "is not a count", "Give a whole number."
  )
  check_group_sizes(cases$n, cases$n2, labels, c("n", "n2"))
  designs <- two_group_designs(cases$n, cases$n2)
  critical <- critical_t(check_vote_alpha(alpha, "all"), designs$df)
  positive <- pnct(critical, designs$df, cases$effect / sqrt(designs$unit), lower.tail = FALSE)
  stats::pbinom(most_votes_within(cases$k, cutoff), cases$k, positive, lower.tail = FALSE)
}

# The most positive votes that do not pass the cutoff. Rounding must not let a tie pass.
most_votes_within <- function(total, cutoff) {
  floor(total * check_probability(cutoff, "cutoff") * (1 + 1e-12))
}

conventional_count <- function(votes, cutoff) {
  if (votes$among_significant) {
    abort(
      "unsupported", "The conventional count needs all the studies. Leave out `cutoff`, or count ",
      "them with among = \"all\"."
    )
  }
  positive <- sum(votes$positive)
  total <- sum(votes$total)
  found <- positive > most_votes_within(total, cutoff)
  list(cutoff = cutoff, share = positive / total, found = found)
}

check_vote_alpha <- function(alpha, among) {
  if (!is_number(alpha) || alpha <= 0 || alpha > 1) {
    abort("bad_argument", "`alpha` must be one two-sided level, above 0 and at most 1.")
  }
  if (alpha == 0.5 && among == "all") {
    inform(
      "two_sided", "`alpha` is two-sided. To count signs, which Hedges and Olkin call ",
      "alpha = 0.5, use alpha = 1."
    )
  }
  as.double(alpha)
}
