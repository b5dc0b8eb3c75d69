# Times exact counts with random terms beside a release, by CPU time on one thread, and gives the
# greatest difference in their numbers.
# Usage: Rscript bench/counts-nested.R LIBRARY    where LIBRARY holds the release

run_jobs <- function(library) {
  library("metaem", lib.loc = library)
  options(metaem.threads = 1, metaem.progress = Inf)
  set.seed(1)
  paper <- rep(1:12, each = 3)
  n <- sample(60:400, 36, TRUE)
  base <- stats::rnorm(36, -1.5, 0.5)
  effect <- stats::rnorm(12, -0.4, 0.4)[paper] + stats::rnorm(36, 0, 0.25)
  draw <- function(logit) stats::rbinom(36, n, stats::plogis(logit))
  trials <- data.frame(paper, n, e1 = draw(base + effect), e2 = draw(base), drug = 1:6)
  fit <- function(formula) metaem::meta_em(formula, trials, likelihood = "exact")
  numbers <- function(fit) c(stats::coef(fit), stats::vcov(fit), stats::logLik(fit))
  tables <- fit(binary(e1, n, e2, n) ~ (1 | paper))
  shares <- fit(proportion(e1, n) ~ (1 | paper))
  limits <- function(fit) unlist(summary(fit)$variances[c("variance", "lower", "upper")])
  jobs <- list(
    `Odds ratios: the fit` = \() numbers(fit(binary(e1, n, e2, n) ~ (1 | paper))),
    `Odds ratios: summary()` = \() limits(tables),
    `Odds ratios: 50 replicates` = \() metaem::meta_boot(tables, 50)$replicates,
    `Odds ratios: a profile interval` = \() stats::confint(tables, method = "profile"),
    `Odds ratios: two crossed terms` = \() {
      numbers(fit(binary(e1, n, e2, n) ~ (1 | paper) + (1 | drug)))
    },
    `Proportions: summary()` = \() limits(shares)
  )
  lapply(jobs, function(job) {
    started <- proc.time()[["user.self"]]
    calls <- 0
    while ((seconds <- proc.time()[["user.self"]] - started) < 0.4) {
      set.seed(2)
      value <- suppressMessages(job())
      calls <- calls + 1
    }
    list(ms = 1000 * seconds / calls, value = unlist(value))
  })
}

workers <- parallel::makePSOCKcluster(2L)
release <- parallel::clusterCall(workers[1L], run_jobs, commandArgs(TRUE)[[1L]])[[1L]]
now <- parallel::clusterCall(workers[2L], run_jobs, .libPaths())[[1L]]
parallel::stopCluster(workers)
results <- do.call(rbind, Map(function(work, old, new) {
  stopifnot(length(old$value) > 0L, length(old$value) == length(new$value))
  data.frame(
    work, ms = signif(new$ms, 3L), release_ms = signif(old$ms, 3L),
    ratio = signif(old$ms / new$ms, 3L), gap = signif(max(abs(new$value - old$value)), 1L)
  )
}, names(now), release, now))
print(results, row.names = FALSE)
utils::write.csv(results, "vignettes/results/counts-nested.csv", row.names = FALSE)
