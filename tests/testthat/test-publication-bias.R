skip_if_not_installed("metafor")
skip_if_not_installed("metadat")

test_that("Egger's test equals metafor's, and is the fallback without sizes", {
  for (studies in grouped_sets()) {
    ours <- funnel_test(suppressMessages(meta_em(es(yi, vi) ~ 1, studies, test = "knha")))
    peer <- metafor::regtest(pooled_rma(studies, test = "knha"))
    expect_near(ours[c("statistic", "p.value")], peer[c("zval", "pval")], 1e-5)
    original <- funnel_test(meta_em(es(yi, vi) ~ 1, studies, model = "common", test = "knha"))
    expect_near(original$p.value, coef(summary(lm(yi / sqrt(vi) ~ I(vi^-0.5), studies)))[1, 4])
  }
  expect_match(ours$method, "Egger")
})

test_that("standardized mean differences use the standard error under no effect", {
  studies <- cbind(open_self_concept, oracle_g(open_self_concept)[c("yi", "vi")])
  studies$null <- 1 / studies$n1 + 1 / studies$n2
  fit <- meta_em(open_self_concept, likelihood = "normal", test = "z")
  pet <- tight_rma(studies, ~ sqrt(null))
  expect_near(funnel_test(fit, method = "egger")$p.value, pet$pval[[2]])
  expected <- c(coef(pet)[[1]], coef(tight_rma(studies, ~null))[[1]])
  expect_near(publication_bias(fit)$estimate[2:3], expected)

  bare <- meta_em(smd(g = yi, se = sqrt(vi)) ~ 1, studies[c("yi", "vi")], test = "z")
  expect_signal(funnel_test(bare), "dependent_se", "grows with the effect")
  expect_near(funnel_test(bare, studies$n1 + studies$n2, method = "egger")$p.value, pet$pval[[2]])
})

test_that("trim and fill equals metafor's", {
  skip_on_cran()
  filled <- 0
  for (studies in grouped_sets()) {
    for (model in c("random", "common")) {
      fit <- meta_em(es(yi, vi) ~ 1, studies, model = model, test = "z")
      peer <- pooled_rma(studies, method = if (model == "random") "REML" else "EE")
      for (options in list(list(), list(side = "left"), list(side = "right", estimator = "R0"))) {
        ours <- do.call(trim_fill, c(list(fit), options))
        # metafor warns where the standard error of the count, which is not compared, is NaN.
        theirs <- suppressWarnings(do.call(metafor::trimfill, c(list(peer), options)))
        expect_equal(ours[c("filled", "side")], theirs[c("k0", "side")], ignore_attr = TRUE)
        expect_near(fit_numbers(ours), theirs[c("beta", "se", "tau2")], 1e-5)
        expect_identical(sum(ours$is_filled), ours$filled)
        filled <- filled + (ours$filled > 0)
      }
    }
  }
  expect_gt(filled, 10)
})

test_that("on the exact likelihood it mirrors with the sign, and ignores the order of rows", {
  studies <- random_studies(3)
  studies$d <- studies$d + 2 * sqrt(1 / studies$n1 + 1 / studies$n2)
  ours <- trim_fill(meta_em(studies), "left")
  expect_gt(ours$filled, 0)
  expect_lt(coef(ours), coef(meta_em(studies)))
  flipped <- trim_fill(meta_em(transform(studies, d = -d)[30:1, ]), "right")
  expect_near(fit_numbers(flipped), fit_numbers(ours) * c(-1, 1, 1))
  expect_says(summary(ours), "are not data")
  expect_length(weights(ours), 30 + ours$filled)
})

test_that("the table's rows equal metafor's", {
  skip_on_cran()
  for (studies in grouped_sets()) {
    ours <- publication_bias(meta_em(es(yi, vi) ~ 1, studies, test = "z", reml = FALSE))
    peer <- pooled_rma(studies, method = "ML")
    limit <- function(predictor) metafor::regtest(peer, predictor = predictor)[c("est", "ci.lb")]
    filled <- metafor::trimfill(peer)
    expected <- list(peer[c("b", "ci.lb")], limit("sei"), limit("vi"), filled[c("b", "ci.lb")])
    expect_near(t(ours[1:4, c("estimate", "lower")]), expected, 1e-5)
    step <- suppressWarnings(metafor::selmodel(
      peer, "stepfun", if (peer$b < 0) "less" else "greater",
      steps = 0.025
    ))
    expect_near(ours$estimate[[5]], step$beta, 1e-5)
  }
})

test_that("the table prints ratios and assumptions, and gives the reason for a missing row", {
  fit <- bcg_fit()
  ours <- publication_bias(fit)
  only <- suppressMessages(bcg_fit(selection = select_significant()))
  expect_near(ours[6, c("estimate", "lower", "upper")], c(coef(only), confint(only)))
  expect_says(ours, "Risk ratio", "Unadjusted 13 0.489", "significant negative results")
  expect_says(ours[c("method", "se")], "PEESE")
  none <- publication_bias(meta_em(es(c(0.1, -0.2, 0.3, 0), c(0.1, 0.2, 0.3, 0.4))))
  expect_identical(is.na(none$estimate), rep(c(FALSE, TRUE), c(4, 2)))
  expect_says(none, "No study is significant")
})

test_that("what cannot be adjusted is refused", {
  fit <- meta_em(open_attitude)
  masked <- transform(open_creativity, reported = rep(c(NA, "ns"), c(9, 1)), d = c(d[-10], NA))
  expect_refusal(trim_fill(meta_em(masked)), "bad_value", "study 10")
  expect_refusal(trim_fill(update(fit, ~n1)), "unsupported", "moderators")
  expect_refusal(trim_fill(trim_fill(fit)), "unsupported", "already")
  expect_refusal(trim_fill(fit, "up"), "bad_argument", "`side`")
  expect_refusal(trim_fill(meta_em(es(1:4, 1))), "no_variation", "`side`")
  expect_refusal(publication_bias(meta_em(open_attitude[1:2, ])), "too_few_studies")
})

test_that("exact counts are regressed on their sizes, and every measure has its table", {
  trials <- metadat::dat.nielweise2007
  fit <- meta_em(proportion(ci, n2i) ~ 1, trials)
  ours <- publication_bias(fit)
  expected <- c(coef(update(fit, ~ I(n2i^-0.5)))[[1]], coef(update(fit, ~ I(1 / n2i)))[[1]])
  expect_near(ours$estimate[2:3], expected)
  expect_says(ours, "Proportion", "use the studies' sizes", "no test of significance")

  tables <- suppressMessages(meta_classic(binary(ai, n1i, ci, n2i) ~ 1, trials, method = "mh"))
  expect_says(write_up(tables, publication_bias(tables)), "Mantel, N.", "inverse-variance weights")
})
