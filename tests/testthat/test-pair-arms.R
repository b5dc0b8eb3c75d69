count_arms <- data.frame(
  study = rep(c("Alder", "Birch", "Cedar"), each = 2), arm = c("placebo", "active"),
  n = c(40, 41, 60, 58, 25, 27), events = c(4, 11, 9, 15, 2, 8)
)
three_arms <- rbind(count_arms, data.frame(study = "Birch", arm = "high", n = 61, events = 19))

test_that("arms are paired whatever their order, names or case", {
  pairs <- pair_arms(count_arms, study, arm, "placebo")
  expect_named(pairs, c("study", "treatment", "control", "events1", "n1", "events2", "n2"))
  expect_equal(unname(coef(suppressMessages(meta_em(pairs)))), 0.981, tolerance = 1e-3)
  other <- stats::setNames(count_arms[c(2, 1, 3, 4, 6, 5), ], c("Trial", "Drug", "N", "R"))
  other$Drug[[2L]] <- "Placebo "
  expect_equal(pair_arms(other, "Trial", Drug, "placebo")[-3L], pairs[-3L])
  names(other)[3:4] <- c("randomised", "relapsed")
  expect_error(pair_arms(other, Trial, Drug, "placebo"), class = "metaem_no_response")
  named <- c(events = "relapsed", n = "randomised")
  expect_equal(pair_arms(other, Trial, Drug, "placebo", columns = named)[-3L], pairs[-3L])
})

test_that("a shared control is counted once, for counts, rates and means", {
  gls <- function(y, own, control) {
    v <- diag(own + control)
    v[2L, 3L] <- v[3L, 2L] <- control[[2L]]
    c(sum(solve(v, y)), 1) / sum(solve(v))
  }
  fitted <- function(...) {
    fit <- suppressMessages(meta_em(..., model = "common", test = "z"))
    unname(c(coef(fit), vcov(fit)))
  }
  p <- pair_arms(three_arms, study, arm, "placebo")
  expect_equal(fitted(p), with(p, gls(
    qlogis(events1 / n1) - qlogis(events2 / n2), 1 / events1 + 1 / (n1 - events1),
    1 / events2 + 1 / (n2 - events2)
  )), tolerance = 1e-6)
  expect_message(meta_em(p, test = "z"), "sparse.*combine")
  expect_warning(suppressMessages(meta_classic(p)), "combine", class = "metaem_repeated_labels")
  expect_warning(suppressMessages(meta_em(p, errors = NULL)), class = "metaem_repeated_labels")
  expect_error(meta_em(p, likelihood = "exact"), "combine", class = "metaem_unsupported")
  one_each <- suppressMessages(meta_em(p, subset = treatment == "active"))
  expect_equal(unname(coef(one_each)), 0.981, tolerance = 1e-3)

  p <- pair_arms(three_arms, study, arm, "placebo", columns = c(time = "n"))
  expect_equal(
    fitted(p), with(p, gls(log(events1 / time1 * time2 / events2), 1 / events1, 1 / events2)),
    tolerance = 1e-6
  )
  p <- pair_arms(cbind(three_arms[1:3], mean = 7:1, sd = 2:8), study, arm, "placebo")
  expect_equal(
    fitted(continuous(m1, sd1, n1, m2, sd2, n2) ~ 1, p),
    with(p, gls(m1 - m2, sd1^2 / n1, sd2^2 / n2)), tolerance = 1e-6
  )
})

test_that("combined arms have the statistics of all their participants", {
  scores <- list(sham = c(1, 4, 2), none = c(3, 3, 9, 1), low = c(5, 8, 2, 6), high = c(9, 14))
  arms <- data.frame(
    study = 1, arm = names(scores), n = lengths(scores), mean = sapply(scores, mean),
    sd = sapply(scores, sd), year = c(2001, NA, NA, NA), dose = c(0, 0, 5, 10)
  )
  p <- pair_arms(arms, study, arm, c("sham", "none"), multi_arm = "combine")
  all_of <- function(x) c(mean(unlist(x)), sd(unlist(x)), length(unlist(x)))
  expect_equal(unname(unlist(p[4:9])), c(all_of(scores[3:4]), all_of(scores[1:2])))
  expect_equal(c(p$year, p$dose[p$dose > 0 & !is.na(p$dose)]), 2001)
  p <- pair_arms(arms, study, arm, "sham", treatment = c("low", "high"))
  expect_equal(c(p$dose, p$dose_control, p$year), c(5, 10, 0, 0, 2001, 2001))
  p <- pair_arms(three_arms, study, arm, "placebo", multi_arm = "combine")
  expect_equal(c(p$events1[[2L]], p$n1[[2L]], p$n2[[2L]]), c(34, 119, 60))
})

test_that("nothing is paired or dropped silently", {
  pair <- function(data, ...) pair_arms(data, study, arm, "placebo", ...)
  expect_error(pair_arms(count_arms, study, arm, "sham"), "active", class = "metaem_bad_argument")
  expect_error(pair_arms(count_arms, trial, arm, "placebo"), class = "metaem_bad_argument")
  expect_warning(pair(count_arms[-1L, ]), "Alder", class = "metaem_left_out")
  expect_error(pair(within(count_arms, study[2L] <- NA)), "row 2", class = "metaem_bad_value")
  expect_error(pair(within(count_arms, events[3L] <- 99)), "Birch", class = "metaem_bad_value")
  expect_error(pair(cbind(count_arms, total = 99)), class = "metaem_ambiguous_column")
  expect_error(pair(cbind(count_arms, mean = 1, sd = 1)), class = "metaem_no_response")
  twice <- rbind(cbind(three_arms, week = 4), cbind(three_arms, week = 8))
  expect_error(pair(twice), "by = ", class = "metaem_bad_value")
  weeks <- pair(twice, by = "week")
  expect_warning(suppressMessages(meta_em(weeks)), class = "metaem_repeated_labels")
})

test_that("a coder's own column called shared_control changes nothing", {
  coded <- transform(open_attitude, shared_control = rep_len(0:1, nrow(open_attitude)))
  found <- suppressWarnings(meta_em(coded), classes = "metaem_doubt")
  expect_identical(coef(found), coef(meta_em(open_attitude)))
})
