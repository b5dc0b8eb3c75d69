fits_of <- function(...) attr(compare_estimators(..., keep = TRUE, seed = 1, threads = 1), "fits")

expect_same_fits <- function(fits, first, second, tolerance) {
  columns <- c("term", "run", "estimate", "lower", "upper", "p_value", "failure")
  testthat::expect_false(anyNA(fits$estimate[fits$term != "tau2"]))
  testthat::expect_equal(
    as.list(fits[fits$estimator == first, columns]),
    as.list(fits[fits$estimator == second, columns]),
    tolerance = tolerance, label = first
  )
}

documented_calls <- list(
  default = \(...) meta_em(...),
  ml = \(...) meta_em(..., reml = FALSE),
  common = \(...) meta_em(..., model = "common"),
  complete = \(...) meta_em(..., missing = "complete"),
  normal_ml = \(...) meta_em(..., reml = FALSE, likelihood = "normal"),
  reml_z = \(...) meta_classic(...),
  reml_knha = \(...) meta_classic(..., test = "knha"),
  dl = \(...) meta_classic(..., tau2 = "DL"),
  he = \(...) meta_classic(..., tau2 = "HE"),
  wls = \(...) meta_classic(..., model = "common"),
  hedges_ml = \(...) meta_classic(..., method = "hedges_ml"),
  available = \(...) meta_classic(..., missing = "available")
)

test_that("each built-in estimator gives the results of its documented call", {
  skip_on_cran()
  expect_named(documented_calls, names(built_in_estimators))
  designs <- data.frame(k = c(6, 12, 32))
  designs$slopes <- list(NULL, 0.2, c(0.1, 0.2, -0.1))
  designs$gaps <- list(NULL, NULL, list(NULL, 1, 3, NULL, c(1, 3)))
  for (name in names(documented_calls)) {
    by_call <- function(studies) {
      right <- stats::reformulate(c("1", grep("^x", names(studies), value = TRUE)))
      documented_calls[[name]](studies, right)
    }
    fits <- fits_of(
      if (name == "hedges_ml") designs[1, ] else designs, list(name, by_call = by_call),
      n1 = \(k) sample(5:40, k, TRUE), n2 = 12, tau2 = 0.1, runs = 3, level = 0.9
    )
    expect_same_fits(fits, name, "by_call", 1e-5)
  }
})

test_that("metafor's fits are read, at the level asked for", {
  skip_if_not_installed("metafor")
  rma <- function(test, ...) {
    function(studies) {
      metafor::rma(
        measure = "SMD", m1i = d, m2i = 0 * d, sd1i = 1 + 0 * d, sd2i = 1 + 0 * d, n1i = n1,
        n2i = n2, mods = ~x1, data = studies, test = test, control = list(threshold = 1e-10), ...
      )
    }
  }
  estimators <- list(
    "reml_z", "reml_knha", "wls",
    z = rma("z"), knha = rma("knha"), equal = rma("z", method = "EE")
  )
  fits <- fits_of(data.frame(k = 15), estimators, tau2 = 0.2, slopes = 0.3, runs = 3, level = 0.8)
  expect_same_fits(fits, "reml_z", "z", 1e-6)
  expect_same_fits(fits, "reml_knha", "knha", 1e-6)
  expect_same_fits(fits, "wls", "equal", 1e-6)
})

test_that("other fits get Wald intervals on their own degrees of freedom", {
  by_test <- function(studies) {
    found <- stats::t.test(studies$d)
    data.frame(
      term = "(Intercept)", estimate = mean(studies$d), lower = found$conf.int[1],
      upper = found$conf.int[2], p_value = found$p.value
    )
  }
  estimators <- list(lm = \(studies) stats::lm(d ~ 1, studies), test = by_test)
  expect_same_fits(fits_of(data.frame(k = 4), estimators, runs = 5), "lm", "test", 1e-10)
})

test_that("the measures and their errors match those of a known normal estimator", {
  # The estimate is N(0.6, 0.2^2) for a truth of 0.5.
  shifted <- function(studies) {
    x <- mean(studies$theta) + 0.1
    list2DF(list(
      estimate = x, lower = x - 0.392, upper = x + 0.392, p_value = 2 * stats::pnorm(-abs(x) / 0.2)
    ))
  }
  runs <- 4000
  design <- data.frame(k = 4, tau2 = 0.16)
  found <- compare_estimators(design, list(a = shifted), runs = runs, seed = 1)
  truth <- c(
    bias = 0.1, rmse = sqrt(0.05), coverage = diff(stats::pnorm(c(-1.96, 1.96), 0.5)),
    power = 1 - diff(stats::pnorm(c(-1.96, 1.96), 3))
  )
  spread <- c(0.2, sqrt((2 * 0.2^4 + 4 * 0.01 * 0.04) / 0.2), sqrt(truth * (1 - truth))[3:4])
  errors <- unlist(found[paste0(names(truth), "_se")])
  expect_lt(max(abs(errors / (spread / sqrt(runs)) - 1)), 0.1)
  expect_lt(max(abs(unlist(found[names(truth)]) - truth) / errors), 3.5)
  expect_equal(found$width, 0.784)
  expect_equal(found$runs, runs)
})

