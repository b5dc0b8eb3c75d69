#' Average over all subsets of the moderators
#'
#' Fits every subset of a fit's moderators by maximum likelihood, ranks the models by AICc, and
#' averages their coefficients with Akaike weights (Burnham and Anderson, 2002). A moderator's
#' importance is the total weight of the models that have it. This explores; it tests nothing. A
#' moderator with no effect still has an importance of about 0.3.
#'
#' Every model has the intercept and the fit's studies, likelihood, random terms and selection. A
#' study with a missing moderator stays in all of them: moderators that a model leaves out remain in
#' the joint likelihood with a slope of zero. So `logLik` then includes the moderators' own density,
#' whose parameters are the same in every model and are not counted. The sample size in AICc is the
#' number of effects.
#'
#' An interaction appears only with the terms that it contains, and `I(x^2)` only with `x`. Such
#' terms are in fewer models, so compare `importance` with `share`. Centre numeric moderators that
#' interact, or their averaged main effects have no one meaning.
#'
#' A coefficient counts as 0 in a model that lacks it. Its variance is the weighted mean of each
#' model's variance plus its squared distance from the average. With `test = "z"` in the fit,
#' intervals are normal. Otherwise they use t on the studies (or clusters) less the average number
#' of coefficients, and for independent effects each model's variance has Knapp and Hartung's factor
#' if that is over 1. They are never cluster-robust.
#'
#' The limit is 32,768 models, or 15 moderators without interactions;
#' `options(metaem.max_models = )` changes it. Models with random terms, `errors`, `auxiliary` or an
#' incomplete factor are fitted one by one, which is slower and uses no threads.
#'
#' @param fit A fit from [meta_em()] with an intercept and all the candidate moderators.
#' @param keep Character vector: terms that every model has.
#' @param level Number between 0 and 1: the confidence level.
#' @param threads Whole number: the most threads to use. `NULL` takes
#'   `getOption("metaem.threads", 2)`.
#' @return A list of class `metaem_average`, which [write_up()] takes.
#'
#' * `coefficients`, a data frame of `term`, `estimate`, `se`, `lower`, `upper` and `importance`, on
#'   the scale of [coef()]. `as.data.frame()` gives it.
#' * `importance`, a data frame of each `term` of the formula, its `importance`, and the `share` of
#'   the models that have it.
#' * `models`, a data frame from the best down: `model`, `parameters`, `logLik`, `AICc`, `delta` and
#'   `weight`. A model that fails, or has too many parameters for AICc, has no weight, and `notes`
#'   says so.
#' @references Burnham, K. P. and Anderson, D. R. (2002). *Model selection and multimodel
#'   inference*, 2nd edition. Springer.
#' @examples
#' model_average(meta_em(open_self_concept, ~ log(n1) * log(n2)))
#' @export
model_average <- function(fit, keep = NULL, level = fit$level, threads = NULL) {
  check_required()
  fit <- check_fit(fit)
  check_features(fit, c("one_effect", "maximum", "model_average"), "model_average()")
  level <- check_probability(level, "level")
  if (any(is_aliased(fit))) {
    abort("bad_moderator", aliased_note(is_aliased(fit)), " Remove such terms before averaging.")
  }
  terms <- term_subsets(fit$moderators$terms, keep)
  chosen <- cbind(TRUE, terms)[, fit$moderators$assign + 1L, drop = FALSE]
  found <- fit_subsets(fit, chosen, threads)
  models <- ranked_models(fit, terms, rowSums(chosen), found)
  importance <- drop(models$weight %*% terms)
  coefficients <- averaged_coefficients(fit, found, models$weight, rowSums(chosen), level)
  coefficients$importance <- unname(c(1, importance)[fit$moderators$assign + 1L])
  importance <- data.frame(term = colnames(terms), importance, share = colMeans(terms))
  sorted <- function(table, by) `rownames<-`(rows_of(table, order(by)), NULL)
  structure(
    list(
      coefficients = coefficients, importance = sorted(importance, -importance$importance),
      models = sorted(models, models$AICc), k = fit$k, level = level, scale = fit_scale(fit),
      notes = average_notes(fit, found$status, models)
    ),
    class = "metaem_average", source = fit_signature(fit)
  )
}

