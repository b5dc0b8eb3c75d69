# Expected values follow the formulas of Hedges and Olkin (1985) and Fahrbach (2001).

unequal <- random_studies(1, 12, sizes = 3:30)
total <- unequal$n1 + unequal$n2
size <- unequal$n1 * unequal$n2 / total
effects <- oracle_g(unequal)
inflation <- (total - 2) * oracle_j(total - 2)^2 / (total - 4)

test_that("Hedges' ML maximises the likelihood of the raw scores", {
  extreme <- data.frame(d = -1:1 * 30, n1 = 4:6, n2 = 9)
  for (studies in list(unequal, random_studies(2, 8, sizes = 2:3), extreme)) {
    fit <- suppressWarnings(
      meta_classic(studies, method = "hedges_ml"),
      classes = "metaem_wild_effect"
    )
    delta <- oracle_hedges_ml(studies)
    w <- 1 / (1 / studies$n1 + 1 / studies$n2 + delta^2 / (2 * (studies$n1 + studies$n2)))
    expect_near(fit_numbers(fit), c(delta, 1 / sqrt(sum(w)), 0))
    expect_near(weights(fit, "raw"), w, 1e-5)
  }
  expect_near(coef(meta_classic(data.frame(d = 0, n1 = 5:7, n2 = 5), method = "hedges_ml")), 0)
})

test_that("sample-size weights give the weighted mean and its variance", {
  fit <- meta_classic(unequal, method = "size")
  w <- size / sum(size)
  expect_near(fit_numbers(fit), c(sum(w * effects$yi), sqrt(sum(w^2 * effects$vi)), 0), 1e-10)
  expect_near(weights(fit), 100 * w)
})

test_that("small-sample weights use the exact variance at the unweighted mean", {
  fit <- meta_classic(unequal, method = "small_sample")
  w <- 1 / (inflation / size + (inflation - 1) * mean(effects$yi)^2)
  expect_near(fit_numbers(fit), c(weighted.mean(effects$yi, w), 1 / sqrt(sum(w)), 0), 1e-10)
  expect_near(weights(fit, "raw"), w)
})

test_that("the stabilized mean of equal groups has its closed form", {
  n <- 2 * open_creativity$n1
  h <- sqrt(2) * asinh(oracle_g(open_creativity)$yi / sqrt(8))
  limits <- weighted.mean(h, n) + c(0, -1, 1) * qnorm(0.95) / sqrt(sum(n))
  fit <- meta_classic(open_creativity, method = "stabilized", level = 0.9)
  expect_near(c(coef(fit), confint(fit)), sqrt(8) * sinh(limits / sqrt(2)), 1e-9)
})

test_that("the stabilized mean of unequal groups solves its equation", {
  fit <- meta_classic(unequal, method = "stabilized")
  h <- function(effect) sqrt(2) * asinh(effect / sqrt(2 * total / size))
  pivot <- function(delta) sum(total * (h(effects$yi) - h(delta))) / sqrt(sum(total))
  expect_near(vapply(c(coef(fit), confint(fit)), pivot, 0), qnorm(c(0.5, 0.975, 0.025)), 1e-8)
})

test_that("Hedges' estimator of tau2 with unbiased variances follows its formula", {
  variances <- 1 / size + (1 - 1 / inflation) * effects$yi^2
  tau2 <- var(effects$yi) - mean(variances)
  w <- 1 / (variances + tau2)
  fit <- meta_classic(unequal, tau2 = "HE", variance = "unbiased")
  expect_near(fit_numbers(fit), c(weighted.mean(effects$yi, w), 1 / sqrt(sum(w)), tau2), 1e-10)
})

test_that("every estimator of tau2 stops at zero, as does its interval", {
  studies <- data.frame(yi = c(0.1, 0.11, 0.12, 0.1), vi = 1:4 / 10)
  for (tau2 in c("REML", "ML", "DL", "HE", "PM")) {
    fit <- meta_classic(studies, tau2 = tau2)
    expect_identical(c(fit$tau2, confint(fit, "tau2")), c(0, 0, 0))
  }
})

test_that("the available-case estimator is the regression from pairwise correlations", {
  studies <- gapped_studies(3, 60)
  effects <- oracle_g(studies)
  columns <- cbind(effects$yi, as.matrix(studies[c("x1", "x2", "x3")]))
  s <- cor(columns, use = "pairwise") * tcrossprod(apply(columns, 2, sd, na.rm = TRUE))
  slopes <- solve(s[-1, -1], s[-1, 1])
  intercept <- sum(c(1, -slopes) * colMeans(columns, na.rm = TRUE))
  fit <- meta_classic(studies, ~ x1 + x2 + x3, missing = "available")
  expect_near(coef(fit), c(intercept, slopes), 1e-10)
  counts <- crossprod(!is.na(columns[, -1]))
  typical <- 1 / mean(1 / counts[upper.tri(counts, diag = TRUE)])
  expect_near(vcov(fit)[-1, -1], solve(s[-1, -1]) * (fit$tau2 + mean(effects$vi)) / (typical - 1))
  expect_identical(nobs(fit), 60L)
})

