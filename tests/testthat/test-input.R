trials <- data.frame(
  study = c("Ames", "Bell", "Cole", "Dunn"), m1 = c(12, 15, 9, 11), sd1 = c(3, 4, 2.5, 5),
  m2 = c(10, 11, 10, 10.5), sd2 = c(3.5, 3, 2, 4), n1 = c(10, 25, 8, 40), n2 = c(12, 20, 8, 35)
)
trial_d <- with(trials, (m1 - m2) / sqrt(((n1 - 1) * sd1^2 + (n2 - 1) * sd2^2) / (n1 + n2 - 2)))

with_bell <- function(column, value, data = trials) {
  data[[column]][[2]] <- value
  data
}

test_that("means give the t statistic of the raw scores", {
  set.seed(1)
  a <- rnorm(7, 1)
  b <- rnorm(12)
  from_means <- smd(m1 = mean(a), sd1 = sd(a), m2 = mean(b), sd2 = sd(b), n1 = 7, n2 = 12)
  from_t <- smd(t = t.test(a, b, var.equal = TRUE)$statistic, n1 = 7, n2 = 12)
  expect_near(from_means$d, from_t$d, 1e-12)
  expect_named(from_t, c("d", "n1", "n2", "reported", "alpha"))
  alone <- smd(m1 = a[[1]], sd1 = NA, m2 = mean(b), sd2 = sd(b), n1 = 1, n2 = 12)
  expect_near(alone$d, (a[[1]] - mean(b)) / sd(b), 1e-12)
})

test_that("g is corrected by the exact J", {
  expect_near(smd(g = 1, n1 = 2, n2 = 2)$d, sqrt(pi), 1e-13)
  expect_near(smd(g = 1, n1 = 1e6, n2 = 1e6)$d, 1 + 3 / (4 * (2e6 - 2)), 1e-12)
})

test_that("rows may mix forms", {
  mixed <- trials
  mixed$m1[2:4] <- NA
  mixed$d <- c(NA, trial_d[[2]], NA, NA)
  mixed$g <- c(NA, NA, trial_d[[3]] * oracle_j(14), NA)
  mixed$t <- c(NA, NA, NA, trial_d[[4]] * sqrt(40 * 35 / 75))
  expect_same_fit(meta_em(mixed), meta_em(smd(d = trial_d, n1 = n1, n2 = n2) ~ 1, trials))
})

test_that("of two forms the first is used, with a warning if they disagree", {
  expect_silent(meta_em(cbind(trials, d = round(trial_d, 2))))
  clashing <- with_bell("d", -1, cbind(trials, d = trial_d))
  expect_same_fit(expect_signal(meta_em(clashing), "forms_disagree", "\"Bell\""), meta_em(trials))
})

test_that("es() takes variances or standard errors", {
  expect_identical(es(1:2, c(4, NA), c(NA, 3))$vi, c(4, 9))
  expect_identical(es(1:2, sei = 2)$vi, c(4, 4))
  expect_refusal(es(1:2), "bad_argument", "`vi`", "`sei`")
  expect_refusal(es(1:2, c(4, 4), c(2, 4)), "bad_value", "study 2")
})

test_that("smd() refuses arguments without names, which could turn g or t into d", {
  expect_refusal(meta_em(smd(g, n1 = n1, n2 = n2) ~ 1, open_attitude), "bad_argument", "name")
  expect_refusal(smd(2.5, n1 = 10, n2 = 10), "bad_argument", "name")
})

test_that("every way of calling gives the same fit", {
  trials$age <- c(5, 9, 6, 12)
  model <- smd(m1 = m1, sd1 = sd1, m2 = m2, sd2 = sd2, n1 = n1, n2 = n2) ~ age
  built <- smd(d = trial_d, n1 = trials$n1, n2 = trials$n2)
  as_metafor <- setNames(trials, c("study", "m1i", "sd1i", "m2i", "sd2i", "n1i", "n2i", "age"))
  fits <- list(
    meta_em(trials, model), meta_em(~age, trials), meta_em(trials, ~.), meta_em(built ~ trials$age),
    meta_em(data = trials, formula = ~age), meta_em(as.list(trials), ~age),
    do.call(meta_em, list(trials, ~age)), meta_em(as_metafor, ~age)
  )
  for (fit in fits) expect_same_fit(fit, meta_em(model, trials))
  expect_same_fit(meta_em(built), meta_em(trials))
  expect_same_fit(meta_em(open_attitude, ~.), meta_em(open_attitude))
  expect_match(printed_text(meta_em(as_metafor)), "m1 = m1i", fixed = TRUE)
})

