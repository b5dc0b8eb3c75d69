# Raw scores of `runs` studies, one study a column, and what their reports would give.
runs <- 4000
scores <- function(n, mean = 0) matrix(rnorm(n * runs, mean), n)
sds <- function(x) sqrt(covariances(x, x))
covariances <- function(x, y) colSums(sweep(x, 2, colMeans(x)) * y) / (nrow(x) - 1)
follow_up <- function(before, r, gain) r * before + sqrt(1 - r^2) * scores(nrow(before)) + gain
groups <- function(a, b) {
  list(m1 = colMeans(a), sd1 = sds(a), n1 = nrow(a), m2 = colMeans(b), sd2 = sds(b), n2 = nrow(b))
}
two_sample_t <- function(a, b) {
  pooled <- ((nrow(a) - 1) * sds(a)^2 + (nrow(b) - 1) * sds(b)^2) / (nrow(a) + nrow(b) - 2)
  (colMeans(a) - colMeans(b)) / sqrt(pooled * (1 / nrow(a) + 1 / nrow(b)))
}

# The distribution function of each study's d should be uniform. 0.031 is the 0.001 point of
# Kolmogorov's statistic for 4,000 draws.
expect_noncentral_t <- function(arguments, effect) {
  rows <- suppressWarnings(do.call(smd, arguments), classes = "metaem_huge_effect")
  u <- pt(rows$d / sqrt(rows$unit), rows$df, effect / sqrt(rows$unit))
  testthat::expect_lt(max(abs(sort(u) - ppoints(runs))), 0.031)
}

test_that("Glass's, one-sample and paired effects have the stated distribution", {
  set.seed(1)
  expect_noncentral_t(c(groups(scores(12, 1.5), scores(5)), design = "glass"), 1.5)
  before <- scores(8)
  after <- follow_up(before, 0.7, 1.2)
  single <- list(m1 = colMeans(after), sd1 = sds(after), n = 8, design = "one_sample")
  expect_noncentral_t(single, 1.2)
  expect_noncentral_t(c(single, m2 = 0.5), 0.7)
  expect_noncentral_t(c(groups(after, before), r = 0.7, design = "paired"), 1.2)
  paired_t <- colMeans(after - before) / sds(after - before) * sqrt(8)
  expect_noncentral_t(list(t = paired_t, n = 8, r = 0.7, design = "paired"), 1.2)
  r <- covariances(after, before) / (sds(after) * sds(before))
  changes <- c(groups(after, before), list(r = r, design = "one_sample"))
  expect_noncentral_t(changes, 1.2 / sqrt(0.6))
})

test_that("pre-post and ANCOVA effects have the stated distribution", {
  set.seed(2)
  before <- list(scores(14), scores(18))
  after <- Map(follow_up, before, 0.7, c(1.1, 0.3))
  baseline <- do.call(groups, before)[c("m1", "sd1", "m2", "sd2")]
  names(baseline) <- paste0("pre_", names(baseline))
  expect_noncentral_t(c(do.call(groups, after), baseline, r = 0.7, design = "pre_post"), 0.8)
  known <- list(n1 = 14, n2 = 18, r = 0.7)
  gains_t <- do.call(two_sample_t, Map(`-`, after, before))
  expect_noncentral_t(c(known, list(t = gains_t, design = "pre_post")), 0.8)

  within <- function(x, y) 13 * covariances(x[[1]], y[[1]]) + 17 * covariances(x[[2]], y[[2]])
  slope <- within(before, after) / within(before, before)
  imbalance <- baseline$pre_m1 - baseline$pre_m2
  adjusted <- do.call(groups, after)
  adjusted$m1 <- adjusted$m1 - slope * imbalance
  expect_noncentral_t(c(adjusted, r = 0.7, design = "ancova"), 0.8)
  residual <- (within(after, after) - slope * within(before, after)) / 29
  se <- sqrt(residual * (1 / 14 + 1 / 18 + imbalance^2 / within(before, before)))
  expect_noncentral_t(c(known, list(t = (adjusted$m1 - adjusted$m2) / se, design = "ancova")), 0.8)
})

test_that("cluster-randomised effects have the stated distribution", {
  set.seed(3)
  cluster <- rep(1:4, each = 10)
  arm <- function(mean) mean + sqrt(0.3) * scores(4)[cluster, ] + sqrt(0.7) * scores(40)
  arms <- list(arm(1.5), arm(0))
  known <- list(icc = 0.3, cluster_size = 10, design = "cluster")
  expect_noncentral_t(c(do.call(groups, arms), known), 1.5)
  of_means <- do.call(two_sample_t, lapply(arms, function(x) rowsum(x, cluster) / 10))
  expect_noncentral_t(c(known, list(t = of_means, n1 = 40, n2 = 40)), 1.5)
})

