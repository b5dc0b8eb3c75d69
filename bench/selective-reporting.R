# Bias and coverage with 40 studies, 20 per group and an effect of 0.4, when results that are not
# significant are listed without a value, or are never seen.
#
#   Rscript bench/selective-reporting.R [runs]

bench <- new.env()
source("bench/simulation.R", local = bench)
runs <- bench$count_argument(1, 2000)

is_ns <- function(studies) abs(studies$d) < qt(0.975, 38) * sqrt(2 / 20)

as_listed <- function(studies) {
  studies$reported <- ifelse(is_ns(studies), "ns", NA)
  replace(studies, "d", replace(studies$d, is_ns(studies), NA))
}

when_listed <- function(model) {
  list(
    `kept as n.s.` = \(studies) meta_em(as_listed(studies), model = model),
    dropped = \(studies) meta_em(studies[!is_ns(studies), ], model = model),
    `entered as zero` = function(studies) {
      studies$d[is_ns(studies)] <- 0
      meta_em(studies, model = model)
    }
  )
}

when_unseen <- function(model) {
  list(
    corrected = \(studies) meta_em(studies, model = model, selection = select_significant()),
    uncorrected = \(studies) meta_em(studies, model = model)
  )
}

score <- function(model, tau2) {
  run <- function(results, estimators, ...) {
    found <- bench$compare_quietly(
      data.frame(k = 40, tau2), estimators,
      n1 = 20, effect = 0.4, ..., runs = runs, seed = 1
    )
    columns <- c("estimator", "runs", "failed", "bias", "bias_se", "rmse", "coverage")
    data.frame(results, tau2, model, found[found$term == "(Intercept)", columns])
  }
  rbind(
    run("listed", when_listed(model)),
    run("unseen", when_unseen(model), selection = select_significant())
  )
}

results <- rbind(score("common", 0), score("random", 0), score("random", 0.05))
results <- results[order(results$results), ]
bench$write_result(results, "selective-reporting.csv")
print(results, digits = 3, row.names = FALSE)
