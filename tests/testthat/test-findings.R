review <- meta_review(review_sheet())

# A fit whose pooled ratio and limits are exactly those given.
ratio_fit <- function(ratio, lower, label) {
  meta_em(ratio(ratio, lower, ratio^2 / lower, label = label) ~ 1, model = "common", test = "z")
}

test_that("absolute effects are those of the Cochrane Handbook's examples", {
  # Section 15.4.4: 24 fewer and an NNT of 42; 62 fewer and an NNT of 17.
  risk <- findings(ratio_fit(0.92, 0.88, "Risk ratio"), baseline = 0.3)
  expect_near(risk[c("baseline", "difference", "difference_lower")], c(300, -24, -36), 1e-8)
  expect_says(risk, "24 fewer per 1,000 (36 fewer to 11 fewer)", "42 for one fewer (28 to 88)")
  odds <- findings(ratio_fit(0.73, 0.6, "Odds ratio"), baseline = 0.3, better = "lower")
  expect_near(odds$nnt, 1 / (0.3 - 0.73 * 0.3 / (1 - 0.3 + 0.73 * 0.3)), 1e-8)
  expect_says(odds, "62 fewer per 1,000", "NNTB 17")
  hazard <- findings(ratio_fit(0.42, 0.25, "Hazard ratio"), baseline = 0.1, per = 100)
  expect_near(hazard$treated, 100 - 100 * exp(log(0.9) * 0.42), 1e-8)
})

test_that("an interval that spans no effect passes through infinity", {
  table <- findings(ratio_fit(0.8, 0.5, "Risk ratio"), baseline = 0.2, better = "lower")
  expect_says(table, "(100 fewer to 56 more)", "NNTB 25 (NNTB 10 to infinity to NNTH 18)")
  table <- findings(ratio_fit(0.8, 0.5, "Risk ratio"), baseline = 0.2, better = "higher")
  expect_says(table, "NNTH 25 (NNTH 10 to infinity to NNTB 18)")
})

test_that("the typical baseline and the totals count trials with no events", {
  trials <- data.frame(events1 = c(10, 12, 0), n1 = 100, events2 = c(20, 25, 0))
  trials$n2 <- c(90, 110, 50)
  table <- findings(suppressMessages(meta_em(trials)))
  expect_near(table[c("studies", "participants", "events", "baseline")], c(3, 550, 67, 180), 1e-8)
  expect_says(table, "no events", "Not assessed")
  trials$study <- c("A", "A", "B")
  table <- findings(suppressWarnings(suppressMessages(meta_em(trials))))
  expect_identical(table$participants, NA_real_)
})

test_that("an impossible baseline names its outcome", {
  expect_refusal(findings(review, baseline = c(Stroke = 12)), "bad_argument", "\"Stroke\"")
  expect_refusal(findings(review, baseline = c(Death = -0.1)), "bad_argument", "\"Death\"")
  expect_refusal(findings(review, baseline = c(Pain = 0.1)), "bad_argument", "\"Pain\"")
  expect_refusal(findings(review, baseline = c(0.1, 0.2)), "bad_argument", "4 outcomes")
  harm <- with_labels(ratio_fit(2, 1.5, "Risk ratio"), outcome = "Bleeding")
  expect_refusal(findings(harm, baseline = 0.6), "bad_argument", "\"Bleeding\"")
  expect_identical(findings(harm, baseline = 0.45)$treated_upper, 1000)
  expect_says(findings(harm, baseline = 0.45), "stops at")
})

test_that("certainty is carried with its footnotes, and an SMD is restated", {
  table <- findings(
    review, certainty = c(Pain = "Low"), footnotes = list(Pain = c("Unblinded.", "Imprecise.")),
    sd = 20, units = "mm"
  )
  expect_identical(table$certainty, c(NA, "low", NA, NA))
  expect_near(table$difference[[2]], 20 * coef(review$Pain), 1e-10)
  expect_identical(table$difference[[3]], NA_real_)
  expect_says(table, "Low [3, 4]", "[4] Imprecise.", "mm lower", "No baseline risk")
  expect_refusal(findings(review, certainty = "good"), "bad_argument", "very low")
  expect_says(table[c("outcome", "nnt")], "outcome nnt")
})
