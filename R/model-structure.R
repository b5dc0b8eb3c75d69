# The dependence among the studies in use.

# Adds the `clusters` and any `structure`: its `terms`, whether tau2 is the rows'
# `own`, the `errors`, and the `groupings` within which an incomplete moderator may be constant.
# `x` holds the model's complete columns. Only a model `as_typed` is searched for the user's slips.
with_structure <- function(fit, x, as_typed) {
  given <- fit$dependence
  terms <- lapply(given$terms, coded_term, fit)
  errors <- if (!is.null(given$errors)) used_grouping(given$errors, fit)
  model <- estimable_terms(terms, fit, x, as_typed)
  if (isTRUE(given$without_tau2)) model$own <- FALSE
  fit["clusters"] <- list(find_clusters(fit, model$terms, errors))
  if (as_typed) fit <- note_restarted_labels(fit, terms, errors)
  if (as_typed) fit <- note_unequal_steps(fit, terms)
  if (!is.null(given$spread)) {
    if (as_typed) check_features(c(list(own = model$own), fit), "spread")
    has_tau2 <- model$own && fit$model == "random"
    if (has_tau2) model$spread <- coded_spread(given$spread, fit, as_typed)
  }
  if (has_structure(fit)) {
    check_features(fit, c("structure", if (!is.null(errors)) "errors"))
    groupings <- if (has_gaps(fit)) given$groupings %||% given_groupings(fit)
    model$groupings <- lapply(groupings, used_grouping, fit)
    fit$structure <- c(model, list(errors = errors))
  }
  fit
}