reports <- data.frame(
  m1 = c(12, 15, 9, 11), sd1 = c(3, 4, 2.5, 5), n1 = c(20, 25, 18, 40),
  m2 = c(10, 11, 10, 10.5), sd2 = c(3.5, 3, 2, 4), n2 = c(20, 25, 18, 40), r = c(0.3, 0.5, 0.8, 0)
)

test_that("on the normal likelihood the designs are escalc()'s", {
  skip_if_not_installed("metafor")
  measures <- c(glass = "SMD1", one_sample = "SMCC", paired = "SMCRP")
  if (packageVersion("metafor") < "4.6") measures <- measures[1:2]
  for (design in names(measures)) {
    peer <- metafor::escalc(
      measures[[design]],
      m1i = m1, sd1i = sd1, n1i = n1, m2i = m2, sd2i = sd2, n2i = n2, ni = n1, ri = r,
      data = reports
    )
    fit <- meta_em(cbind(reports, design), likelihood = "normal", test = "z")
    expect_near(fit_numbers(fit), tight_rma(peer)[c("beta", "se", "tau2")])
    expect_same_fit(meta_classic(cbind(reports, design)), fit)
    expect_same_fit(meta_em(cbind(as.data.frame(peer), design)), meta_em(cbind(reports, design)))
  }
})

test_that("designs with nothing to adjust for are two independent groups", {
  plain <- meta_em(reports)
  for (form in list(list(d = reports$r), list(g = reports$r))) {
    table <- data.frame(reports[c("n1", "n2")], form)
    expect_same_fit(meta_em(cbind(table, design = "independent")), meta_em(table), 0)
  }
  for (extra in list(
    list(design = "ancova", r = 0), list(design = "cluster", icc = 0, cluster_size = 5),
    list(design = "cluster", icc = 0.4, cluster_size = 1),
    list(
      design = "pre_post", r = 0.5, pre_m1 = 3, pre_m2 = 3, pre_sd1 = reports$sd1,
      pre_sd2 = reports$sd2
    )
  )) {
    table <- data.frame(reports[1:6], extra)
    expect_same_fit(meta_em(table), plain)
    expect_same_fit(meta_em(table, likelihood = "normal"), meta_em(reports, likelihood = "normal"))
  }
})

test_that("F and p give the effect of the t test behind them", {
  set.seed(4)
  before <- rnorm(20)
  after <- before + rnorm(20, -0.4 * rep(1:0, 10))
  group <- rep(1:0, 10)
  tests <- rbind(
    independent = coef(summary(lm(after ~ group)))[2, 3:4],
    paired = coef(summary(lm(after - before ~ 1)))[1, 3:4],
    pre_post = coef(summary(lm(after - before ~ group)))[2, 3:4],
    ancova = coef(summary(lm(after ~ group + before)))[2, 3:4]
  )
  from <- function(...) smd(design = rownames(tests), n1 = 10, n2 = 10, n = 20, r = 0.6, ...)$d
  expected <- tests[, 1] * sqrt(c(0.2, 0.8 / 20, 0.8 * 0.2, 0.64 * 0.2))
  expect_near(from(t = tests[, 1]), expected, 1e-12)
  expect_near(from(f = tests[, 1]^2, direction = sign(tests[, 1])), expected, 1e-12)
  expect_near(from(p = tests[, 2], direction = sign(tests[, 1])), expected, 1e-9)
  expect_refusal(from(f = 4), "bad_value", "`direction`", "no sign")
  expect_refusal(from(p = 0, direction = 1), "bad_value", "`p`")
})

mixed <- data.frame(
  study = LETTERS[1:8],
  design = c(
    "independent", "glass", "one_sample", "paired", "pre_post", "ancova", "cluster", "paired"
  ),
  d = c(0.9, 0.2, 0.7, 1.1, -0.1, 0.6, 0.5, 0.3), n1 = c(12, 9, NA, NA, 15, 20, 60, NA),
  n2 = c(10, 8, NA, NA, 14, 22, 60, NA), n = c(NA, NA, 9, 14, NA, NA, NA, 25),
  r = c(NA, NA, NA, 0.6, 0.7, 0.5, NA, 0.4), icc = 0.1, cluster_size = 12
)

test_that("rows of a mixed sheet are what they would be alone, in any order", {
  whole <- meta_em(mixed)
  terms <- c("d", "unit", "df")
  alone <- lapply(1:8, function(i) meta_em(mixed[i, ], model = "common")$response[terms])
  expect_near(whole$response[terms], do.call(rbind, alone), 0)
  expect_same_fit(meta_em(mixed[8:1, ]), whole)
})

