# Properties that hold for any data.

fitters <- list(
  function(data) meta_em(data, ~ x1 + x2 + x3), function(data) meta_em(data, ~x1, reml = FALSE),
  function(data) meta_em(data), function(data) meta_em(data, ~x2, model = "common"),
  function(data) meta_classic(data, ~x1, tau2 = "PM"),
  function(data) meta_classic(data, ~ x1 + x2, missing = "available")
)

test_that("swapping the groups changes only the signs", {
  studies <- gapped_studies(1)
  swapped <- transform(studies, d = -d, n1 = n2, n2 = n1)
  for (fitter in fitters) {
    fit <- fitter(studies)
    other <- fitter(swapped)
    expect_near(list(-coef(other), vcov(other), other$tau2), list(coef(fit), vcov(fit), fit$tau2))
    expect_near(homogeneity(other)$statistic, homogeneity(fit)$statistic)
  }
})

test_that("the order of the studies does not matter", {
  studies <- gapped_studies(2)
  order <- sample(40)
  for (fitter in fitters) {
    fit <- fitter(studies)
    other <- fitter(studies[order, ])
    expect_same_fit(other, fit)
    for (values_of in c(weights, rstandard, function(fit) fitted(fit, "shrunken"))) {
      expect_near(values_of(other), values_of(fit)[order])
    }
  }
})

test_that("the scale and origin of the effects do not matter", {
  studies <- gapped_studies(3)
  studies <- cbind(oracle_g(studies), studies[c("x1", "x2", "x3")])
  for (fitter in fitters) {
    fit <- fitter(studies)
    for (scale in c(1e-6, 1e6)) {
      other <- fitter(transform(studies, yi = scale * yi, vi = scale^2 * vi))
      expect_near(
        c(coef(other) / scale, c(vcov(other), other$tau2) / scale^2),
        c(coef(fit), vcov(fit), fit$tau2), 1e-7
      )
      expect_near(homogeneity(other)$statistic, homogeneity(fit)$statistic)
      if (inherits(fit, "meta_em") && fit$model == "random") {
        limits <- function(fit) confint(fit, c("(Intercept)", "tau2"), method = "profile")
        expect_near(limits(other) / scale^(1:2), limits(fit))
      }
    }
    moved <- fitter(transform(studies, yi = yi + 1e5))
    expect_near(fit_numbers(moved)[-1], fit_numbers(fit)[-1])
  }
})

test_that("the units and order of the moderators do not matter", {
  studies <- gapped_studies(4)
  fit <- meta_em(studies, ~ x1 + x2 + x3)
  rescaled <- transform(studies, x1 = 2000 + x1, x2 = 1e8 * x2, x3 = 1e-8 * x3)
  other <- meta_em(rescaled, ~ x3 + x1 + x2)
  expect_near(coef(other)[c("x1", "x2", "x3")] * c(1, 1e8, 1e-8), coef(fit)[-1])
  expect_near(predict(other), predict(fit))
  expect_near(mean_effect(other), mean_effect(fit))
})

test_that("copying the studies leaves ML estimates alone and divides their covariance", {
  studies <- gapped_studies(5)
  fit <- meta_em(studies, ~ x1 + x2, reml = FALSE, test = "t")
  copies <- update(fit, data = studies[rep(1:40, 100), ])
  expect_near(
    c(coef(copies), copies$tau2, 100 * vcov(copies), logLik(copies) / 100),
    c(coef(fit), fit$tau2, vcov(fit), logLik(fit))
  )
})

test_that("100,000 studies are fitted and described, which no k by k matrix would allow", {
  skip_on_cran()
  fit <- meta_em(gapped_studies(9, 1e5), ~ x1 + x2 + x3, test = "t")
  expect_near((coef(fit) - c(0.4, 0.2, -0.3, 0)) / standard_errors(fit), numeric(4), 3.5)
  expect_near(fit$tau2, 0.15, 0.005)
  # The mean squared score equals the mean information.
  expect_near(weighted.mean(rstandard(fit)^2, weights(fit)), 1, 0.01)
  expect_identical(nrow(predict(fit)), 100000L)
})

test_that("every step of plain EM raises the likelihood", {
  studies <- gapped_studies(6, sizes = 2:10, tau2 = 0.5)
  for (moderators in c(~1, ~x1, ~ x1 + x2 + x3)) {
    for (likelihood in c("exact", "normal")) {
      path <- vapply(1:10, function(steps) {
        control <- meta_control("em", max_iter = steps)
        logLik(expect_signal(
          meta_em(studies, moderators, reml = FALSE, likelihood = likelihood, control = control),
          "not_converged"
        ))
      }, 0)
      top <- logLik(meta_em(studies, moderators, reml = FALSE, likelihood = likelihood))
      expect_true(all(diff(c(path, top)) > 0))
    }
  }
})

test_that("special cases agree", {
  studies <- random_studies(7)
  normal <- meta_em(studies, likelihood = "normal", test = "z")
  expect_same_fit(normal, meta_classic(studies))
  expect_same_fit(normal, meta_em(oracle_g(studies), test = "z"))
  expect_same_fit(meta_em(cbind(studies, one = 1), ~ 0 + one), meta_em(studies))
  expect_identical(printed_text(meta_em(studies, ~1L)), printed_text(meta_em(studies)))

  by_group <- vapply(split(studies, studies$group), function(part) {
    coef(meta_em(part, model = "common"))
  }, 0)
  expect_near(coef(meta_em(studies, ~ 0 + group, model = "common")), by_group)

  large <- transform(studies, n1 = 1e6, n2 = 1e6)
  expect_same_fit(meta_em(large), meta_em(large, likelihood = "normal"), 1e-5)
})

test_that("with equal variances, REML and Knapp-Hartung are ordinary regression", {
  studies <- random_studies(8)
  peer <- lm(d ~ x1 + group, studies)
  fit <- meta_em(es(d, 0.01) ~ x1 + group, studies)
  expect_near(coef(summary(fit))[c("estimate", "se", "statistic", "p_value")], coef(summary(peer)))
  for (tau2 in c("REML", "DL", "HE", "PM")) {
    expect_near(meta_classic(formula(fit), studies, tau2 = tau2)$tau2, sigma(peer)^2 - 0.01)
  }
})
