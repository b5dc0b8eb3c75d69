skip_if_not_installed("metafor")
skip_if_not_installed("metadat")

# The fit under `errors` is the GLS of vcalc()'s matrix `v`.
expect_vcalc <- function(errors, v, data) {
  fit <- eval(bquote(meta_em(es(yi, vi) ~ 1, data, "common", errors = .(errors), test = "z")))
  precision <- solve(unclass(v))
  expected <- c(sum(precision %*% data$yi), 1) / sum(precision)
  testthat::expect_equal(c(coef(fit)[[1L]], vcov(fit)), expected, tolerance = 1e-8)
  invisible(fit)
}

test_that("outcomes within types are vcalc()'s", {
  x <- as.data.frame(metadat::dat.assink2016)
  v <- metafor::vcalc(vi, study, type = deltype, obs = esid, rho = c(0.7, 0.5), data = x)
  errors <- quote(shared_sample(study, c(0.7, 0.5), outcome = esid, type = deltype))
  expect_vcalc(errors, v, x)
  fit <- eval(bquote(meta_em(es(yi, vi) ~ year + (1 | study), x, errors = .(errors), test = "z")))
  peer <- metafor::rma.mv(yi, v, mods = ~year, random = ~ 1 | study / esid, data = x)
  expect_equal(unname(coef(fit)), as.vector(peer$beta), tolerance = 1e-5)
  expect_match(printed_text(fit), "outcomes at 0.7; types of outcome at 0.5")
})

test_that("tasks by a matrix, shared controls and separate samples are vcalc()'s", {
  x <- as.data.frame(metadat::dat.knapp2017)
  x$task.diff <- ave(seq_len(nrow(x)), x$study, x$group1, x$group2, FUN = seq_along)
  v <- metafor::vcalc(
    vi, study,
    grp1 = group1, grp2 = group2, w1 = n_sz, w2 = n_hc, obs = task.diff, rho = 0.4, data = x
  )
  expect_vcalc(quote(shared_sample(
    study, 0.4, task.diff,
    arm = group1, control = group2, n1 = n_sz, n2 = n_hc
  )), v, x)

  x <- as.data.frame(metadat::dat.berkey1998)
  rho <- matrix(c(1, -0.3, -0.3, 1), 2L, dimnames = rep(list(c("AL", "PD")), 2L))
  v <- metafor::vcalc(vi, trial, type = outcome, rho = rho, data = x)
  expect_vcalc(bquote(shared_sample(trial, .(rho), type = outcome)), v, x)
})

test_that("times are vcalc()'s", {
  x <- stats::reshape(
    as.data.frame(metadat::dat.ishak2007), direction = "long", idvar = "study",
    v.names = c("yi", "vi"), varying = list(c(2, 4, 6, 8), c(3, 5, 7, 9))
  )
  x <- x[order(x$study, x$time), ]
  x <- x[!is.na(x$yi), ]
  v <- metafor::vcalc(vi, study, time1 = time, phi = 0.9, data = x)
  expect_vcalc(quote(shared_sample(study, time = time, phi = 0.9)), v, x)
})

mixed <- local({
  set.seed(1)
  x <- expand.grid(
    scale = 1:2, kind = c("mood", "pain"), week = c(1, 2.5), drug = c("A", "B"), site = 1:2,
    study = 1:4, stringsAsFactors = FALSE
  )
  x <- transform(x, yi = rnorm(nrow(x)), vi = runif(nrow(x), 0.1, 0.3), placebo = "P")
  transform(x, n1 = 10 * study + 7 * (drug == "A"), n2 = 15 + site)[runif(nrow(x)) < 0.6, ]
})
all_kinds <- quote(shared_sample(
  study, c(0.6, 0.3), scale, kind, week, 0.8, drug, n1 = n1, n2 = n2, sample = site
))

test_that("all kinds at once are vcalc()'s, in any order and with rows left out", {
  v <- metafor::vcalc(
    vi, study,
    subgroup = site, obs = scale, type = kind, time1 = week, grp1 = drug, grp2 = placebo, w1 = n1,
    w2 = n2, rho = c(0.6, 0.3), phi = 0.8, data = mixed
  )
  fit <- expect_vcalc(all_kinds, v, mixed)
  order <- order(mixed$yi)
  expect_vcalc(all_kinds, unclass(v)[order, order], mixed[order, ])
  gappy <- mixed
  gappy[3L, c("yi", "week")] <- NA
  expect_equal(
    coef(suppressWarnings(update(fit, data = gappy))), coef(update(fit, data = mixed, subset = -3))
  )
})

test_that("special cases are the simple kinds", {
  x <- data.frame(study = rep(1:5, each = 2), arm = 1:2, n1 = 11:20, d = sin(1:10))
  fit <- meta_em(smd(d = d, n1 = n1, n2 = 9 * study) ~ 1, x, errors = shared_control(study),
    test = "z"
  )
  same <- function(a, b) expect_equal(coef(a), coef(b), tolerance = 1e-6)
  normal <- update(fit, es(d, 1 / n1 + 1 / (9 * study)) ~ 1, errors = shared_sample(study, 0.4))
  same(normal, update(normal, errors = shared_sample(study, 0.4, outcome = arm)))
  fit <- update(fit, continuous(d, 1, n1, 0, 1, 9 * study) ~ 1)
  same(fit, update(fit, errors = shared_sample(study, arm = arm)))
})

test_that("missing or repeated times, and incomplete designs, are refused", {
  x <- data.frame(study = rep(c("Ames", "Bell"), each = 2), week = 1:2, yi = 1:4, vi = 1)
  fit <- function(...) meta_em(es(yi, vi) ~ 1, x, errors = shared_sample(x$study, ...))
  expect_refusal(fit(time = c(1, 2, NA, 1), phi = 0.5), "bad_value", "`time` is missing", "Bell")
  expect_refusal(fit(time = c(1, 1, 2, 1), phi = 0.5), "bad_value", "`time` repeats", "Ames")
  expect_refusal(fit(time = x$week), "bad_argument", "`phi`")
  expect_refusal(fit(0.5, time = x$week, phi = 0.5), "bad_argument", "needs `outcome`")
  expect_refusal(fit(0.5, outcome = x$week, type = x$week), "bad_argument", "two correlations")
  expect_refusal(fit(0.5, outcome = x$absent), "bad_argument", "`outcome` is NULL")
  expect_refusal(fit(diag(2), outcome = x$week), "bad_matrix", "row names")
  expect_refusal(fit(arm = x$week, control = rep(2, 4)), "bad_value", "same group")
})
