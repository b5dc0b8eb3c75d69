skip_if_not_installed("broom")

test_that("tidy() and glance() give metafor's figures under broom's names", {
  skip_if_not_installed("metafor")
  studies <- random_studies(1)
  studies <- cbind(studies, oracle_g(studies))
  for (test in c("z", "knha")) {
    fit <- meta_em(es(yi, vi) ~ x1 + group, studies, test = test, reml = FALSE)
    peer <- tight_rma(studies, ~ x1 + group, test = test, method = "ML", level = 90)
    tidied <- broom::tidy(fit, conf.int = TRUE, conf.level = 0.9)
    expect_s3_class(tidied, "tbl_df")
    expect_named(
      tidied, c("term", "estimate", "std.error", "statistic", "p.value", "conf.low", "conf.high")
    )
    expect_identical(tidied$term, c("(Intercept)", "x1", "groupb", "groupc"))
    expect_near(tidied[-1], peer[c("beta", "se", "zval", "pval", "ci.lb", "ci.ub")])
    shared <- c(
      "tau.squared", "i.squared", "cochran.qe", "p.value.cochran.qe", "logLik", "AIC", "BIC", "nobs"
    )
    expect_near(broom::glance(fit)[shared], broom::glance(peer)[shared], 1e-5)
    expect_identical(df.residual(fit), if (test == "z") Inf else 26)
  }
})

test_that("tidy() exponentiates estimates and limits only, and checks its arguments", {
  fit <- meta_em(open_attitude)
  ratio <- broom::tidy(fit, conf.int = TRUE, exponentiate = TRUE, effects = "fixed")
  expect_near(ratio[c("estimate", "conf.low", "conf.high")], exp(c(coef(fit), confint(fit))))
  expect_near(ratio$std.error, standard_errors(fit))
  expect_length(broom::tidy(fit), 5)
  expect_refusal(broom::tidy(fit, conf.level = 95), "bad_argument", "`conf.level`")
  expect_refusal(broom::tidy(fit, conf.int = "yes"), "bad_argument", "`conf.int`")
})

test_that("every kind of fit gives tables of the same shape", {
  set.seed(1)
  gapped <- gapped_studies(2)
  signs <- data.frame(reported = "positive", n1 = 10:12, n2 = 10)
  fits <- suppressWarnings(suppressMessages(list(
    meta_em(open_attitude[1, ]), meta_em(gapped, ~ x2 + x3), meta_em(signs),
    meta_em(transform(signs, reported = "ns")), meta_em(gapped, ~ x1 + I(2 * x1)),
    meta_em(open_attitude, selection = select_step()), meta_boot(meta_em(open_attitude), 50),
    meta_classic(open_attitude, method = "stabilized"),
    meta_classic(gapped, ~ x1 + x2, missing = "available")
  )))
  glanced <- do.call(rbind, lapply(fits, broom::glance))
  expect_identical(glanced$converged, !seq_along(fits) %in% 3:4)
  expect_identical(is.na(glanced$AIC[8:9]), c(TRUE, TRUE))
  for (fit in fits) {
    tidied <- broom::tidy(fit, conf.int = TRUE)
    expect_equal(cbind(tidied$conf.low, tidied$conf.high), confint(fit), ignore_attr = TRUE)
    expect_identical(broom::augment(fit, se_fit = TRUE)$.fitted, unname(fitted(fit)))
  }
})

test_that("mice::pool() applies Rubin's rules to our fits", {
  skip_if_not_installed("mice")
  imputed <- mice::mice(gapped_studies(3), m = 4, maxit = 2, seed = 1, printFlag = FALSE)
  for (test in c("knha", "z")) {
    fits <- with(imputed, meta_em(smd(d = d, n1 = n1, n2 = n2) ~ x1 + x2, test = test))
    # Current mice says so when the df are infinite, as they are for a z test.
    allow_large_sample <- function(warning) {
      if (test == "z" && grepl("Large sample", warning$message)) invokeRestart("muffleWarning")
    }
    pool <- function() withCallingHandlers(mice::pool(fits), warning = allow_large_sample)
    pooled <- expect_no_warning(pool())$pooled
    estimates <- sapply(fits$analyses, coef)
    between <- (1 + 1 / 4) * apply(estimates, 1, var)
    total <- rowMeans(sapply(fits$analyses, standard_errors)^2) + between
    expect_near(pooled[c("estimate", "t")], list(rowMeans(estimates), total), 1e-10)
    share <- between / total
    observed_df <- if (test == "z") Inf else 37 * 38 / 40 * (1 - share)
    expect_near(pooled$df, 1 / (share^2 / 3 + 1 / observed_df))
  }
})

test_that("a Fisher's z is not exponentiated without a word", {
  fit <- meta_em(pearson(c(0.1, 0.5, 0.3), 50) ~ 1)
  expect_signal(broom::tidy(fit, exponentiate = TRUE), "not_a_ratio", "tanh()")
})
