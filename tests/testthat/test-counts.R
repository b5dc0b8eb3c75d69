trials <- data.frame(
  study = c("Ames", "Bell", "Cole", "Dunn", "Egan", "Ford", "Gray", "Hall"),
  events1 = c(0, 1, 12, 3, 9, 0, 25, 2), n1 = c(116, 44, 208, 130, 151, 98, 174, 2),
  events2 = c(3, 3, 9, 19, 2, 8, 13, 1), n2 = c(117, 35, 195, 136, 157, 139, 177, 5),
  dose = c(1, 2, 4, 2, 5, 1, 4, 6)
)
laws <- with(trials, hypergeometric_laws(events1, n1, events2, n2))

exact_odds <- function(right = ~1, data = trials, ...) {
  meta_em(update(right, binary(events1, n1, events2, n2) ~ .), data, likelihood = "exact", ...)
}

# One study's l, l' and l'' from the core, at a mean and variance that are held.
core_jet <- function(response, mu, s2) {
  problem <- c(response_problem(response, 1L, "exact"), intercept_design(1L))
  settings <- c(fit_settings("likelihood", "common", FALSE, meta_control()), constraint = 1)
  held <- .Call(call_fit, problem, replace(settings, c("tau2", "target"), list(s2, mu)))
  c(held$loglik, unlist(.Call(call_studies, problem, held)[c("d1", "d2")]))
}

test_that("each family's likelihood is that of a slow quadrature, from no variance to a vast one", {
  cases <- list(
    list(proportion(0, 200), binomial_laws(0, 200)), list(proportion(1, 3), binomial_laws(1, 3)),
    list(proportion(4e5, 1e6), binomial_laws(4e5, 1e6)), list(incidence(0, 9), poisson_laws(0, 9)),
    list(incidence(40, 2), poisson_laws(40, 2)),
    list(suppressMessages(binary(0, 30, 7, 25)), hypergeometric_laws(0, 30, 7, 25)),
    list(binary(90, 300, 60, 320), hypergeometric_laws(90, 300, 60, 320))
  )
  for (case in cases) {
    for (s2 in c(0, 1e-6, 0.3, 20, 900)) {
      sd <- sqrt(case[[1L]]$vi + s2)
      mu <- case[[1L]]$yi - 1.5 * sd
      slow <- vapply(mu + -1:1 * sd / 500, slow_mixed, 0, law = case[[2L]][[1L]], s2 = s2)
      jet <- core_jet(case[[1L]], mu, s2)
      expect_near(jet[[1L]], slow[[2L]], 1e-7)
      expect_near(jet[-1L] * sd^(1:2), c(250 * diff(slow, 2L), 500^2 * diff(diff(slow))), 1e-3)
    }
  }
})

test_that("odds ratios have the maximum of a slow quadrature", {
  expect_slow_maximum(exact_odds(reml = FALSE), laws)
})

test_that("a common odds ratio is the conditional estimate of mantelhaen.test()", {
  cells <- with(trials, rbind(events1, events2, n1 - events1, n2 - events2))
  peer <- mantelhaen.test(array(cells, c(2L, 2L, nrow(trials))), exact = TRUE)
  expect_near(exp(coef(exact_odds(model = "common"))), peer$estimate, 1e-4)
})

test_that("the catheter trials give what rma.glmm() does, which is too slow to run here", {
  skip_if_not_installed("metadat")
  left <- binary(ai, n1i, ci, n2i) ~ 1
  catheters <- metadat::dat.nielweise2007
  fit <- suppressMessages(meta_em(left, catheters, likelihood = "exact", test = "z"))
  peer <- c(-1.353158, 0.351037, 0.693459) # metafor 5.2, model = "CM.EL"
  expect_near(c(coef(fit), sqrt(vcov(fit, tau2 = "free")), fit$tau2), peer, 1e-5)
})

test_that("counts are fitted by ML with Knapp-Hartung intervals, unless REML is asked for", {
  expect_identical(exact_odds()[c("reml", "test")], list(reml = FALSE, test = "knha"))
  fit <- exact_odds(reml = TRUE)
  adjusted <- function(tau2) {
    loglik <- function(mu) slow_count_loglik(laws, mu, tau2)
    mu <- solve_again(fit, tau2 = tau2)$theta
    at <- vapply(mu + -1:1 / 100, loglik, 0)
    at[[2L]] - log(-diff(diff(at))) / 2
  }
  around <- vapply(fit$tau2 + -1:1 / 100, adjusted, 0)
  expect_near(diff(around, 2L) / diff(diff(around)) / 200, 0, 1e-4)
})

test_that("the general solver and plain EM reach the same fit", {
  controls <- list(replace(meta_control(), "no_shortcuts", TRUE), meta_control(algorithm = "em"))
  for (control in controls) expect_same_fit(exact_odds(control = control), exact_odds(), 1e-5)
  expect_same_fit(exact_odds(reml = TRUE, control = controls[[1L]]), exact_odds(reml = TRUE), 1e-5)
})

test_that("swapping the groups or the outcomes changes only the sign, and order nothing", {
  fit <- fit_numbers(exact_odds())
  swapped <- with(trials, data.frame(events1 = events2, n1 = n2, events2 = events1, n2 = n1))
  others <- transform(trials, events1 = n1 - events1, events2 = n2 - events2)
  for (data in list(swapped, others)) {
    expect_near(fit_numbers(exact_odds(~1, data)), c(-1, 1, 1) * fit)
  }
  expect_near(fit_numbers(exact_odds(~1, trials[8:1, ])), fit)
})