test_that("columns are found by name, and never guessed", {
  effects <- oracle_g(open_attitude)
  expect_identical(meta_em(cbind(open_attitude, effects))$likelihood, "exact")
  sizes <- open_attitude[c("n1", "n2")]
  expect_identical(meta_em(cbind(sizes, effects))$likelihood, "normal")
  expect_refusal(meta_em(cbind(sizes, effects["yi"])), "no_response", "not guessed")
  expect_refusal(meta_em(cars), "no_response", "`speed`")
  expect_refusal(meta_em(g ~ 1, open_attitude), "no_response", "smd()")
  expect_named(coef(meta_em(cbind(open_attitude, t = 1:11), ~t)), c("(Intercept)", "t"))
})

test_that("a size or a variance can also be a moderator", {
  spelt_out <- meta_em(smd(g = g, n1 = n1, n2 = n2) ~ log(n1 + n2), open_attitude)
  expect_same_fit(meta_em(open_attitude, ~ log(n1 + n2)), spelt_out, 0)
  effects <- oracle_g(open_attitude)
  expect_same_fit(meta_em(effects, ~ sqrt(vi)), meta_em(es(yi, vi) ~ sqrt(vi), effects), 0)
})

test_that("the helpers work in a formula when masked, or when the package is not attached", {
  expected <- meta_em(open_attitude)
  smd <- es <- function(...) stop("the wrong function")
  expect_same_fit(meta_em(smd(g = g, n1 = n1, n2 = n2) ~ 1, open_attitude), expected, 0)
  expect_same_fit(meta_em(smd(g = g, n1 = n1, n2 = n2), open_attitude), expected, 0)
  normal <- meta_em(open_attitude, likelihood = "normal")
  expect_same_fit(meta_em(es(yi, vi) ~ 1, oracle_g(open_attitude)), normal)
  bare <- new.env(parent = baseenv())
  fit <- evalq(metaem::meta_em(smd(g = g, n1 = n1, n2 = n2) ~ 1, metaem::open_attitude), bare)
  expect_same_fit(fit, expected, 0)
  bare$fit <- fit
  expect_same_fit(evalq(stats::update(fit, ~n1), bare), meta_em(open_attitude, ~n1), 0)
  expect_same_fit(meta_em(metaem::smd(g = g, n1 = n1, n2 = n2) ~ 1, open_attitude), expected, 0)
})

test_that("tibbles, data.tables and labelled columns are read as data frames are", {
  for (package in c("tibble", "data.table", "haven")) skip_if_not_installed(package)
  studies <- gapped_studies(1)
  expected <- meta_em(studies, ~ x2 + group, subset = n1 > 6)
  labelled <- studies
  labelled$n1 <- haven::labelled(studies$n1, c(few = 4L))
  labelled$d <- haven::labelled(studies$d, label = "Effect")
  labelled$x2 <- haven::labelled_spss(replace(studies$x2, is.na(studies$x2), -99), na_values = -99)
  for (table in list(tibble::as_tibble(studies), data.table::as.data.table(studies), labelled)) {
    fit <- meta_em(table, ~ x2 + group, subset = n1 > 6)
    expect_same_fit(fit, expected, 0)
    expect_equal(predict(fit, table), predict(expected, studies))
  }
})

test_that("integer columns do not overflow", {
  whole <- data.frame(t = c(30L, 45L, 20L), n1 = 2000000000L, n2 = 2000000000L)
  expect_same_fit(meta_em(whole), meta_em(whole + 0), 0)
})

