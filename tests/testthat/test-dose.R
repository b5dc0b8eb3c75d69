quadratic <- quote(dose + I(dose^2))

test_that("Greenland and Longnecker's example has their slope and variance", {
  groups <- data.frame(
    grams = c(0, 2, 6, 11), cases = c(165, 74, 90, 122), n = c(337, 167, 186, 212),
    or = c(1, 0.80, 1.16, 1.57), lower = c(1, 0.51, 0.73, 0.99), upper = c(1, 1.27, 1.85, 2.51)
  )
  expect_message(
    fit <- meta_dose(ratio(or, lower, upper) ~ grams, groups, cases = cases, n = n, type = "odds"),
    class = "metaem_common_effect"
  )
  expect_equal(coef(fit)[["grams"]], 0.0454, tolerance = 2e-3)
  expect_equal(vcov(fit)[[1L]], 0.000427, tolerance = 2e-3)
})

test_that("both methods recover the exact covariances of crude ratios, as arms do", {
  for (type in c("odds", "risk", "rate")) {
    groups <- with_crude_ratios(some_cohorts(), type)
    slow <- dose_contrasts(groups)
    information <- crossprod(slow$x, solve(slow$v, slow$x))
    expected <- drop(solve(information, crossprod(slow$x, solve(slow$v, slow$y))))
    left <- if (type == "rate") quote(incidence(cases, n)) else quote(proportion(cases, n))
    arms <- eval(call("~", left, quadratic))
    fits <- list(
      pool_ratios(groups, quadratic, type, model = "common", test = "z"),
      pool_ratios(groups, quadratic, type, model = "common", test = "z", covariance = "hamling"),
      meta_dose(arms, groups, type = type, model = "common", test = "z")
    )
    for (fit in fits) {
      expect_equal(unname(coef(fit)), expected, tolerance = 1e-6)
      expect_equal(unname(vcov(fit)), solve(information), tolerance = 1e-6)
    }
  }
})

test_that("random curves and their predictions are metafor's", {
  skip_on_cran()
  skip_if_not_installed("metafor")
  groups <- with_crude_ratios(some_cohorts(), "odds")
  slow <- dose_contrasts(groups)
  rows <- data.frame(study = slow$study, a = slow$x[, 1L] / 10, b = slow$x[, 2L] / 100)
  peer <- metafor::rma.mv(
    slow$y, slow$v, mods = ~ 0 + a + b, random = ~ 0 + a + b | study, struct = "GEN", data = rows
  )
  fit <- pool_ratios(groups, quadratic, test = "z")
  expect_equal(unname(coef(fit)) * c(10, 100), unname(coef(peer)), tolerance = 1e-3)
  x <- c((8 - 3) / 10, (64 - 9) / 100)
  mean <- sum(x * coef(peer))
  variances <- c(x %*% vcov(peer) %*% x, x %*% (vcov(peer) + peer$G) %*% x)
  own <- predict(fit, data.frame(dose = 8), reference = 3, transform = TRUE)
  limits <- exp(mean + stats::qnorm(0.975) * sqrt(variances))
  expect_equal(c(own$upper, own$pi_upper), limits, tolerance = 1e-3)
  expect_equal(summary(fit)$tests$p_value, c(peer$QMp, peer$pval[[2L]]), tolerance = 1e-2)
})

test_that("the basis, the order of rows and the choice of reference change nothing", {
  skip_on_cran()
  groups <- with_crude_ratios(some_cohorts(16L), "odds")
  fit <- suppressMessages(pool_ratios(groups, quadratic))
  turned <- with_crude_ratios(some_cohorts(16L)[sample(64L), ], "odds")
  other <- suppressMessages(pool_ratios(turned[sample(64L), ], quote(poly(dose, 2))))
  expect_equal(predict(other)$estimate, predict(fit)$estimate, tolerance = 1e-4)
  # In the plain quadratic, the test of non-linearity is that of its second coefficient.
  expected <- summary(fit)$coefficients$p_value[[2L]]
  expect_equal(metaem:::nonlinearity_test(other)$p_value, expected, tolerance = 1e-3)
  expect_equal(unlist(predict(fit, data.frame(dose = 4), 4)[-(1:2)], use.names = FALSE), numeric(6))
  expect_null(metaem:::nonlinearity_test(pool_ratios(groups, quote(log(dose) + sqrt(dose)))))
})

