with_options <- function(options, code) {
  old <- options(options)
  on.exit(options(old))
  code
}

test_that("too many coefficients are refused, with the likely slip", {
  studies <- data.frame(yi = sin(1:6000), vi = 1, id = paste0("s", 1:3000), x = paste(1:3000))
  expect_refusal(meta_em(studies, ~id), "too_large", "3,000 coefficients", "1,000", "(1 | id)")
  expect_refusal(meta_classic(studies, ~x), "too_large", "look like numbers")
  studies[c("a", "b")] <- list(factor(1:40), factor(rep(1:50, each = 120)))
  expect_refusal(meta_em(studies, ~ a * b), "too_large", "2,000 coefficients", "`a:b` alone")
  expect_refusal(subgroups(meta_em(studies), id), "too_large", "3,000 groups")
})

test_that("too many incomplete moderators are refused", {
  studies <- data.frame(yi = sin(1:400), vi = 1, matrix(cos((1:64000)^2), 400))
  studies[1, -1:-2] <- NA
  expect_refusal(meta_em(es(yi, vi) ~ ., studies), "too_large", "160 columns", "a dot")
})

test_that("too many replicates are refused", {
  fit <- meta_em(open_attitude)
  expect_refusal(meta_boot(fit, B = 2e9), "too_large", "`B`", "10,000,000", "zeros")
  expect_refusal(homogeneity(fit, B = 1e12), "too_large", "`B`")
  expect_refusal(simulate(meta_em(es(sin(1:5000), 1)), 1e6), "too_large", "`nsim`", "50,000")
  expect_refusal(compare_estimators(data.frame(k = 5), runs = 2e9), "too_large", "`runs`")
})

test_that("a limit is an option", {
  with_options(list(metaem.max_coefficients = 2), {
    expect_length(coef(meta_em(open_attitude, ~n1)), 2)
    expect_refusal(meta_em(open_attitude, ~ n1 + n2), "too_large", "metaem.max_coefficients")
  })
  with_options(list(metaem.max_coefficients = "many"), {
    expect_refusal(meta_em(open_attitude, ~n1), "bad_argument", "metaem.max_coefficients")
  })
})

test_that("a slow fit reports its progress, and is not changed by it", {
  studies <- random_studies(1, 600)
  quiet <- with_options(list(metaem.progress = Inf), expect_silent(meta_em(studies, ~x1)))
  with_options(list(metaem.progress = 0), {
    fit <- expect_signal(meta_em(studies, ~x1), "progress", "Still fitting", type = "message")
  })
  expect_identical(fit_numbers(fit), fit_numbers(quiet))
})

test_that("a random term with too many columns is refused", {
  rows <- data.frame(
    yi = sin(1:600), vi = 1, id = paste0("r", 1:600), paper = rep(1:30, each = 20),
    dose = paste(1:40), a = factor(1:5), b = factor(rep(1:6, each = 5))
  )
  fit <- function(terms) meta_em(rows, terms)
  expect_refusal(fit(~ (0 + id | paper)), "too_large", "180,300", "`id` has 600", "(1 | paper)")
  expect_refusal(fit(~ (id | paper)), "too_large", "180,300", "metaem.max_random_parameters")
  expect_refusal(fit(~ (0 + id || paper)), "too_large", "600 variances,")
  expect_refusal(fit(~ (dose | paper)), "too_large", "820", "(1 | paper/dose)", "as.numeric")
  expect_refusal(fit(~ (a * b | paper)), "too_large", "465", "30 columns")
  expect_refusal(fit(~ (0 + a:b | paper)), "too_large", "465", "30 columns")
})

test_that("a knitted document gets no reports of progress", {
  with_options(list(metaem.progress = 0, knitr.in.progress = TRUE), {
    expect_silent(meta_em(random_studies(1, 600), ~x1))
    expect_silent(announce_large_model(1e6, 900))
  })
  skip_on_cran()
  slow_job <- function() {
    progress <- progress_reporter(3, "Waiting")
    Sys.sleep(1.1)
    progress(1)
  }
  expect_silent(with_options(list(knitr.in.progress = TRUE), slow_job()))
})
