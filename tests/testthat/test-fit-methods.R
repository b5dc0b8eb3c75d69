studies <- random_studies(1)

test_that("predictions follow their formula, with the fit's own coding of new data", {
  fit <- meta_em(studies, ~ poly(x1, 2) + group, level = 0.8)
  rows <- c(2, 5)
  x <- model.matrix(~ poly(x1, 2) + group, studies)[rows, ]
  estimate <- drop(x %*% coef(fit))
  se <- sqrt(diag(x %*% vcov(fit) %*% t(x)))
  margins <- qt(0.9, 25) * cbind(-se, se, -sqrt(se^2 + fit$tau2), sqrt(se^2 + fit$tau2))
  table <- predict(fit, data.frame(x1 = studies$x1[rows], group = "b"))
  expect_named(table, c("estimate", "se", "lower", "upper", "pi_lower", "pi_upper"))
  expect_near(table, c(estimate, se, estimate + margins), 1e-10)
  expect_near(predict(fit)[rows, ], table, 1e-10)
})

test_that("contrasts are those in force when the model was fitted", {
  old <- options(contrasts = c("contr.sum", "contr.poly"))
  fit <- tryCatch(meta_em(studies, ~group), finally = options(old))
  expect_named(coef(fit), c("(Intercept)", "group1", "group2"))
  expect_near(predict(fit, studies), predict(meta_em(studies, ~group)))
})

test_that("a gap in new data is filled by regression on the other moderators", {
  fit <- meta_em(studies, ~ x1 + x2)
  helper <- lm(x2 ~ x1, studies)
  filled <- predict(fit, data.frame(x1 = 1, x2 = sum(coef(helper))))
  added <- coef(fit)[["x2"]]^2 * mean(residuals(helper)^2)
  expect_near(
    predict(fit, data.frame(x1 = 1, x2 = NA))[1:2], c(filled$estimate, sqrt(filled$se^2 + added))
  )
})

test_that("the mean effect allows for the sampling of the moderators", {
  fit <- meta_em(studies, ~x1)
  at_mean <- predict(fit, data.frame(x1 = mean(studies$x1)))
  se <- sqrt(at_mean$se^2 + var(fitted(fit)) * 29 / 30^2)
  expect_near(mean_effect(fit)[c("estimate", "se")], c(at_mean$estimate, se))
})

test_that("a fit without moderators predicts one row, or one for each new row", {
  fit <- meta_em(studies)
  expect_identical(nrow(predict(fit)), 1L)
  for (n in c(3L, 0L)) expect_identical(nrow(predict(fit, studies[seq_len(n), ])), n)
})

test_that("bad new data are refused", {
  fit <- meta_em(studies, ~ x1 + group)
  expect_refusal(predict(fit, c(1, 2)), "bad_argument", "`newdata`")
  expect_refusal(predict(fit, data.frame(x1 = 1)), "bad_argument", "`group`")
  expect_refusal(predict(fit, data.frame(x1 = 1, group = "z")), "bad_argument", "new level")
  expect_refusal(predict(fit, data.frame(x1 = "1", group = "a")), "bad_argument", "x1")
  expect_refusal(predict(fit, newmods = 1), "bad_argument", "`newmods`")
})

test_that("aliased columns are reported, and the methods still work", {
  studies$twice <- 2 * studies$x1
  fit <- expect_signal(meta_em(studies, ~ x1 + twice + x2), "aliased", "`twice`")
  reduced <- meta_em(studies, ~ x1 + x2)
  expect_identical(coef(fit)[["twice"]], NA_real_)
  expect_near(coef(fit)[-3], coef(reduced))
  expect_near(predict(fit, studies), predict(reduced))
  expect_near(confint(fit, method = "profile")[-3, ], confint(reduced, method = "profile"))
  expect_near(anova(fit)$p_value[-2], anova(reduced)$p_value)
  expect_near(c(rstandard(fit), AIC(fit)), c(rstandard(reduced), AIC(reduced)))
  expect_signal(predict(fit, data.frame(x1 = 1, twice = 2:3, x2 = 0)), "not_estimable", "row 2")
})

test_that("update() changes the formula, the options or the data", {
  fit <- studies |> meta_em(~x1)
  expect_same_fit(update(fit, ~ . + x2), meta_em(studies, ~ x1 + x2), 0)
  expect_same_fit(update(fit, . ~ 1, reml = FALSE), meta_em(studies, reml = FALSE), 0)
  expect_same_fit(update(fit, data = studies[1:9, ]), update(fit, subset = 1:9), 0)
  expect_true(is.call(update(fit, model = "common", evaluate = FALSE)))
  expect_refusal(update(fit, ~., FALSE), "bad_argument", "Name each")
  studies$later <- studies$x2
  expect_same_fit(update(fit, ~later), meta_em(studies, ~x2), 0)
})

test_that("update() keeps the fit's own data when their name is gone or reused", {
  part <- studies[1:10, ]
  fit <- meta_em(part)
  part <- studies
  expect_identical(nobs(update(fit, reml = FALSE)), 10L)
  rm(part)
  expect_identical(nobs(update(fit, ~x1)), 10L)
})

test_that("update() keeps options that were given as variables", {
  fit_as <- function(kind) meta_em(studies, model = kind)
  expect_same_fit(update(fit_as("common"), ~x1), meta_em(studies, ~x1, model = "common"), 0)
})

test_that("simulated effects have the scaled noncentral t distribution", {
  small <- random_studies(2, 10, tau2 = 0.8, sizes = 3:6)
  fit <- meta_em(small, ~x1)
  draws <- as.matrix(simulate(fit, 1000, seed = 1))
  rate <- 1 / sqrt(1 / small$n1 + 1 / small$n2 + fit$tau2)
  uniform <- suppressWarnings(pt(rate * draws, small$n1 + small$n2 - 2, rate * fitted(fit)))
  expect_gt(ks.test(c(uniform), "punif")$p.value, 1e-3)
  expect_lt(max(abs(cor(t(uniform))[upper.tri(diag(10))])), 0.13)
})

test_that("simulations keep the order of the data when gaps reorder the studies", {
  gapped <- gapped_studies(3, tau2 = 0, sizes = 200:300)
  fit <- meta_em(gapped, ~ x1 + x2)
  expect_near(rowMeans(simulate(fit, 2000, seed = 1)), fitted(fit), 0.03)
})

test_that("a seed makes simulate() repeatable and leaves the generator as it was", {
  fit <- meta_em(studies)
  set.seed(9)
  state <- .Random.seed
  expect_identical(simulate(fit, 2, seed = 1), simulate(fit, 2, seed = 1))
  expect_identical(.Random.seed, state)
  expect_false(identical(simulate(fit), simulate(fit)))
  expect_refusal(simulate(fit, 0), "bad_argument", "`nsim`")
})

test_that("summary() takes a level", {
  found <- coef(summary(meta_em(open_attitude), level = 0.8))
  expect_near(found$upper, found$estimate + qt(0.9, 10) * found$se)
})
