# Reruns the simulations of Yuan and Bushman (2002) and Fahrbach (2001), and lists the published
# figures that differ from ours by more than Monte Carlo error.
#
#   Rscript bench/replicate.R [runs of each Fahrbach design] [repeats of Yuan and Bushman]

bench <- new.env()
source("bench/simulation.R", local = bench)
runs <- bench$count_argument(1, 300)
repeats <- bench$count_argument(2, 20)

# The chance that a sound figure is listed: that of being three standard errors out.
chance <- 2 * pnorm(-3)

# The gaps between their estimators jump from row to row by more than 500 runs allow, so each design
# seems to have kept one draw of its group sizes. Repeating the whole study, each time with new
# sizes, measures both sources of error.
repeat_yuan_bushman <- function(seed, grid) {
  set.seed(seed)
  draw <- function(k, n) floor((n - 2) * runif(k, 0, 2)) + 2
  designs <- grid[c("k", "effect")]
  designs$n1 <- Map(draw, grid$k, grid$n)
  designs$n2 <- Map(draw, grid$k, grid$n)
  found <- bench$compare_quietly(designs, c("wls", "hedges_ml", "common"), runs = 500)
  found$n <- grid$n[found$design]
  found$cv <- found$sd / (found$truth + found$bias)
  found[c("n", "k", "effect", "estimator", "bias", "sd", "cv", "failed")]
}

check_yuan_bushman <- function() {
  published <- bench$read_published("yuan-bushman.csv")
  published$bias <- published$bias_x1000 / 1000
  keys <- c("n", "k", "effect", "estimator")
  grid <- unique(published[keys[1:3]])
  ours <- do.call(rbind, lapply(seq_len(repeats), repeat_yuan_bushman, grid))
  do.call(rbind, lapply(c("bias", "sd", "cv"), function(measure) {
    both <- merge(published, bench$by_cell(ours, keys, function(cell) {
      list(ours = mean(cell[[measure]]), spread = sd(cell[[measure]]), failed = sum(cell$failed))
    }))
    rounding <- if (measure == "bias") 1e-6 else 1e-3
    data.frame(
      source = "Yuan and Bushman", table = both$table, measure = measure,
      cell = paste0("k=", both$k, " effect=", both$effect), term = both$estimator,
      published = both[[measure]], ours = both$ours,
      se = sqrt(both$spread^2 * (1 + 1 / repeats) + rounding^2 / 12), df = repeats - 1,
      runs = 500 * repeats, failed = both$failed / (500 * repeats)
    )
  }))
}

# His 480 designs, and the 48 with a dichotomous moderator.
dichotomous <- subset(bench$fahrbach_grid, k == 100 & mechanism == "mcar")
fahrbach_grid <- rbind(bench$fahrbach_grid, transform(dichotomous, mechanism = "dichotomous"))

# His figures for these 24 designs are those of values missing completely at random.
as_he_ran <- function(design) {
  slipped <- design$mechanism == "mar" && design$correlation == "high" && design$incomplete == 75
  if (slipped) replace(design, "mechanism", "mcar") else design
}

# His Table 5.31 suggests sampling variances from the true effect, not from g.
on_true_variances <- function(fit, ...) {
  function(studies) {
    total <- studies$n1 + studies$n2
    studies$yi <- studies$d * (1 - 3 / (4 * total - 9))
    studies$vi <- 4 / total + studies$theta^2 / (2 * total)
    fit(es(yi, vi) ~ x1 + x2 + x3, studies, ...)
  }
}

# His complete-case, available-case and ML estimators, on each reading of the sampling variances.
fahrbach_estimators <- list(
  g = list(cc = "dl", ac = "available", ml = "normal_ml"),
  true = list(
    cc = on_true_variances(meta_classic, tau2 = "DL"),
    ml = on_true_variances(meta_em, reml = FALSE, test = "z")
  )
)

# Fits through the formula interface are slower, so they get fewer runs.
runs_for <- function(variances) if (variances == "g") runs else runs %/% 3

# A bias, and the MSE over the variance as he would find it in 1,000 runs.
own_measures <- function(name, result, runs) {
  own <- result[result$estimator == name, ]
  share <- (own$bias / own$sd)^2
  data.frame(
    measure = rep(paste0(name, c("_bias", "_excess")), each = nrow(own)), term = own$term,
    value = c(own$bias, 1 + share - 1 / runs + 1 / 1000),
    se = c(own$bias_se, sqrt(4 * share / runs + 2 / runs^2)), failed = own$failed / runs
  )
}

