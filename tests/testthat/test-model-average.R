candidate_studies <- function(seed = 1, k = 40) {
  set.seed(seed)
  studies <- data.frame(
    vi = runif(k, 0.02, 0.1), a = rnorm(k, 50, 10), b = rnorm(k), type = rep_len(letters[1:3], k)
  )
  cbind(studies, yi = 0.01 * studies$a + rnorm(k, 0, sqrt(studies$vi + 0.05)))
}

test_that("the models and their average equal those of a loop over rma()", {
  skip_on_cran()
  skip_if_not_installed("metafor")
  for (seed in 1:3) {
    studies <- candidate_studies(seed)
    found <- model_average(meta_em(es(yi, vi) ~ a + type + b, studies, test = "z"))
    peers <- lapply(found$models$model, \(m) tight_rma(studies, reformulate(m), method = "ML"))
    aicc <- sapply(peers, AIC, correct = TRUE)
    expect_equal(found$models$AICc, aicc, tolerance = 1e-7)
    weight <- proportions(exp(-aicc / 2))
    table <- as.data.frame(found)
    spread <- function(part) {
      sapply(peers, \(x) or_else(part(x)[c(1, match(table$term[-1], colnames(x$X)))], 0))
    }
    estimates <- spread(\(peer) c(peer$beta))
    mean <- drop(estimates %*% weight)
    expect_equal(table$estimate, mean, tolerance = 1e-6)
    variance <- (spread(\(peer) peer$se^2) + (estimates - mean)^2) %*% weight
    expect_equal(table$se, sqrt(c(variance)), tolerance = 1e-6)
    expect_equal(table$importance, drop((estimates != 0) %*% weight), tolerance = 1e-6)
  }
})

test_that("every model keeps the studies with missing moderators", {
  skip_on_cran()
  studies <- transform(candidate_studies(), a = replace(a, 1:8, NA), b = replace(b, 6:12, NA))
  studies$pair <- rep(1:20, each = 2)
  fit <- meta_em(es(yi, vi) ~ a + type + b, studies[-6], reml = FALSE)
  chosen <- cbind(TRUE, term_subsets(fit$moderators$terms, NULL))[, fit$moderators$assign + 1]
  parts <- c("loglik", "coefficients", "variances")
  expect_equal(
    fit_subsets(fit, chosen, 2)[parts], subsets_by_design(fit, chosen, 1)[parts],
    tolerance = 1e-5, ignore_attr = TRUE
  )
  fits <- list(
    fit, update(fit, data = transform(studies[-6], type = replace(type, 20:25, NA))),
    update(fit, ~ . + (1 | pair), data = studies)
  )
  for (fit in fits) {
    models <- model_average(fit)$models
    loglik <- models$logLik[match(c("a + type + b", "a + type"), models$model)]
    expect_equal(loglik[[1]], c(logLik(fit)), tolerance = 1e-7)
    expect_equal(loglik[[2]], anova(update(fit, ~ . - b), fit)$logLik[[1]], tolerance = 1e-7)
  }
})

test_that("exact likelihoods and selection are kept, on any number of threads", {
  skip_on_cran()
  fit <- meta_em(open_self_concept, ~ log(n1) + log(n2), reml = FALSE)
  for (fit in list(fit, update(fit, selection = select_step()))) {
    found <- model_average(fit, threads = 1)
    expect_identical(model_average(fit, threads = 2), found)
    row <- found$models[found$models$model == "log(n2)", ]
    expected <- logLik(update(fit, ~ log(n2)))
    expect_equal(c(row$logLik, row$parameters), c(expected, attr(expected, "df")))
  }
  expect_output(print(found), "4 models of 18 effects")
  expect_match(format(write_up(fit, found))[["methods"]], "4 subsets")
})

test_that("interactions and powers come with their margins", {
  fit <- meta_em(es(yi, vi) ~ a * b, candidate_studies())
  expect_setequal(model_average(fit)$models$model, c("1", "a", "b", "a + b", "a + b + a:b"))
  expect_setequal(model_average(fit, keep = "a")$models$model, c("a", "a + b", "a + b + a:b"))
  curved <- model_average(update(fit, ~ I(b^2) + b))
  expect_setequal(curved$models$model, c("1", "b", "I(b^2) + b"))
  expect_identical(nrow(term_subsets(terms(~ a * b * c), NULL)), 19L) # Dedekind's number, less one
  expect_identical(nrow(model_average(update(fit, ~a))$models), 2L)
})

test_that("what cannot be averaged is refused, or named", {
  studies <- candidate_studies()
  fit <- meta_em(es(yi, vi) ~ a + b + type, studies)
  expect_refusal(model_average(update(fit, ~1)), "unsupported", "candidates")
  expect_refusal(model_average(update(fit, ~ . + 0)), "unsupported", "intercept")
  expect_refusal(model_average(fit, keep = "z"), "bad_argument", "`keep`", "\"type\"")
  expect_refusal(term_subsets(terms(reformulate(letters)), NULL), "too_large", "32,768")
  expect_match(model_average(update(fit, data = studies[1:7, ]))$notes, "1 model too large")
})