test_that("the summary is that of the kept fits, design by design", {
  designs <- expand.grid(k = c(3, 8), effect = c(0, 1))
  found <- compare_estimators(designs, c("default", "wls"), runs = 101, keep = TRUE, seed = 2)
  fits <- attr(found, "fits")
  expect_equal(found$k, designs$k[found$design])
  expect_equal(found$term, rep(c("(Intercept)", "tau2", "(Intercept)"), 4))
  for (i in seq_len(nrow(found))) {
    own <- merge(found[i, c("design", "estimator", "term", "truth")], fits)
    expect_setequal(own$run, 1:101)
    expect_equal(found$bias[i], mean(own$estimate - own$truth))
    expect_equal(found$sd[i], stats::sd(own$estimate))
    expect_equal(found$power[i], mean(own$p_value < 0.05))
  }
  expect_false(anyDuplicated(fits$estimate[fits$term != "tau2"]) > 0)
})

test_that("failures and warnings are counted, and their text is left alone", {
  fussy <- function(studies) {
    if (studies$d[1] > 0.5) stop("{too} 100% `large`")
    warning("small")
    meta_em(studies)
  }
  first <- \(studies) data.frame(estimate = studies$d[1])
  expect_warning(
    found <- compare_estimators(
      data.frame(k = 3), list(fussy = fussy, first = first),
      runs = 30, keep = TRUE, seed = 1
    ),
    "cause: \\{too\\} 100% `large`",
    class = "metaem_runs_failed"
  )
  fits <- attr(found, "fits")
  large <- sum(fits$estimate[fits$estimator == "first"] > 0.5, na.rm = TRUE)
  expect_equal(unlist(found[1, c("runs", "failed", "warned")]), c(30 - large, large, 30 - large),
    ignore_attr = TRUE
  )
})

test_that("an estimator that always fails keeps a row and gives its cause", {
  cases <- list(
    "not converged" = \(studies) meta_em(studies, control = meta_control(max_iter = 1)),
    "no fit" = \(studies) 1, "no finite" = \(studies) data.frame(estimate = Inf),
    "no estimate of" = \(studies) data.frame(term = "mu", estimate = 1),
    "no study is complete" = "complete", "never observed together" = "default"
  )
  for (cause in names(cases)) {
    expect_warning(
      found <- compare_estimators(
        data.frame(k = 10), cases[cause],
        tau2 = 1, slopes = c(0, 0), gaps = list(1, 2), runs = 2, seed = 1
      ),
      paste0("cause: .*", cause)
    )
    expect_equal(c(found$runs, found$failed, found$bias), c(0, 2, NA))
  }
})

test_that("the seed alone fixes the result, and the user's generator is left as it was", {
  noisy <- \(studies) data.frame(estimate = mean(sample(studies$d, 2)) + stats::rnorm(1))
  run <- function(estimators = list("ml", noisy = noisy), ...) {
    compare_estimators(data.frame(k = 4:5), estimators, runs = 20, ...)
  }
  expected <- run(seed = 1, threads = 1)
  kind <- RNGkind("L'Ecuyer-CMRG", "Box-Muller")
  on.exit(RNGkind(kind[1], kind[2]))
  set.seed(5)
  state <- .Random.seed
  expect_identical(run(seed = 1, threads = 2), expected)
  expect_identical(.Random.seed, state)
  alone <- run(list(other = noisy, noisy = noisy), seed = 1)
  expect_identical(alone$bias[alone$estimator == "noisy"], expected$bias[c(3, 6)])

  unseeded <- run()
  expect_false(identical(run(), unseeded))
  set.seed(5)
  expect_identical(run(), unseeded)
  expect_identical(RNGkind()[1:2], c("L'Ecuyer-CMRG", "Box-Muller"))
})

test_that("bad input is refused by name", {
  refused <- function(pattern, designs = data.frame(k = 5), ...) {
    expect_error(compare_estimators(designs, ...), pattern, class = "metaem_error")
  }
  refused("`designs`", list(k = 5))
  refused("`tau`", data.frame(k = 5, tau = 1))
  refused("remove `k`", k = 3)
  refused("design 1: `k`", data.frame(n1 = 5))
  refused("design 2: `tau2`", data.frame(k = 5, tau2 = c(0, -1)))
  refused("`estimators` must be \"default\"", estimators = "best")
  refused("different name", estimators = meta_em)
  refused("different name", estimators = c("ml", "ml"))
  refused("hedges_ml", estimators = "hedges_ml", slopes = 1)
  refused("`runs`", runs = 1)
  refused("`seed`", seed = "a")
})
