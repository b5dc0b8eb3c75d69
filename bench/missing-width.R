# Times fits with many incomplete moderators, beside the full-information fits of lavaan and OpenMx.
# OpenMx fits the same model. lavaan cannot take known variances, so it fits a simpler one.
#
#   Rscript bench/missing-width.R [the most seconds for one peer's fit]

bench <- new.env()
source("bench/simulation.R", local = bench)
source("bench/peers.R", local = bench)
cap <- bench$count_argument(1, 15)

# Correlated normal moderators, each missing in 10% of the studies.
draw <- function(k, count) {
  x <- 0.8 * matrix(stats::rnorm(k * count), k) + 0.6 * stats::rnorm(k)
  vi <- stats::runif(k, 0.01, 0.1)
  yi <- stats::rnorm(k, x %*% stats::rnorm(count, 0, 0.1), sqrt(vi + 0.05))
  data.frame(yi, vi, replace(x, stats::runif(k * count) < 0.1, NA))
}

cpu <- function(code) sum(system.time(code)[c("user.self", "sys.self")])

ours <- function(studies) {
  stats::median(replicate(3, cpu(stopifnot(meta_em(es(yi, vi) ~ ., studies)$converged))))
}

# Runs in a forked process, which is killed at the cap; its CPU time is then a lower bound.
capped <- function(code) {
  children <- function() sum(proc.time()[c("user.child", "sys.child")])
  Sys.sleep(0.3) # a process's time is counted once it has been reaped
  before <- children()
  job <- parallel::mcparallel(list(seconds = cpu(result <- code), capped = FALSE, result = result))
  found <- parallel::mccollect(job, wait = FALSE, timeout = cap)[[1]]
  if (inherits(found, "try-error")) stop(found)
  if (is.null(found)) {
    tools::pskill(job$pid, tools::SIGKILL)
    suppressWarnings(parallel::mccollect(job))
    Sys.sleep(0.3)
    found <- list(seconds = min(children() - before, cap), capped = TRUE)
  }
  found
}

peers <- function(studies) {
  moderators <- names(studies)[-(1:2)]
  model <- paste("yi ~", paste(moderators, collapse = " + "))
  lavaan <- capped(lavaan::coef(lavaan::sem(model, studies, missing = "ml", fixed.x = FALSE)))
  openmx <- capped(coef(OpenMx::mxRun(bench$openmx_model(studies, moderators), silent = TRUE)))
  if (!openmx$capped) {
    same <- coef(meta_em(es(yi, vi) ~ ., studies, reml = FALSE))[-1]
    stopifnot(abs(openmx$result[paste0("b_", moderators)] - same) < 1e-4)
  }
  data.frame(lavaan = lavaan[1:2], openmx = openmx[1:2])
}

set.seed(1)
invisible(lapply(c("lavaan", "OpenMx"), loadNamespace))
rows <- lapply(c(13, 26, 50), function(count) {
  studies <- draw(328, count)
  data.frame(studies = 328, moderators = count, seconds = ours(studies), peers(studies))
})
result <- do.call(rbind, rows)
names(result) <- sub(".", "_", names(result), fixed = TRUE)
result$ratio <- pmin(result$lavaan_seconds, result$openmx_seconds) / result$seconds
result$lavaan <- format(utils::packageVersion("lavaan"))
result$openmx <- format(utils::packageVersion("OpenMx"))
bench$write_result(result, "missing-width.csv")
print(result, digits = 3)

# Other shapes, on 600 studies.
studies <- draw(600, 30)
two_valued <- function(count) data.frame(studies[1:2], studies[2 + seq_len(count)] > 0)
levels <- cut(studies$X1, stats::quantile(studies$X1, 0:45 / 45, TRUE), include.lowest = TRUE)
shapes <- list(
  `30 normal moderators` = studies, `12 binary moderators (as categories)` = two_valued(12),
  `30 binary moderators (as normal)` = two_valued(30),
  `One factor of 45 levels` = data.frame(studies[1:2], levels)
)
others <- data.frame(shape = names(shapes), seconds = vapply(shapes, ours, 0))
bench$write_result(others, "missing-width-shapes.csv")
print(others, row.names = FALSE)
