# Participants of five unbalanced trials whose effects differ, with both kinds of outcome.
ipd_trials <- function(seed = 1, tau = 0.8) {
  set.seed(seed)
  trial <- rep(1:5, c(40, 70, 55, 90, 45))
  size <- length(trial)
  arm <- stats::rbinom(size, 1, 0.45)
  age <- round(stats::rnorm(size, 50, 9))
  eta <- trial / 5 - 1 + (0.5 + tau * c(-1.3, 1.2, 0.1, -0.6, 0.9)[trial]) * arm + (age - 50) / 30
  data.frame(
    trial = factor(LETTERS[trial]), arm = arm, age = age,
    y = eta + stats::rnorm(size), event = stats::rbinom(size, 1, stats::plogis(eta))
  )
}

# The same trials with one row an arm, treated arms last.
ipd_arm_table <- function(trials) {
  by_arm <- function(values, f) c(tapply(values, trials[c("trial", "arm")], f))
  data.frame(
    trial = LETTERS[1:5], arm = rep(0:1, each = 5), m = by_arm(trials$y, mean),
    sd = by_arm(trials$y, stats::sd), n = by_arm(trials$y, length),
    events = by_arm(trials$event, sum)
  )
}

# The same trials with one row a study.
ipd_wide_table <- function(trials, stems) {
  arms <- ipd_arm_table(trials)
  stats::setNames(
    cbind(arms[6:10, stems], arms[1:5, stems]), paste0(stems, rep(1:2, each = length(stems)))
  )
}

expect_same_ipd_fit <- function(fit, other, tolerance = 1e-9) {
  parts <- c("coefficients", "vcov", "df", "tau2", "sigma", "log_lik", "tests", "nobs", "k")
  testthat::expect_equal(fit[parts], other[parts], tolerance = tolerance, ignore_attr = TRUE)
}