test_that("a million per group is fitted, and is then as good as normal", {
  large <- data.frame(events1 = c(30, 42, 35, 50) * 1e4, n1 = 1e6, events2 = 4e5, n2 = 1e6)
  normal <- meta_em(binary(events1, n1, events2, n2) ~ 1, large, reml = FALSE)
  expect_same_fit(exact_odds(~1, large), normal, 1e-5)
  one <- exact_odds(~1, large[1L, ], model = "common")
  law <- hypergeometric_laws(3e5, 1e6, 4e5, 1e6)[[1L]]
  expect_near(logLik(one), law(coef(one)), 1e-7)
})

test_that("a group with no events gives a message and a one-sided interval", {
  none <- transform(trials, events1 = 0)
  fit <- suppressMessages(expect_signal(exact_odds(~1, none), "one_sided", "one-sided", "message"))
  limits <- confint(fit)
  expect_identical(unname(c(coef(fit), limits[[1L]])), c(-Inf, -Inf))
  laws <- with(none, hypergeometric_laws(events1, n1, events2, n2))
  expect_near(-2 * slow_count_loglik(laws, limits[[2L]], 0), qchisq(0.95, 1))
})

test_that("profile limits are where the slow likelihood has dropped", {
  fit <- exact_odds()
  limit <- confint(fit, method = "profile")[[1L]]
  held <- optimize(function(tau2) slow_count_loglik(laws, limit, tau2), c(0, 20), maximum = TRUE)
  expect_near(2 * (logLik(fit) - held$objective), qchisq(0.95, 1), 1e-5)
})

test_that("the Wald interval of tau2 has the curvature of its profile", {
  fit <- exact_odds()
  curvature <- diff(diff(relative_profile(fit, "tau2", fit$tau2 + -1:1 / 100))) * 100^2
  upper <- confint(fit, "tau2", method = "wald")[[2L]]
  expect_near(upper, fit$tau2 + qnorm(0.975) / sqrt(-curvature), 1e-3)
})

test_that("a missing moderator gives the maximum of the slow joint likelihood", {
  trials$dose[c(2L, 5L)] <- NA
  trials$events1[[3L]] <- 2
  laws <- with(trials, hypergeometric_laws(events1, n1, events2, n2))
  fit <- exact_odds(~dose, trials, model = "common")
  rows <- function(mu, s2) mapply(slow_mixed, laws, mu, s2)
  joint <- oracle_joint(rows, matrix(1, 8L), cbind(trials$dose))
  top <- oracle_joint_fit(joint, tau2 = 0, start = c(coef(fit) + 0.05, 3, 2))
  expect_near(list(coef(fit), logLik(fit)), top[c("beta", "loglik")], 1e-5)
})

test_that("simulated counts have their family's distribution", {
  expect_draws <- function(fit, effects, chances) {
    drawn <- match(round(unlist(simulate(fit, 4000, seed = 1)), 6), round(effects, 6))
    expect_false(anyNA(drawn))
    expect_near(cumsum(tabulate(drawn, length(effects))) / 4000, cumsum(chances), 0.025)
  }
  common <- function(response) meta_em(response, model = "common", likelihood = "exact")
  expect_draws(common(proportion(3, 40)), proportion(0:40, 40)$yi, dbinom(0:40, 40, 3 / 40))
  expect_draws(common(incidence(500, 2)), incidence(0:700, 2)$yi, dpois(0:700, 500))
  fit <- common(binary(2, 20, 7, 15))
  chances <- dhyper(0:9, 20, 15, 9) * exp(0:9 * coef(fit))
  expect_draws(fit, suppressMessages(binary(0:9, 20, 9:0, 15))$yi, chances / sum(chances))
})

test_that("the bootstrap and leave-one-out refit the counts", {
  fit <- exact_odds()
  expect_near(leave_one_out(fit)$estimate[[3L]], coef(exact_odds(~1, trials[-3L, ])))
  fit <- meta_em(proportion(events2, n2) ~ 1, trials, model = "common")
  set.seed(1)
  ratio <- standard_errors(meta_boot(fit, 2000, "parametric")) / standard_errors(fit)
  expect_near(ratio, 1, 0.06)
})

test_that("a normal fit to sparse counts names a call that gives the exact one", {
  for (measure in c("OR", "RR")) {
    fit <- suppressMessages(meta_em(binary(events1, n1, events2, n2, measure) ~ dose, trials))
    advice <- sub(".*(meta_em\\(.*)\\.$", "\\1", fit$notes[[2L]])
    expect_same_fit(eval(str2lang(advice)), exact_odds(~dose))
  }
})

test_that("what the exact likelihood cannot do is refused", {
  expect_refusal(exact_odds(~1, transform(trials, n2 = n2 / 2 + 20)), "bad_value", "`n2`", "Ames")
  expect_refusal(exact_odds(selection = select_step(0.025)), "unsupported", "selection")
})

test_that("no fit of sparse counts fails, or falls short of a grid", {
  skip_on_cran()
  results <- sweep_count_fits(c(1:80, 505, 594))
  expect_true(any(results$infinite == 1) && any(results$maxima > 1))
  expect_true(all(results$failed == 0))
  expect_lt(max(results$shortfall), 1e-5)
})
