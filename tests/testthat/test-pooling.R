common <- function(...) unname(fit_numbers(meta_em(..., model = "common"))[1:2])

weighted <- function(y, v) c(sum(y / v) / sum(1 / v), 1 / sqrt(sum(1 / v)))

routes <- function(...) meta_em(...)$response$route

arms <- data.frame(
  study = c("A", "B", "C", "D"), m1 = c(10, 8, 14, 9), sd1 = c(4, 5, 6, 3), n1 = c(30, 40, 50, 12),
  m2 = c(12, 12, 16, 8), sd2 = c(4, 5, 6, 2), n2 = c(30, 40, 50, 15)
)
arms_d <- with(arms, (m1 - m2) / sqrt(((n1 - 1) * sd1^2 + (n2 - 1) * sd2^2) / (n1 + n2 - 2)))
arms_g <- oracle_g(cbind(arms, d = arms_d))

test_that("a standard error that allows for clustering is kept", {
  trials <- data.frame(
    g = c(0.1, 0.6, 0.5, 0.15), SE = c(0.25, 0.2, 0.26, 0.22), n1 = c(400, 50, 30, 600)
  )
  trials$n2 <- trials$n1
  expect_near(common(trials), c(0.354, 0.114), 0.01)
  expect_identical(routes(trials), c("other_variance", "reproduced")[c(1, 2, 2, 1)])
  expect_near(common(trials, likelihood = "normal"), weighted(trials$g, trials$SE^2))
  expect_near(coef(meta_classic(trials, model = "common")), weighted(trials$g, trials$SE^2)[[1]])
  expect_near(common(smd(g = g, n1 = n1, n2 = n2) ~ 1, trials), c(0.162, 0.043), 1e-3)
})

test_that("an effect with its precision needs no sizes, in any row", {
  effects <- data.frame(g = c(0.2, 0.5, 0.1), se = c(0.1, 0.2, 0.15))
  expect_near(common(effects), weighted(effects$g, effects$se^2))
  expect_identical(meta_em(effects)$likelihood, "normal")
  limits <- with(effects, data.frame(g, lower = g - 1.959964 * se, upper = g + 1.959964 * se))
  expect_near(common(limits), common(effects))
  expect_refusal(meta_em(transform(limits, g = -g)), "bad_value", "`lower`", "studies 1 and 2")
  partial <- data.frame(
    d = c(0.7, 0.9, 0.2, 0.3), d_var = c(0.06, 0.09, 0.1, 0.07), n1 = c(20, 16, 20, 30),
    n2 = c(NA, NA, 20, 30)
  )
  expect_near(expect_silent(common(partial)), c(0.537, 0.139), 0.01)
  expect_identical(routes(partial), rep(c("no_raw", "reproduced"), each = 2))
})

test_that("exact and known-variance rows add their log-likelihoods", {
  rows <- data.frame(d = c(0.9, 0.1, 0.6), se = c(NA, 0.2, NA), n1 = c(5, NA, 8), n2 = c(6, NA, 8))
  loglik <- function(mu) {
    m <- 1 / sqrt(1 / rows$n1 + 1 / rows$n2)
    sum(dt(m * rows$d, rows$n1 + rows$n2 - 2, m * mu, log = TRUE)[-2], dnorm(0.1, mu, 0.2, TRUE))
  }
  expect_near(common(rows)[[1]], optimize(loglik, c(0, 1), maximum = TRUE, tol = 1e-9)$maximum)
})

test_that("rounding does not hide that raw columns give an effect, and its sign is kept", {
  for (digits in c(2, 3, 15)) {
    for (signs in list(1, -1, c(1, -1, -1, 1))) {
      table <- cbind(arms, round(data.frame(yi = signs * arms_g$yi, sei = sqrt(arms_g$vi)), digits))
      expected <- meta_em(smd(d = signs * arms_d, n1 = n1, n2 = n2) ~ 1, arms)
      expect_same_fit(expect_silent(meta_em(table)), expected)
      expect_same_fit(expect_silent(meta_em(cbind(arms, g = table$yi))), expected)
    }
  }
})

