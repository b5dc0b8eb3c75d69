tables <- data.frame(
  study = LETTERS[1:5], events1 = c(12, 14, 20, 9, 31), n1 = c(50, 41, 66, 30, 90),
  events2 = c(26, 17, 27, 15, 30), n2 = c(52, 40, 64, 31, 95)
)
log_odds <- with(tables, data.frame(
  yi = log(events1 * (n2 - events2) / (events2 * (n1 - events1))),
  vi = 1 / events1 + 1 / (n1 - events1) + 1 / events2 + 1 / (n2 - events2)
))
log_risks <- with(tables, data.frame(
  yi = log(events1 * n2 / (events2 * n1)), vi = 1 / events1 - 1 / n1 + 1 / events2 - 1 / n2
))

left_side <- function(...) deparse1(suppressMessages(meta_em(...))$formula[[2]])

test_that("each measure is found from its columns, under our names or metafor's", {
  means <- data.frame(m1 = c(5, 7, 6), sd1 = 2, n1 = 20, m2 = 4, sd2 = 3, n2 = 25)
  events <- c(12, 30, 21)
  cases <- list(
    "pearson(r = r, n = n)" = data.frame(r = c(0.1, 0.4, 0.3), n = 50),
    "pearson(r = ri, n = ni)" = data.frame(ri = c(0.1, 0.4, 0.3), ni = 50),
    "proportion(events = events, n = n)" = data.frame(events, n = 60),
    "proportion(events = xi, n = xi + mi)" = data.frame(xi = events, mi = 60),
    "incidence(events1 = xi, time1 = ti)" = data.frame(xi = events, ti = 60),
    "incidence(events1 = x1i, time1 = t1i, events2 = x2i, time2 = t2i)" =
      data.frame(x1i = events, t1i = 60, x2i = 25, t2i = 70),
    "ratio(estimate = ratio, lower = lower, upper = upper, label = \"Hazard ratio\")" = data.frame(
      ratio = c(0.5, 1), lower = c(0.25, 0.5), upper = c(1, 2), effect_measure = "HR"
    ),
    "es(yi = yi, lower = lower, upper = upper)" = data.frame(yi = 1:2, lower = 0, upper = c(2, 4)),
    "continuous(m1 = m1, sd1 = sd1, n1 = n1, m2 = m2, sd2 = sd2, n2 = n2)" =
      cbind(means, effect_measure = "MD"),
    "smd(m1 = m1, sd1 = sd1, m2 = m2, sd2 = sd2, n1 = n1, n2 = n2)" =
      cbind(means, r = 0.5, n = 45, p = 0.2),
    "smd(f = f, n1 = n1, n2 = n2, direction = direction)" =
      data.frame(f = 2:4, direction = c(1, -1, 1), n1 = 20, n2 = 20)
  )
  for (call in names(cases)) expect_identical(left_side(cases[[call]]), call)
  expect_same_fit(meta_em(cbind(tables, effect_measure = "RR")), meta_em(log_risks))
  expect_refusal(meta_em(cbind(tables, effect_measure = "MD")), "no_response", "\"MD\"")
  turned <- cbind(tables, direction = c(1, -1, 1, 1, 1))
  expect_signal(meta_em(turned), "doubt", "study \"B\"")
  mixed <- cbind(tables, effect_measure = c("OR", "RR", "OR", "OR", "OR"))
  expect_refusal(meta_em(mixed), "mixed_measures", "\"OR\" and \"RR\"")
  expect_refusal(meta_em(data.frame(events, n = 60, time = 9)), "two_readings", "incidence(")
})

test_that("rows with counts only are given the measure of the other rows", {
  table <- cbind(tables, round(log_risks, 6))
  table$yi[[2]] <- table$vi[[4]] <- NA
  fit <- expect_silent(meta_em(table))
  expect_same_fit(fit, meta_em(log_risks), 1e-5)
  expect_match(printed_text(fit), "Risk ratio", fixed = TRUE)
  expect_refusal(meta_em(transform(table, yi = -yi)), "two_readings", "studies \"B\" and \"D\"")
  table$yi[[4]] <- 0.3
  expect_refusal(meta_em(table), "two_readings", "no variance", "study \"D\"")
})

