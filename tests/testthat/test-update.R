studies <- random_studies(5)
studies$yi <- studies$d
studies$vi <- 1 / studies$n1 + 1 / studies$n2
studies$study <- seq_len(30)

test_that("update() warns when a variable of the call has moved on", {
  level <- "a"
  fit <- meta_em(es(yi, vi) ~ 1, studies, subset = group == level, test = "t")
  expect_silent(update(fit, test = "z"))
  level <- "b"
  expect_signal(update(fit, test = "z"), "moved_variables", "`subset`")
  expect_silent(update(fit, subset = group == level))
  expect_equal(expect_silent(update(fit))$rows, which(studies$group == "b"))

  rho <- 0.2
  fit <- meta_em(es(yi, vi * rho) ~ 1, studies, errors = shared_sample(study %% 10, rho = rho))
  expect_silent(update(fit, test = "z"))
  rho <- 0.8
  expect_signal(update(fit, test = "z"), "moved_variables", "`errors` and `formula`")

  limit <- 0
  labs <- rep(1:10, 3)
  fit <- meta_em(es(yi, vi) ~ I(x1 > limit), studies, cluster = labs)
  limit <- 0.2
  labs <- rep(1:15, 2)
  expect_signal(update(fit, level = 0.9), "moved_variables", "`cluster` and `formula`")
})

test_that("update() can be passed its arguments through dots", {
  fit <- meta_em(es(yi, vi) ~ 1, studies, test = "t")
  fewer <- lapply(list(fit), update, subset = 1:10)[[1L]]
  expect_equal(nobs(update(fewer, test = "z")), 10)
})

test_that("update() says that it drops the bootstrap and the filled studies", {
  fit <- meta_em(es(yi, vi) ~ 1, studies, test = "z")
  expect_signal(update(meta_boot(fit, 20), level = 0.9), "lost_steps", "meta_boot()", "message")
  filled <- trim_fill(fit, "left")
  again <- expect_signal(update(filled, level = 0.9), "lost_steps", "trim_fill()", "message")
  expect_same_fit(again, fit)
})

test_that("information criteria warn unless the likelihoods are of the same data", {
  studies$x3[c(2, 7)] <- NA
  fit <- function(formula, ...) meta_em(formula, studies, test = "z", ...)
  null <- fit(es(yi, vi) ~ 1, reml = FALSE)
  slope <- fit(es(yi, vi) ~ x1, reml = FALSE)
  gaps <- fit(es(yi, vi) ~ x3, reml = FALSE)
  table <- expect_silent(AIC(null, slope))
  expect_equal(rownames(table), c("null", "slope"))
  expect_near(table$AIC, 2 * (2:3) - 2 * c(logLik(null), logLik(slope)))
  expect_near(BIC(slope), 3 * log(30) - 2 * logLik(slope))
  expect_silent(AIC(fit(es(yi, vi) ~ x1), fit(es(yi, vi) ~ x1 + (1 | group))))
  expect_signal(AIC(null, gaps), "not_comparable", "incomplete moderators")
  expect_signal(BIC(gaps, update(gaps, ~ I(x3 / 1000))), "not_comparable", "incomplete moderators")
  expect_signal(AIC(fit(es(yi, vi) ~ x2), fit(es(yi, vi) ~ x1)), "not_comparable", "reml = FALSE")
  others <- lapply(1:2, function(i) update(null, subset = -i))
  expect_signal(AIC(others[[1L]], others[[2L]]), "not_comparable", "their studies")
  expect_silent(AIC(null, update(null, data = studies[30:1, ])))
  expect_silent(AIC(gaps, update(gaps, data = studies[30:1, ])))
  expect_signal(AIC(gaps, update(gaps, ~ x3 + x1)), "not_comparable", "incomplete moderators")
  studies$age <- replace(rep(c(1, 4, 2, 8, 5, 7, 3, 9, 6, 2), each = 3), 1:3, NA)
  flat <- fit(es(yi, vi) ~ age, reml = FALSE)
  nested <- fit(es(yi, vi) ~ age + (1 | I((study - 1) %/% 3)), reml = FALSE)
  expect_signal(AIC(flat, nested), "not_comparable", "incomplete moderators")
  expect_refusal(anova(gaps, slope), "not_nested", "the moderators of both")
})

test_that("coef() does not pass over a request for another scale", {
  expect_refusal(coef(meta_em(open_attitude), transform = TRUE), "bad_argument", "predict(")
})