test_that("only the row whose effect or variance was changed leaves the exact likelihood", {
  table <- cbind(arms, arms_g)
  table$vi[[2]] <- 1.05 * table$vi[[2]]
  table$yi[[3]] <- table$yi[[3]] + 0.02
  expect_identical(routes(table), c("reproduced", "other_variance", "other_effect", "reproduced"))
  expect_near(meta_em(table)$response[2:3, c("d", "unit")], table[2:3, c("yi", "vi")], 0)
  # 0.005 rounds to 0.01, but a design effect of 2 is the likelier reason
  expect_identical(smd(g = 0.1, vi = 0.01, n1 = 400, n2 = 400)$route, "other_variance")
})

test_that("rows with raw columns only are filled in, unless their sign or measure is in doubt", {
  table <- cbind(arms, arms_g)
  table[4, c("yi", "vi")] <- NA
  expect_same_fit(expect_silent(meta_em(table)), meta_em(arms))
  expect_refusal(
    meta_em(transform(table, yi = -yi)), "two_readings", "study \"D\"",
    "meta_em(smd(yi = yi, vi = vi, n1 = n1, n2 = n2) ~ 1, transform(", "m1 = m1"
  )
  table[1:3, c("m1", "m2")] <- NA
  expect_refusal(meta_em(table), "two_readings", "meta_em(es(yi = yi, vi = vi) ~ 1", "first_of(")
})

test_that("each call in an error of two readings runs, and they differ", {
  counts <- data.frame(events1 = c(3, 8, 9, 2), events2 = c(6, 9, 20, 3))
  one_missing <- cbind(arms, -arms_g["yi"], vi = arms_g$vi)
  one_missing$yi[[1]] <- NA
  tables <- list(
    cbind(arms, counts), one_missing, cbind(arms[c("n1", "n2")], d = arms_d, g = -arms_g$yi),
    cbind(arms, effect = -arms_g$yi, var = arms_g$vi), cbind(arms, icc = 0.1, cluster_size = 3),
    cbind(arms[c("n1", "n2")], d = arms_d, direction = c(1, -1, 1, 1)),
    cbind(arms_g, direction = c(1, -1, NA, 1))
  )
  for (data in tables) {
    error <- expect_error(meta_em(data), class = "metaem_two_readings")
    calls <- parse(text = strsplit(conditionMessage(error), "\n")[[1]][-1])
    estimates <- suppressMessages(suppressWarnings(vapply(calls, function(x) coef(eval(x)), 0)))
    expect_length(estimates, 2)
    expect_gt(abs(diff(estimates)), 1e-3)
  }
})

test_that("a direction is applied once", {
  direction <- c(1, -1, -1, 1)
  expected <- meta_em(smd(d = direction * arms_d, n1 = n1, n2 = n2) ~ 1, arms)
  expect_same_fit(meta_em(cbind(arms, direction)), expected)
  expect_same_fit(meta_em(cbind(arms, direction, arms_g)), expected)
  applied <- cbind(arms, direction, yi = direction * arms_g$yi, vi = arms_g$vi)
  expect_same_fit(meta_em(applied), expected)
  applied$yi[[3]] <- NA
  expect_same_fit(meta_em(applied), expected)
  worded <- cbind(arms, direction = c("up", "down"), design = "RCT")
  expect_same_fit(meta_em(worded, checked = "direction"), meta_em(arms))
})

test_that("one SD of zero is used with a warning, and two are refused", {
  flat <- data.frame(study = "C", m1 = 0, sd1 = 0, n1 = 20, m2 = 0.5, sd2 = 1, n2 = 20)
  g <- expect_signal(effect_size(flat), "zero_sd", "`sd1` is 0 for study \"C\"")
  expect_near(g$estimate, -0.693, 5e-4)
  expect_refusal(effect_size(transform(flat, sd2 = 0)), "bad_value", "`sd1` and `sd2`", "\"C\"")
})

