# Sets accuracy() beside glmer() and a slow quadrature on mada's data, and meta_dose() beside
# dosresmeta on its own. A gap is the greatest difference in the coefficients, in standard errors.
# Usage: Rscript bench/accuracy-dose-peers.R

library(metaem)
source("bench/current.R")
source("tests/testthat/helper-accuracy.R")
options(metaem.threads = 1, metaem.progress = Inf, width = 150)
invisible(lapply(c("mada", "dosresmeta"), current_version))

data_set <- function(name, package) get(utils::data(list = name, package = package))

timed <- function(code) {
  time <- system.time(value <- suppressMessages(suppressWarnings(code)))
  list(fit = value, ms = round(1000 * sum(time[1:2])))
}

gaps <- function(ours, ours_vcov, theirs, theirs_vcov) {
  se <- sqrt(diag(ours_vcov))
  data.frame(
    gap = signif(max(abs(ours - theirs) / se), 2L),
    se_gap = signif(max(abs(sqrt(diag(as.matrix(theirs_vcov))) / se - 1)), 2L)
  )
}

compare_accuracy <- function(name) {
  tables <- round(data_set(name, "mada")[c("TP", "FP", "FN", "TN")])
  names(tables) <- tolower(names(tables))
  ours <- timed(meta_em(accuracy(tp, fp, fn, tn) ~ 1, tables))
  peer <- timed(glmer_accuracy(tables)) # nolint: object_usage_linter.
  fit <- ours$fit
  slow <- function(par) slow_accuracy_loglik(par, tables, 0.03) # nolint: object_usage_linter.
  par <- accuracy_parameters(fit) # nolint: object_usage_linter.
  covariance <- vcov(fit, tau2 = "free")
  data.frame(
    data = name, studies = nobs(fit), slow_loglik = signif(abs(slow(par) - c(logLik(fit))), 1L),
    gaps(coef(fit), covariance, lme4::fixef(peer$fit), vcov(peer$fit)), ms = ours$ms,
    peer_ms = peer$ms
  )
}

compare_dose <- function(name, curve, covariance) {
  groups <- data_set(name, "dosresmeta")
  if (is.null(groups$n)) groups$n <- groups$peryears
  right <- str2lang(c(linear = "dose", spline = "splines::ns(dose, 2)")[[curve]])
  ours <- timed(meta_dose(
    eval(bquote(es(logrr, sei = se, scale = "log") ~ .(right))), groups, study = groups$id,
    cases = groups$cases, n = groups$n, type = groups$type, covariance = covariance, test = "z"
  ))
  peer <- timed(try(silent = TRUE, eval(bquote(dosresmeta::dosresmeta(
    logrr ~ .(right), id = id, type = type, se = se, cases = cases, n = n, data = groups,
    proc = "1stage", covariance = .(c(greenland = "gl", hamling = "h")[[covariance]])
  )))))
  found <- if (inherits(peer$fit, "try-error")) {
    data.frame(gap = NA, se_gap = NA)
  } else {
    gaps(coef(ours$fit), vcov(ours$fit), coef(peer$fit), vcov(peer$fit))
  }
  risks <- any(groups$type == "ci")
  data.frame(data = name, risks, curve, covariance, found, ms = ours$ms, peer_ms = peer$ms)
}

report <- function(results, file) {
  results <- do.call(rbind, results)
  print(results, row.names = FALSE)
  utils::write.csv(results, file.path("vignettes/results", file), row.names = FALSE)
}

reviews <- c("AuditC", "Dementia", "IAQ", "SAQ", "skin_tests", "smoking")
for (warm in 1:2) list(compare_accuracy("AuditC"), compare_dose("alcohol_lc", "linear", "hamling"))
report(lapply(reviews, compare_accuracy), "accuracy-peers.csv")
cells <- expand.grid(
  curve = c("linear", "spline"), covariance = c("greenland", "hamling"), stringsAsFactors = FALSE,
  name = c("alcohol_cvd", "alcohol_crc", "alcohol_lc", "coffee_mort", "coffee_stroke", "milk_mort")
)
report(Map(compare_dose, cells$name, cells$curve, cells$covariance), "dose-peers.csv")
