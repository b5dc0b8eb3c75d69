studies <- random_studies(3)
model <- function(right) update(smd(d = d, n1 = n1, n2 = n2) ~ 1, right)

test_that("a summary inside a term keeps its fitted value for new rows", {
  rights <- list(
    ~ I(x1 - mean(x1)), ~ I((x1 - median(x1)) / sd(x1)) * group, ~ I(x1 > median(x1)),
    ~ as.numeric(scale(x1)), ~ scale(x1) + I(scale(x1)^2), ~ I(x1 - mean(x1[group == "a"])),
    ~ cut(x1, quantile(x1), include.lowest = TRUE), ~ poly(x1 - min(x1), 2), ~ log(n1 + n2),
    ~ replace(x1, which(x1 < -1), -1), ~ pmin(x1, quantile(x1, 0.8)), ~ cbind(x1, x2)[, 1]
  )
  for (right in rights) {
    fit <- suppressMessages(meta_em(model(right), studies))
    expected <- unname(model.matrix(right, studies) %*% coef(fit))
    for (rows in list(4, c(9, 2))) {
      expect_near(expect_silent(predict(fit, studies[rows, ]))$estimate, expected[rows], 1e-10)
    }
  }
})

test_that("a subset leaves the summary that of all the rows, as the fit has it", {
  fit <- meta_em(model(~ I(x1 - mean(x1))), studies, subset = x2 > 1, test = "z")
  expect_near(predict(fit, data.frame(x1 = mean(studies$x1)))$estimate, coef(fit)[[1L]], 1e-10)
})

test_that("emmeans sees a centred moderator as the plain one", {
  skip_if_not_installed("emmeans")
  at <- function(right) {
    fit <- meta_em(model(right), studies)
    summary(emmeans::emmeans(fit, ~1, at = list(x1 = 2)))[c("emmean", "SE")]
  }
  expect_near(at(~ I(x1 - mean(x1))), at(~x1), 1e-7)
})

test_that("a term that cannot be computed row by row warns for new rows only", {
  for (right in list(~ rank(x1), ~ ave(x1, group), ~ sapply(list(x1), function(v) v - mean(v)))) {
    fit <- meta_em(model(right), studies, test = "z")
    expect_silent(predict(fit))
    expect_signal(predict(fit, studies[1:2, ]), "collective_term", deparse1(right[[2L]]))
  }
})

test_that("variables outside the data keep their summaries, and constants their values", {
  dose <- studies$x1
  limit <- 0
  fit <- meta_em(smd(d = d, n1 = n1, n2 = n2) ~ I(dose - mean(dose)) + I(x2 > limit), studies)
  limit <- 100
  expect_near(predict(fit, cbind(studies, dose)[3:4, ]), predict(fit)[3:4, ], 1e-10)
  fit <- meta_em(smd(d = d, n1 = n1, n2 = n2) ~ studies$x1, studies)
  expect_refusal(suppressWarnings(predict(fit, data.frame(x1 = 1:2))), "bad_argument", "table$age")
})

test_that("codes that only the ends of the table share do not pass for row by row", {
  studies$arm <- rep(c("a", "b", "a", "b", "a"), 6)
  fit <- meta_em(model(~ as.numeric(factor(arm))), studies, test = "z")
  expect_signal(predict(fit, studies[2, ]), "collective_term", "factor(arm)")
})

test_that("a random term draws its numbers once", {
  set.seed(1)
  meta_em(model(~ sample(x1)), studies, test = "z")
  after <- runif(1)
  set.seed(1)
  sample(30)
  expect_identical(after, runif(1))
})

test_that("an incomplete moderator may be a matrix", {
  studies$x1[c(2, 7)] <- NA
  plain <- meta_em(model(~x1), studies)
  scaled <- meta_em(model(~ scale(x1)), studies)
  expect_near(coef(scaled)[[2L]], coef(plain)[[2L]] * sd(studies$x1, na.rm = TRUE), 1e-6)
})