test_that("an effect with its variance outlives raw columns that cannot be used", {
  table <- cbind(arms, g = arms_g$yi, vi = arms_g$vi)
  table[1, c("n1", "n2")] <- 0
  table[2, c("sd1", "sd2")] <- 0
  table[3, c("n1", "n2")] <- 2:1
  expect_identical(expect_silent(routes(table)), c("no_raw", "reproduced")[c(1, 2, 1, 2)])
})

test_that("the columns named when a file is read win, through any later handling", {
  skip_if_not_installed("dplyr")
  lines <- c(
    "study,eff,eff_se,mean_arm1,sd_arm1,n_arm1,mean_arm2,sd_arm2,n_arm2,g,SE",
    "A,0.49,0.26,10,4,30,12,4,30,2,0.1", "B,0.79,0.23,8,5,40,12,5,40,2,0.1",
    "C,0.33,0.20,14,6,50,16,6,50,2,0.1", "D,0.60,0.30,,,,,,,2,0.1"
  )
  studies <- read_typed(lines, columns = c(yi = "eff", sei = "eff_se"))
  expect_near(studies |> common(), c(0.531, 0.120), 0.01)
  handled <- studies[4:1, ] |>
    dplyr::mutate(site = 1) |>
    merge(data.frame(study = LETTERS))
  expect_near(common(handled), common(studies))
  means <- c(m1 = "mean_arm1", sd1 = "sd_arm1", m2 = "mean_arm2", sd2 = "sd_arm2")
  expect_near(common(dplyr::slice(read_typed(lines, columns = means), 1:3))[[1]], -0.527, 1e-3)
})

test_that("a column of directions is never passed over in silence", {
  expect_refusal(meta_em(cbind(arms, direction = c(1, -1, 1, 0))), "bad_value", "`direction`")
  signs <- c("+", "-", "+", "+")
  expect_signal(meta_em(cbind(arms, direction = signs)), "doubt", "`direction`")
  plain <- data.frame(d = arms_d, n1 = 20, n2 = 20, Direction = c(1, -1, 1, 1))
  expect_signal(meta_em(plain), "doubt", "`Direction`")
})

test_that("a direction that may only record the sign is not applied a second time", {
  tests <- data.frame(t = c(2.1, -1.8, NA), f = c(NA, NA, 4), n1 = 25, n2 = 25)
  tests$direction <- c(1, -1, -1)
  expect_refusal(meta_em(tests), "two_readings", "direction = ifelse(is.na(t), direction, 1)")
  expect_refusal(meta_em(tests[1:2, -2]), "two_readings", "if it only records the sign")
  words <- transform(tests[-2], reported = c(NA, NA, "sig_negative"), t = c(2.1, 1.8, NA))
  expect_refusal(meta_em(transform(words, direction = c(1, 1, -1))), "two_readings", "the sign")
  tests$direction <- c(-1, -1, -1)
  expect_same_fit(
    meta_em(tests, test = "z"),
    meta_em(smd(t = c(-2.1, 1.8, -2), n1 = 25, n2 = 25) ~ 1, test = "z")
  )
})

test_that("a given variance that ignores the stated clusters warns, and cites no icc", {
  trials <- data.frame(
    design = "cluster", d = c(0.3, 0.5, 0.2), n1 = 200, n2 = 200, icc = 0.2, cluster_size = 25,
    se = 0.101
  )
  fit <- expect_signal(meta_em(trials, model = "common"), "ignored_clustering", "1, 2 and 3")
  expect_false(any(grepl("icc = ", write_up(fit), fixed = TRUE)))
  expect_silent(meta_em(transform(trials, se = 0.2), model = "common"))
})
