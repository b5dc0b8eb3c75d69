# What a saved fit must still give. Changing this needs new numbers for every fixture, from the
# release that wrote it.
saved_numbers <- function(fit) {
  numbers <- list(stats::coef(fit), stats::vcov(fit), stats::confint(fit), stats::nobs(fit))
  if (inherits(fit, "metaem_fit")) {
    refit <- suppressMessages(stats::update(fit, level = 0.9))
    numbers <- c(numbers, stats::predict(fit), stats::coef(refit), list(stats::weights(fit)))
  }
  unname(unlist(numbers))
}
