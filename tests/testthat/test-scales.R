skip_if_not_installed("metadat")

test_that("a ratio's prediction interval is a ratio, and tau2 says its scale", {
  fit <- suppressMessages(meta_em(binary(ai, n1i, ci, n2i) ~ 1, metadat::dat.hine1989))
  expect_says(
    fit, "Log odds ratio:", "prediction interval: 1.010 to 3.082 (odds ratio)",
    "tau2 = 0 on the log odds ratio scale"
  )
})

test_that("a random-effects summary leads with its own test, and labels the common-effect Q", {
  text <- printed_line(summary(bcg_fit(~alloc)))
  expect_match(text, "Test of the moderators: F = 0.97 on 2 and 10 df, p = 0.41.*\\(Intercept\\)")
  expect_match(text, "Common-effect analysis of Q[^:]*: test statistic df p_value Q_between")
  expect_says(bcg_fit(~ 0 + alloc), "Test that all coefficients are zero")
})

test_that("refits print as ratios, but hold the released scale unless asked", {
  fit <- bcg_fit()
  table <- leave_one_out(fit)
  without <- bcg_fit(subset = -1)
  expect_near(table$estimate[[1]], coef(without))
  ratios <- leave_one_out(fit, transform = TRUE)
  expect_near(ratios[1, c("estimate", "lower", "upper")], exp(c(coef(without), confint(without))))
  expect_null(ratios$se)
  shown <- sprintf("%.7f", exp(coef(without)))
  for (x in list(table, ratios, table[1:2, c("study", "estimate")])) {
    expect_says(x, "Risk ratio", shown)
  }
  table$estimate <- exp(table$estimate)
  expect_says(table, shown)
  expect_says(leave_one_out(bcg_fit(~ablat)), "log risk ratio scale")
  expect_refusal(cumulative(bcg_fit(~ablat), transform = TRUE), "unsupported", "moderators")
})
