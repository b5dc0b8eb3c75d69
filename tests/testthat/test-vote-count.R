significant_share <- function(effect, n, n2 = n) {
  df <- n + n2 - 2
  pt(qt(0.975, df), df, effect / sqrt(1 / n + 1 / n2), lower.tail = FALSE)
}

test_that("counts among significant results give Hedges' Table IV, recomputed", {
  positive <- c(279, 300, 476, 611, 511, 831, 1313, 1442)
  total <- c(332, 322, 491, 633, 530, 834, 1315, 1444)
  n <- c(5, 10, 15, 20, 5, 10, 15, 5)
  table_iv <- c(0.253, 0.263, 0.279, 0.230, 0.499, 0.563, 0.520, 0.989)
  found <- mapply(\(...) coef(vote_count(..., among = "significant")), positive, total, n)
  expect_near(found, table_iv, 5e-4)
  recomputed <- mapply(function(odds, n) {
    gap <- function(effect) significant_share(effect, n) / significant_share(-effect, n) - odds
    uniroot(gap, c(0, 1), tol = 1e-9)$root
  }, positive / (total - positive), n)
  expect_near(recomputed, table_iv, 5e-4)
})

test_that("the estimate and each interval carry those of the share over to the effect", {
  fit <- vote_count(7, 19, n = 25, n2 = 16, level = 0.9)
  share <- function(effect) significant_share(effect, 25, 16)
  expect_near(share(coef(fit)), 7 / 19)
  expect_near(share(confint(fit)), binom.test(7, 19, conf.level = 0.9)$conf.int)
  wilson <- prop.test(7, 19, correct = FALSE)$conf.int
  expect_near(share(confint(fit, level = 0.95, method = "chisq")), wilson)
  se <- sqrt(7 * 12 / 19^3)
  expect_near(share(confint(fit, method = "normal")), 7 / 19 + qnorm(c(0.05, 0.95)) * se)
  profile <- share(confint(fit, method = "profile"))
  drops <- dbinom(7, 19, 7 / 19, TRUE) - dbinom(7, 19, profile, TRUE)
  expect_near(2 * drops, rep(qchisq(0.9, 1), 2))
  expect_near(standard_errors(fit), se / oracle_slope(\(h) share(coef(fit) + h)))
  expect_identical(nobs(fit), 19)
})

test_that("signs from unequal studies are a probit regression, as in meta_em()", {
  fit <- with(open_attitude, vote_count(g > 0, n = n1, n2 = n2, alpha = 1))
  probit <- glm(
    g > 0 ~ 0 + sqrt(n1 * n2 / (n1 + n2)), binomial("probit"), open_attitude,
    control = list(epsilon = 1e-13)
  )
  expect_near(list(coef(fit), vcov(fit)), list(coef(probit), vcov(probit)))
  expect_near(confint(fit, method = "normal"), confint.default(probit))
  signs <- with(open_attitude, data.frame(n1, n2, reported = ifelse(g > 0, "positive", "negative")))
  expect_near(confint(fit), confint(meta_em(signs, model = "common"), method = "profile"))
})

test_that("counts for several sizes maximise their joint likelihood", {
  n <- c(8, 20, 75)
  loglik <- \(effect) sum(dbinom(c(1, 4, 5), c(9, 12, 6), significant_share(effect, n), TRUE))
  top <- optimize(loglik, c(0, 1), maximum = TRUE, tol = 1e-9)
  expect_near(coef(vote_count(c(1, 4, 5), c(9, 12, 6), n)), top$maximum)
})

test_that("a single count with many sizes uses their square-root mean", {
  fit <- vote_count(2, 3, n = c(4, 16, 36), alpha = 1)
  expect_near(coef(fit), qnorm(2 / 3) / sqrt(16 / 2))
  expect_match(printed_text(fit), "Group sizes: 16 and 16")
})

test_that("votes from studies of one size are a single count", {
  expect_identical(vote_count(c(TRUE, FALSE, TRUE), n = 20), vote_count(2, 3, n = 20))
})

