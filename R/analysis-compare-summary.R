# From fits to performance. A block of runs is reduced to sums where it was fitted, so that memory
# does not grow with the number of runs.

# One row a term.
sum_fits <- function(fits, truth, level) {
  runs <- length(fits$failure)
  column <- function(name) matrix(fits$values[, , name], runs)
  truth <- rep(truth, each = runs)
  error <- column("estimate") - truth
  squared <- error^2
  width <- column("upper") - column("lower")
  p_value <- column("p_value")
  parts <- list(
    runs = !is.na(error), error = error, squared = squared, fourth = squared^2,
    intervals = !is.na(width), width = width,
    covered = column("lower") <= truth & truth <= column("upper"),
    # A bootstrap p-value can equal 1 - level, which itself is rounded.
    tests = !is.na(p_value), rejected = p_value <= 1 - level + 1e-12
  )
  sums <- vapply(parts, colSums, numeric(ncol(error)), na.rm = TRUE)
  cbind(sums, failed = sum(!is.na(fits$failure)), warned = sum(fits$warned))
}

# The error of the RMSE is by the delta method.
performance <- function(sums) {
  sums <- as.data.frame(sums, row.names = FALSE)
  per <- function(total, count) total / ifelse(count > 0, count, NA)
  variance <- function(first, second) {
    pmax(per(second - per(first^2, sums$runs), sums$runs - 1), 0)
  }
  sd <- sqrt(variance(sums$error, sums$squared))
  rmse <- sqrt(per(sums$squared, sums$runs))
  mse_se <- sqrt(per(variance(sums$squared, sums$fourth), sums$runs))
  coverage <- per(sums$covered, sums$intervals)
  power <- per(sums$rejected, sums$tests)
  data.frame(
    sums[c("runs", "failed", "warned")],
    bias = per(sums$error, sums$runs), bias_se = sd / sqrt(sums$runs), sd = sd,
    rmse = rmse, rmse_se = ifelse(rmse > 0, mse_se / (2 * rmse), 0),
    coverage = coverage, coverage_se = sqrt(coverage * (1 - coverage) / sums$intervals),
    width = per(sums$width, sums$intervals),
    power = power, power_se = sqrt(power * (1 - power) / sums$tests)
  )
}

# `blocks` holds, for each block of runs, one result for each estimator.
summarise_blocks <- function(blocks, design_of_block, scenarios, estimators) {
  cells <- expand.grid(estimator = seq_along(estimators), design = seq_along(scenarios))
  by_design <- split(blocks, design_of_block)
  sums <- Map(function(design, estimator) {
    Reduce(`+`, lapply(by_design[[design]], \(block) block[[estimator]]$sums))
  }, cells$design, cells$estimator)
  truths <- lapply(scenarios, true_values)[cells$design]
  table <- data.frame(
    design = rep(cells$design, lengths(truths)),
    estimator = rep(names(estimators)[cells$estimator], lengths(truths)),
    term = names(unlist(truths)), truth = unlist(truths, use.names = FALSE),
    performance(do.call(rbind, sums))
  )
  # An estimator that always failed keeps the row of its intercept, to show that.
  rows_of(table, table$runs > 0 | (table$term == "(Intercept)" & table$failed > 0))
}

# One row for each term of each fit.
list_fits <- function(fits, design, estimator, first_run) {
  runs <- first_run - 1L + seq_along(fits$failure)
  term <- rep(dimnames(fits$values)[[2L]], each = length(runs))
  values <- matrix(fits$values, length(term), dimnames = list(NULL, fit_columns))
  data.frame(design, estimator, term, run = runs, values, failure = fits$failure)
}

warn_of_failed_runs <- function(blocks, estimators, total) {
  for (name in names(estimators)) {
    causes <- unlist(lapply(blocks, \(block) block[[name]]$causes))
    if (length(causes) > 0L) {
      warn(
        "runs_failed", double_quote(name), " failed in ", length(causes), " of ",
        count_of(total, "run"), ", which are left out of its results. The commonest cause: ",
        names(which.max(table(causes)))
      )
    }
  }
}
