test_that("on the normal likelihood it is metafor's regression on the root of 1/n", {
  skip_if_not_installed("metafor")
  studies <- random_studies(1)
  studies <- transform(cbind(studies, oracle_g(studies)), n = n1 + n2)
  for (test in c("z", "knha")) {
    peer <- tight_rma(studies, ~x1, ni = 1 / (1 / studies$n1 + 1 / studies$n2), test = test)
    theirs <- metafor::regtest(peer, predictor = "sqrtninv")
    ours <- funnel_test(meta_em(studies, ~x1, likelihood = "normal", test = test))
    expect_near(ours[c("statistic", "p.value")], theirs[c("zval", "pval")])
    slope <- coef(summary(theirs$fit))[3, c("estimate", "ci.lb", "ci.ub")]
    expect_near(ours[c("estimate", "conf.int")], slope)
  }
  peer <- metafor::regtest(tight_rma(studies, ni = studies$n), predictor = "sqrtninv")
  expect_near(funnel_test(meta_classic(es(yi, vi) ~ 1, studies), n)$p.value, peer$pval)
})

test_that("it equals an explicit fit with gaps, valueless rows and other estimators", {
  studies <- transform(with_gaps(gapped_studies(2), "group", 0.1), small = sqrt(1 / n1 + 1 / n2))
  partial <- transform(studies, reported = rep(c("ns", NA), c(5, 35)), d = c(rep(NA, 5), d[-1:-5]))
  fits <- list(
    meta_em(studies, ~x1, subset = 35:2), meta_em(partial, ~x2, auxiliary = ~x3),
    meta_em(studies, ~ 0 + group), meta_classic(studies, ~x2, missing = "available"),
    suppressMessages(meta_classic(studies, ~x2, tau2 = "PM"))
  )
  for (fit in fits) {
    larger <- suppressMessages(update(fit, ~ . + small))
    expect_near(
      funnel_test(fit)[c("estimate", "p.value")],
      summary(larger)$coefficients["small", c("estimate", "p_value")]
    )
  }
  expect_near(
    funnel_test(meta_classic(studies, method = "hedges_ml"))$estimate,
    coef(lm(oracle_g(studies)$yi ~ studies$small, weights = 1 / oracle_g(studies)$vi))[2]
  )
})

test_that("one-sided tests and intervals are those of the t distribution", {
  fit <- meta_em(open_self_concept, test = "knha")
  both <- funnel_test(fit, level = 0.9)
  greater <- funnel_test(fit, alternative = "greater")
  less <- funnel_test(fit, alternative = "less")
  expect_near(c(less$p.value, greater$p.value), pt(c(1, -1) * both$statistic, 16))
  expect_equal(c(greater$conf.int, less$conf.int), c(both$conf.int[1], Inf, -Inf, both$conf.int[2]))
  expect_match(printed_text(both), "df = 16")
})

test_that("it holds its level where the regression on the standard error does not", {
  skip_on_cran()
  p_values <- vapply(1:400, function(seed) {
    set.seed(seed)
    n <- sample(8:30, 40, TRUE)
    studies <- data.frame(n1 = n, n2 = n, d = rt(40, 2 * n - 2, sqrt(n / 2)) / sqrt(n / 2))
    egger <- meta_classic(oracle_g(studies), ~ sqrt(vi))
    z <- coef(egger) / standard_errors(egger)
    c(funnel_test(meta_em(studies))$p.value, 2 * pnorm(-abs(z[[2]])))
  }, numeric(2))
  rates <- rowMeans(p_values < 0.05)
  expect_near(rates[1], 0.05, 3 * sqrt(0.05 * 0.95 / 400))
  expect_gt(rates[2], 0.15)
})

test_that("what cannot be tested is refused", {
  effects <- meta_em(oracle_g(open_attitude))
  expect_refusal(funnel_test(effects, method = "size"), "bad_argument", "`n`")
  expect_refusal(funnel_test(effects, n = c(0, 21:30)), "bad_value", "`n`", "study 1")
  expect_refusal(funnel_test(effects, n = letters[1:11]), "not_numeric", "`n`")
  expect_refusal(funnel_test(effects, n = rep(40, 11)), "no_variation")
  expect_refusal(funnel_test(meta_em(open_attitude, ~ sqrt(1 / n1 + 1 / n2))), "no_variation")
  expect_refusal(funnel_test(meta_em(open_attitude[1:2, ])), "too_few_studies", "at least 3")
  expect_refusal(funnel_test(meta_em(open_attitude, selection = select_step())), "unsupported")
})
