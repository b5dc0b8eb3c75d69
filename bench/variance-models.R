# Times patterned terms and `spread` beside metafor, in one run, and gives the largest gap in a
# coefficient, its SE or a variance parameter. The gap is from a fit with tight tolerances.
# Usage: Rscript bench/variance-models.R
library(metaem)
peers <- new.env()
source("bench/current.R", local = peers)
metafor_version <- peers$current_version("metafor")
set.seed(1)

# 50 studies, each with about four of five times.
rows <- expand.grid(time = 1:5, study = 1:50)
rows$vi <- stats::runif(250, 0.02, 0.1)
rows$yi <- 0.5 * c(crossprod(chol(0.6^abs(outer(1:5, 1:5, "-"))), matrix(stats::rnorm(250), 5))) +
  stats::rnorm(250, 0.3, sqrt(rows$vi))
rows <- rows[sort(sample(250, 200)), ]
tight <- list(optimizer = "optim", optmethod = "BFGS", reltol = 1e-15)

cpu_ms <- function(task, calls) {
  1000 * sum(system.time(for (call in seq_len(calls)) task())[1:2]) / calls
}

compare <- function(model, ours, other, parameters) {
  fit <- ours(test = "z")
  peer <- other(control = tight)
  table <- variances(fit, intervals = FALSE)
  found <- c(table$variance, attr(table, "rho")$correlation)
  if (model == "spread") found <- attr(table, "spread")$estimate
  gaps <- c(stats::coef(fit), sqrt(diag(stats::vcov(fit))), found) -
    c(peer$beta, peer$se, unlist(peer[parameters]))
  times <- c(cpu_ms(ours, 20), cpu_ms(other, 1))
  data.frame(
    model, ms = times[[1]], against_ms = round(times[[2]]),
    ratio = signif(times[[2]] / times[[1]], 3), gap = signif(max(abs(gaps)), 2),
    metafor = metafor_version
  )
}

pattern <- function(type, struct) {
  formula <- stats::as.formula(paste0("es(yi, vi) ~ time + ", type, "(0 + time | study)"))
  peer <- function(...) {
    metafor::rma.mv(
      rows$yi, rows$vi, mods = ~time, random = ~ time | study, struct = struct, data = rows, ...
    )
  }
  compare(type, function(...) meta_em(formula, rows, ...), peer, c("tau2", "rho"))
}

types <- c("cs", "hcs", "ar1", "har1", "car1")
results <- rbind(
  do.call(rbind, Map(pattern, types, c("CS", "HCS", "AR", "HAR", "CAR"))),
  compare(
    "spread", function(...) meta_em(es(yi, vi) ~ time, rows[-2L], spread = ~time, ...),
    function(...) metafor::rma(rows$yi, rows$vi, mods = ~time, scale = ~time, data = rows, ...),
    "alpha"
  )
)
print(results, row.names = FALSE)
utils::write.csv(results, "vignettes/results/variance-models.csv", row.names = FALSE)
