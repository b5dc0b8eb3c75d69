test_that("the default frees tau2, scales by the scatter, and loses df with information", {
  studies <- gapped_studies(2)
  fit <- meta_em(studies, ~ x1 + x2, likelihood = "normal", reml = FALSE)
  joint <- oracle_joint_of(studies, "x1", "x2")
  top <- oracle_joint_fit(joint)
  information <- -oracle_hessian(\(at) joint$loglik(at[-1], at[[1]]), c(top$tau2, top$theta))
  free <- solve(information)[2:4, 2:4]
  given <- joint$condition(top$theta)
  effects <- oracle_g(studies)
  total <- effects$vi + top$tau2 + given$added
  scale <- sum((effects$yi - given$mu)^2 / total) / 37
  expect_near(vcov(fit), scale * free, 1e-5)

  # Complete data would give the expectation of X'WX, given all that was seen.
  link <- given$added / top$beta[[3]]
  x <- given$x + outer(link * (effects$yi - given$mu) / total, c(0, 0, 1))
  weight <- 1 / (effects$vi + top$tau2)
  complete <- crossprod(x, weight * x)
  complete[3, 3] <- complete[3, 3] + sum(weight * (link / top$beta[[3]] - link^2 / total))
  df_at <- function(at) 40 * (sum(at * solve(complete, at)) / sum(at * free %*% at))^1.5 - 3
  df <- apply(diag(3), 1, df_at)
  expect_near(fit$df, df, 1e-2)
  expect_near(confint(fit)[, 2], coef(fit) + qt(0.975, df) * standard_errors(fit), 1e-5)
  expect_near(anova(fit)$df_residual, fit$df[-1])
  expect_near(anova(fit)$p_value, coef(summary(fit))$p_value[-1])
  new <- predict(fit, data.frame(x1 = 1, x2 = -2))
  expect_near(new$upper, new$estimate + qt(0.975, df_at(c(1, 1, -2))) * new$se, 1e-5)
  expect_identical(df.residual(fit), 37)
  expect_match(printed_text(fit), "adjusted for missing moderators, t on [0-9.]+ to [0-9.]+ df")
})

test_that("a slope that few studies report still has 2 degrees of freedom", {
  studies <- random_studies(7, 40)
  studies$x2[-(1:4)] <- NA
  fit <- meta_em(studies, ~x2)
  limits <- confint(fit)["x2", ]
  expect_near(diff(limits) / 2 / standard_errors(fit)[["x2"]], qt(0.975, 2), 1e-8)
})

test_that("one missing value among many barely changes the default interval", {
  studies <- random_studies(3, 200)
  whole <- meta_em(studies, ~ x1 + x2)
  studies$x2[[1]] <- NA
  fit <- update(whole, data = studies)
  # The study keeps some of its information, so the result is near both with it and without it.
  expect_near(standard_errors(fit) / standard_errors(whole), rep(1, 3), 0.02)
  expect_near(standard_errors(fit) / standard_errors(update(whole, subset = -1)), rep(1, 3), 0.02)
  expect_near(fit$df, rep(197, 3), 2)
})

test_that("where tau2 is estimated as 0, the default adds no variance but loses df", {
  studies <- transform(gapped_studies(2, tau2 = 0), n1 = 4, n2 = 4)
  fit <- meta_em(studies, ~ x1 + x2)
  expect_identical(fit$tau2, 0)
  knha <- suppressMessages(update(fit, test = "knha"))
  upper <- pmax(confint(knha)[, 2L], confint(update(fit, test = "z"))[, 2L])
  expect_true(all(confint(fit)[, 2L] >= upper - 1e-12))
  expect_gt(confint(fit)["x2", 2L], confint(knha)["x2", 2L])
  many <- with(studies, meta_many(d, n1 = n1, n2 = n2, moderators = ~ x1 + x2))
  expect_near(many$upper, confint(fit)[, 2L])
})

test_that("refits, batches and emmeans give the fit's own intervals", {
  studies <- gapped_studies(4)
  fit <- meta_em(studies, ~ x1 + x2 + group)
  columns <- c("estimate", "se", "lower", "upper", "p_value")
  without <- coef(summary(update(fit, subset = -7)))["x2", columns]
  expect_near(leave_one_out(fit, parm = "x2")[7, columns], without)
  many <- with(studies, meta_many(d, n1 = n1, n2 = n2, moderators = ~ x1 + x2 + group))
  expect_near(many[columns], coef(summary(fit))[columns])
  skip_if_not_installed("emmeans")
  means <- summary(emmeans::emmeans(fit, ~group, at = list(x1 = 0, x2 = 1)))
  expect_near(means$upper.CL, predict(fit, data.frame(x1 = 0, x2 = 1, group = means$group))$upper)
})

test_that("only the studies that report an incomplete factor count towards the df", {
  studies <- categorical_studies(2)
  fit <- meta_em(es(yi, vi) ~ flag, studies)
  variance <- studies$vi + fit$tau2
  density <- function(flag) {
    dnorm(studies$yi, sum(coef(fit) * c(1, flag)), sqrt(variance)) * studies$flag %in% c(flag, NA)
  }
  chance <- function(share) share * density(1) / (share * density(1) + (1 - share) * density(0))
  flagged <- chance(uniroot(\(s) mean(chance(s)) - s, c(0.01, 0.99), tol = 1e-10)$root)
  information <- matrix(c(sum(1 / variance), rep(sum(flagged / variance), 3L)), 2L)
  kept <- fit$scale * diag(solve(information)) / diag(vcov(fit))
  expect_near(fit$df, sum(!is.na(studies$flag)) * kept - 2, 1e-4)

  without <- leave_one_out(fit)
  alone <- confint(update(fit, subset = -5))
  expect_near(without[without$study == 5, c("lower", "upper")], alone, 1e-5)
})

test_that("an auxiliary factor that few studies report costs no df of its own", {
  studies <- categorical_studies(2)
  studies$group[-(1:20)] <- NA
  expect_gt(min(meta_em(es(yi, vi) ~ z, studies, auxiliary = ~group)$df), 35)
  studies$flag[21:40] <- NA
  helped <- meta_em(es(yi, vi) ~ flag + z, studies, auxiliary = ~group)
  expect_gt(min(helped$df / update(helped, auxiliary = NULL)$df), 0.75)
})