test_that("unused levels are dropped, also after a subset", {
  studies <- random_studies(2)
  fit <- expect_silent(meta_em(studies, ~group, subset = group != "a"))
  expect_named(coef(fit), c("(Intercept)", "groupc"))
  expect_same_fit(fit, meta_em(droplevels(studies[studies$group != "a", ]), ~group), 0)
})

test_that("a subset is logical or row numbers, and rows outside it are not checked", {
  broken <- with_bell("sd1", -1)
  for (rows in list(-2, c(1, 3, 4), c(TRUE, FALSE, TRUE, TRUE))) {
    fit <- meta_em(broken, subset = rows)
    expect_same_fit(fit, meta_em(trials[-2, ]), 0)
    expect_named(fitted(fit), trials$study[-2])
  }
  expect_refusal(meta_em(trials, subset = n1 > 99), "no_studies", "`subset`")
  expect_refusal(meta_em(trials, subset = 5), "bad_argument", "`subset`")
  expect_refusal(meta_em(trials, subset = c(TRUE, FALSE)), "bad_argument", "`subset`")
})

test_that("labels come from `study`, a column of that name, or the row names", {
  labels_of <- function(fit) names(weights(fit))
  trials$code <- c("w", "x", "y", NA)
  expect_identical(labels_of(meta_em(trials, study = code)), c("w", "x", "y", "row 4"))
  expect_identical(labels_of(meta_em(trials, study = "code")), c("w", "x", "y", "row 4"))
  expect_identical(labels_of(meta_em(data.frame(trials, row.names = 1))), trials$study)
  expect_identical(labels_of(meta_em(trials[-1])), c("1", "2", "3", "4"))
  expect_refusal(meta_em(trials, study = 1:3), "length", "`study`")
})

test_that("a bad value gives an error that names the column and the study", {
  bad <- list(n1 = 0, n2 = -3, n1 = Inf, sd1 = -2, sd2 = -1, sd2 = Inf, m1 = -Inf)
  effects <- data.frame(study = trials$study, yi = 1:4, vi = 1, x = 4:1)
  for (fitter in c(meta_em, meta_classic)) {
    for (i in seq_along(bad)) {
      name <- names(bad)[[i]]
      expect_refusal(fitter(with_bell(name, bad[[i]])), "bad_value", name, "study \"Bell\"")
    }
    expect_refusal(fitter(with_bell("n1", 1, with_bell("n2", 2))), "bad_value", "`n1`", "Bell")
    expect_refusal(fitter(with_bell("m2", "n/a")), "not_numeric", "`m2`", "\"n/a\"", "Bell")
    expect_refusal(fitter(with_bell("m2", "11")), "not_numeric", "`m2`", "as.numeric")
    expect_refusal(fitter(with_bell("vi", 0, effects)), "bad_value", "`vi`", "Bell")
    expect_refusal(fitter(with_bell("yi", Inf, effects)), "bad_value", "`yi`", "Bell")
    expect_refusal(fitter(with_bell("x", Inf, effects), ~x), "bad_value", "`x`", "Bell")
  }
  expect_refusal(meta_em(transform(trials, n1 = factor(n1))), "not_numeric", "`n1`")
})

test_that("columns of the wrong length or kind are refused", {
  expect_refusal(smd(d = 1:3, n1 = 5:6, n2 = 5), "length", "`d` has 3", "`n1` has 2", "study 3")
  short <- 1:3
  expect_refusal(meta_em(trials, ~short), "length", "3 values", "4 studies")
  expect_refusal(meta_em(trials[0, ]), "no_response")
  expect_refusal(meta_em(es(yi, vi) ~ 1, list(yi = numeric(), vi = numeric())), "no_studies")
  expect_refusal(meta_em(smd(d = nowhere, n1 = n1, n2 = n2) ~ 1, trials), "bad_argument", "nowhere")
  expect_refusal(meta_em(smd(t = t, n1 = n1, n2 = n2) ~ 1, trials), "not_numeric", "`t`")
  expect_refusal(meta_em(trials, ~nowhere), "bad_argument", "nowhere")
  expect_refusal(meta_em(trials, ~ offset(n1)), "bad_argument", "offset()")
  expect_refusal(meta_em(trials, ~0), "bad_argument", "no coefficient")
  expect_refusal(smd(d = 1, n1 = 5), "bad_argument", "`n2`")
  expect_refusal(smd(m1 = 1, m2 = 0, n1 = 5, n2 = 5), "bad_argument", "`sd1` and `sd2`")
})

