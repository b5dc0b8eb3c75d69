# Yuan and Bushman (2002). Values that the paper does not print are recomputed beside their use.

three_fits <- function(studies) {
  list(
    meta_classic(studies, model = "common"), meta_classic(studies, method = "hedges_ml"),
    meta_em(studies, model = "common")
  )
}

em_iterations <- function(studies) {
  meta_em(studies, model = "common", control = meta_control("em"))$iterations
}

with_twelfth <- function(d, n) {
  rbind(cbind(metaem::open_attitude, d = NA), list(study = 12, n1 = n, n2 = n, g = NA, d = d))
}

test_that("the data sets have their documented shape", {
  sets <- open_sets()
  expect_identical(unname(vapply(sets, nrow, 0L)), c(11L, 7L, 18L, 10L))
  effect <- c(attitude = "g", independence = "d", self_concept = "g", creativity = "d")
  for (name in names(sets)) {
    expect_named(sets[[name]], c("study", "n1", "n2", effect[[name]]))
    expect_identical(unname(vapply(sets[[name]], typeof, "")), c(rep("integer", 3), "double"))
  }
})

test_that("Example 1 is reproduced", {
  estimates <- vapply(three_fits(data.frame(d = 1, n1 = 5, n2 = 5)), coef, 0)
  expect_near(estimates, c(0.903, 1.118, 1.028), 5e-4)
  expect_near(estimates[2:3], c(sqrt(5 / 4), 1.02755), 1e-5)
  expect_near(recomputed_table_6(data.frame(d = 1, n1 = 5, n2 = 5))[["estimate"]], 1.02755, 1e-5)
})

test_that("Table 6 is reproduced", {
  published <- rbind(
    c(0.286, 0.056, 0.290, 0.055, 0.288, 0.056), c(-0.097, 0.099, -0.100, 0.098, -0.098, 0.099),
    c(0.011, 0.042, 0.010, 0.042, 0.011, 0.042), c(0.054, 0.080, 0.061, 0.078, 0.058, 0.080)
  )
  precise <- rbind(
    c(0.28616, 0.05554, 0.29000, 0.05533, 0.28832, 0.05554),
    c(-0.09661, 0.09856, -0.09951, 0.09765, -0.09825, 0.09857),
    c(0.01059, 0.04242, 0.01044, 0.04231, 0.01052, 0.04243),
    c(0.05358, 0.07964, 0.06101, 0.07822, 0.05765, 0.07962)
  )
  found <- t(vapply(open_sets(), function(studies) {
    c(vapply(three_fits(studies), fit_numbers, numeric(3))[1:2, ])
  }, numeric(6)))
  expect_near(found, published, 5e-4)
  expect_near(found, precise, 1e-5)
  expect_near(t(vapply(open_sets(), recomputed_table_6, numeric(6))), precise, 1e-5)
  expect_near(vapply(open_sets(), em_iterations, 0), c(5, 5, 4, 6), 1)
})

test_that("Table 7 is reproduced", {
  table <- utils::read.table(header = TRUE, text = "
     d  n  wls hedges exact iterations
     1  2 .287   .293  .290  5
     2  2 .288   .294  .292  5
     3  2 .289   .295  .292  5
     4  2 .290   .295  .292  5
     5  2 .290   .295  .292  5
    -1  2 .284   .286  .285  5
    -2  2 .282   .284  .284  5
    -3  2 .282   .284  .283  5
    -4  2 .281   .284  .283  5
    -5  2 .281   .284  .283  5
     3  5 .296   .302  .299  5
     3 10 .306   .313  .310  5
     3 20 .325   .335  .332  6
     3 40 .363   .378  .376  6
     3 80 .435   .460  .457  7
    -3  5 .274   .275  .275  5
    -3 10 .262   .261  .261  5
    -3 20 .239   .233  .233  6
    -3 40 .193   .180  .179  6
    -3 80 .106   .078  .077  7
  ")
  sets <- Map(with_twelfth, table$d, table$n)
  found <- t(vapply(sets, function(studies) vapply(three_fits(studies), coef, 0), numeric(3))) |>
    allow_wild()
  independent <- t(vapply(sets, function(studies) {
    studies <- data.frame(studies[c("n1", "n2")], d = c(oracle_d(open_attitude), studies$d[[12]]))
    effects <- oracle_g(studies)
    exact <- oracle_given_tau2(oracle_exact(studies), matrix(1, 12), 0)
    c(weighted.mean(effects$yi, 1 / effects$vi), oracle_hedges_ml(studies), exact$beta)
  }, numeric(3)))
  expect_near(found, independent)
  # The independent values .29255, .23354 and .33253 are printed as .292, .233 and .332.
  gaps <- abs(found - as.matrix(table[c("wls", "hedges", "exact")]))
  printed_lower <- cbind(c(5, 18, 13), c(3, 2, 3))
  expect_lt(max(gaps[printed_lower]), 5.6e-4)
  expect_lt(max(replace(gaps, printed_lower, 0)), 5e-4)
  expect_near(found[c(15, 20), 3], c(0.45720, 0.07732), 1e-5)
  expect_near(allow_wild(vapply(sets, em_iterations, 0)), table$iterations, 1)
})

test_that("one EM iteration is the paper's step from the WLS estimate", {
  studies <- open_creativity
  effects <- oracle_g(studies)
  start <- weighted.mean(effects$yi, 1 / effects$vi)
  # The step, sum(m a r) / sum(m^2), is the score over the complete-data information.
  score <- oracle_slope(function(h) sum(oracle_exact(studies)(start + h, 0)))
  control <- meta_control("em", max_iter = 1)
  fit <- expect_signal(meta_em(studies, model = "common", control = control), "not_converged")
  expect_near(coef(fit), start + score / sum(studies$n1 / 2), 1e-9)
})

test_that("Q and LR have their independently computed values", {
  tests <- lapply(open_sets(), function(studies) homogeneity(meta_em(studies)))
  statistic <- function(name) vapply(tests, function(x) x$statistic[x$test == name], 0)
  q <- c(23.159, 15.537, 23.661, 46.076)
  lr <- c(23.589, 47.443)
  expect_near(list(statistic("Q"), statistic("LR")[c(1, 4)]), c(q, lr), 1e-3)
  expect_near(lapply(open_sets(), recomputed_q), q, 1e-3)
  expect_near(lapply(open_sets()[c(1, 4)], recomputed_lr), lr, 1e-3)
})

test_that("random-effects fits have their independently computed values", {
  expected <- list(
    attitude = c(0.30295, 0.03976, -1.86809, 0.30320, 0.08853, 0.04804),
    creativity = c(0.25022, 0.20472, -7.71574, 0.25450, 0.17996, 0.23224)
  )
  for (name in names(expected)) {
    studies <- open_sets()[[name]]
    slow <- \(model) recomputed_mean(oracle_exact(studies), nrow(studies), model)
    expect_near(c(slow("ml")[-2L], slow("reml")[-4L]), expected[[name]], 1e-5)
    for (algorithm in c("auto", "em")) {
      reml <- meta_em(studies, test = "z", control = meta_control(algorithm))
      ml <- update(reml, reml = FALSE)
      expect_near(c(coef(ml), ml$tau2, logLik(ml), fit_numbers(reml)), expected[[name]], 1e-5)
    }
  }
})
