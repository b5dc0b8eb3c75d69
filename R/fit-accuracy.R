# meta_em() for accuracy(): the richest model that the studies can support.

accuracy_arguments <- c(
  "", "formula", "data", "model", "reml", "likelihood", "missing", "test", "level", "subset",
  "study", "control", "checked"
)

# The studies beyond the coefficients that a correlation needs (Takwoingi and others, 2017).
spare_for_correlation <- 3L

fit_accuracy <- function(studies, spec, missing) {
  check_accuracy_call(studies, spec)
  spec$class <- c("meta_em", "metaem_accuracy_fit")
  spec$reml <- spec$reml && (spec$likelihood != "exact" || !is.null(studies$call$reml))
  studies <- code_studies(accuracy_studies(studies, missing, spec$likelihood))
  spare <- spare_tables(studies)
  if (spec$model == "random" && spare < 1L) {
    spec$model <- "common"
    studies <- add_note(
      studies, inform, "common_effect", "This is a common-effect fit: there are too few studies ",
      "to estimate how they vary."
    )
  }
  if (spec$model == "common") {
    return(fit_studies(studies, spec))
  }
  if (spec$likelihood == "exact") refuse_perfect_part(studies)
  if (spare < spare_for_correlation) {
    return(fit_uncorrelated(studies, spec, "there are too few studies to estimate it"))
  }
  bivariate <- function() fit_studies(with_accuracy_term(studies, TRUE), spec)
  fit <- tryCatch(
    bivariate(), metaem_not_converged = function(warning) NULL,
    metaem_no_estimate = function(error) NULL
  )
  fit %||% fit_uncorrelated(studies, spec, "the model with one did not converge")
}

fit_uncorrelated <- function(studies, spec, why) {
  studies <- add_note(
    studies, inform, "uncorrelated", "Sensitivity and specificity each have a random effect, but ",
    "no correlation: ", why, "."
  )
  withCallingHandlers(
    fit_studies(with_accuracy_term(studies, FALSE), spec),
    metaem_no_estimate = function(error) {
      abort(
        "no_estimate", "The model has no finite estimate: a sensitivity or specificity rests ",
        "only on studies in which it is 0% or 100%. ", perfect_advice
      )
    }
  )
}

perfect_advice <- paste(
  "Use model = \"common\" for a one-sided interval, or likelihood = \"normal\", which adds 0.5 to",
  "zero counts."
)

refuse_perfect_part <- function(studies) {
  wrong <- (studies$response$n - studies$response$events)[studies$used]
  for (part in which(rowsum(wrong, part_of(studies$used)) == 0)) {
    abort(
      "no_estimate", "The ", accuracy_parts[[part]], " is 100% in every study, so the bivariate ",
      "model has no finite estimate. Pool it and the ", accuracy_parts[[3L - part]],
      " separately, with proportion(). ", perfect_advice
    )
  }
}

check_accuracy_call <- function(studies, spec) {
  others <- c(
    sprintf("`%s`", setdiff(names(Filter(length, as.list(studies$call))), accuracy_arguments)),
    if (length(random_terms_of(studies$formula)) > 0L) "A random term",
    if (!spec[["test"]] %in% c("auto", "z")) paste0("test = ", double_quote(spec[["test"]])),
    if (identical(studies$options$missing, "em")) "missing = \"em\""
  )
  if (length(others) > 0L) check_features(studies, "beside_accuracy", others[[1L]])
}