test_that("a row without an effect is left out and named, and output stays aligned", {
  studies <- gapped_studies(3)
  studies$d[[2]] <- studies$n1[[7]] <- NA
  fit <- expect_signal(meta_em(studies, ~x2), "left_out", "studies 2 and 7")
  without <- meta_em(studies[-c(2, 7), ], ~x2)
  expect_identical(nobs(fit), 38L)
  expect_match(printed_text(fit), "38 studies used of 40")
  per_study <- c(
    fitted, residuals, rstandard, weights, function(fit) predict(fit)$se,
    function(fit) simulate(fit, seed = 1)$sim_1
  )
  for (values_of in per_study) {
    expect_identical(unname(which(is.na(values_of(fit)))), c(2L, 7L))
    expect_near(values_of(fit)[-c(2, 7)], values_of(without), 1e-12)
  }
  expect_refusal(meta_em(es(c(NA, 1), c(1, NA))), "no_studies")
})

test_that("a huge d from means warns of a standard error entered as an SD", {
  expect_signal(meta_em(with_bell("m1", 40)), "huge_effect", "\"Bell\". Check that a standard")
  expect_signal(meta_em(data.frame(d = c(30, 1), n1 = 10, n2 = 10)), "wild_effect", "row 1")
})

test_that("a number column with stray text is not silently made a factor", {
  studies <- random_studies(4)
  studies$weeks <- c("?", rep_len(1:5, 29))
  expect_signal(meta_em(studies, ~weeks), "stray_text", "study 1")
})

test_that("a blank level is named, and what other packages take is refused in plain words", {
  expect_signal(meta_em(cbind(trials, kind = c("a", "", "b", "a")), ~kind), "blank_level", "Bell")
  expect_refusal(meta_classic(trials, ~ n1 + (1 | study)), "unsupported", "(1 | study)")
  expect_refusal(meta_em(trials, study = "author"), "bad_argument", "`author`")
  expect_refusal(smd(d = diag(2), n1 = 5, n2 = 5), "length", "`d`", "meta_many()")
})

test_that("too few studies for tau2 give a common-effect fit that says so", {
  fit <- expect_signal(meta_em(trials[1, ]), "common_effect", "one study", "message")
  expect_identical(fit[c("model", "test", "tau2")], list(model = "common", test = "z", tau2 = 0))
  expect_match(printed_text(summary(fit)), "common-effect fit")
  expect_signal(meta_classic(trials[1:2, ], ~n1), "common_effect", "coefficients", "message")
  expect_signal(meta_em(trials[1, ], model = "common", test = "t"), "no_df")
})

test_that("identical effects do not give an interval of zero width", {
  for (effect in c(0, 0.1, 1e6)) {
    fit <- meta_em(data.frame(yi = effect, vi = c(0.1, 0.2, 0.3)))
    expect_near(fit_numbers(fit), c(effect, 1 / sqrt(10 + 5 + 10 / 3), 0), 1e-9)
  }
  same_d <- data.frame(d = 0.5, n1 = c(5, 10, 40), n2 = 10)
  expect_same_fit(meta_em(same_d), meta_em(same_d, model = "common"))
})

test_that("numbers beyond the range of doubles are refused", {
  expect_refusal(meta_em(es(c(1e200, 2, 3), 1)), "overflow")
  expect_refusal(meta_em(es(1:3, sei = c(1e-200, 1, 1))), "overflow")
  expect_refusal(meta_em(data.frame(d = c(1e200, 1, 2), n1 = 10, n2 = 10)), "overflow")
})

