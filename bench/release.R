# Times small and large jobs beside a release, in two R processes that take turns.
# Usage: Rscript bench/release.R LIBRARY    where LIBRARY holds the release

define_jobs <- function(library) {
  library("metaem", lib.loc = library)
  set.seed(1)
  draw <- function(k) {
    data.frame(d = stats::rnorm(k, 0.3, 0.3), n1 = sample(10:80, k, TRUE), n2 = 40)
  }
  small <- draw(40)
  large <- draw(1e5)
  fit <- metaem::meta_em(small)
  writing <- as.data.frame(metadat::dat.bangertdrowns2004)
  schools <- as.data.frame(metadat::dat.konstantopoulos2011)
  outcomes <- matrix(stats::rnorm(2e5, 0.3, 0.3), 1e4)
  trials <- as.data.frame(metadat::dat.nielweise2007)
  assign("jobs", envir = globalenv(), list(
    `40 studies` = \() metaem::meta_em(small),
    `48 studies with missing moderators` = \() {
      metaem::meta_em(es(yi, vi) ~ length + minutes + grade, writing, reml = FALSE)
    },
    `56 nested effects` = \() metaem::meta_em(es(yi, vi) ~ (1 | district), schools),
    `18 tables, exact` = \() {
      suppressMessages(metaem::meta_em(binary(ai, n1i, ci, n2i) ~ 1, trials, likelihood = "exact"))
    },
    `100,000 studies` = \() metaem::meta_em(large),
    `2,000 replicates` = \() metaem::meta_boot(fit, 2000),
    `10,000 outcomes` = \() metaem::meta_many(d = outcomes, n1 = 30, n2 = 30),
    `summary()` = \() summary(fit)
  ))
  names(get("jobs"))
}

# Seconds a call, over a turn of at least 20 ms.
take_turn <- function(name) {
  job <- get("jobs")[[name]]
  started <- Sys.time()
  calls <- 0
  while ((seconds <- as.double(Sys.time()) - as.double(started)) < 0.02) {
    job()
    calls <- calls + 1
  }
  seconds / calls
}

libraries <- list(commandArgs(trailingOnly = TRUE)[[1L]], .libPaths())
workers <- parallel::makePSOCKcluster(2L)
names <- parallel::clusterApply(workers, libraries, define_jobs)[[1L]]
ms <- t(vapply(names, function(name) {
  turn <- function(j) parallel::clusterCall(workers[j], take_turn, name)[[1L]]
  turns <- replicate(60L, c(turn(1L), turn(2L)))
  1000 * apply(turns, 1L, stats::median)
}, c(release = 0, now = 0)))
parallel::stopCluster(workers)
print(signif(cbind(ms, `times faster` = ms[, "release"] / ms[, "now"]), 3L))
