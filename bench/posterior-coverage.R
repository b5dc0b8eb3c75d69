# Credible intervals beside the default's on reviews like Cochrane's, and the ranks of parameters
# that are drawn from the prior. Usage: Rscript bench/posterior-coverage.R [reviews a cell]
library(metaem)
bench <- new.env()
source("bench/real-designs.R", local = bench)
options(metaem.threads = 1)
set.seed(1)
runs <- as.integer(c(commandArgs(TRUE), 500)[[1]])
quietly <- function(fit) tryCatch(suppressMessages(suppressWarnings(fit)), metaem_error = \(e) NULL)

formulas <- list(
  OR = binary(events1, n1, events2, n2) ~ 1,
  SMD = smd(m1 = m1, sd1 = sd1, n1 = n1, m2 = m2, sd2 = sd2, n2 = n2) ~ 1
)

# The 10th, 50th and 90th percentiles of the empirical priors.
taus <- list(
  OR = exp(-1.28 + 0.87 * stats::qnorm(c(0.1, 0.5, 0.9))),
  SMD = exp(-1.72 + 1.295 * stats::qt(c(0.1, 0.5, 0.9), 5))
)

# Reviews in which a trial is left out for having no events are drawn again.
one_review <- function(measure, k, tau) {
  truth <- stats::rnorm(1, 0, 0.5)
  effects <- stats::rnorm(k, truth, tau)
  design <- bench$draw_design(k, if (measure == "OR") "events" else "scores")
  data <- (if (measure == "OR") bench$draw_tables else bench$draw_scores)(design, effects)
  default <- quietly(meta_em(formulas[[measure]], data))
  if (!isTRUE(default$k == k)) {
    return(one_review(measure, k, tau))
  }
  posterior <- suppressWarnings(suppressMessages(
    meta_em(formulas[[measure]], data, prior = prior_tau("empirical"))
  ))
  limits <- rbind(confint(default), confint(posterior))
  c(limits[, 1] < truth & truth < limits[, 2], limits[, 2] - limits[, 1])
}

cells <- expand.grid(size = 1:3, studies = c(2, 3, 5), measure = names(formulas))
table <- do.call(rbind, Map(function(size, k, measure) {
  tau <- taus[[measure]][[size]]
  found <- replicate(runs, one_review(measure, k, tau))
  data.frame(
    measure, studies = k, tau = signif(tau, 2), reviews = runs,
    default_coverage = round(100 * mean(found[1, ]), 1),
    prior_coverage = round(100 * mean(found[2, ]), 1),
    default_width = signif(stats::median(found[3, ]), 3),
    prior_width = signif(stats::median(found[4, ]), 3)
  )
}, cells$size, cells$studies, as.character(cells$measure)))
print(table)
utils::write.csv(table, "vignettes/results/posterior-coverage.csv", row.names = FALSE)

# The posterior chance below each true value is uniform if the posterior is right.
ranks <- function(kind) {
  slopes <- stats::rnorm(2)
  tau <- abs(stats::rnorm(2, 0, 0.5))
  data <- data.frame(x = c(-1, 0, 0.5, 1, 0, 1), n = c(5, 8, 12, 20, 6, 9), g = rep(1:3, 2))
  mean <- slopes[[1]] + switch(kind,
    moderator = slopes[[2]] * data$x, nested = stats::rnorm(3, 0, tau[[2]])[data$g], 0
  )
  effects <- stats::rnorm(6, mean, tau[[1]])
  data$d <- stats::rt(6, 2 * data$n - 2, effects * sqrt(data$n / 2)) * sqrt(2 / data$n)
  data$events <- stats::rpois(6, data$n / 10 * exp(effects))
  data$y <- stats::rnorm(6, effects, 1 / sqrt(data$n))
  formula <- switch(kind,
    SMDs = smd(d = d, n1 = n, n2 = n) ~ 1, moderator = incidence(events, n / 10) ~ x,
    nested = es(y, 1 / n) ~ (1 | g)
  )
  priors <- list(prior_tau("half_normal", 0.5), prior_effect(0, 1))
  posterior <- suppressWarnings(suppressMessages(meta_em(formula, data, prior = priors)))
  draws <- posterior_draws(posterior, 200)
  truth <- c(slopes[[1]], tau[[1]]^2)
  (colSums(t(t(draws[c("(Intercept)", "tau2")]) < truth)) + stats::runif(2)) / 201
}
table <- do.call(rbind, lapply(c("SMDs", "moderator", "nested"), function(kind) {
  p <- apply(replicate(runs, ranks(kind)), 1, \(u) stats::ks.test(u, "punif")$p.value)
  data.frame(kind, reviews = runs, p_intercept = signif(p[[1]], 2), p_tau = signif(p[[2]], 2))
}))
print(table)
utils::write.csv(table, "vignettes/results/posterior-ranks.csv", row.names = FALSE)