test_that("bad options name their argument", {
  options <- list(
    model = "fixed", reml = NA, likelihood = "t", missing = "drop", test = "hksj", level = 95,
    control = list(tol = 1)
  )
  for (name in names(options)) {
    expect_refusal(do.call(meta_em, c(list(trials), options[name])), "bad_argument", name)
  }
  expect_refusal(meta_classic(trials, method = "REML"), "bad_argument", "`method`")
  expect_refusal(meta_classic(trials, tau2 = "PMM"), "bad_argument", "`tau2`")
  expect_refusal(meta_control(tol = 0), "bad_argument", "`tol`")
  expect_refusal(meta_control(max_iter = 1.5), "bad_argument", "`max_iter`")
  expect_refusal(meta_em(as.matrix(open_attitude)), "bad_argument", "data frame")
  expect_refusal(meta_em(), "bad_argument", "`data`")
})

test_that("labels, levels and column names come out unchanged", {
  for (text in c("{stop('no')}", "100% %s %d", "O'Neil \"b\"", "`a` {")) {
    odd <- with_bell("study", text)
    expect_identical(names(residuals(meta_em(odd)))[[2]], text)
    expect_refusal(meta_em(with_bell("sd1", -1, odd)), "bad_value", text)
    expect_refusal(meta_em(with_bell("sd1", text)), "not_numeric", text)
    fit <- expect_signal(meta_em(with_bell("m1", NA, odd)), "left_out", text)
    expect_match(gsub("\\s+", " ", printed_text(fit)), text, fixed = TRUE)
    odd$kind <- factor(c("a", text), c("a", text))
    fit <- meta_em(odd, ~kind)
    expect_identical(names(coef(fit))[[2]], paste0("kind", text))
    expect_true(paste("Q_within:", text) %in% homogeneity(fit)$test)
    expect_match(printed_text(fit), text, fixed = TRUE)
  }
  studies <- gapped_studies(5)
  studies$`dose {%s}` <- studies$x2
  fit <- meta_em(studies, ~`dose {%s}`)
  expect_near(predict(fit, studies), predict(meta_em(studies, ~x2)))
  expect_match(printed_text(summary(fit)), "dose {%s}", fixed = TRUE)
})

test_that("metafor's arguments and fits are refused, with what to use", {
  expect_refusal(meta_em(open_attitude, mods = ~n1), "bad_argument", "`mods`", "right of the")
  expect_refusal(meta_em(open_attitude, method = "ML"), "bad_argument", "reml = FALSE")
  expect_refusal(meta_em(open_attitude, tests = "z"), "bad_argument", "`tests`")
  expect_refusal(meta_em(effect, variance, data = open_attitude), "bad_argument", "`formula`")
  skip_if_not_installed("metafor")
  expect_refusal(meta_em(metafor::rma(1:3, 1:3)), "bad_argument", "`data`", "rma.uni")
})

test_that("labelled codes stand for their labels in `study` and `reported`", {
  expect_identical(names(fitted(meta_em(es(1:2, 1) ~ 1, study = c(1e5, 2)))), c("100000", "2"))
  skip_if_not_installed("haven")
  studies <- data.frame(d = c(0.5, NA, 0.9), n1 = 20, n2 = 20)
  studies$study <- haven::labelled(1:3, c(Ames = 1L, Bell = 2L))
  studies$reported <- haven::labelled(c(NA, 1, NA), c(ns = 1))
  fit <- meta_em(studies, subset = 1:3 > 1)
  expect_identical(fit$labels, c("Bell", "3"))
  expect_identical(fit$response$reported, c("ns", NA))
})

test_that("a standard error given as a variance, or the reverse, warns", {
  table <- data.frame(yi = c(0.1, 0.9, 0.4), sei = c(0.1, 0.2, 0.15), var = c(0.01, 0.04, 0.02))
  expect_signal(meta_em(es(yi, sei) ~ 1, table, test = "z"), "swapped_precision", "`sei` is given")
  expect_signal(es(table$yi, sei = table$var), "swapped_precision", "`var` is given as `sei`")
  expect_silent(meta_em(es(yi, var) ~ 1, table, test = "z"))
  expect_silent(meta_em(es(yi, sei^2) ~ 1, table, test = "z"))
})
