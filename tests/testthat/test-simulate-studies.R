# Many runs of a design, as the simulator draws them.
draw_many <- function(runs, ...) with_seed(1, draw_runs(new_scenario(list(...)), runs))

t_of <- function(studies) studies$d / sqrt(1 / studies$n1 + 1 / studies$n2)

expect_fits <- function(x, ...) expect_gt(stats::ks.test(x, ...)$p.value, 0.001)

test_that("a draw is a data frame that meta_em() takes, and its seed is its own", {
  set.seed(3)
  state <- .Random.seed
  draw <- \() simulate_studies(9, c(5, 8), slopes = c(0, 1), gaps = list(NULL, NULL, 2), seed = 1)
  studies <- draw()
  expect_identical(.Random.seed, state)
  expect_identical(draw(), studies)
  expect_named(studies, c("d", "n1", "n2", "x1", "x2", "theta"))
  expect_equal(studies$n2, c(5, 8, 5, 8, 5, 8, 5, 8, 5))
  expect_equal(which(!stats::complete.cases(studies)), c(3, 6, 9))
  expect_equal(nobs(meta_em(studies, ~ x1 + x2)), 9)
  expect_equal(dim(simulate_studies(1, slopes = 1)), c(1, 5))
})

test_that("t has its scaled noncentral distribution", {
  studies <- simulate_studies(20000, n1 = 3, n2 = 6, effect = 0.8, tau2 = 0.3, seed = 1)
  scale <- sqrt(1 + 2 * 0.3)
  expect_fits(t_of(studies) / scale, "pt", df = 7, ncp = sqrt(2) * 0.8 / scale)
})

test_that("true effects follow correlated moderators", {
  correlation <- matrix(c(1, 0.4, -0.5, 0.4, 1, 0.1, -0.5, 0.1, 1), 3)
  slopes <- c(0.2, -0.3, 0.5)
  studies <- simulate_studies(
    20000,
    tau2 = 0.04, slopes = slopes, correlation = correlation, seed = 1
  )
  x <- as.matrix(studies[c("x1", "x2", "x3")])
  expect_lt(max(abs(stats::cov(x) - correlation)), 0.035)
  expect_fits(studies$theta - x %*% slopes, "pnorm", 0.5, 0.2)
})

test_that("skewed scores give the t of a t test on exponential samples", {
  skip_on_cran()
  for (side in c(1, -1)) {
    studies <- simulate_studies(20000, n1 = 2:3, n2 = 9, effect = 1, skewness = 2 * side, seed = 1)
    set.seed(2)
    direct <- vapply(rep(2:3, 1500), function(n) {
      stats::t.test(1 + side * stats::rexp(n), side * stats::rexp(9), var.equal = TRUE)$statistic
    }, 0)
    expect_fits(t_of(studies), direct)
    normal <- simulate_studies(20000, n1 = 2:3, n2 = 9, effect = 1, seed = 1)
    expect_lt(stats::ks.test(t_of(normal), direct)$p.value, 0.001)
  }
})

test_that("selection reweights the ranges of t", {
  scale <- sqrt(1 + 5 * 0.1)
  below <- \(t) stats::pt(t / scale, 18, sqrt(5) * 0.2 / scale)
  check <- function(selection, cuts, weights) {
    studies <- simulate_studies(1e4, 10, effect = 0.2, tau2 = 0.1, selection = selection, seed = 1)
    edges <- c(0, below(stats::qt(cuts, 18)), 1)
    mass <- c(0, cumsum(diff(edges) * weights))
    expect_fits(below(t_of(studies)), stats::approxfun(edges, mass / max(mass)))
  }
  check(select_significant(), c(0.025, 0.975), c(1, 0, 1))
  check(select_significant(0.1, "less"), 0.1, c(1, 0))
  check(select_step(c(0.025, 0.5), c(1, 2, 0.2)), c(0.5, 0.975), c(0.2, 2, 1))
})

test_that("each mechanism ties the gaps to its driver, and not to the sizes", {
  # Among the top half of a normal deviate, its driver has the mean 0.6 * sqrt(2 / pi).
  shift <- 0.6 * sqrt(2 / pi)
  expected <- list(
    mcar = c(0, 0, 0), mar = c(0, 1, 0), moderator = c(1, 0, 0.6), outcome = c(0.6, 0, 1)
  )
  for (mechanism in names(expected)) {
    drawn <- draw_many(
      100,
      k = 400, n1 = c(10, 10, 50, 50), effect = 1, tau2 = 0.16, slopes = c(0.3, 0),
      gaps = list(NULL, 1), mechanism = mechanism, dependence = 0.6
    )
    values <- cbind(drawn$x, (drawn$theta - 1) / 0.5)
    expect_equal(is.na(values[, 1]), rep(c(FALSE, TRUE), 20000))
    for (n in c(10, 50)) {
      means <- colMeans(values[!is.na(values[, 1]) & drawn$n1 == n, ])
      expect_lt(max(abs(means - shift * expected[[mechanism]])), 0.035, label = mechanism)
    }
    expect_fits(values[, 3], "pnorm")
  }
})

test_that("a function draws new sizes for every run", {
  drawn <- draw_many(2, k = 50, n1 = \(k) sample(2:100, k))
  expect_identical(drawn$n1, drawn$n2)
  expect_false(identical(drawn$n1[1:50], drawn$n1[51:100]))
})

test_that("a dichotomous moderator is a sign, and acts on the effect as such", {
  draw <- \(...) simulate_studies(5000, slopes = c(0.2, 0.3), correlation = 0.6, seed = 1, ...)
  studies <- draw(dichotomous = 2)
  expect_identical(studies[c("x1", "x2")], transform(draw()[c("x1", "x2")], x2 = sign(x2)))
  expect_near(studies$theta, 0.5 + 0.2 * studies$x1 + 0.3 * studies$x2, 1e-12)
  studies <- draw(dichotomous = 1:2, gaps = list(NULL, 1), mechanism = "outcome")
  expect_gt(mean(studies$theta[!is.na(studies$x1)]), mean(studies$theta[is.na(studies$x1)]) + 0.4)
})

test_that("bad input is refused by name", {
  refused <- function(pattern, ...) {
    expect_error(simulate_studies(...), pattern, class = "metaem_error")
  }
  refused("`k`")
  refused("`n1`", 3, n1 = 1)
  refused("`n1`", 3, n1 = 2:5)
  refused("`n2` must return 3", 3, n2 = \(k) 5)
  refused("`n2`: no sizes", 3, n2 = \(k) stop("no sizes"))
  refused("`effect`", 3, effect = NA)
  refused("`slopes`", 3, slopes = "a")
  refused("`correlation`", 3, slopes = 1:3, correlation = -0.6)
  refused("`correlation`", 3, slopes = 1:3, correlation = diag(2))
  refused("`dichotomous`", 3, slopes = 1, dichotomous = 2)
  refused("`selection`", 3, selection = select_step())
  refused("`gaps`", 3, slopes = 1, gaps = list(2))
  refused("`gaps`", 3, slopes = 1, gaps = 1)
  refused("some studies lack more", 3, slopes = 1, mechanism = "moderator")
  refused("has no `gaps`", 3, slopes = 1, gaps = list(NULL, 1), mechanism = "mar")
  refused("effects that vary", 3, slopes = 0, gaps = list(NULL, 1), mechanism = "outcome")
  refused("never be published", 1000, effect = 5, selection = select_significant(0.01, "less"))
})