measure_fahrbach <- function(i, variances) {
  estimators <- fahrbach_estimators[[variances]]
  runs <- runs_for(variances)
  result <- bench$run_fahrbach(i, estimators, runs, as_he_ran(fahrbach_grid[i, ]))
  ratios <- lapply(combn(names(estimators), 2, simplify = FALSE), function(pair) {
    data.frame(
      measure = paste(pair, collapse = "_"), bench$mse_ratios(result, pair[1], pair[2]),
      failed = max(result$failed[result$estimator %in% pair]) / runs
    )
  })
  measures <- c(ratios, lapply(names(estimators), own_measures, result, runs))
  data.frame(as.list(fahrbach_grid[i, ]), do.call(rbind, measures))
}

# He published means over designs, each from 1,000 runs. A ratio is checked both as labelled, and as
# a ratio of RMSEs.
check_fahrbach_figure <- function(figure, ours, variances) {
  runs <- runs_for(variances)
  factors <- setdiff(names(fahrbach_grid), "mechanism")
  fixed <- factors[!is.na(figure[factors])]
  matches <- ours$mechanism %in% strsplit(figure$mechanisms, " ")[[1]]
  for (name in c(fixed, "measure", "term")) matches <- matches & ours[[name]] == figure[[name]]
  cell <- c(figure$mechanisms, sprintf("%s=%s", fixed, unlist(figure[fixed])))
  check <- function(measure, average, rounding) {
    mean <- average(ours$value[matches], ours$se[matches])
    data.frame(
      source = paste0("Fahrbach", if (variances == "true") " (true variances)"),
      table = figure$table, measure, cell = paste(cell, collapse = " "),
      term = figure$term, published = figure$published, ours = mean$value,
      se = sqrt(mean$se^2 * (1 + runs / 1000) + rounding^2 / 12), df = Inf,
      runs = runs, failed = mean(ours$failed[matches])
    )
  }
  if (grepl("bias|excess", figure$measure)) {
    return(check(figure$measure, bench$mean_of, if (grepl("bias", figure$measure)) 1e-4 else 1e-3))
  }
  rbind(
    check(paste0(figure$measure, "_mse"), bench$mean_of, 1e-3),
    check(paste0(figure$measure, "_rmse"), bench$mean_root_of, 1e-3)
  )
}

check_fahrbach <- function(variances, published) {
  chosen <- which(fahrbach_grid$mechanism %in% unlist(strsplit(published$mechanisms, " ")))
  ours <- do.call(rbind, lapply(chosen, measure_fahrbach, variances))
  do.call(rbind, lapply(seq_len(nrow(published)), function(i) {
    check_fahrbach_figure(published[i, ], ours, variances)
  }))
}

published <- bench$fahrbach_figures()
figures <- rbind(
  check_yuan_bushman(), check_fahrbach("g", published),
  check_fahrbach("true", published[published$table == "5.31", ])
)
figures$z <- (figures$published - figures$ours) / figures$se
figures$differs <- 2 * pt(-abs(figures$z), figures$df) < chance

overview <- bench$by_cell(figures, c("source", "measure", "table"), function(cell) {
  list(
    runs = cell$runs[1], figures = nrow(cell), differ = sum(cell$differs),
    by_chance = chance * nrow(cell), median_gap = median(abs(cell$published - cell$ours)),
    mean_gap = mean(abs(cell$published - cell$ours)),
    mean_published = mean(cell$published), mean_ours = mean(cell$ours), failed = mean(cell$failed)
  )
})
columns <- c("source", "table", "measure", "cell", "term", "published", "ours", "se", "z")
# The other readings, ratios of MSEs and true variances, are counted but not listed.
listed <- !endsWith(figures$measure, "_mse") & !endsWith(figures$source, "variances)")
differences <- figures[figures$differs & listed, columns]
differences <- differences[order(differences$source, differences$table, differences$term), ]
bench$write_result(overview, "replicate.csv")
bench$write_result(differences, "replicate-differences.csv")
print(differences, digits = 3, row.names = FALSE)
print(overview, digits = 3, row.names = FALSE)
