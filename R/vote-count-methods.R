# The intervals and methods of vote_count().

check_vote_interval <- function(method, votes, name) {
  if (is.null(method)) {
    return(if (length(votes$total) == 1L) "exact" else "profile")
  }
  method <- check_choice(method, c("exact", "chisq", "normal", "profile"), name)
  if (method %in% c("exact", "chisq")) {
    require_single_count(votes, paste0(name, " = ", double_quote(method)))
  }
  method
}

vote_limits <- function(votes, method, level) {
  top <- .Call(call_votes, votes, NA_real_)
  z <- critical_value(level, Inf)
  if (method == "profile") {
    return(vote_profile_limits(votes, top, z))
  }
  if (method == "normal" && is.infinite(top$effect)) {
    abort("unsupported", "There is no normal interval when all the votes agree. Use the default.")
  }
  if (length(votes$total) > 1L) {
    return(top$effect + c(-z, z) / sqrt(top$information))
  }
  shares <- share_limits(votes$positive, votes$total, method, level)
  vapply(shares, effect_for_share, 0, votes)
}

share_limits <- function(positive, total, method, level) {
  if (method == "exact") {
    return(stats::qbeta(tail_areas(level), positive + 0:1, total - positive + 1:0))
  }
  share <- positive / total
  b <- critical_value(level, Inf)^2 / total
  shift <- if (method == "chisq") b else 0
  margin <- sqrt(shift^2 + 4 * b * share * (1 - share))
  limits <- (2 * share + shift + c(-margin, margin)) / (2 * (1 + shift))
  # Rounding must not turn an infinite limit into a large one.
  replace(pmin(pmax(limits, 0), 1), c(positive == 0, positive == total), share)
}

effect_for_share <- function(share, votes) {
  votes[c("positive", "total")] <- list(share, 1)
  .Call(call_votes, votes, NA_real_)$effect
}

vote_profile_limits <- function(votes, top, z) {
  excess <- function(effect) root_deviance(top$loglik, .Call(call_votes, votes, effect)$loglik) - z
  step <- sqrt(min(votes$unit))
  vapply(c(-1, 1), function(side) {
    if (top$effect == side * Inf) {
      return(top$effect)
    }
    from <- if (is.finite(top$effect)) top$effect else 0
    stats::uniroot(
      function(x) excess(from + side * x), c(0, step),
      extendInt = "upX", tol = 1e-10 * step
    )$root * side + from
  }, 0)
}

#' @rdname vote_count
#' @export
coef.metaem_votes <- function(object, ...) c(effect = check_format(object)$estimate)

#' @export
vcov.metaem_votes <- function(object, ...) {
  matrix(check_format(object)$se^2, dimnames = list("effect", "effect"))
}

#' @export
nobs.metaem_votes <- function(object, ...) sum(check_format(object)$counts$total)

#' @rdname vote_count
#' @export
confint.metaem_votes <- function(object, parm, level = object$level, method = object$ci, ...) {
  check_dots_empty(...)
  votes <- check_format(object)$votes
  level <- check_probability(level, "level")
  limits <- vote_limits(votes, check_vote_interval(method, votes, "method"), level)
  matrix(limits, 1L, dimnames = list("effect", limit_names(level)))
}

#' @rdname vote_count
#' @export
print.metaem_votes <- function(x, digits = 3, ...) {
  counts <- check_format(x)$counts
  say(
    "Vote count: ", format(sum(counts$positive), big.mark = ",", scientific = FALSE), " of ",
    count_of(sum(counts$total), "result"), " ", describe_vote(x)
  )
  sizes <- function(n) paste(signif(unique(range(n)), 4L), collapse = " to ")
  say("Group sizes: ", sizes(counts$n), " and ", sizes(counts$n2))
  say("Effect: ", show_estimate(x, check_count(digits, "digits")))
  say(percent(x$level), " interval: ", x$ci)
  for (note in x$notes) say_wrapped(paste("Note:", note))
  invisible(x)
}

describe_vote <- function(fit) {
  if (fit$alpha == 1) {
    return("positive")
  }
  what <- if (fit$votes$among_significant) "positive, among those" else "positive and"
  paste(what, "significant at two-sided alpha =", fit$alpha)
}
