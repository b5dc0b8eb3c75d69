skip_if_not_installed("metafor")
skip_if_not_installed("metadat")

stroke_effects <- function(measure = "SMD", trials = metadat::dat.normand1999, ...) {
  columns <- as.list(trials[c("m1i", "sd1i", "n1i", "m2i", "sd2i", "n2i")])
  do.call(metafor::escalc, c(list(measure, data = trials, slab = trials$source, ...), columns))
}

expect_fit_of_metafor <- function(effects, mods = ~1) {
  fit <- meta_em(effects, mods, test = "z")
  control <- list(threshold = 1e-12)
  peer <- metafor::rma(effects$yi, effects$vi, mods = mods, data = effects, control = control)
  ours <- unname(c(coef(fit), vcov(fit), fit$tau2))
  testthat::expect_equal(ours, c(peer$beta, peer$vb, peer$tau2), tolerance = 1e-6)
}

test_that("every other measure is pooled as metafor pools it", {
  for (measure in c("RR", "OR", "RD", "PETO", "AS")) {
    effects <- metafor::escalc(
      measure,
      ai = tpos, bi = tneg, ci = cpos, di = cneg, data = metadat::dat.bcg
    )
    expect_fit_of_metafor(effects, ~ ablat + alloc)
  }
  expect_fit_of_metafor(metafor::escalc("ZCOR", ri = ri, ni = ni, data = metadat::dat.molloy2014))
  for (measure in c("ROM", "SMDH")) expect_fit_of_metafor(stroke_effects(measure))
})

test_that("an SMD keeps its likelihood and labels when renamed, subset or sorted", {
  trials <- metadat::dat.normand1999
  expect_same_fit(meta_em(stroke_effects(var.names = c("smd", "variance"))), meta_em(trials))
  rows <- c(9, 2, 5, 1, 7)
  for (fit in list(meta_em(stroke_effects()[rows, ]), meta_em(stroke_effects(), subset = rows))) {
    expect_same_fit(fit, meta_em(trials[rows, ]))
    expect_named(weights(fit), trials$source[rows])
  }
  expect_same_fit(meta_em(summary(stroke_effects())), meta_em(trials))
})

test_that("effects that were edited are used as they stand", {
  effects <- stroke_effects()
  reversed <- effects
  reversed$yi <- -reversed$yi
  expect_near(coef(meta_em(reversed)), -coef(meta_em(effects)))
  effects$vi <- 2 * effects$vi
  expect_fit_of_metafor(effects)
})

test_that("a row that escalc() could not compute is left out and named", {
  trials <- metadat::dat.normand1999
  trials$sd1i[3] <- NA
  fit <- expect_signal(meta_em(stroke_effects(trials = trials)), "left_out", trials$source[3])
  expect_same_fit(fit, meta_em(trials[-3, ]))
})

test_that("augment() and funnel_test() take escalc objects", {
  effects <- metafor::escalc("ZCOR", ri = ri, ni = ni, data = metadat::dat.molloy2014)
  fit <- meta_classic(effects, subset = 14:2)
  peer <- tight_rma(effects[14:2, ], ni = effects$ni[14:2])
  expect_near(funnel_test(fit)$p.value, metafor::regtest(peer, predictor = "sqrtninv")$pval)
  skip_if_not_installed("broom")
  table <- broom::augment(fit)
  expect_identical(table$authors, effects$authors[14:2])
  expect_near(table$.shrunken, metafor::blup(peer)$pred)
})
