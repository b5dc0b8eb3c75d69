skip_if_not_installed("metafor")
skip_if_not_installed("metadat")

expect_escalc <- function(ours, measure, ...) {
  peer <- suppressWarnings(metafor::escalc(measure, ...)) # of large effects
  if (measure == "CVR" && utils::packageVersion("metafor") >= "5.0") { # less its second-order term
    x <- list(...)
    peer$yi <- peer$yi + (x$sd1i^2 / (x$n1i * x$m1i^2) - x$sd2i^2 / (x$n2i * x$m2i^2)) / 2
  }
  if (measure == "SMDH" && utils::packageVersion("metafor") < "4.0") {
    df <- list(...)$n1i + list(...)$n2i - 2 # its variance then had the correction too
    peer$vi <- peer$vi * df / 2 * exp(2 * (lgamma((df - 1) / 2) - lgamma(df / 2)))
  }
  expected <- cbind(as.vector(peer$yi), peer$vi)
  testthat::expect_equal(cbind(ours$yi, ours$vi), expected, tolerance = 1e-8, info = measure)
}

two_groups <- lapply(
  list(metadat::dat.normand1999, metadat::dat.curtis1998, metadat::dat.gibson2002),
  function(x) stats::na.omit(x[c("m1i", "sd1i", "n1i", "m2i", "sd2i", "n2i")])
)
two_groups <- lapply(two_groups, function(x) x[apply(x > 0, 1L, all) & x$n1i > 1 & x$n2i > 1, ])

test_that("measures of means and spreads are escalc()'s", {
  for (x in two_groups) {
    for (measure in c("VR", "CVR", "SMDH")) {
      ours <- with(x, continuous(m1i, sd1i, n1i, m2i, sd2i, n2i, measure = measure))
      do.call(expect_escalc, c(list(ours, measure), x))
    }
    for (measure in c("MN", "MNLN", "SDLN", "CVLN")) {
      ours <- with(x, means(m1i, sd1i, n1i, measure))
      expect_escalc(ours, measure, mi = x$m1i, sdi = x$sd1i, ni = x$n1i)
    }
    for (measure in c("MC", "SMCR")) {
      ours <- with(x, mean_change(m1i, sd2i, m2i, sd1i, n1i + 1, 0.6, measure))
      expect_escalc(
        ours, measure,
        m1i = x$m1i, m2i = x$m2i, sd1i = x$sd1i, sd2i = x$sd2i, ni = x$n1i + 1, ri = 0.6 + 0 * x$n1i
      )
    }
  }
})

test_that("raw correlations, proportions and rates are escalc()'s", {
  for (x in list(metadat::dat.molloy2014, metadat::dat.mcdaniel1994, metadat::dat.cohen1981)) {
    expect_escalc(pearson(x$ri, x$ni, "COR"), "COR", ri = x$ri, ni = x$ni)
  }
  zeros <- with(metadat::dat.nielweise2007, data.frame(xi = ai, ni = n1i))
  for (x in list(metadat::dat.pritz1997, metadat::dat.debruin2009, zeros)) {
    for (measure in c("PR", "PLN", "PAS", "PFT")) {
      add <- if (measure %in% c("PR", "PLN")) 0.5 else 0
      expect_escalc(proportion(x$xi, x$ni, measure), measure, xi = x$xi, ni = x$ni, add = add)
    }
  }
  zeros <- with(metadat::dat.nielweise2007, data.frame(x1i = ai, t1i = n1i, x2i = ci, t2i = n2i))
  for (x in list(metadat::dat.hart1999, metadat::dat.nielweise2008, zeros)) {
    x <- x[c("x1i", "t1i", "x2i", "t2i")]
    do.call(expect_escalc, c(list(with(x, incidence(x1i, t1i, x2i, t2i, "IRD")), "IRD"), x))
    expect_escalc(incidence(x$x1i, x$t1i, measure = "IR"), "IR", xi = x$x1i, ti = x$t1i)
  }
})

test_that("a Freeman-Tukey fit is undone at the harmonic mean, and zeros are named", {
  x <- metadat::dat.pritz1997
  fit <- meta_em(proportion(xi, ni, measure = "PFT") ~ 1, x)
  peer <- metafor::rma(measure = "PFT", xi = xi, ni = ni, data = x, add = 0)
  expected <- metafor::transf.ipft.hm(peer$beta[[1L]], list(ni = x$ni))
  expect_equal(predict(fit, transform = TRUE)$estimate, expected, tolerance = 1e-5)
  said <- capture_messages(meta_em(proportion(xi, ni, measure = "PR") ~ 1, x))
  expect_match(said, "0.5 was added", all = FALSE)
})

