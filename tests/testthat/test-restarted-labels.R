rows <- local({
  set.seed(3)
  rows <- data.frame(study = rep(1:6, c(4, 2, 3, 1, 4, 2)), yi = rnorm(16), vi = 0.1)
  transform(rows, id = ave(study, study, FUN = seq_along))
})
fit_rows <- function(...) meta_em(..., data = rows, test = "z")

test_that("numbers that start afresh in each study warn, unless they are nested or a factor", {
  crossed <- es(yi, vi) ~ (1 | study) + (1 | id)
  expect_signal(fit_rows(crossed), "restarted_labels", "(1 | study / id)")
  expect_signal(fit_rows(es(yi, vi) ~ (1 | id)), "restarted_labels", "`id` is numbered afresh")
  expect_silent(fit_rows(es(yi, vi) ~ (1 | study / id)))
  expect_silent(fit_rows(es(yi, vi) ~ (1 | study) + (1 | factor(id))))
})

test_that("a sample that spans the studies warns, and one that two papers report does not", {
  rows$sample <- ifelse(rows$id > 2, "B", "A")
  rows$cohort <- pmax(rows$study, 2)
  fit <- function(errors) meta_em(es(yi, vi) ~ (1 | study), rows, test = "z", errors = errors)
  restarted <- with(rows, shared_sample(sample, 0.5))
  expect_signal(fit(restarted), "restarted_labels", "paste(study, sample)")
  expect_silent(fit(with(rows, shared_sample(paste(study, sample), 0.5))))
  expect_silent(fit(with(rows, shared_sample(cohort, 0.5))))
})

test_that("numbers must start afresh in three studies, since two could do so by chance", {
  fit <- function(studies) {
    some <- rows[rows$study <= studies, ]
    meta_em(es(yi, vi) ~ (1 | id), some, test = "z")
  }
  expect_silent(fit(2))
  expect_signal(fit(3), "restarted_labels", "`id` is numbered afresh")
})

test_that("a sample must span nine tenths of the studies to warn", {
  set.seed(4)
  many <- data.frame(study = rep(1:100, 2), yi = rnorm(200), vi = 0.1)
  fit <- function(spanned) {
    errors <- shared_sample(ifelse(many$study <= spanned, 0, many$study), 0.5)
    meta_em(es(yi, vi) ~ (1 | study), many, test = "z", errors = errors)
  }
  expect_silent(fit(89))
  expect_signal(fit(90), "restarted_labels", "spans 90 levels")
})

test_that("labels that are numbered within a term do not make the term a restarted one", {
  set.seed(1)
  rows <- data.frame(paper = rep(1:12, each = 3), study = 1:3, yi = rnorm(36, 0, 0.3), vi = 0.05)
  expect_silent(meta_em(es(yi, vi) ~ (1 | paper), rows))
})