test_that("votes that all agree give an infinite estimate and one limit", {
  fit <- expect_signal(vote_count(6, 6, n = 20), "unbounded", "infinity")
  expect_identical(unname(coef(fit)), Inf)
  expect_near(significant_share(fit$lower, 20), 0.025^(1 / 6))
  profile <- confint(fit, method = "profile")
  expect_near(-12 * log(significant_share(profile[[1L]], 20)), qchisq(0.95, 1))
  expect_identical(c(fit$upper, profile[[2L]], confint(fit, method = "chisq")[[2L]]), rep(Inf, 3))
  expect_refusal(confint(fit, method = "normal"), "unsupported", "agree")
  none <- expect_signal(vote_count(c(FALSE, FALSE), n = c(10, 30), alpha = 1), "unbounded")
  expect_identical(c(none$estimate, none$lower), c(-Inf, -Inf))
  expect_near(-2 * sum(pnorm(-sqrt(c(5, 15)) * none$upper, log.p = TRUE)), qchisq(0.95, 1))
})

test_that("the Bayes estimate is the posterior mean, for either sign", {
  moment <- function(power) integrate(\(p) p^power, 0.6, 1)$value
  all <- vote_count(8, 8, n = 18, alpha = 1, prior = 0.6)
  expect_near(pnorm(3 * coef(all)), moment(9) / moment(8))
  expect_near(coef(vote_count(0, 8, n = 18, alpha = 1, prior = 0.6)), -coef(all))
  hedges <- vote_count(1706, 1706, n = 20, among = "significant", prior = 0.9)
  expect_near(coef(hedges), 0.52, 0.02) # he interpolated in a table
  expect_signal(vote_count(5, 8, n = 18, prior = 0.6), "prior_unused", type = "message")
})

test_that("bad input names the argument and the fix", {
  expect_refusal(vote_count(5, 3, 10), "bad_value", "`positive`", "`total`")
  expect_refusal(vote_count(c(1, 0.5), 1, 10), "bad_value", "study 2", "whole")
  expect_refusal(vote_count(c(1, NA), 1, 10), "bad_value", "study 2", "missing")
  expect_refusal(vote_count(1, 3, 1), "bad_value", "`n`")
  expect_refusal(vote_count(1, 3, c(10, 20)), "length", "`total`")
  expect_refusal(vote_count(c(TRUE, FALSE), 2, 10), "bad_argument", "`total`")
  expect_refusal(vote_count(0, 0, 10), "no_studies")
  expect_refusal(vote_count(1, 3), "bad_argument", "`n`")
  expect_refusal(vote_count(1, 3, 10, alpha = 0), "bad_argument", "`alpha`")
  expect_refusal(vote_count(0:1, 1, c(10, 20), ci = "exact"), "unsupported", "single count")
  expect_signal(vote_count(1, 3, 10, alpha = 0.5), "two_sided", "alpha = 1", "message")
})

test_that("the conventional count needs more than the cutoff, and has the binomial's power", {
  found <- \(...) vote_count(..., n = 20, cutoff = 1 / 3)$conventional$found
  expect_identical(c(found(10, 30), found(11, 30), found(c(5, 6), 15)), c(FALSE, TRUE, TRUE))
  expect_false(vote_count(29, 100, n = 20, cutoff = 0.29)$conventional$found)
  expect_match(printed_text(vote_count(9, 30, 20, cutoff = 1 / 3)), "30% is not over 33.3%")
  expect_null(vote_count(9, 30, 20)$conventional)
  p <- significant_share(0.3, 25, 16)
  expected <- c(sum(dbinom(2:3, 3, p)), sum(dbinom(7:20, 20, p)), sum(dbinom(34:99, 99, p)))
  expect_near(vote_power(0.3, c(3, 20, 99), 25, 16), expected, 1e-9)
  expect_refusal(vote_count(9, 30, 20, cutoff = 3), "bad_argument", "`cutoff`")
  expect_refusal(vote_count(9, 30, 20, among = "significant", cutoff = 0.3), "unsupported", "all")
  expect_refusal(vote_power(0.3, 2.5, 20), "bad_value", "`k`")
})

test_that("mean sizes that cannot stand for the studies warn", {
  n <- c(10, 100, 10, 100)
  expect_signal(vote_count(2, 4, n = n, n2 = rev(n)), "unequal_sizes")
  expect_silent(vote_count(2, 4, n = c(10, 100, 12, 90)))
})
