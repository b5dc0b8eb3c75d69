#' Bootstrap a meta-analysis
#'
#' Refits the model to `B` resampled data sets. `vcov()`, `confint()`, `summary()` and `predict()`
#' on the result use the replicates; [mean_effect()] keeps the model's standard error.
#'
#' * `"pattern"` resamples studies within each pattern of missing moderators, so every replicate has
#'   the same missing moderators (Su's bootstrap, as in Fahrbach, 2001). Without any it is `"case"`.
#'   A study alone in its pattern is in every replicate, so there is a warning when over a tenth of
#'   them are.
#' * `"case"` resamples studies. With [several effects per study][multilevel], this and `"pattern"`
#'   resample whole clusters.
#' * `"parametric"` simulates new results from the fit, given the observed moderators. A selection
#'   model is applied to them. A study that gave only a sign or a significant direction does so
#'   again, and non-significant values are withheld as often as in the data.
#'
#' A replicate can fail, for example when it lacks a level of a factor. Its row is `NA`, and the
#' failures are counted by cause in a warning and in the printed fit. An estimate whose maximum is
#' at infinity is `Inf` or `-Inf`, and counts in the percentile limits only. Resampling needs a fair
#' number of studies: with few, the intervals are too narrow.
#'
#' # Threads and clusters
#'
#' [set.seed()] gives the same replicates on any number of threads. If a `future::plan()` other than
#' sequential is set, chunks of the work go to its workers, which need metaem installed; the results
#' are again the same. A worker that dies causes an error. Inside a forked process, as with
#' `parallel::mclapply()`, one thread is used.
#'
#' @param fit A fit from [meta_em()] or [meta_classic()].
#' @param B Whole number, at least 2: the number of replicates.
#' @param type String: `"pattern"`, `"case"` or `"parametric"`.
#' @param threads Whole number: how many threads to use. `NULL` is `getOption("metaem.threads", 2)`,
#'   or 1 on each worker of a future plan.
#' @return The fit with two more elements. `replicates` is a matrix with `B` rows: the coefficients
#'   and the estimated [variances()]. `boot` is a list with the `type`, each replicate's `status`,
#'   and the number that `failed`.
#' @examples
#' set.seed(1)
#' boot <- meta_boot(meta_em(open_self_concept), B = 1000)
#' boot
#' confint(boot, method = "normal")
#' @export
meta_boot <- function(fit, B = 2000, # nolint: object_name_linter.
                      type = c("pattern", "case", "parametric"), threads = NULL) {
  fit <- require_estimate(fit, "for a bootstrap")
  check_features(fit, "bootstrap")
  count <- check_replicates(B, "B", least = 2L, width = n_slopes(fit) + 1L)
  type <- check_choice(type, c("pattern", "case", "parametric"), "type")
  if (type == "parametric") check_features(fit, "parametric_bootstrap")
  if (type != "parametric" && has_dependence(fit)) type <- "cluster"
  if (type %in% c("pattern", "case")) check_resampling(fit, type)
  plan <- switch(type,
    parametric = parametric_plan(fit), cluster = cluster_plan(fit), random_plan(type)
  )
  convert <- function(fields, status) list(replicates = as_replicates(fit, fields, status))
  result <- refit(fit, plan, "estimates", count, threads, convert = convert)
  boot <- list(type = type, status = result$status, failed = sum(result$status != "ok"))
  fit <- with_replicates(fit, result$replicates, boot)
  if (count - fit$boot$failed < 2L) {
    abort("replicates_failed", boot_failures(fit), " Try type = \"parametric\".")
  }
  check_variation(fit, type)
  if (fit$boot$failed > 0L) warn("replicates_failed", boot_failures(fit))
  fit
}

check_resampling <- function(fit, type) {
  patterns <- if (type == "pattern") study_patterns(fit) else rep(1L, fit$k)
  alone <- sum(table(patterns) == 1L)
  if (alone == fit$k) {
    abort(
      "cannot_resample", "Every replicate would be the same: ",
      if (fit$k == 1L) "there is one study" else "no two studies have the same missing values",
      ". Use type = \"parametric\"."
    )
  }
  if (alone > fit$k / 10) {
    warn(
      "single_patterns", alone, " of ", fit$k, " studies are alone in their pattern of missing ",
      "values and cannot vary, so the standard errors may be too small. Use type = \"case\"."
    )
  }
}

# Resampling identical effects would give an interval of zero width.
check_variation <- function(fit, type) {
  fixed <- which(diag(vcov(fit)) <= 1e-16 * diag(coefficient_vcov(analytic(fit))))
  if (length(fixed) > 0L && type != "parametric") {
    abort(
      "cannot_resample", "Every replicate gives the same ", enumerate(backtick(names(fixed))),
      ", because the effects show no scatter. Use type = \"parametric\"."
    )
  }
}
