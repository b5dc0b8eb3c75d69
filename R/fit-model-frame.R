#' The model's terms, frame and matrix
#'
#' These work as for [stats::lm()], on the moderators and the studies in use. Random terms are no
#' part of them, and a missing moderator stays `NA`. The frame's response is each study's effect on
#' the pooled scale.
#'
#' `drop1()` leaves out each term in turn, and compares the fits by maximum likelihood on the same
#' studies, as [anova()][anova.metaem_fit] does for two fits. With few studies its likelihood-ratio
#' test rejects too often: `anova(fit)` has the fit's own tests.
#'
#' @param x,formula,object A fit from [meta_em()] or [meta_classic()].
#' @param scope Character vector or formula: the terms to drop. By default, all that are in no
#'   interaction.
#' @param test String: `"Chisq"`, or its other name `"LRT"`, adds likelihood-ratio tests.
#' @param k Number: the penalty for each parameter in the AIC.
#' @param ... Not used.
#' @return A `terms` object, a data frame, a matrix, and for `drop1()` an `anova` table.
#' @examples
#' fit <- meta_em(open_self_concept, ~ log(n1 + n2))
#' head(model.matrix(fit))
#' drop1(fit, test = "Chisq")
#' @importFrom stats drop1 model.frame model.matrix terms
#' @name model_frame
NULL

#' @rdname model_frame
#' @export
terms.metaem_fit <- function(x, ...) {
  x <- check_fit(x)
  formula <- x$formula
  formula[[3L]] <- x$moderators$terms[[2L]] %||% 1
  stats::terms(formula)
}

#' @rdname model_frame
#' @export
model.frame.metaem_fit <- function(formula, ...) {
  fit <- check_fit(formula)
  terms <- terms.metaem_fit(fit)
  frame <- data.frame(normal_effects(fit$response)$y[fit$used], row.names = used_row_names(fit))
  names(frame) <- deparse1(terms[[2L]])
  for (name in names(fit$moderators$frame)) {
    values <- in_order(fit$moderators$frame[[name]], fit$used)
    frame[[name]] <- if (is.factor(values)) values[, drop = TRUE] else values
  }
  `attr<-`(frame, "terms", terms)
}

#' @rdname model_frame
#' @export
model.matrix.metaem_fit <- function(object, ...) {
  object <- check_fit(object)
  x <- used_model_matrix(object)
  rownames(x) <- used_row_names(object)
  attr(x, "contrasts") <- object$moderators$contrasts
  `attr<-`(x, "assign", object$moderators$assign %||% 0L)
}

used_row_names <- function(fit) make.unique(as.character(used_labels(fit)))

#' @rdname model_frame
#' @export
drop1.metaem_fit <- function(object, scope, test = c("none", "Chisq", "LRT"), k = 2, ...) {
  check_dots_empty(...)
  fit <- check_fit(object)
  test <- check_choice(test, c("none", "Chisq", "LRT"), "test")
  if (!is_number(k)) abort("bad_argument", "`k` must be one number, such as 2.")
  check_features(fit, c("comparison", "likelihood_ratio"))
  scope <- droppable_terms(terms.metaem_fit(fit), if (!missing(scope)) scope)
  fits <- c(list(fit), lapply(scope, without_term, fit = fit))
  loglik <- vapply(fits, comparable_loglik, 0, largest = fit)
  df <- n_slopes(fit) - vapply(fits, n_slopes, 0)
  table <- data.frame(
    Df = c(NA, df[-1L]), AIC = k * (count_parameters(fit) - df) - 2 * loglik,
    row.names = c("<none>", scope)
  )
  if (test != "none") {
    table$LRT <- c(NA, pmax(2 * (loglik[[1L]] - loglik[-1L]), 0))
    table$`Pr(>Chi)` <- stats::pchisq(table$LRT, replace(df, df == 0, NA), lower.tail = FALSE)
  }
  heading <- c("Single term deletions, by maximum likelihood", "\nModel:", deparse1(fit$formula))
  structure(table, heading = heading, class = c("anova", "data.frame"))
}

droppable_terms <- function(terms, scope) {
  if (inherits(scope, "formula")) scope <- labels(stats::terms(stats::update(terms, scope)))
  if (!all(scope %in% labels(terms))) {
    abort(
      "bad_argument", "`scope` must name terms of the model, which has ",
      if (length(labels(terms)) > 0L) enumerate(backtick(labels(terms))) else "none", "."
    )
  }
  scope %||% stats::drop.scope(terms)
}

# The only term of ~ 0 + type gives way to an intercept.
without_term <- function(fit, term) {
  old <- fit$moderators$terms
  kept <- setdiff(labels(old), term)
  if (length(kept) == 0L) {
    return(fit_again(fit))
  }
  intercept <- attr(old, "intercept") == 1L
  terms <- stats::terms(stats::reformulate(kept, NULL, intercept, environment(old)))
  variables <- function(terms) rownames(attr(terms, "factors"))
  frame <- fit$moderators$frame[match(variables(terms), variables(old))]
  attr(frame, "terms") <- terms
  fit_again(fit, moderators = list(terms = terms, frame = frame, blanks = fit$moderators$blanks))
}