# One row a model and one column a term, for the models that respect marginality.
term_subsets <- function(terms, keep) {
  labels <- attr(terms, "term.labels")
  if (!is.null(keep) && (!is.character(keep) || !all(keep %in% labels))) {
    abort("bad_argument", "`keep` must be among ", enumerate(double_quote(labels), most = 30L), ".")
  }
  needs <- marginal_terms(terms)
  kept <- labels %in% keep | colSums(needs[labels %in% keep, , drop = FALSE]) > 0L
  models <- matrix(kept, 1L, dimnames = list(NULL, labels))
  for (term in setdiff(order(rowSums(needs)), which(kept))) {
    larger <- rows_of(models, rowSums(!models[, needs[term, ], drop = FALSE]) == 0L)
    larger[, term] <- TRUE
    check_limit(
      "models", nrow(models) + nrow(larger), "These moderators give at least", "models",
      "Remove some, or name in `keep` those that every model should have."
    )
    models <- rbind(models, larger)
  }
  models
}

# Whether each row's term needs each column's: it has all its variables, to as high a power.
marginal_terms <- function(terms) {
  variables <- lapply(as.list(attr(terms, "variables"))[-1L], base_and_power)
  bases <- vapply(variables, `[[`, "", "base")
  powers <- rowsum((attr(terms, "factors") > 0L) * vapply(variables, `[[`, 0, "power"), bases)
  within <- do.call(cbind, lapply(seq_len(ncol(powers)), \(j) colSums(powers < powers[, j]) == 0L))
  within & !t(within)
}

base_and_power <- function(variable) {
  inner <- if (operator_of(variable) == "I") variable[[2L]]
  if (operator_of(inner) == "^" && is_number(inner[[3L]]) && inner[[3L]] > 1) {
    return(list(base = deparse1(inner[[2L]]), power = as.double(inner[[3L]])))
  }
  list(base = deparse1(variable), power = 1)
}

ranked_models <- function(fit, terms, slopes, found) {
  parameters <- slopes + count_variances(fit) + free_weights(fit)
  loglik <- replace(found$loglik, found$status != "ok", NA)
  spare <- fit$k - parameters - 1
  aicc <- replace(-2 * loglik + 2 * parameters * fit$k / spare, spare <= 0, NA)
  if (all(is.na(aicc))) {
    abort("no_estimate", "No model has an estimate and an AICc. There are too few studies.")
  }
  delta <- aicc - min(aicc, na.rm = TRUE)
  parts <- lapply(colnames(terms), function(term) c("", paste(" +", term))[terms[, term] + 1L])
  model <- substring(do.call(paste0, parts), 4L)
  list2DF(list(
    model = replace(model, !nzchar(model), "1"), parameters = parameters, logLik = loglik,
    AICc = aicc, delta = delta, weight = proportions(or_else(exp(-delta / 2), 0))
  ))
}

averaged_coefficients <- function(fit, found, weight, slopes, level) {
  used <- weight > 0
  weight <- weight[used]
  slopes <- slopes[used]
  coefficients <- rows_of(found$coefficients, used)
  variances <- rows_of(found$variances, used)
  df <- Inf
  if (own_kind(fit) != "z") {
    units <- if (is.null(fit$clusters)) fit$k else count_levels(fit$clusters)
    df <- max(units - sum(weight * slopes), 1)
  }
  if (is_scaled(fit, own_kind(fit))) {
    variances <- variances * knapp_hartung(found$scatter[used], fit$k - slopes, "knha_truncated")
  }
  estimate <- drop(weight %*% coefficients)
  se <- sqrt(drop(weight %*% (variances + (coefficients - rep(estimate, each = sum(used)))^2)))
  table <- wald_table(unname(estimate), unname(se), df, level)
  data.frame(term = names(fit$coefficients), table[c("estimate", "se", "lower", "upper")])
}

average_notes <- function(fit, status, models) {
  failed <- sum(status != "ok")
  crowded <- sum(is.na(models$AICc)) - failed
  c(
    if (has_gaps(fit)) "Studies with missing moderators are in every model.",
    if (failed > 0L) {
      paste0("No weight goes to ", count_of(failed, "model"), ": ", describe_failures(status), ".")
    },
    if (crowded > 0L) {
      paste0("No weight goes to ", count_of(crowded, "model"), " too large for AICc.")
    },
    if (has_structure(fit)) "The intervals rest on the model, and are not cluster-robust."
  )
}
