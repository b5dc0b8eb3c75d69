test_that("a seed gives the same replicates on one thread and on two", {
  fits <- list(
    meta_em(open_self_concept), meta_em(gapped_studies(1), ~ x1 + x2),
    meta_classic(open_attitude, tau2 = "PM")
  )
  for (fit in fits) {
    for (type in c("pattern", "case", "parametric")) {
      draw <- function(seed, threads) {
        set.seed(seed)
        meta_boot(fit, 150, type, threads)$replicates
      }
      one <- draw(1, 1)
      expect_identical(draw(1, 2), one)
      expect_false(identical(draw(2, 1), one))
      expect_identical(dimnames(one), list(NULL, c(names(coef(fit)), "tau2")))
    }
  }
})

test_that("case replicates are fits of resampled studies, in the right proportions", {
  studies <- open_creativity[c(1, 3, 5), ]
  samples <- unique(t(apply(expand.grid(1:3, 1:3, 1:3), 1, sort)))
  chances <- c(1, 3, 6)[apply(samples, 1, function(rows) length(unique(rows)))] / 27
  fitters <- c(
    function(data) meta_em(data), function(data) meta_classic(data, tau2 = "DL"),
    function(data) meta_classic(data, tau2 = "HE", variance = "unbiased"),
    lapply(c("hedges_ml", "size", "stabilized", "small_sample"), function(method) {
      function(data) meta_classic(data, method = method)
    })
  )
  set.seed(1)
  for (fitter in fitters) {
    possible <- apply(samples, 1, function(rows) coef(fitter(studies[rows, -1])))
    distances <- abs(outer(meta_boot(fitter(studies), 3000, "case")$replicates[, 1], possible, `-`))
    expect_lt(max(apply(distances, 1, min)), 1e-7)
    expect_gt(chisq.test(tabulate(apply(distances, 1, which.min), 10), p = chances)$p.value, 1e-3)
  }
})

test_that("pattern replicates keep the number of studies in each pattern", {
  # The studies with a gap lie far above the others, so the intercept follows their share.
  set.seed(2)
  studies <- data.frame(
    yi = rnorm(400, rep(c(0, 20), c(300, 100)), 0.1), vi = 1, x = c(scale(1:300), rep(NA, 100))
  )
  fit <- meta_classic(studies, ~x, missing = "available")
  spread <- function(type) sd(meta_boot(fit, 400, type)$replicates[, 1])
  expect_near(spread("case"), 20 * sqrt(0.25 * 0.75 / 400), 0.05)
  expect_lt(spread("pattern"), 0.05)
})

test_that("without gaps, \"pattern\" is \"case\"", {
  draws <- lapply(c("pattern", "case"), function(type) {
    set.seed(3)
    meta_boot(meta_em(open_attitude), 50, type)$replicates
  })
  expect_identical(draws[[1]], draws[[2]])
})

test_that("parametric replicates of a normal regression have its known distribution", {
  studies <- random_studies(4)
  fit <- meta_em(cbind(oracle_g(studies), studies["x1"]), ~x1, model = "common")
  set.seed(4)
  replicates <- meta_boot(fit, 5000, "parametric")$replicates
  expect_identical(colnames(replicates), c("(Intercept)", "x1"))
  for (j in 1:2) {
    test <- ks.test(replicates[, j], "pnorm", coef(fit)[[j]], standard_errors(fit)[[j]])
    expect_gt(test$p.value, 1e-3)
  }
})

test_that("bootstrap standard errors with gaps are near those from the information", {
  skip_on_cran()
  fit <- meta_em(gapped_studies(5, 200), ~ x1 + x2 + x3, likelihood = "normal", test = "t")
  set.seed(5)
  for (type in c("pattern", "case", "parametric")) {
    expect_near(standard_errors(meta_boot(fit, 300, type)) / standard_errors(fit), rep(1, 4), 0.25)
  }
})

test_that("the methods use the replicates", {
  set.seed(6)
  fit <- meta_em(random_studies(6), ~x1)
  boot <- meta_boot(fit, 200)
  draws <- boot$replicates
  parameters <- colnames(draws)
  expect_identical(coef(boot), coef(fit))
  expect_equal(vcov(boot), cov(draws[, 1:2]))
  expect_near(confint(boot, parameters, 0.9), t(apply(draws, 2, quantile, c(0.05, 0.95))), 1e-12)
  expect_near(
    confint(boot, parameters, method = "normal"),
    c(coef(fit), fit$tau2) + outer(apply(draws, 2, sd), qnorm(c(0.025, 0.975))), 1e-12
  )
  expect_near(summary(boot)$coefficients[c("lower", "upper")], confint(boot), 0)
  expect_near(predict(boot, data.frame(x1 = 2))$se, sd(draws[, 1] + 2 * draws[, 2]), 1e-12)
})

test_that("failed replicates are counted, shown and left out", {
  studies <- random_studies(7, 20)
  studies$rare <- seq_len(20) <= 2
  set.seed(7)
  boot <- expect_signal(meta_boot(meta_em(studies, ~rare), 1000), "replicates_failed", "singular")
  failed <- boot$boot$status != "ok"
  expect_identical(is.na(rowSums(boot$replicates)), failed)
  expect_identical(boot$boot$failed, sum(failed))
  expect_gt(binom.test(sum(failed), 1000, 0.9^20)$p.value, 1e-3)
  expect_match(printed_text(boot), paste(sum(failed), "of 1000 replicates failed"))
  expect_equal(vcov(boot), cov(boot$replicates[!failed, 1:2]))
})

test_that("resampling that cannot vary is reported", {
  studies <- random_studies(8, 20)
  studies$x1[c(1, 3)] <- studies$x2[2:3] <- NA
  expect_signal(meta_boot(meta_em(studies, ~ x1 + x2), 10), "single_patterns", "3 of 20")
  single <- meta_em(open_attitude[1, ], model = "common")
  expect_refusal(meta_boot(single), "cannot_resample", "parametric")
  identical_effects <- meta_em(data.frame(yi = 0.1, vi = 1:3 / 10))
  expect_refusal(meta_boot(identical_effects, 50), "cannot_resample", "parametric")
})

test_that("bad arguments are refused", {
  fit <- meta_em(open_attitude)
  expect_refusal(meta_boot(open_attitude), "bad_argument", "`fit`")
  expect_refusal(meta_boot(fit, 1), "bad_argument", "`B`")
  expect_refusal(meta_boot(fit, 10.5), "bad_argument", "`B`")
  expect_refusal(meta_boot(fit, type = "wild"), "bad_argument", "`type`")
  expect_refusal(meta_boot(fit, threads = 0), "bad_argument", "`threads`")
})
