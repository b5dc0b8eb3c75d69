trials <- data.frame(
  study = LETTERS[1:8], events1 = c(4, 0, 12, 9, 15, 7, 20, 0), n1 = 100,
  events2 = c(9, 5, 20, 11, 30, 9, 28, 0), n2 = 110, lat = c(10, 20, 30, 35, 40, 50, 55, 60),
  alloc = c("random", "other")
)
labelled <- with_labels(
  trials, outcome = "Stroke", arms = c("aspirin", "placebo"),
  variables = c(lat = "latitude", alloc = "allocation")
)
quiet_fit <- function(...) suppressMessages(suppressWarnings(meta_em(...)))

test_that("the text has the outcome, the arms, the people and the absolute effect", {
  fit <- quiet_fit(labelled)
  odds <- 112 / (880 - 112) * exp(coef(fit))
  fewer <- round(1000 * (112 / 880 - odds / (1 + odds)))
  expect_says(
    format(write_up(fit, subgroups(fit, alloc))),
    "of stroke included 8 studies with 1,680 participants, comparing aspirin with placebo",
    "67 events among 800 participants with aspirin", "112 among 880",
    paste("risk of 127 per 1,000, that is", fewer, "fewer"), "By allocation",
    "study \"H\" did not contribute", "we added 0.5"
  )
  table <- findings(fit, baseline = 0.02, certainty = "low")
  expect_says(write_up(fit, table), "assumed baseline risk of 20 per 1,000", "evidence was low")
})

test_that("names are given once, survive a refit, and leave no R in the text", {
  fit <- with_labels(quiet_fit(trials, ~lat), variables = c(lat = "latitude"))
  fit <- suppressMessages(update(fit, ~ splines::ns(lat, 2) + alloc))
  text <- format(write_up(fit))[c("methods", "results")]
  expect_says(text, "latitude (natural spline), term 2", "alloc \"random\" against \"other\"")
  expect_no_match(text, "::|`|[a-z][(][a-z]|likelihood =|Use ")
  attr(trials$lat, "label") <- "degrees north"
  expect_says(write_up(quiet_fit(trials, ~ log(lat))), "log degrees north")
  expect_refusal(with_labels(trials, variables = c(age = "Age")), "bad_argument", "`age`")
  expect_refusal(with_labels(trials, arms = "aspirin"), "bad_argument", "`arms`")
})

test_that("an analysis can be written up alone", {
  fit <- quiet_fit(labelled)
  for (analysis in list(subgroups(fit, alloc), leave_one_out(fit), cumulative(fit))) {
    expect_says(write_up(fit, analysis), write_up(analysis)[["results"]])
  }
  fisher <- pchisq(-2 * sum(log(c(0.01, 0.2))), 4, lower.tail = FALSE)
  expect_says(write_up(combine_p(c(0.01, 0.2))), sprintf("p = %.3f", fisher))
})

test_that("proportions and rates are shown per so many, and returned as they are", {
  share <- meta_em(proportion(events1, n1) ~ 1, trials, model = "common")
  expect_near(predict(share, transform = TRUE)$estimate, 67 / 800, 1e-6)
  for (shown in list(share, write_up(share), findings(share))) {
    expect_match(printed_line(shown), "8[.](4|37|38)%")
  }
  expect_says(write_up(with_labels(share, per = 10000)), "proportion per 10,000 was 83")
  expect_says(subgroups(share, alloc), "4.00%")
  trials$person_years <- 250
  rate <- meta_em(incidence(events1, person_years) ~ 1, trials, model = "common")
  expect_says(rate, "Rate per 1,000 person-years: 33.5")
  expect_says(meta_em(incidence(events1, n1) ~ 1, trials), "units of person-time")
  ends <- show_effects(qlogis(c(0.9998, 2e-5)), fit_scale(share), 2)
  expect_identical(ends, c("99.98%", "0.0020%"))
})
