# Studies of raw scores from `draw`, which has an SD of 1, with a true effect of 0.8.
scored_studies <- function(k, n, draw, seed = 1) {
  set.seed(seed)
  group <- function(shift) {
    scores <- matrix(shift + draw(k * n), k)
    list(rowMeans(scores), sqrt(rowSums((scores - rowMeans(scores))^2) / (n - 1)), n)
  }
  stats::setNames(data.frame(group(0.8), group(0)), c("m1", "sd1", "n1", "m2", "sd2", "n2"))
}

# A d over 4 is no slip here.
fit_scores <- function(...) suppressWarnings(meta_em(...), classes = "metaem_huge_effect")

skewed <- scored_studies(80, 8, rexp)

test_that("the correction removes the bias of exponential scores, and spares normal ones", {
  studies <- scored_studies(10000, 6, rexp) # the SE is 0.007
  expect_gt(coef(fit_scores(studies, tails = "normal")), 0.9)
  fit <- fit_scores(studies, tails = "estimate")
  expect_near(coef(fit), 0.8, 0.025)
  normal <- scored_studies(2000, 6, rnorm)
  expect_near(coef(fit_scores(normal, tails = "estimate")), coef(fit_scores(normal)), 0.005)
})

test_that("the kurtosis is the posterior mean, by dense matrices and R's trigamma()", {
  studies <- transform(skewed[1:12, ], n1 = 2:13)
  x <- log(studies$sd1^2 / studies$sd2^2)
  grid <- 0.3 * (-2:12)
  kurtosis <- 2 * expm1(grid)
  variation <- c(0, 0.1 * 1.25^(0:11))
  likelihood <- outer(kurtosis, variation, Vectorize(function(kurtosis, variation) {
    own <- function(p) trigamma(1 / (2 / p + kurtosis / (p + 12)))
    covariance <- diag(own(studies$n1 - 1) + own(studies$n2 - 1) + variation^2) + 1 / 4
    exp(-sum(x * solve(covariance, x)) / 2) / sqrt(det(covariance))
  }))
  prior <- 2 / 3 * 0.3 * dnorm(grid, 1.2, 0.7) + (grid == 0) / 3
  varying <- proportions(dnorm(log(variation[-1L]), log(0.2), 0.8))
  posterior <- proportions(prior * likelihood %*% c(1, varying))
  expected <- list(sum(posterior * kurtosis), sum(posterior[grid <= 0]), 12)
  expect_near(fit_scores(studies, tails = "estimate")$tails[1:3], expected, 1e-6)
})

test_that("the fit is that of a noncentral t whose effect is inflated, for every kind of row", {
  studies <- with(skewed, data.frame(skewed, d = (m1 - m2) / sqrt((sd1^2 + sd2^2) / 2)))
  studies$reported <- rep(c("ns", NA), c(5, 75))
  studies[1:10, c("m1", "sd1", "m2", "sd2")] <- NA
  studies$d[1:5] <- NA
  fit <- fit_scores(studies, tails = "estimate", reml = FALSE)
  expect_identical(fit$tails$k, 70L)
  inflation <- oracle_j(14) / oracle_j(1 / (1 / 14 + fit$tails$kurtosis / 52))
  rows <- oracle_reported(studies)
  top <- recomputed_mean(\(mu, s2) rows(inflation * mu, inflation^2 * s2), 80, "ml")
  expect_near(c(fit_numbers(fit), logLik(fit)), top, 1e-5)
  expect_match(printed_text(fit), "excess kurtosis")
  expect_match(paste(write_up(fit), collapse = " "), "heavy-tailed")
  expect_refusal(anova(fit, fit_scores(studies, tails = "normal")), "not_nested", "`tails`")
})

test_that("neither the order of the groups nor of the studies, nor their units, matter", {
  fit <- fit_scores(skewed, tails = "estimate")
  swapped <- stats::setNames(skewed[80:1, c(4:6, 1:3)], names(skewed))
  swapped[-c(3, 6)] <- swapped[-c(3, 6)] * 1:80
  expect_near(fit_numbers(fit_scores(swapped, tails = "estimate")), c(-1, 1, 1) * fit_numbers(fit))
})

test_that("SD ratios that truly vary between large studies are not taken for heavy tails", {
  studies <- rbind(scored_studies(100, 8, rnorm), scored_studies(100, 200, rnorm, 2))
  studies$sd1 <- studies$sd1 * exp(rnorm(200, 0, 0.2))
  expect_lt(fit_scores(studies, tails = "estimate")$tails$kurtosis, 1)
})

test_that("by default a fit says when heavy tails matter, and only then", {
  skewed <- rbind(scored_studies(130, 6, rexp), scored_studies(70, 100, rexp))
  moved <- signif(coef(fit_scores(skewed, tails = "estimate")), 3)
  fit <- expect_signal(fit_scores(skewed), "heavy_tails", paste("to", moved), "message")
  expect_match(fit$notes, "?tails", fixed = TRUE, all = FALSE)
  expect_same_fit(fit, expect_silent(fit_scores(skewed, tails = "normal")), 0)
  for (studies in list(scored_studies(80, 8, rnorm), transform(skewed, m1 = m1 - 0.8))) {
    expect_null(fit_scores(studies, test = "z")$notes)
  }
})

test_that("under a floor the correction warns, and the default does not advise it", {
  set.seed(1)
  groups <- lapply(c(0.4, -0.4), \(shift) matrix(pmax(rnorm(1200, shift), 0), 60))
  studies <- data.frame(
    m1 = rowMeans(groups[[1L]]), sd1 = apply(groups[[1L]], 1, sd), n1 = 20,
    m2 = rowMeans(groups[[2L]]), sd2 = apply(groups[[2L]], 1, sd), n2 = 20
  )
  fit <- expect_signal(fit_scores(studies, tails = "estimate"), "unequal_sds", "floor")
  expect_lt(fit$tails$normal, 0.05)
  expect_null(fit_scores(studies, test = "z")$notes)
})

test_that("tails cannot be estimated without the groups' own SDs, or off the exact likelihood", {
  expect_refusal(meta_em(open_attitude, tails = "estimate"), "unsupported", "`sd1`")
  expect_refusal(fit_scores(transform(skewed, sd1 = sd2), tails = "estimate"), "unsupported", "SDs")
  expect_refusal(fit_scores(skewed, tails = "estimate", likelihood = "normal"), "unsupported")
  expect_refusal(fit_scores(skewed, tails = "heavy"), "bad_argument", "`tails`")
})

test_that("random terms and correlated errors take the corrected effects", {
  studies <- data.frame(skewed, lab = rep(1:20, each = 4))
  fit <- meta_em(studies, ~ (1 | lab), errors = shared_sample(lab, rho = 0.3), tails = "estimate")
  inflation <- oracle_j(14) / oracle_j(1 / (1 / 14 + fit$tails$kurtosis / 52))
  plain <- update(fit, tails = "normal")
  expect_near(coef(fit) * inflation, coef(plain), 1e-5)
  expect_near(variances(fit)$variance * inflation^2, variances(plain)$variance, 1e-5)
  expect_near(logLik(fit, reml = FALSE), logLik(plain, reml = FALSE), 1e-5)
})
