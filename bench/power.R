# meta_power() beside the share of simulated reviews in which the default test rejects.

library(metaem)

runs <- 1000
designs <- data.frame(
  effect = c(0.5, 0.3, 0.2, 0.3, 0.5, 0.25, 0.2), k = c(4, 10, 30, 12, 4, 12, 24),
  tau2 = c(0.01, 0.04, 0.1, 0.04, 0.02, 0.03, 0.04), effects = c(1, 1, 1, 1, 3, 3, 3),
  tau2_within = c(0, 0, 0, 0, 0.02, 0.02, 0.02), rho = c(0, 0, 0, 0, 0, 0, 0.5),
  n = c("40", "60", "60", "20 40 60 300", "40", "60", "20 40 60 300")
)

# Independent studies are t tests on the exact likelihood; dependent effects are normal.
rejects <- function(design, sizes) {
  study <- rep(seq_len(design$k), each = design$effects)
  n <- rep_len(sizes, design$k)[study]
  true <- rnorm(design$k, design$effect, sqrt(design$tau2))[study] +
    rnorm(length(study), 0, sqrt(design$tau2_within))
  fit <- if (design$effects == 1) {
    meta_em(smd(t = rt(design$k, n - 2, true * sqrt(n / 4)), n1 = n / 2, n2 = n / 2) ~ 1)
  } else {
    v <- (4 + design$effect^2 / 2) / n
    error <- sqrt(design$rho) * rnorm(design$k)[study] + sqrt(1 - design$rho) * rnorm(length(v))
    rows <- data.frame(y = true + sqrt(v) * error, v, study)
    rho <- design$rho
    meta_em(es(y, v) ~ 1 + (1 | study), rows, errors = if (rho > 0) shared_sample(study, rho))
  }
  prod(confint(fit)[1, ]) > 0
}

set.seed(1)
result <- do.call(rbind, lapply(split(designs, seq_len(nrow(designs))), function(design) {
  sizes <- scan(text = design$n, quiet = TRUE)
  planned <- function(test) {
    do.call(meta_power, c(design[names(design) != "n"], list(n = sizes, test = test)))$power
  }
  simulated <- mean(replicate(runs, suppressMessages(suppressWarnings(rejects(design, sizes)))))
  cbind(design, runs, simulated, power = round(planned("auto"), 3), z = round(planned("z"), 3))
}))
print(result, row.names = FALSE)
write.csv(result, "vignettes/results/power.csv", row.names = FALSE)
