without_shortcuts <- function() replace(meta_control(), "no_shortcuts", TRUE)

test_that("the solver for one mean agrees with the solver for any regression", {
  for (studies in list(open_attitude, open_creativity, open_independence)) {
    for (likelihood in c("exact", "normal")) {
      for (reml in c(TRUE, FALSE)) {
        quick <- meta_em(studies, likelihood = likelihood, reml = reml)
        slow <- update(quick, control = without_shortcuts())
        expect_false(identical(quick$estimate, slow$estimate))
        expect_equal(
          c(coef(quick), vcov(quick), quick$tau2, logLik(quick)),
          c(coef(slow), vcov(slow), slow$tau2, logLik(slow)),
          tolerance = 1e-6
        )
      }
    }
  }
})

test_that("a batch gives the same answers with every shortcut off", {
  set.seed(1)
  d <- matrix(rnorm(600, 0.3, 0.5), 50)
  for (likelihood in c("exact", "normal")) {
    many <- function(...) meta_many(d = d, n1 = 5:16, n2 = 12, likelihood = likelihood, ...)
    expect_false(identical(many(), many(control = without_shortcuts())))
    expect_equal(many(), many(control = without_shortcuts()), tolerance = 1e-6)
  }
})

test_that("rows of one fit may differ in family, with any unit and df", {
  rows <- list(
    family = c("nct", "normal", "nct", "range", "normal"), d = c(0.9, 0.1, -0.2, NA, 1.1),
    unit = c(0.1, 0.04, 0.2, 0.15, 0.3), df = c(6.5, Inf, 1.5, 11, Inf),
    size = c(9, Inf, 3, 12, Inf), lower = rep(-2, 5), upper = rep(2, 5)
  )
  loglik <- function(par) {
    sd <- sqrt(rows$unit + par[[2L]])
    density <- stats::dt(rows$d / sd, rows$df, par[[1L]] / sd) / sd
    ends <- stats::pt(c(-2, 2) * sqrt(rows$unit[[4L]]) / sd[[4L]], 11, par[[1L]] / sd[[4L]])
    sum(log(c(density[-4L], diff(ends))))
  }
  top <- stats::optim(
    c(0.3, 0.05), loglik,
    method = "L-BFGS-B", lower = c(-Inf, 0), control = list(fnscale = -1, factr = 10)
  )
  problem <- c(rows, intercept_design(5L))
  found <- .Call(call_fit, problem, fit_settings("likelihood", "random", FALSE, meta_control()))
  expect_near(c(found$theta, found$tau2, found$loglik), c(top$par, top$value), 1e-4)
})

test_that("the shortcut to a table's left side agrees with the whole rule", {
  tables <- list(open_attitude, open_creativity, cbind(open_creativity[c("n2", "d", "n1")], x = 1))
  for (table in tables) {
    quick <- plain_smd_call(table, NULL)
    expect_identical(quick, choose_response(find_columns(table), table, "effects"))
    for (name in c("se", "t", "direction", "yi", "a")) {
      expect_null(plain_smd_call(replace(table, name, 1), NULL))
    }
    expect_null(plain_smd_call(table, c("d", "g")))
  }
})