test_that("\"not significant\" is the chance that the design's own test was not", {
  unit <- with(mixed, c(1 / 12 + 1 / 10, 1 / 9 + 1 / 8, 1 / 9, 0.8 / 14, 0.6 * (1 / 15 + 1 / 14)))
  unit <- c(unit, 0.75 * (1 / 20 + 1 / 22), 2.1 / 30)
  df <- c(20, 15, 8, 13, 27, 40, 8)
  for (i in 1:7) {
    rows <- cbind(mixed[c(i, 1), ], reported = c("ns", NA))
    rows$d[[1]] <- NA
    loglik <- function(mu) {
      log(diff(pt(qt(c(0.025, 0.975), df[[i]]), df[[i]], mu / sqrt(unit[[i]])))) +
        dt(0.9 / sqrt(unit[[1]]), 20, mu / sqrt(unit[[1]]), log = TRUE)
    }
    fit <- meta_em(rows, model = "common", study = 1:2)
    expect_near(coef(fit), optimize(loglik, c(0, 1), maximum = TRUE, tol = 1e-9)$maximum)
  }
})

test_that("selection divides each design's density by its own chance of being seen", {
  seen <- transform(mixed, d = c(1.2, 1.5, 1, 0.8, 0.7, 0.9, 0.8, 0.6))
  fit <- meta_em(seen, model = "common", selection = select_significant())
  rows <- fit$response
  loglik <- function(mu) {
    ncp <- mu / sqrt(rows$unit)
    cut <- qt(0.975, rows$df)
    power <- pt(cut, rows$df, ncp, lower.tail = FALSE) + pt(-cut, rows$df, ncp)
    sum(dt(rows$d / sqrt(rows$unit), rows$df, ncp, log = TRUE) - log(power))
  }
  expect_equal(nobs(fit), 8)
  expect_near(coef(fit), optimize(loglik, c(0.2, 1), maximum = TRUE, tol = 1e-9)$maximum)
})

test_that("the bootstrap draws each design's own distribution", {
  fit <- meta_em(mixed, model = "common")
  set.seed(5)
  boot <- meta_boot(fit, B = 2000, type = "parametric")
  expect_near(standard_errors(boot) / standard_errors(fit), 1, 0.06)
})

test_that("direction reverses values and reports alike", {
  rows <- cbind(mixed, reported = c("sig_positive", "negative", "ns", rep(NA, 5)))
  rows$d[1:3] <- NA
  call <- smd(
    d = d, reported = reported, n1 = n1, n2 = n2, n = n, r = r, icc = icc,
    cluster_size = cluster_size, design = design, direction = -1
  ) ~ 1
  expect_near(fit_numbers(meta_em(call, rows)), c(-1, 1, 1) * fit_numbers(meta_em(rows)))
})

test_that("what a design needs is never guessed, and bad values name the study", {
  edited <- function(column, row, value) {
    mixed[[column]][[row]] <- value
    meta_em(mixed)
  }
  for (row in 4:6) expect_refusal(edited("r", row, NA), "bad_value", "`r`", LETTERS[row], "guessed")
  expect_refusal(edited("icc", 7, NA), "bad_value", "`icc`", "\"G\"")
  expect_refusal(edited("icc", 7, 5), "bad_value", "`icc`", "\"G\"")
  expect_refusal(edited("cluster_size", 7, 60), "bad_value", "too few clusters", "\"G\"")
  expect_refusal(edited("r", 4, 1), "bad_value", "`r`", "\"D\"")
  expect_refusal(edited("n", 3, 2), "bad_value", "`n`", "\"C\"")
  expect_refusal(edited("n2", 2, 2), "bad_value", "`n2`", "\"B\"")
  expect_refusal(edited("design", 2, "crossover"), "bad_value", "`design`", "\"B\"")
  expect_refusal(edited("design", 2, NA), "bad_value", "`design`", "\"B\"")
  expect_refusal(smd(d = 1, n = 20, r = 0.5), "bad_argument", "`design`")
  expect_refusal(smd(d = 1, n1 = 20, n2 = 18, r = 0.5, design = "paired"), "bad_value", "`n`")
  expect_identical(smd(d = 1, se = 0.2, design = "paired")$df, Inf)
})

test_that("a direction that may only record the sign of t is pointed out", {
  rows <- data.frame(t = c(2, -1.2, 1.5, NA), p = c(NA, NA, NA, 0.2), direction = c(1, -1, 1, -1))
  notes <- function(rows) {
    meta_em(smd(t = t, p = p, n1 = 30, n2 = 30, direction = direction) ~ 1, rows, test = "z")$notes
  }
  expect_match(notes(rows), "only records the sign")
  expect_null(notes(transform(rows, t = abs(t))))
})
