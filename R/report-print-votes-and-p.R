# Printing of vote_count() and combine_p(), the analyses that need no effect sizes.

#' @rdname vote_count
#' @export
print.metaem_votes <- function(x, digits = 3, ...) {
  counts <- check_format(x)$counts
  say(
    "Vote count: ", format(sum(counts$positive), big.mark = ",", scientific = FALSE), " of ",
    count_of(sum(counts$total), "result"), " ", describe_vote(x)
  )
  sizes <- function(n) show_range(signif(unique(range(n)), 4L))
  say("Group sizes: ", sizes(counts$n), " and ", sizes(counts$n2))
  say("Effect: ", show_estimate(x, check_count(digits, "digits")))
  say(percent(x$level), " interval: ", x$ci)
  if (!is.null(x$conventional)) say_wrapped(describe_conventional(x$conventional))
  say_notes(x$notes)
  invisible(x)
}

describe_vote <- function(fit) {
  if (fit$alpha == 1) {
    return("positive")
  }
  what <- if (fit$votes$among_significant) "positive, among those" else "positive and"
  paste(what, "significant at two-sided alpha =", fit$alpha)
}

describe_conventional <- function(count) {
  paste0(
    "Conventional count: ", signif(100 * count$share, 3L), "% is ", if (!count$found) "not ",
    "over ", signif(100 * count$cutoff, 3L), "%, so it finds ",
    if (count$found) "a positive effect." else "no effect. It often misses one; see ?vote_power."
  )
}

# print.htest() would show any logarithm, being negative, as "p-value < 2.2e-16".
#' @export
print.metaem_combined_p <- function(x, ...) {
  shown <- x
  shown$p.value <- exp(x$log_p_value)
  if (x$p.value < .Machine$double.eps) {
    shown$parameter <- c(x$parameter, "log p-value" = x$log_p_value)
  }
  shown$parameter <- as.list(shown$parameter)
  print(structure(shown, class = "htest"), ...)
  invisible(x)
}
