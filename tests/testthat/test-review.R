sheet <- review_sheet()

test_that("each outcome is pooled alone, on its own measure, in the sheet's order", {
  skip_if_not_installed("metafor")
  review <- meta_review(sheet, outcome, test = "z")
  expect_named(review, c("Stroke", "Pain", "Death", "Nausea"))
  measures <- c("Risk ratio", "Standardized mean difference", "Hazard ratio", "Odds ratio")
  expect_identical(findings(review)$measure, measures)
  for (case in list(c("Stroke", "RR"), c("Nausea", "OR"))) {
    rows <- sheet[sheet$outcome == case[[1]], ]
    peer <- metafor::rma(
      measure = case[[2]], ai = events1, n1i = n1, ci = events2, n2i = n2, data = rows
    )
    expect_near(coef(review[[case[[1]]]]), peer$beta, 1e-5)
  }
  expect_near(coef(review$Death), mean(log(c(0.7, 0.8, 0.65, 0.9, 0.75))), 1e-8)
  expect_identical(update(review$Pain, model = "common")$model, "common")
  expect_s3_class(review[2:3], "metaem_review")
  expect_refusal(review["Gout"], "bad_argument", "no such outcome")
})

test_that("a measure is for the outcome that it names, or for all that can give it", {
  plain <- sheet[names(sheet) != "effect_measure"]
  review <- meta_review(plain, "outcome", measure = c("RR", "MD", Nausea = "RD"))
  expect_identical(
    findings(review)$measure, c("Risk ratio", "Mean difference", "Ratio", "Risk difference")
  )
  expect_refusal(meta_review(sheet, measure = c(Gout = "RR")), "bad_argument", "Gout")
  expect_warning(meta_review(sheet, measure = c(Death = "OR")), "given as HR")
  mantel <- meta_review(plain[!is.na(plain$events1), ], using = meta_classic, method = "mh")
  expect_says(mantel, "Mantel-Haenszel")
})

test_that("an outcome that cannot be fitted is reported, and keeps its place", {
  sheet$events1[[1]] <- 500
  expect_warning(review <- meta_review(sheet), "Stroke.*Trial 1", class = "metaem_unfitted")
  table <- findings(review, baseline = 0.1)
  expect_identical(is.na(table$estimate), c(TRUE, FALSE, FALSE, FALSE))
  expect_says(table, "Not estimated")
  expect_says(format(write_up(review)), "Stroke. Not estimated")
  expect_refusal(meta_review(sheet, model = "mixed"), "no_outcomes", "`model`")
  expect_refusal(meta_review(sheet, result), "bad_argument", "`outcome`")
  sheet$outcome[[2]] <- ""
  expect_refusal(meta_review(sheet), "bad_value", "Trial 1")
})

test_that("several columns name an outcome together, and near twins are pointed out", {
  sheet$month <- ifelse(sheet$study < "Trial 3", "early", "late")
  review <- meta_review(sheet, c(outcome, month))
  expect_identical(findings(review[c("Pain, early", "Pain, late")])$studies, 2:3)
  sheet$outcome[[1]] <- "stroke"
  expect_warning(meta_review(sheet), class = "metaem_twin_outcomes")
})

test_that("a whole RevMan export gives each analysis on RevMan's measure", {
  rows <- sheet[sheet$outcome %in% c("Stroke", "Nausea"), ]
  is_stroke <- rows$outcome == "Stroke"
  others <- with(rows, ifelse(is_stroke, n2 / n1, (n2 - events2) / (n1 - events1)))
  shown <- rows$events1 / rows$events2 * others
  path <- tempfile(fileext = ".csv")
  export <- data.frame(
    `Analysis group` = 1, `Analysis number` = 2 - is_stroke, `Analysis name` = rows$outcome,
    Study = rows$study, `Experimental cases` = rows$events1, `Experimental N` = rows$n1,
    `Control cases` = rows$events2, `Control N` = rows$n2, Mean = round(shown, 6),
    check.names = FALSE
  )
  write.csv(export, path, row.names = FALSE)
  table <- findings(meta_review(path))
  expect_identical(table$outcome, c("1.1 Stroke", "1.2 Nausea"))
  expect_near(table$estimate, findings(meta_review(rows))$estimate, 1e-10)
})

test_that("subgroups that RevMan does not total are not pooled with each other", {
  rows <- sheet[sheet$outcome %in% c("Stroke", "Nausea"), ]
  path <- tempfile(fileext = ".csv")
  export <- data.frame(
    `Analysis group` = 1, `Analysis number` = 1, `Analysis name` = "Harms", Subgroup = rows$outcome,
    Applicability = "SUBGROUP_ONLY", Study = rows$study, `Experimental cases` = rows$events1,
    `Experimental N` = rows$n1, `Control cases` = rows$events2, `Control N` = rows$n2,
    Mean = with(rows, round(events1 / n1 / (events2 / n2), 6)), check.names = FALSE
  )
  write.csv(export, path, row.names = FALSE)
  table <- findings(meta_review(path))
  expect_identical(table$outcome, c("1.1.1 Harms: Stroke", "1.1.2 Harms: Nausea"))
  expect_identical(table$studies, c(5L, 5L))
})
