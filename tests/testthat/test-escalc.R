skip_if_not_installed("metafor")
skip_if_not_installed("metadat")

stroke_effects <- function(measure = "SMD", trials = metadat::dat.normand1999, ...) {
  columns <- as.list(trials[c("m1i", "sd1i", "n1i", "m2i", "sd2i", "n2i")])
  arguments <- c(list(measure, data = trials, slab = trials$source, ...), columns)
  suppressWarnings(do.call(metafor::escalc, arguments)) # metafor 5 remarks on one large effect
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

test_that("edited, merged and uncorrected effects are pooled as what they are", {
  reversed <- stroke_effects()
  reversed$yi <- ifelse(reversed$study > 0, -reversed$yi, reversed$yi)
  expect_near(coef(meta_em(reversed)), -coef(meta_em(metadat::dat.normand1999)))
  merged <- merge(stroke_effects("MD"), data.frame(study = 9:1, site = letters[1:9]))
  expect_fit_of_metafor(merged)
  uncorrected <- stroke_effects() # as correct = FALSE gives, in the versions that have it
  uncorrected$yi[] <- with(uncorrected, {
    (m1i - m2i) / sqrt(((n1i - 1) * sd1i^2 + (n2i - 1) * sd2i^2) / (n1i + n2i - 2))
  })
  uncorrected$vi <- with(uncorrected, 1 / n1i + 1 / n2i + c(yi)^2 / (2 * (n1i + n2i)))
  expect_same_fit(meta_em(uncorrected), meta_em(smd(d = yi, n1 = n1i, n2 = n2i) ~ 1, uncorrected))
  expect_near(coef(meta_classic(uncorrected)), tight_rma(lapply(uncorrected, c) |> list2DF())$beta)
  renamed <- merge(stroke_effects("MD", var.names = c("days", "spread")), data.frame(study = 9:1))
  expect_refusal(meta_em(renamed), "two_readings", "es(days, vi = spread)")
})

vaccine_effects <- function(measure = "OR", ...) {
  bcg <- metadat::dat.bcg
  trials <- data.frame(
    bcg[1:3],
    ill = bcg$tpos, size = bcg$tpos + bcg$tneg, ill_c = bcg$cpos, size_c = bcg$cpos + bcg$cneg
  )
  metafor::escalc(
    measure,
    ai = trials$ill, n1i = trials$size, ci = trials$ill_c, n2i = trials$size_c, data = trials, ...
  )
}

test_that("labels and sizes follow their rows, whatever is done to the table", {
  skip_if_not_installed("dplyr")
  trials <- metadat::dat.bcg
  labels <- with(trials, list(
    paste(author, year), paste0(author, " (", year, ")"), paste("Trial", trial), trial * 1
  ))
  for (slab in labels) {
    effects <- vaccine_effects(slab = slab)
    whole <- meta_em(effects)
    expect_named(weights(whole), as.character(slab))
    sorted <- meta_em(dplyr::arrange(effects, year))
    expect_equal(weights(sorted)[as.character(slab)], weights(whole))
    expect_equal(escalc_sizes(sorted$data), with(sorted$data, size + size_c))
    later <- meta_em(dplyr::filter(effects, year > 1960))
    expect_named(weights(later), as.character(slab[trials$year > 1960]))
  }
  foreign <- vaccine_effects(slab = LETTERS[1:13])
  expect_named(weights(meta_em(foreign)), LETTERS[1:13])
  expect_false(any(names(weights(meta_em(dplyr::arrange(foreign, year)))) %in% LETTERS))
})

test_that("a ratio is called one only if the numbers show it", {
  is_ratio <- function(...) grepl("Odds ratio", printed_text(meta_em(...)), fixed = TRUE)
  bcg <- metadat::dat.bcg
  named <- metafor::escalc("OR", ai = tpos, bi = tneg, ci = cpos, di = cneg, data = bcg)
  for (effects in list(named, vaccine_effects())) {
    expect_true(is_ratio(effects))
    expect_true(is_ratio(es(-yi, vi) ~ 1, effects, subset = 2:9))
    expect_true(is_ratio(es(effects$yi, effects$vi) ~ 1))
    expect_false(is_ratio(es(yi * sqrt(3) / pi, vi * 3 / pi^2) ~ 1, effects))
    effects$yi <- effects$yi * sqrt(3) / pi
    expect_false(is_ratio(effects))
    built <- es(effects$yi, effects$vi)
    expect_false(is_ratio(built ~ 1))
  }
  expect_true(is_ratio(merge(named, data.frame(trial = 13:1, site = letters[1:13]))))
  expect_match(printed_text(meta_em(named[c("yi", "vi")])), "escalc() once computed", fixed = TRUE)
})

test_that("counts and means in one table keep their own sizes", {
  trials <- metadat::dat.gibson2002
  error <- expect_error(meta_em(trials), class = "metaem_two_readings")
  expect_match(conditionMessage(error), "sd2 = sd2i, n1 = n1i, n2 = n2i", fixed = TRUE)
  expect_match(conditionMessage(error), "events1 = ai, n1 = ai + bi", fixed = TRUE)
})

test_that("a standardized mean difference keeps its name under other column names", {
  effects <- stroke_effects()
  names(effects)[3:8] <- paste0("x", 1:6)
  expect_identical(fit_scale(meta_em(effects))$measure, "SMD")
  odds <- meta_em(es(yi * pi / sqrt(3), vi * pi^2 / 3) ~ 1, effects)
  expect_null(fit_scale(odds)$measure)
})

test_that("a measure is not taken for another that is close to it", {
  skip_if_not_installed("metadat")
  label <- function(table) fit_scale(meta_em(table, test = "z"))$label
  plain <- metafor::escalc("COR", ri = ri, ni = ni, data = metadat::dat.mcdaniel1994)
  expect_identical(label(plain[c("ri", "ni", "yi", "vi")]), "Correlation")
  expect_identical(label(with(plain, data.frame(ri, ni, yi = c(yi), vi))), "Correlation")
  rare <- data.frame(xi = c(1, 2, 4, 3, 30, 50), ni = 1000)
  for (code in c("PLO", "PLN", "PR")) {
    table <- metafor::escalc(code, xi = xi, ni = ni, data = rare)
    expect_identical(label(cbind(rare, yi = c(table$yi), vi = table$vi)), measure_scale(code)$label)
  }
  odds <- metafor::escalc("PLO", xi = xi, ni = ni, data = metadat::dat.pritz1997)
  odds$yi <- exp(odds$yi)
  expect_identical(label(odds[c("xi", "ni", "yi", "vi")]), "Effect")
})

test_that("rows of a second measure are named, and effects stored as text are refused", {
  skip_if_not_installed("metadat")
  tables <- lapply(c("RR", "OR"), function(measure) {
    metafor::escalc(measure, tpos, tneg, cpos, cneg, data = metadat::dat.bcg)
  })
  mixed <- rbind(tables[[2L]][1:4, ], tables[[1L]][5:13, ])
  expect_signal(meta_em(mixed), "second_measure", "log odds ratio for studies 1, 2, 3 and 4")
  expect_silent(meta_em(tables[[1L]]))
  tables[[1L]]$yi <- factor(tables[[1L]]$yi)
  expect_refusal(meta_em(tables[[1L]]), "not_numeric", "`yi`")
})

test_that("a ratio of means is recognised with or without its bias correction", {
  arms <- data.frame(m1i = 4:7, sd1i = 3, n1i = 4, m2i = c(9, 8, 12, 10), sd2i = 1, n2i = 5)
  plain <- with(arms, log(m1i / m2i))
  for (yi in list(plain, plain + with(arms, sd1i^2 / n1i / m1i^2 - sd2i^2 / n2i / m2i^2) / 2)) {
    fit <- meta_em(cbind(arms, yi, vi = 0.05), test = "z")
    expect_identical(fit_scale(fit)$natural_label, "Ratio of means")
  }
})