test_that("escalc()'s scales are undone or refused", {
  x <- two_groups[[2L]]
  natural <- function(effects) {
    fit <- suppressWarnings(meta_em(es(yi, vi) ~ 1, effects))
    c(predict(fit, transform = TRUE)$estimate, coef(fit)[[1L]])
  }
  for (measure in c("VR", "CVR", "MNLN", "SDLN", "CVLN", "ROMC", "VRC", "CVRC")) {
    effects <- metafor::escalc(
      measure,
      m1i = m1i, sd1i = sd1i, n1i = n1i, m2i = m2i, sd2i = sd2i, n2i = n2i, mi = m1i, sdi = sd1i,
      ni = n1i, ri = 0.5 + 0 * n1i, data = x
    )
    found <- natural(effects)
    expect_equal(found[[1L]], exp(found[[2L]]), info = measure)
    effects$yi <- exp(effects$yi)
    expect_refusal(natural(effects), "unknown_scale", "do not confirm")
  }
  roots <- metafor::escalc("IRS", xi = x1i, ti = t1i, data = metadat::dat.hart1999)
  expect_refusal(natural(roots), "unknown_scale", "square roots of rates")
  alphas <- metafor::escalc("ABT", ai = ai, mi = mi, ni = ni, data = metadat::dat.bonett2010)
  expect_refusal(natural(alphas), "unknown_scale", "\"ABT\"")
})

test_that("a shared control's part of the new measures is its own variance", {
  arms <- data.frame(study = rep(1:3, each = 2), sd1 = c(2, 3, 5, 4, 1, 2), n1 = 11:16)
  arms <- transform(arms, sd2 = study + 1, n2 = 10 * study)
  effects <- with(arms, continuous(sd1 = sd1, n1 = n1, sd2 = sd2, n2 = n2, measure = "VR"))
  v <- outer(arms$study, arms$study, `==`) / (2 * (arms$n2 - 1))
  diag(v) <- effects$vi
  fit <- meta_em(effects ~ 1, arms, model = "common", errors = shared_control(study))
  expect_equal(coef(fit)[[1L]], sum(solve(v, effects$yi)) / sum(solve(v)))
})

test_that("convert_effect() agrees with raw scores, Borenstein and the delta method", {
  score <- c(sleep$extra, 2.2, 3.1)
  group <- c(as.integer(sleep$group), 2, 2)
  d <- -t.test(score ~ group, var.equal = TRUE)$statistic[[1L]] * sqrt(1 / 10 + 1 / 12)
  expect_equal(convert_effect(d, "d", "r", n1 = 10, n2 = 12), cor(score, group))
  # Borenstein and others (2009), chapter 7.
  expect_near(unlist(convert_effect(0.9069, "log_or", "d", 0.0676)[1:2]), c(0.5, 0.0205), 1e-4)
  expect_near(unlist(convert_effect(0.5, "r", "d", 0.0058)[1:2]), c(1.1547, 0.0550), 1e-4)
  x <- c(-0.6, 0.05, 0.4)
  expect_equal(convert_effect(x, "d", "log_or"), qlogis(plogis(0, -x, sqrt(3) / pi)))
  expect_equal(convert_effect(x, "r", "z"), atanh(x))
  expect_equal(convert_effect(exp(x), "or", "log_or"), x)
  for (from in c("d", "r", "z", "log_or")) {
    for (to in c("d", "r", "z", "log_or")) {
      at <- function(x, ...) convert_effect(x, from, to, ..., n1 = 9, n2 = 30)
      slope <- (at(x + 1e-6) - at(x - 1e-6)) / 2e-6
      expect_equal(at(x, vi = 0.1)$vi, 0.1 * slope^2, tolerance = 1e-7)
    }
  }
  mixed <- convert_effect(c(0.5, 0.2, 0.9), c("d", "r", "log_or"), "log_or", c(0.04, 0.01, 0.07))
  expect_match(printed_text(meta_em(mixed)), "Odds ratio")
})

test_that("bad input to the measures names the study", {
  expect_refusal(convert_effect(c(0.2, 1), "r", "d"), "bad_value", "study 2")
  expect_refusal(convert_effect(2, "or", "d", vi = 0.1), "bad_argument", "log_or")
  expect_refusal(convert_effect(1:2, c("d", "g"), "r"), "bad_value", "`from`", "study 2")
  expect_refusal(means(c(1, -1), 1, 9, "MNLN"), "bad_value", "`mean` is not positive for study 2")
  expect_refusal(continuous(1, 0:1, 5, 2, 1, 5, "VR"), "bad_value", "`sd1` is not positive")
  expect_refusal(continuous(1, 1, 2:1, 2, 1, 5, "SMDH"), "bad_value", "`n1` is under 2")
  expect_refusal(mean_change(1, 1, 0, 1, 9, 1), "bad_value", "`r`")
  expect_refusal(incidence(1, 2, measure = "IRD"), "bad_argument", "`measure`")
})
