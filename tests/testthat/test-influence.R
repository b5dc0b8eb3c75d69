test_that("residuals, Cook's distances and leverages are metafor's", {
  skip_on_cran()
  skip_if_not_installed("metafor")
  studies <- random_studies(1, 16)
  studies <- cbind(studies, oracle_g(studies))
  for (mods in c(~1, ~ x1 + group)) {
    for (method in c("REML", "DL")) {
      fit <- meta_classic(es_formula(mods), studies, tau2 = method)
      peer <- tight_rma(studies, mods, method = method)
      expect_near(rstudent(fit), rstudent(peer)$z)
      expect_near(cooks.distance(fit), cooks.distance(peer))
      expect_near(hatvalues(fit), hatvalues(peer))
    }
  }
})

test_that("under Knapp-Hartung a common-effect fit has the diagnostics of weighted lm()", {
  studies <- cbind(oracle_g(open_self_concept), x = log(open_self_concept$n1))
  fit <- meta_em(studies, ~x, model = "common", test = "knha")
  line <- lm(yi ~ x, studies, weights = 1 / vi)
  expect_near(rstudent(fit), rstudent(line))
  expect_near(cooks.distance(fit), 2 * cooks.distance(line))
  expect_near(hatvalues(fit), hatvalues(line))
})

test_that("on the exact likelihood they follow from explicit refits", {
  studies <- random_studies(2, 12)
  fit <- meta_em(studies, ~x1)
  expected <- vapply(1:12, function(i) {
    others <- meta_em(studies[-i, ], ~x1)
    x <- c(1, studies$x1[i])
    l <- function(h) oracle_exact(studies[i, ])(sum(x * coef(others)) + h, others$tau2)
    w <- -oracle_curvature(l)
    c(
      oracle_slope(l) / sqrt(w * others$scale + w^2 * drop(x %*% vcov(others) %*% x)),
      mahalanobis(coef(others), coef(fit), vcov(fit))
    )
  }, numeric(2))
  expect_near(rbind(rstudent(fit), cooks.distance(fit)), expected)
})

test_that("a study without a value has a residual", {
  studies <- transform(open_attitude, reported = c("ns", rep(NA, 10)), g = c(NA, g[-1]))
  others <- meta_em(studies[-1, ], test = "z")
  df <- studies$n1[1] + studies$n2[1] - 2
  sd <- sqrt(1 / studies$n1[1] + 1 / studies$n2[1] + c(0, others$tau2))
  cuts <- qt(c(0.025, 0.975), df) * sd[1] / sd[2]
  l <- function(h) log(diff(pt(cuts, df, (coef(others) + h) / sd[2])))
  w <- -oracle_curvature(l)
  expect_near(rstudent(meta_em(studies))[1], oracle_slope(l) / sqrt(w + w^2 * vcov(others)), 1e-5)
})

test_that("with gaps they stay aligned, and find a planted outlier", {
  studies <- gapped_studies(3, tau2 = 0.02, sizes = 30:60)
  planted <- which(is.na(studies$x2))[1]
  studies$d[planted] <- 3
  fit_to <- function(x) meta_em(x, ~ x1 + x2, likelihood = "normal", auxiliary = ~x3)
  fit <- allow_wild(fit_to(studies))
  expect_identical(unname(which.max(rstudent(fit))), planted)
  refits <- lapply(1:40, function(i) allow_wild(fit_to(studies[-i, ])))
  changes <- t(sapply(refits, coef))
  expect_near(cooks.distance(fit), mahalanobis(changes, coef(fit), vcov(fit)))
  complete <- which(!is.na(studies$x2))
  expected <- vapply(complete, function(i) {
    effect <- oracle_g(studies[i, ])
    predicted <- predict(refits[[i]], studies[i, ])
    (effect$yi - predicted$estimate) /
      sqrt(refits[[i]]$scale * (effect$vi + refits[[i]]$tau2) + predicted$se^2)
  }, 0)
  expect_near(rstudent(fit)[complete], expected)
  expect_near(sum(hatvalues(fit)), 3)
})

test_that("left-out studies, aliased columns and failed refits give NA where they should", {
  studies <- transform(open_attitude, site = rep(c("a", "b"), c(10, 1)), study = LETTERS[1:11])
  studies$g[2] <- NA
  fit <- suppressWarnings(meta_em(studies, ~ site + n1 + I(2 * n1)))
  plain <- meta_em(studies[-2, ], ~ site + n1)
  for (diagnostic in c(rstudent, cooks.distance)) {
    values <- expect_signal(diagnostic(fit), "refits_failed", "\"K\"")
    expect_named(which(is.na(values)), c("B", "K"))
    expect_equal(values[-2], suppressWarnings(diagnostic(plain)))
  }
  expect_near(hatvalues(fit)[["K"]], 1)
  size <- with(open_attitude, n1 * n2 / (n1 + n2))
  expect_near(hatvalues(meta_classic(open_attitude, method = "size")), size / sum(size))
})

test_that("a selection model is refitted for each study", {
  fit_to <- function(x) meta_em(x, selection = select_step(), likelihood = "normal")
  others <- fit_to(open_attitude[-3, ])
  effect <- oracle_g(open_attitude[3, ])
  expect_near(
    rstudent(fit_to(open_attitude))[3],
    (effect$yi - coef(others)) / sqrt(effect$vi + others$tau2 + vcov(others))
  )
})
