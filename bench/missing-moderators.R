# meta_em() on the 192 designs of Fahrbach (2001) whose moderators are missing at random: its gain
# over complete cases, and the size of its tests of tau2 = 0.
#
#   Rscript bench/missing-moderators.R [runs per design] [per null design] [replicates]

bench <- new.env()
source("bench/simulation.R", local = bench)
fahrbach_grid <- bench$fahrbach_grid
runs <- bench$count_argument(1, 1000)
null_runs <- bench$count_argument(2, 400)
# A Monte Carlo test can reject at exactly 5% if the replicates and the data number 20, 40, 60 ...
replicates <- bench$count_argument(3, 19)

at_random <- which(fahrbach_grid$mechanism %in% c("mcar", "mar"))
with_design <- function(i, table) data.frame(as.list(fahrbach_grid[i, ]), table)

# "dl" and "normal_ml" are his complete-case and ML estimators.
estimates <- lapply(at_random, function(i) {
  result <- bench$run_fahrbach(i, c("dl", "normal_ml", "default"), runs)
  ratios <- lapply(c("normal_ml", "default"), function(estimator) {
    data.frame(estimator, bench$mse_ratios(result, "dl", estimator))
  })
  with_design(i, do.call(rbind, ratios))
})

cells <- c("mechanism", "incomplete", "k", "n", "term")
ratios <- bench$by_cell(do.call(rbind, estimates), cells, function(cell) {
  ml <- cell[cell$estimator == "normal_ml", ]
  default <- cell[cell$estimator == "default", ]
  data.frame(
    runs,
    ml_mse = bench$mean_of(ml$value, ml$se), ml_rmse = bench$mean_root_of(ml$value, ml$se),
    default_mse = bench$mean_of(default$value, default$se),
    default_rmse = bench$mean_root_of(default$value, default$se)
  )
})
names(ratios) <- sub(".se", "_se", sub(".value", "", names(ratios), fixed = TRUE), fixed = TRUE)
published <- bench$fahrbach_figures()
published <- published[published$table == "7.1", c("incomplete", "k", "n", "term", "published")]
ratios <- merge(ratios, data.frame(mechanism = "mcar", published), all.x = TRUE)
bench$write_result(ratios, "missing-moderators-mse.csv")
print(ratios, digits = 3)

# The simulator scores the terms of the model, so each test's p-value rides in one term's row.
tests <- c(
  `(Intercept)` = "tau2 bootstrap", x1 = "Q bootstrap", x2 = "LR bootstrap", x3 = "tau2 chi-square",
  tau2 = "Q chi-square"
)
test_homogeneity <- function(studies) {
  found <- homogeneity(meta_em(studies, ~ x1 + x2 + x3), B = replicates)
  rows <- match(c("tau2", "Q", "LR"), found$test)
  p_value <- c(found$p_boot[rows], found$p_value[rows[1:2]])
  data.frame(term = names(tests), estimate = 0, p_value = p_value)
}
nulls <- do.call(rbind, lapply(at_random[fahrbach_grid$tau2[at_random] == 0], function(i) {
  result <- bench$run_fahrbach(i, list(tests = test_homogeneity), null_runs)
  result$test <- tests[result$term]
  with_design(i, result[c("test", "runs", "failed", "warned", "power")])
}))
size <- bench$by_cell(nulls, c("test", "mechanism", "k"), function(cell) {
  rejected <- weighted.mean(cell$power, cell$runs)
  list(
    replicates = replicates, designs = nrow(cell), runs = sum(cell$runs), failed = sum(cell$failed),
    warned = sum(cell$warned), rejected = rejected,
    rejected_se = sqrt(rejected * (1 - rejected) / sum(cell$runs))
  )
})
bench$write_result(size, "missing-moderators-size.csv")
print(size, digits = 3)
