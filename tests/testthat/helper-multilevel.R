# Nested data, and slow likelihoods to judge their fits by.

nested_rows <- function(seed, studies = 12, sizes = 6:30, between = 0.1, within = 0.05) {
  set.seed(seed)
  study <- rep(seq_len(studies), sample(1:4, studies, TRUE))
  k <- length(study)
  rows <- data.frame(
    study = paste0("s", study), lab = (study + 2L) %/% 3L, id = seq_len(k),
    n1 = sample(sizes, studies, TRUE)[study], x = stats::rnorm(k),
    age = stats::rnorm(studies)[study], outcome = c("a", "b")[sequence(tabulate(study)) %% 2L + 1L]
  )
  rows$n2 <- rows$n1
  effect <- 0.5 + 0.2 * rows$x + 0.3 * rows$age + stats::rnorm(studies, 0, sqrt(between))[study] +
    stats::rnorm(k, 0, sqrt(within))
  unit <- 2 / rows$n1
  rows$d <- stats::rt(k, 2 * rows$n1 - 2, effect / sqrt(unit)) * sqrt(unit)
  transform(rows, yi = rows$d, vi = unit)
}

# Robust tests on a few clusters warn, which is not what most tests are about.
quiet_fit <- function(code) {
  suppressMessages(
    suppressWarnings(code, classes = c("metaem_few_df", "metaem_single_cluster")),
    classes = "metaem_few_clusters"
  )
}

all_numbers <- function(fit) {
  unname(c(
    stats::coef(fit), sqrt(diag(stats::vcov(fit))), variance_components(fit),
    fit$df[is.finite(fit$df)]
  ))
}

same_level <- function(group) outer(group, group, "==") + 0

dense_loglik <- function(residual, covariance) {
  root <- chol(covariance)
  -sum(log(diag(root))) - sum(backsolve(root, residual, transpose = TRUE)^2 + log(2 * pi)) / 2
}

# The exact log-likelihood with each study's effect integrated out on a grid. The rows' own mean
# differences have the correlation `rho`; rows without a value are "not significant".
slow_nested_loglik <- function(rows, mean, between, within, rho = 0) {
  unit <- 1 / rows$n1 + 1 / rows$n2
  df <- rows$n1 + rows$n2 - 2
  nodes <- seq(-6, 6, by = 0.4)
  sd <- sqrt((1 - rho) * unit + within)
  # The rows of a study have one size, so the shared error adds to the study's variance.
  ncp <- (mean + outer(sqrt(between + rho * unit), nodes)) / sd
  cut <- stats::qt(0.975, df) * sqrt(unit) / sd
  valued <- !is.na(rows$d)
  density <- 0 * ncp
  density[valued, ] <- dnct((rows$d / sd)[valued], df[valued], ncp[valued, ]) / sd[valued]
  density[!valued, ] <- pnct(cut[!valued], df[!valued], ncp[!valued, ]) -
    pnct(-cut[!valued], df[!valued], ncp[!valued, ])
  sum(log(exp(rowsum(log(density), rows$study)) %*% (0.4 * stats::dnorm(nodes))))
}

slow_maximum <- function(loglik, start, lower = -Inf) {
  found <- stats::nlminb(start, function(par) -loglik(par), lower = lower)
  list(par = found$par, loglik = -found$objective)
}