test_that("odds ratios go back to their counts row by row, when that is asked for", {
  exact <- function(table) meta_em(table, likelihood = "exact", model = "common")
  table <- cbind(tables, log_odds)
  expect_identical(meta_em(table)$likelihood, "normal")
  expect_same_fit(expect_silent(exact(table)), exact(tables))
  expect_same_fit(meta_classic(table, method = "mh"), meta_classic(tables, method = "mh"))

  table$yi[[1]] <- -table$yi[[1]]
  table$vi[[2]] <- 2 * table$vi[[2]]
  table$yi[[3]] <- NA
  expect_refusal(exact(table), "two_readings", "study \"C\"")
  table$yi[[3]] <- log_odds$yi[[3]]
  table$events1[[4]] <- NA
  fit <- expect_signal(exact(table), "not_exact", "studies \"B\" and \"D\"")
  conditional <- function(mu, i) {
    with(tables[i, ], {
      chances <- dhyper(0:n1, n1, n2, events1 + events2) * exp(mu * 0:n1)
      log(chances[[events1 + 1]] / sum(chances))
    })
  }
  loglik <- function(mu) {
    conditional(-mu, 1) + conditional(mu, 3) + conditional(mu, 5) +
      sum(dnorm(table$yi, mu, sqrt(table$vi), log = TRUE)[c(2, 4)])
  }
  expect_near(coef(fit), optimize(loglik, c(-1, 1), maximum = TRUE, tol = 1e-9)$maximum)
  expect_match(printed_text(fit), "Exact: +1 whose effect the raw columns reproduce with the opp")
  expect_refusal(meta_classic(table, method = "mh"), "unsupported", "binary(")
  limits <- effect_size(fit, ci = "exact")
  expect_near(limits$upper[[2]], table$yi[[2]] + qnorm(0.975) * sqrt(table$vi[[2]]))
  expect_near(limits[5, ], effect_size(tables, ci = "exact")[5, ])
  set.seed(1)
  boot <- meta_boot(fit, B = 400, type = "parametric")
  expect_near(standard_errors(boot) / standard_errors(fit), 1, 0.15)
})

test_that("asking for the exact likelihood and not getting it warns, and the default does not", {
  for (table in list(log_odds, cbind(tables, log_risks), cbind(tables, effect_measure = "RD"))) {
    fit <- expect_signal(meta_em(table, likelihood = "exact"), "not_exact", "any study")
    expect_same_fit(fit, expect_silent(meta_em(table)))
  }
  some <- data.frame(study = c("A", "B", "C"), g = 0.5, se = c(0.2, 0.4, 0.5), n1 = 50, n2 = 50)
  fit <- expect_signal(meta_em(some, likelihood = "exact"), "not_exact", "studies \"B\" and \"C\"")
  expect_match(printed_text(fit), "Exact: +1 whose effect.*\nNormal: +2 as given, since the var")
  expect_silent(meta_em(some, likelihood = "exact", subset = 1, model = "common"))
  expect_refusal(meta_classic(some, method = "size"), "bad_value", "studies \"B\" and \"C\"")
})

test_that("first_of() works alone, and refuses what cannot be joined", {
  given <- es(c(NA, 0.2), 0.1)
  joined <- first_of(given, binary(c(10, 5), 20, c(8, 5), 24, "RR"))
  expect_near(joined[c("yi", "vi")], c(log(1.5), 0.2, 1 / 10 - 1 / 20 + 1 / 8 - 1 / 24, 0.1))
  expect_refusal(first_of(given, es(1:3, 1)), "bad_argument", "a row per study")
  expect_refusal(first_of(given, 1:2), "bad_argument", "es()")
  expect_refusal(
    first_of(ratio(c(NA, 1), 0.5, 2), binary(c(10, 5), 20, 8, 24, "RD")), "mixed_measures"
  )
  counts <- function(measure, events = c(10, 5)) binary(events, 20, 8, 24, measure)
  expect_refusal(first_of(counts("RR", c(NA, 5)), counts("OR")), "mixed_measures", "log odds ratio")
  expect_near(first_of(ratio(c(NA, 1), 0.5, 2), counts("RR"))$yi, c(log(1.5), 0))
})