test_that("without gaps the available-case estimator is least squares", {
  fit <- meta_classic(unequal, ~ x1 + group, missing = "available")
  peer <- lm(effects$yi ~ x1 + group, unequal)
  tau2 <- sigma(peer)^2 - sum(effects$vi * (1 - hatvalues(peer))) / df.residual(peer)
  expect_gt(tau2, 0)
  expect_near(c(coef(fit), fit$tau2), c(coef(peer), tau2), 1e-10)
  expect_near(fit$tau2, meta_classic(unequal, ~ x1 + group, tau2 = "HE")$tau2, 1e-10)
})

test_that("the weighted available-case estimator is the regression from weighted pairs", {
  studies <- gapped_studies(3, 60)
  effects <- oracle_g(studies)
  columns <- cbind(effects$yi, as.matrix(studies[c("x1", "x2", "x3")]))
  pair <- function(a, b) {
    both <- !is.na(columns[, a] + columns[, b])
    cov.wt(columns[both, c(a, b)], 1 / effects$vi[both], cor = TRUE)
  }
  own <- vapply(1:4, \(a) with(pair(a, a), c(center[[1L]], sqrt(cov[[1L]]))), numeric(2))
  s <- outer(1:4, 1:4, Vectorize(\(a, b) pair(a, b)$cor[1, 2])) * tcrossprod(own[2L, ])
  slopes <- solve(s[-1, -1], s[-1, 1])
  fit <- meta_classic(studies, ~ x1 + x2 + x3, missing = "available", pairwise = "weighted")
  expect_near(coef(fit), c(sum(c(1, -slopes) * own[1L, ]), slopes), 1e-10)
  expect_near(weights(fit, "raw"), 1 / effects$vi)
})

test_that("with nothing missing, weighted pairs give weighted least squares, DL and Cochran's Q", {
  fit <- meta_classic(unequal, ~ x1 + group, missing = "available", pairwise = "weighted")
  peer <- lm(effects$yi ~ x1 + group, unequal, weights = 1 / effects$vi)
  tau2 <- (deviance(peer) - 8) / sum((1 - hatvalues(peer)) / effects$vi)
  expect_near(c(coef(fit), fit$tau2), c(coef(peer), tau2), 1e-10)
  expect_near(vcov(update(fit, model = "common")), summary(peer)$cov.unscaled, 1e-10)
  test <- subset(homogeneity(fit), test == "Q_available")
  expect_near(test[c("statistic", "df")], c(deviance(peer), 8), 1e-10)
  expect_refusal(meta_classic(unequal, ~x1, pairwise = "weighted"), "unsupported", "\"available\"")
})

test_that("the available-case Q is the one that Fahrbach's tau2 implies", {
  studies <- gapped_studies(3, 60)
  effects <- oracle_g(studies)
  fit <- meta_classic(studies, ~ x1 + x2 + x3, missing = "available")
  x <- studies[c("x1", "x2", "x3")]
  slopes <- coef(fit)[-1] * apply(x, 2, sd, na.rm = TRUE)
  explained <- drop(slopes %*% cor(x, use = "pairwise") %*% slopes)
  tau2 <- (var(effects$yi) - explained) * 59 / 56 - mean(effects$vi)
  df <- 59 - (1 + 0.75 + 0.75)
  test <- subset(homogeneity(fit), test == "Q_available")
  expect_near(test[c("statistic", "df")], c((1 + tau2 * mean(1 / effects$vi)) * df, df), 1e-9)
})

test_that("a pairwise covariance that is not positive definite is refused", {
  up <- c(1, 2, 3.1, 4)
  none <- rep(NA, 4)
  studies <- cbind(unequal, a = c(up, up, none), b = c(1:4, none, 1:4), c = c(none, 1:4, rev(up)))
  expect_refusal(
    meta_classic(studies, ~ a + b + c, missing = "available"), "collapsed", "`a`, `b` and `c`",
    "not positive definite", "meta_em()"
  )
})

test_that("complete cases are the default, and the others are named", {
  unequal$x1[[5]] <- NA
  fit <- expect_signal(meta_classic(unequal, ~x1, tau2 = "HE"), "left_out", "study 5", "message")
  expect_same_fit(fit, meta_classic(unequal[-5, ], ~x1, tau2 = "HE"))
})

test_that("a combination without meaning says what to use", {
  for (method in c("hedges_ml", "size", "stabilized", "small_sample")) {
    expect_identical(meta_classic(unequal, method = method)$model, "common")
    expect_refusal(meta_classic(effects, method = method), "unsupported", "smd()")
    expect_refusal(meta_classic(unequal, ~x1, method = method), "unsupported", "\"wls\"")
    expect_refusal(meta_classic(unequal, model = "random", method = method), "unsupported", "wls")
    expect_refusal(meta_classic(unequal, method = method, test = "knha"), "unsupported", "\"t\"")
    expect_refusal(logLik(meta_classic(unequal, method = method)), "unsupported", "meta_em()")
  }
  expect_refusal(meta_classic(effects, variance = "unbiased"), "unsupported", "smd()")
  expect_refusal(meta_classic(unequal, ~ 0 + x1, missing = "available"), "unsupported", "intercept")
  unequal[3, c("n1", "n2")] <- 2
  expect_refusal(meta_classic(unequal, method = "small_sample"), "bad_value", "study 3")
})
