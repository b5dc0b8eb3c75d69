test_that("messy files give the fit of the clean one", {
  fit <- function(path) meta_em(read_studies(path, quiet = TRUE), model = "common")
  clean <- fit(sample_sheet())
  # The exact estimate of Yuan and Bushman (2002, Table 6), recomputed in test-yuan-bushman.R.
  expect_equal(unname(coef(clean)), 0.05765, tolerance = 1e-4)
  sheets <- messy_sheets()
  for (name in names(sheets)) {
    messy <- fit(sheets[[name]])
    expect_identical(list(coef(messy), vcov(messy)), list(coef(clean), vcov(clean)), info = name)
  }
})

test_that("studies typed as n.s. enter the fit", {
  studies <- read_studies(sample_sheet("creativity-sheet.csv"), quiet = TRUE)
  fit <- meta_em(studies, model = "common")
  expect_equal(nobs(fit), 10)
  # Recomputed in test-reported.R.
  expect_equal(unname(c(coef(fit), sqrt(vcov(fit)))), c(0.07207, 0.09733), tolerance = 1e-4)
})

test_that("counts and known variances reach meta_em(), and look-alike moderators do not", {
  estimate <- function(...) unname(coef(meta_em(read_typed(c(...)), model = "common")))
  expect_equal(estimate("TE,seTE,T", "1,1,5", "6,2,7"), (1 + 6 / 4) / (1 + 1 / 4))
  expect_equal(estimate("ai,bi,ci,di", "10,10,5,15", "20,20,10,30"), log(3))
})
