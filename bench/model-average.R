# model_average() on 1,024 subsets, beside a loop over rma(). Both use one thread, and CPU time.

library(metaem)
source("bench/current.R")
version <- current_version("metafor")

cpu <- function(task, times) system.time(for (i in seq_len(times)) task())[["user.self"]] / times

set.seed(1)
k <- 80
terms <- paste0("x", 1:10)
studies <- data.frame(matrix(rnorm(10 * k), k, dimnames = list(NULL, terms)))
studies$vi <- runif(k, 0.02, 0.2)
studies$yi <- 0.2 * studies$x1 + 0.1 * studies$x2 + rnorm(k, 0.3, sqrt(studies$vi + 0.05))
ours <- function() {
  model_average(meta_em(reformulate(terms, quote(es(yi, vi))), studies), threads = 1)
}
models <- ours()$models

aicc <- NULL
loop <- function() {
  aicc <<- vapply(models$model, function(model) {
    fit <- metafor::rma(yi, vi, mods = reformulate(model), data = studies, method = "ML")
    AIC(fit, correct = TRUE)
  }, 0)
}
invisible(loadNamespace("metafor"))
seconds <- c(cpu(ours, 20), cpu(loop, 1))
result <- data.frame(
  studies = k, models = nrow(models), metafor = version, ms = signif(1000 * seconds[[1]], 3),
  loop_ms = signif(1000 * seconds[[2]], 3), ratio = signif(seconds[[2]] / seconds[[1]], 3),
  target = 200, aicc_difference = signif(max(abs(aicc - models$AICc)), 2)
)
print(result, row.names = FALSE)
write.csv(result, "vignettes/results/model-average.csv", row.names = FALSE)
