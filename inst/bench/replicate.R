# Reruns the simulations of Yuan and Bushman (2002) and Fahrbach (2001), and lists the published
# figures that differ from ours by more than Monte Carlo error.
#
#   Rscript inst/bench/replicate.R [runs of each Fahrbach design] [repeats of Yuan and Bushman]

bench <- new.env()
source("inst/bench/simulation.R", local = bench)
fahrbach_grid <- bench$fahrbach_grid
runs <- bench$count_argument(1, 1000)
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

# "dl", "normal_ml" and "available" are his complete-case, ML and available-case estimators.
measure_fahrbach <- function(i) {
  result <- bench$run_fahrbach(i, c("dl", "normal_ml", "available"), runs)
  measures <- function(prefix, estimator) {
    own <- result[result$estimator == estimator, ]
    bias <- data.frame(term = own$term, value = own$bias, se = own$bias_se)
    data.frame(
      measure = rep(c(paste0("cc_", prefix), paste0(prefix, "_bias")), each = nrow(own)),
      rbind(bench$mse_ratios(result, "dl", estimator), bias), failed = own$failed / runs
    )
  }
  both <- rbind(measures("ml", "normal_ml"), measures("ac", "available"))
  data.frame(as.list(fahrbach_grid[i, ]), both)
}

# He published means over designs, each from 1,000 runs. A ratio is checked both as labelled, and as
# a ratio of RMSEs.
check_fahrbach_figure <- function(figure, ours) {
  factors <- setdiff(names(fahrbach_grid), "mechanism")
  fixed <- factors[!is.na(figure[factors])]
  matches <- ours$mechanism %in% strsplit(figure$mechanisms, " ")[[1]]
  for (name in c(fixed, "measure", "term")) matches <- matches & ours[[name]] == figure[[name]]
  cell <- c(figure$mechanisms, sprintf("%s=%s", fixed, unlist(figure[fixed])))
  check <- function(measure, average, rounding) {
    mean <- average(ours$value[matches], ours$se[matches])
    data.frame(
      source = "Fahrbach", table = figure$table, measure, cell = paste(cell, collapse = " "),
      term = figure$term, published = figure$published, ours = mean$value,
      se = sqrt(mean$se^2 * (1 + runs / 1000) + rounding^2 / 12), df = Inf,
      runs = runs, failed = mean(ours$failed[matches])
    )
  }
  if (endsWith(figure$measure, "bias")) {
    return(check(figure$measure, bench$mean_of, 1e-4))
  }
  rbind(
    check(paste0(figure$measure, "_mse"), bench$mean_of, 1e-3),
    check(paste0(figure$measure, "_rmse"), bench$mean_root_of, 1e-3)
  )
}

yuan_bushman <- check_yuan_bushman()
fahrbach <- do.call(rbind, lapply(seq_len(nrow(fahrbach_grid)), measure_fahrbach))
published <- bench$fahrbach_figures()
figures <- rbind(yuan_bushman, do.call(rbind, lapply(seq_len(nrow(published)), function(i) {
  check_fahrbach_figure(published[i, ], fahrbach)
})))
figures$z <- (figures$published - figures$ours) / figures$se
figures$differs <- 2 * pt(-abs(figures$z), figures$df) < chance

overview <- bench$by_cell(figures, c("source", "measure", "table"), function(cell) {
  list(
    runs = cell$runs[1], figures = nrow(cell), differ = sum(cell$differs),
    by_chance = chance * nrow(cell), median_gap = median(abs(cell$published - cell$ours)),
    mean_published = mean(cell$published), mean_ours = mean(cell$ours), failed = mean(cell$failed)
  )
})
columns <- c("source", "table", "measure", "cell", "term", "published", "ours", "se", "z")
# Read as ratios of MSEs, most of his figures differ. Those are counted but not listed.
differences <- figures[figures$differs & !endsWith(figures$measure, "_mse"), columns]
differences <- differences[order(differences$source, differences$table, differences$term), ]
bench$write_result(overview, "replicate.csv")
bench$write_result(differences, "replicate-differences.csv")
print(differences, digits = 3, row.names = FALSE)
print(overview, digits = 3, row.names = FALSE)
