noisy_moderator <- function(tau2 = 0.13, slope = 0) {
  v <- runif(120L, 0.01, 0.04)
  x <- rnorm(120L)
  data.frame(
    y = rnorm(120L, 0.3 + slope * x, sqrt(v + tau2)), v = v, x = x,
    gappy = replace(x, 1:120 %% 10L > 1L, NA), pair = 1:120 %/% 2L
  )
}

test_that("I2 and Q do not fall because a moderator of noise is missing", {
  set.seed(3)
  rows <- noisy_moderator()
  correlation <- 0.5 * outer(rows$pair, rows$pair, "==") + diag(0.5, 120L)
  fits <- list(
    meta_em(es(y, v) ~ x, rows), meta_em(es(y, v) ~ x + (1 | pair), rows),
    meta_em(es(y, v) ~ x, rows, errors = shared_sample(pair, 0.5)),
    meta_em(es(y, v) ~ x, rows, errors = correlation)
  )
  found <- lapply(fits, function(fit) {
    whole <- heterogeneity(fit)
    gappy <- heterogeneity(suppressMessages(update(fit, ~ . - x + gappy)))
    expect_lt(abs(gappy$I2 - whole$I2), 2)
    # The error of the slope costs Q a little. A common-effect fit would leave it near its df.
    expect_gt(gappy$Q, 3 * gappy$df)
    gappy$Q
  })
  expect_equal(found[[3L]], found[[4L]], tolerance = 1e-6)
})

test_that("Q keeps its size when a moderator is missing", {
  skip_on_cran()
  set.seed(4)
  p <- replicate(200L, heterogeneity(meta_em(es(y, v) ~ gappy, noisy_moderator(0, 0.2)))$p_value)
  expect_lt(mean(p < 0.05), 0.08)
})

test_that("write_up() calls our own methods ours, and its labels and paragraphs survive knitting", {
  set.seed(3)
  text <- write_up(meta_em(es(y, v) ~ gappy, noisy_moderator()))
  expect_match(text[["methods"]], "missing values (the metaem package's own method", fixed = TRUE)
  scores <- data.frame(m1 = 1:4, sd1 = c(2, 3, 4, 3), n1 = 9, m2 = 1, sd2 = c(3, 2, 3, 4), n2 = 9)
  expect_match(write_up(meta_em(scores, tails = "estimate"))[["methods"]], "own method")
  rows <- data.frame(y = c(NA, 1:4), v = 1, study = c("Ames [12]", letters[1:4]))
  text <- write_up(suppressWarnings(meta_em(es(y, v) ~ 1, rows)))
  expect_match(text[["results"]], "Ames &#91;12&#93;", fixed = TRUE)
  expect_match(format(text)[["results"]], "Ames [12]", fixed = TRUE)
  skip_if_not_installed("knitr")
  expect_match(knitr::knit_print(text), "\n\n$")
})

test_that("anova() says when it tests all means against 0", {
  rows <- data.frame(y = 0.4 + rep(c(-0.1, 0, 0.1), 2L), type = rep(c("a", "b"), each = 3L))
  fit <- meta_em(es(y, 0.01 + 0 * y) ~ 0 + type, rows)
  expect_message(anova(fit), "all its means are 0", class = "metaem_means_tested")
  expect_equal(expect_silent(anova(update(fit, ~ . + 1)))$p_value, 1)
})

test_that("an unknown covariance is refused, unless its row is not used", {
  rows <- data.frame(y = c(1, 3, 2, 5, 4, 2) / 10, v = 0.04)
  covariance <- diag(0.04, 6L)
  covariance[2L, 3L] <- covariance[3L, 2L] <- NA
  expect_error(
    meta_em(es(y, v) ~ 1, rows, errors = covariance), "rows 2 and 3", class = "metaem_bad_matrix"
  )
  fit <- suppressWarnings(meta_em(es(y, v) ~ 1, rows, errors = covariance, subset = -2))
  expect_equal(unname(coef(fit)), mean(rows$y[-2L]))
})

test_that("SD ratios that vary are not taken for heavy tails", {
  set.seed(5)
  advised <- replicate(20L, {
    ratio <- exp(rnorm(30L, 0, 0.25))
    sd <- function(true) true * sqrt(rchisq(30L, 7) / 7)
    rows <- data.frame(m1 = rnorm(30L, 0.8, 0.5), sd1 = sd(ratio), m2 = 0, sd2 = sd(1 / ratio))
    fit <- suppressWarnings(meta_em(cbind(rows, n1 = 8, n2 = 8)))
    any(grepl("heavy-tailed", fit$notes))
  })
  expect_false(any(advised))
})