test_that("two arms a study, a unit apart, are an ordinary meta-analysis", {
  trials <- data.frame(
    study = rep(1:5, each = 2), dose = 0:1, m = c(1, 3, 2, 2.5, 0, 4, 1, 1.2, 3, 5), sd = 2, n = 30
  )
  fit <- meta_dose(means(m, sd, n) ~ dose, trials, test = "z")
  plain <- meta_em(es(c(2, 0.5, 4, 0.2, 2), rep(8 / 30, 5)) ~ 1, test = "z")
  expect_equal(unname(confint(fit)), unname(confint(plain)), tolerance = 1e-5)
})

test_that("a moderator changes the curve", {
  groups <- with_crude_ratios(some_cohorts(), "odds")
  fit <- pool_ratios(groups, quote(dose * region), model = "common", test = "z")
  west <- pool_ratios(groups[groups$region == "west", ], model = "common", test = "z")
  expect_named(coef(fit), c("dose", "dose:regionwest"))
  at <- data.frame(dose = 6, region = "west")
  expect_equal(predict(fit, at, 2)$upper, predict(west, at, 2)$upper)
  expect_identical(summary(fit)$tests$test, c("association", "dose:region"))
  expect_error(pool_ratios(groups, quote(dose + region)), "~ dose \\* region")
})

test_that("faults in the data name the study", {
  groups <- with_crude_ratios(some_cohorts(), "odds")
  expect_error(pool_ratios(groups[-5L, ]), "no reference dose for study \"B\"")
  expect_error(pool_ratios(groups[c(1L, 1:32), ]), "several reference rows.*study \"A\"")
  expect_error(pool_ratios(within(groups, dose[10L] <- NA)), "`dose` is missing for study \"C\"")
  expect_error(pool_ratios(within(groups, cases[14L] <- NA)), "`cases` is missing for study \"D\"")
  expect_error(pool_ratios(within(groups, n[2L] <- 3)), "not between 0 and `n` for study \"A\"")
  expect_error(pool_ratios(groups, type = "cohort"), "`type` is not one of")
  expect_error(pool_ratios(groups[-1L]), "Give the studies' column")
  expect_error(meta_dose(es(y, sei = se, scale = "log") ~ dose, groups), "`cases`, `n` and `type`")
  expect_error(pool_ratios(groups, 1), class = "metaem_bad_moderator")
  expect_warning(pool_ratios(groups[-(2:4), ]), "only one dose: study \"A\"")
  expect_warning(pool_ratios(within(groups, se[6L] <- NA)), "1 effect from study \"B\"")
  fit <- pool_ratios(groups)
  expect_warning(predict(fit, data.frame(dose = 50)), class = "metaem_extrapolated")
  for (analysis in list(funnel_test, trim_fill, mean_effect, weights, findings)) {
    expect_error(analysis(fit), class = "metaem_unsupported")
  }
  expect_equal(leave_one_out(fit)$estimate[[1L]], coef(update(fit, subset = study != "A"))[[1L]])
})

test_that("the text and the plot hold the curve", {
  skip_on_cran()
  skip_if_not_installed("ggplot2")
  groups <- with_crude_ratios(some_cohorts(), "odds")
  fit <- pool_ratios(groups)
  slope <- coef(fit)[[1L]]
  ratio <- exp(slope * (6 - min(groups$dose)))
  expect_output(print(fit), sprintf("dose = 6 +%.3f", ratio))
  text <- format(write_up(fit))
  expect_match(text[["results"]], sprintf("%.2f \\(95%% CI[^)]*\\) at dose = 6", ratio))
  expect_match(text[["references"]], "Greenland, S.")
  file <- tempfile(fileext = ".html")
  on.exit(unlink(file))
  expect_match(readLines(save_report(fit, file, dpi = 36)), "Dose-response curve", all = FALSE)
  plot <- plot(fit, reference = 5)
  expect_equal(plot$data$estimate, exp(slope * (plot$data$dose - 5)))
  rows <- groups[!is.na(groups$se), ]
  drawn <- 10^built_layers(plot, "GeomPoint")[[1L]]$y
  expect_equal(drawn, exp(rows$y + slope * (rows$from - 5)))
})
