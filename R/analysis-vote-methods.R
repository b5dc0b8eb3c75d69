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
  if (method == "exact") {
    others <- votes$total - votes$positive
    shares <- stats::qbeta(tail_areas(level), votes$positive + 0:1, others + 1:0)
    return(vapply(shares, function(share) .Call(call_votes_for_share, votes, share), 0))
  }
  if (method == "normal" && sum(votes$positive) %in% c(0, sum(votes$total))) {
    abort("unsupported", "There is no normal interval when all the votes agree. Use the default.")
  }
  vapply(c(-1, 1) * critical_value(level, Inf), function(z) {
    .Call(call_votes_limit, votes, list(method = method, z = z))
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
  limits_matrix(limits, "effect", level)
}

require_single_count <- function(votes, what) {
  if (length(votes$total) > 1L) {
    abort(
      "unsupported", what, " needs a single count. Give the sums of `positive` and `total`, with ",
      "each study's size."
    )
  }
}