test_that("arcsine and Freeman-Tukey angles go back to proportions as in metafor", {
  skip_if_not_installed("metafor")
  counts <- data.frame(xi = c(3, 7, 12, 5), ni = c(90, 120, 200, 110))
  for (measure in c("PFT", "PAS")) {
    fit <- meta_em(metafor::escalc(measure, xi = xi, ni = ni, data = counts))
    angles <- c(unname(coef(fit)), -1, 0.02, 0.9, 1.56, 2)
    expected <- metafor::transf.iarcsin(angles)
    if (measure == "PFT") expected <- metafor::transf.ipft.hm(angles, list(ni = counts$ni))
    expect_equal(predict(fit, transform = TRUE)$estimate[[1L]], expected[[1L]])
    expect_equal(to_natural(angles, fit_scale(fit)), expected)
    expect_equal(to_link(expected[[4L]], fit_scale(fit)), 0.9)
    expect_match(write_up(fit)[["results"]], "pooled proportion was 5.1%")
  }
})

test_that("a paired design takes the mean and SD of the changes", {
  changes <- smd(m1 = 3, sd1 = 4, n = 20, r = 0.7, design = "paired")
  expect_equal(changes$d, 3 / 4 * sqrt(2 * (1 - 0.7)))
  expect_equal(changes$df, 19)
  expect_warning(
    smd(m1 = 3, sd1 = 4, m2 = 1, n = 20, r = 0.7, design = "paired"), class = "metaem_half_pair"
  )
})

test_that("update() refits a fit that was made in a function", {
  set.seed(3)
  rows <- noisy_moderator()
  outside <- es(y, v) ~ 1
  fits <- lapply(0.3, function(rho, last = 30) {
    list(
      meta_em(es(y, v) ~ 1, rows, errors = shared_sample(pair, rho), subset = pair < last),
      meta_em(outside, rows, errors = shared_sample(pair, rho), subset = pair < last)
    )
  })[[1L]]
  direct <- meta_em(es(y, v) ~ x, rows, errors = shared_sample(pair, 0.3), subset = pair < 30)
  for (fit in fits) expect_equal(coef(expect_silent(update(fit, ~ . + x))), coef(direct))
})

test_that("update() overlooks the last digits of a saved poly()", {
  set.seed(3)
  fit <- meta_em(es(y, v) ~ poly(x, 2), noisy_moderator())
  fit$moderators$frame[[1L]] <- fit$moderators$frame[[1L]] + 3e-16
  expect_silent(update(fit, reml = FALSE))
  fit$moderators$frame[[1L]] <- fit$moderators$frame[[1L]] + 1e-3
  expect_warning(update(fit, reml = FALSE), class = "metaem_moved_variables")
})

test_that("the model's terms, frame, matrix and drop1() are as for lm()", {
  set.seed(3)
  rows <- transform(noisy_moderator(), type = factor(pair %% 3L), v = 0.01)
  fit <- meta_em(es(y, v) ~ x * type + log(pair), rows, subset = -1)
  plain <- lm(y ~ x * type + log(pair), rows, subset = -1)
  expect_identical(labels(terms(fit)), labels(terms(plain)))
  expect_equal(model.matrix(fit), model.matrix(plain))
  expect_equal(model.frame(fit), model.frame(plain), ignore_attr = TRUE)
  # With equal variances the likelihood is that of lm().
  ours <- drop1(fit, test = "Chisq")
  theirs <- drop1(plain, test = "Chisq")
  expect_identical(rownames(ours), rownames(theirs))
  expect_equal(ours$`Pr(>Chi)`, theirs$`Pr(>Chi)`, tolerance = 1e-6)
  expect_equal(ours$AIC[[1L]], AIC(plain), tolerance = 1e-6)
  gappy <- meta_em(es(y, v) ~ gappy + type, rows)
  expected <- anova(update(gappy, ~ . - gappy), gappy)$statistic
  expect_equal(drop1(gappy, ~gappy, test = "LRT")$LRT, expected)
  expect_identical(dim(model.matrix(meta_em(es(y, v) ~ (1 | pair), rows))), c(120L, 1L))
})
