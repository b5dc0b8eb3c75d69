skip_if_not_installed("metafor")
skip_if_not_installed("metadat")

weighted_sets <- list(
  with(metadat::dat.bangertdrowns2004, data.frame(yi, vi, x = year, w = ni)),
  with(metadat::dat.raudenbush1985, data.frame(yi, vi, x = weeks, w = 1 / sqrt(vi))),
  with(metadat::dat.konstantopoulos2011, data.frame(yi, vi, x = year, w = school - 1))
)

expect_rma <- function(fit, peer) {
  ours <- unname(c(coef(fit), sqrt(diag(vcov(fit))), fit$tau2))
  testthat::expect_equal(ours, unname(c(peer$beta, peer$se, peer$tau2)), tolerance = 1e-6)
}

test_that("SJ, HS, GENQ and users' weights are metafor's", {
  skip_on_cran()
  exact <- list(threshold = 1e-12, tol = 1e-12)
  for (x in weighted_sets) {
    for (right in c(~1, ~x)) {
      for (tau2 in c("SJ", "HS")) {
        peer <- metafor::rma(yi, vi, mods = right, data = x, method = tau2)
        expect_rma(meta_classic(x, right, tau2 = tau2), peer)
      }
      for (tau2 in c("GENQ", "HS", "DL", "REML")) {
        for (test in c("z", "knha")) {
          peer <- metafor::rma(
            yi, vi,
            weights = w, mods = right, data = x, method = tau2, test = test, control = exact
          )
          expect_rma(meta_classic(x, right, weights = w, tau2 = tau2, test = test), peer)
        }
      }
    }
    peer <- metafor::rma(yi, vi, data = x, weighted = FALSE, method = "EE")
    expect_rma(meta_classic(x, weights = 1, model = "common"), peer)
  }
})

test_that("the weights stay with their studies in whatever follows", {
  x <- weighted_sets[[2L]]
  fit <- meta_classic(x, weights = w, tau2 = "DL")
  peer <- metafor::rma(yi, vi, weights = w, data = x, method = "DL")
  expect_equal(unname(weights(fit)), 100 * x$w / sum(x$w))
  expect_equal(homogeneity(fit)$statistic, peer$QE)
  expect_equal(unname(rstandard(fit)), rstandard(peer)$z)
  expect_equal(unname(hatvalues(fit)), unname(hatvalues(peer)))
  expect_equal(leave_one_out(fit)$estimate, metafor::leave1out(peer)$estimate)
  expect_equal(coef(update(fit, subset = 19:3)), coef(update(fit, data = x[3:19, ])))
  expect_equal(vcov(update(fit, weights = w * 1e200)), vcov(fit))
  expect_match(printed_text(fit), "weights as given")
  expect_refusal(logLik(update(fit, tau2 = "ML")), "unsupported", "no likelihood")
})

test_that("clusters give clubSandwich's CR2 under every estimator", {
  skip_on_cran()
  skip_if_not_installed("clubSandwich")
  for (x in weighted_sets) {
    x <- transform(x, lab = seq_along(yi) %/% 2, w = w + 1)
    expect_club <- function(fit, peer, ...) {
      v <- clubSandwich::vcovCR(peer, x$lab, "CR2", ...)
      tests <- clubSandwich::coef_test(peer, v)
      ours <- unname(c(sqrt(diag(vcov(fit))), fit$df))
      expect_equal(ours, c(tests$SE, tests$df), tolerance = 1e-6)
    }
    for (tau2 in c("DL", "SJ", "HS")) {
      fit <- suppressWarnings(meta_classic(x, ~x, tau2 = tau2, cluster = lab))
      expect_club(fit, metafor::rma(yi, vi, mods = ~x, data = x, method = tau2))
    }
    fit <- suppressWarnings(update(fit, weights = w))
    x$w <- x$w / mean(x$w) # as clubSandwich scales them
    expect_club(fit, lm(yi ~ x, x, weights = w), inverse_var = TRUE, target = 1 / x$w)
  }
})

test_that("bad weights name the study, and other methods refuse them", {
  x <- data.frame(study = c("Ames", "Bell", "Cole"), yi = 1:3, vi = 1, e = 2:4, n = 9)
  expect_refusal(meta_classic(x, weights = c(1, -1, 1)), "bad_value", "negative", "Bell")
  expect_refusal(meta_classic(x, weights = c(1, 1, NA)), "bad_value", "missing", "Cole")
  expect_refusal(meta_classic(x, weights = 0), "bad_value", "is 0")
  expect_refusal(meta_classic(x, weights = 1:2), "length", "`weights`")
  expect_refusal(meta_classic(x, weights = x$absent), "length", "`weights`")
  expect_refusal(meta_classic(x, tau2 = "GENQ"), "bad_argument", "needs `weights`")
  expect_refusal(meta_classic(x, tau2 = "GENQ", weights = c(1, 0, 0)), "unsupported", "more")
  expect_refusal(meta_em(x, weights = n), "bad_argument", "meta_classic")
  tables <- binary(e, n, 5, n) ~ 1
  expect_refusal(meta_classic(tables, x, method = "mh", weights = n), "unsupported", "own weights")
  expect_refusal(meta_classic(tables, x, method = "mh", cluster = e), "unsupported", "independent")
  expect_refusal(meta_classic(open_attitude, method = "size", weights = n1), "unsupported", "wls")
})

test_that("Mantel-Haenszel rates and their test are rma.mh()'s", {
  zeros <- with(metadat::dat.nielweise2007, data.frame(x1i = ai, t1i = n1i, x2i = ci, t2i = n2i))
  for (x in list(metadat::dat.hart1999, metadat::dat.nielweise2008, zeros)) {
    for (measure in c("IRD", "IRR")) {
      fit <- suppressMessages(
        meta_classic(incidence(x1i, t1i, x2i, t2i, measure = measure) ~ 1, x, method = "mh")
      )
      peer <- suppressWarnings(metafor::rma.mh(
        x1i = x1i, t1i = t1i, x2i = x2i, t2i = t2i, data = x, measure = measure,
        drop00 = c(measure == "IRR", FALSE)
      ))
      expect_rma(fit, peer)
      expect_equal(homogeneity(fit)$statistic, peer$QE)
    }
    expect_equal(mantel_tests(fit)$statistic, peer$MH)
  }
})

test_that("the CMH, Breslow-Day and Tarone tests are rma.mh()'s", {
  bcg <- transform(metadat::dat.bcg, ai = tpos, n1i = tpos + tneg, ci = cpos, n2i = cpos + cneg)
  for (x in list(bcg, metadat::dat.nielweise2007, metadat::dat.egger2001)) {
    x <- x[c("ai", "n1i", "ci", "n2i")]
    fit <- suppressMessages(meta_classic(binary(ai, n1i, ci, n2i) ~ 1, x, method = "mh"))
    for (correct in c(TRUE, FALSE)) {
      peer <- suppressWarnings(
        metafor::rma.mh(ai = ai, n1i = n1i, ci = ci, n2i = n2i, data = x, correct = correct)
      )
      tests <- mantel_tests(fit, correct)
      expect_equal(tests$statistic, c(peer$MH, peer$BD, peer$TA))
      expect_equal(tests$p_value, c(peer$MHp, peer$BDp, peer$TAp))
    }
  }
  expect_refusal(mantel_tests(meta_em(open_attitude)), "unsupported", "binary")
})
