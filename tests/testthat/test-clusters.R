# Copies of a row within its cluster add no information, so nothing robust may gain from them.
five_times <- function(studies) studies[rep(seq_len(nrow(studies)), each = 5), ]

set.seed(8)
studies <- data.frame(id = 1:40, vi = runif(40, 0.01, 0.1))
studies$yi <- rnorm(40, 0.3, sqrt(studies$vi + 0.03))

test_that("a selection model's weights and their test allow for the clusters", {
  skip_on_cran()
  selected <- function(rows, ...) {
    meta_em(es(yi, vi) ~ 1, rows, selection = select_step(), reml = FALSE, ...)
  }
  log_weight <- function(fit) log(summary(fit)$selection$weights$weight[[2L]])
  whole <- log_weight(selected(studies))
  without <- vapply(1:40, function(i) log_weight(selected(studies[-i, ])), 0)
  se <- sqrt(sum((without - whole)^2) * 39 / 40)

  copies <- selected(five_times(studies), cluster = id)
  found <- summary(copies)$selection
  limits <- log(found$weights[2L, c("lower", "upper")])
  expect_near(limits, whole + qt(c(0.025, 0.975), 39) * se, 1e-4)
  expect_near(found$test$p_value, 2 * pt(-abs(whole / se), 39), 1e-5)
  expect_match(printed_text(copies), "Robust test of no selection: F = ", fixed = TRUE)
  expect_match(write_up(copies), "robust test of no selection", all = FALSE)
})

test_that("there is no robust test of more weights than the clusters can inform", {
  fit <- suppressWarnings(
    meta_em(es(yi, vi) ~ 1, studies, selection = select_step(c(0.025, 0.1, 0.3)), cluster = id %% 3)
  )
  expect_true(is.na(suppressWarnings(summary(fit))$selection$test$p_value))
})

test_that("an infinite coefficient leaves no interval that ignores the clusters", {
  counts <- data.frame(id = 1:12, events = c(0, 3, 5, 1, 8, 2, 4, 6, 2, 9, 3, 1), n = 100)
  counts$kind <- ifelse(counts$events == 0, "none", "any")
  fit <- suppressMessages(expect_signal(
    meta_em(proportion(events, n) ~ kind, five_times(counts), cluster = id), "no_intervals",
    "Leave out the rows at fault"
  ))
  expect_equal(coef(fit)[[2L]], -Inf)
  expect_true(all(is.na(c(
    confint(fit), confint(fit, method = "wald"), predict(fit)$lower, anova(fit)$p_value,
    summary(fit)$coefficients$p_value
  ))))
  expect_match(printed_text(fit), "No intervals", fixed = TRUE)
  expect_false(any(grepl("NA", write_up(fit), fixed = TRUE)))
})

test_that("what takes the rows to be independent says so", {
  fit <- meta_em(es(yi, vi) ~ 1, five_times(studies), cluster = id)
  expect_signal(homogeneity(fit), "clusters_ignored", "random term")
  expect_silent(summary(fit))
  expect_match(printed_text(fit), "Only the coefficients allow", fixed = TRUE)
  expect_match(printed_text(update(fit, test = "z")), "ignore the clusters", fixed = TRUE)
  expect_match(printed_text(meta_boot(fit, 20)), "The intervals allow for", fixed = TRUE)
})

test_that("a subgroup of one cluster is left out of a robust test, and gets no interval", {
  studies$pair <- (studies$id + 1) %/% 2
  studies$kind <- c("lone", rep(c("a", "b"), length.out = 39))
  for (formula in c(es(yi, vi) ~ 1, es(yi, vi) ~ (1 | pair))) {
    fit <- meta_em(formula, studies, cluster = pair)
    rest <- subgroups(update(fit, subset = -1), kind)
    for (tau2 in c("separate", "common")) {
      all <- subgroups(fit, kind, tau2)
      expect_equal(all$test, rest$test)
      expect_match(all$notes, "The test leaves out \"lone\"", all = FALSE)
      expect_true(is.na(all$groups$lower[[3L]]))
    }
    expect_near(subgroups(fit, kind)$groups$estimate[[3L]], studies$yi[[1L]])
  }
  counts <- data.frame(id = 1:6, events = c(0, 3, 5, 1, 8, 2), n = 100)
  fit <- meta_em(proportion(events, n) ~ 1, five_times(counts), cluster = id)
  expect_true(is.na(subgroups(fit, events == 0)$groups$upper[[2L]]))
})

test_that("the checks for small-study effects say when few clusters inform them", {
  studies$vi <- rep(c(0.5, 0.021, 0.02), c(2, 19, 19))
  fit <- meta_em(es(yi, vi) ~ 1, studies, cluster = id)
  expect_signal(funnel_test(fit), "few_df", "test of asymmetry has under 4 df")
  expect_true(is.na(publication_bias(fit)$note[[1L]]))
  studies$vi <- rep(c(0.001, 0.1, 0.101), c(2, 19, 19))
  fit <- meta_em(es(yi, vi) ~ 1, studies, cluster = id)
  expect_match(publication_bias(fit)$note[2:3], "under 4 df", fixed = TRUE)
})
