skip_if_not_installed("metafor")
skip_if_not_installed("metadat")

expect_like_peer <- function(fit, peer) {
  testthat::expect_equal(unname(coef(fit)), c(peer$beta), tolerance = 1e-6)
  testthat::expect_equal(unname(sqrt(diag(vcov(fit)))), peer$se, tolerance = 1e-6)
  testthat::expect_equal(c(logLik(fit)), c(logLik(peer)), tolerance = 1e-6)
}

test_that("a held tau2 gives rma()'s fit, with the normal test", {
  sets <- list(
    metadat::dat.raudenbush1985, metadat::dat.hackshaw1998, metadat::dat.bangertdrowns2004
  )
  for (rows in sets) {
    fit <- meta_em(es(yi, vi) ~ year, rows, fixed = c(tau2 = 0.1))
    peer <- metafor::rma(yi, vi, mods = ~year, data = rows, tau2 = 0.1)
    expect_like_peer(fit, peer)
    expect_equal(unname(confint(fit)[, 1L]), peer$ci.lb, tolerance = 1e-6)
    expect_equal(predict(fit)$pi_upper, predict(peer)$pi.ub, tolerance = 1e-6)
  }
})

test_that("a held component leaves the others to be estimated", {
  skip_on_cran()
  rows <- metadat::dat.konstantopoulos2011
  for (sigma2 in list(c(0.02, NA), c(NA, 0.1), c(0, NA), c(0.02, 0.1))) {
    fixed <- stats::setNames(sigma2, c("district", "tau2"))[!is.na(sigma2)]
    fit <- meta_em(es(yi, vi) ~ (1 | district), rows, fixed = fixed, test = "z")
    peer <- metafor::rma.mv(yi, vi, random = ~ 1 | district / study, data = rows, sigma2 = sigma2)
    expect_like_peer(fit, peer)
    table <- variances(fit)
    expect_equal(table$variance, peer$sigma2, tolerance = 1e-5)
    expect_equal(is.na(table$upper), !is.na(sigma2))
  }
  set.seed(1)
  fit <- meta_boot(meta_em(es(yi, vi) ~ (1 | district), rows, fixed = c(district = 0.02)), 50)
  expect_gt(diff(confint(fit, "tau2")[1L, ]), 0.01)
})

test_that("only a variance held at zero is on the boundary", {
  rows <- metadat::dat.raudenbush1985
  free <- meta_em(es(yi, vi) ~ 1, rows)
  for (value in c(0, 0.2)) {
    test <- anova(update(free, fixed = c(tau2 = value)), free)[2L, ]
    peer <- anova(
      metafor::rma(yi, vi, data = rows, method = "ML"),
      metafor::rma(yi, vi, data = rows, method = "ML", tau2 = value)
    )
    expect_equal(test$p_value, peer$pval / if (value == 0) 2 else 1, tolerance = 1e-4)
  }
  larger <- update(free, ~weeks, fixed = c(tau2 = 0.1))
  expect_error(anova(update(free, fixed = c(tau2 = 0.2)), larger), class = "metaem_not_nested")
})

test_that("reports and refits keep a held tau2", {
  fit <- meta_em(open_attitude, fixed = c(tau2 = 0.1))
  expect_output(print(summary(fit)), "Held: +tau2 = 0.1")
  expect_match(paste(write_up(fit), collapse = " "), "held")
  expect_equal(leave_one_out(fit)$tau2, rep(0.1, fit$k))
  expect_equal(subgroups(fit, seq_len(fit$k) > 5)$groups$tau2, c(0.1, 0.1))
  expect_error(confint(fit, "tau2"), "held", class = "metaem_unsupported")
})

test_that("a held variance must name one, and be one", {
  held <- function(fixed, ...) meta_em(open_attitude, fixed = fixed, ...)
  expect_error(held(c(study = 1)), "`study`.*`tau2`", class = "metaem_bad_argument")
  expect_error(held(c(tau2 = 1), model = "common"), "random", class = "metaem_bad_argument")
  for (bad in list(0.1, c(tau2 = -1), c(tau2 = NA), c(tau2 = 1, tau2 = 2), TRUE)) {
    expect_error(held(bad), "`fixed`", class = "metaem_bad_argument")
  }
})
