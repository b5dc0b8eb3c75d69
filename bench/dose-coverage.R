# How often meta_dose()'s intervals hold the true curve, on the doses and precisions of real
# reviews. The truth is each one's fitted spline and variances, judged at the quartiles of dose.
# Usage: Rscript bench/dose-coverage.R [RUNS]

library(metaem)
options(metaem.threads = 1, metaem.progress = Inf)
count <- as.integer(c(commandArgs(trailingOnly = TRUE), 300L)[[1L]])

fit_spline <- function(groups) {
  suppressMessages(meta_dose(
    es(logrr, sei = se, scale = "log") ~ splines::ns(dose, 2), groups,
    study = "id", cases = "cases", n = "n", type = "type"
  ))
}

draw_normal <- function(covariance) {
  parts <- eigen(covariance, symmetric = TRUE)
  parts$vectors %*% (sqrt(pmax(parts$values, 0)) * stats::rnorm(nrow(covariance)))
}

one_review <- function(name) {
  groups <- get(utils::data(list = name, package = "dosresmeta"))
  if (is.null(groups$n)) groups$n <- groups$peryears
  real <- fit_spline(groups)
  errors <- real$structure$errors
  doses <- data.frame(dose = stats::quantile(groups$dose[real$used], 1:3 / 4))
  truth <- predict(real, doses)$estimate
  runs <- replicate(count, {
    for (j in seq_along(errors$levels)) {
      own <- errors$code == j
      curve <- coef(real) + draw_normal(real$covariances[[1L]])
      groups$logrr[real$used[own]] <- model.matrix(real)[own, , drop = FALSE] %*% curve +
        draw_normal(errors$blocks[[j]])
    }
    fit <- fit_spline(groups)
    own <- predict(fit, doses)
    normal <- predict(update(fit, test = "z"), doses)
    holds <- function(table) mean(table$lower < truth & truth < table$upper)
    c(holds(own), holds(normal), mean((own$upper - own$lower) / (normal$upper - normal$lower)))
  })
  data.frame(
    data = name, studies = length(errors$levels), runs = count,
    default = round(100 * mean(runs[1L, ]), 1L), normal = round(100 * mean(runs[2L, ]), 1L),
    width = round(stats::median(runs[3L, ]), 2L)
  )
}

set.seed(1)
results <- do.call(rbind, lapply(c("alcohol_cvd", "alcohol_crc", "coffee_stroke"), one_review))
print(results, row.names = FALSE)
utils::write.csv(results, "vignettes/results/dose-coverage.csv", row.names = FALSE)
