test_that("conjugate gradients and the formed Hessian give the same fit", {
  implicit <- replace(meta_control(), "no_shortcuts", TRUE)
  for (seed in 1:4) {
    studies <- gapped_studies(seed, 30)
    studies$reported <- ifelse(seq_len(30) <= 2 * seed, "ns", NA)
    studies$d[!is.na(studies$reported)] <- NA
    fit <- meta_em(studies, ~ x1 + x2, auxiliary = ~x3, reml = seed > 2)
    other <- update(fit, control = implicit)
    expect_same_fit(other, fit, 1e-6)
    expect_near(list(other$df, logLik(other)), list(fit$df, logLik(fit)), 1e-4)
    expect_near(confint(other, "x2", method = "profile"), confint(fit, "x2", method = "profile"))
  }
})

test_that("a wide fit has the likelihood that plain EM climbs to", {
  studies <- wide_studies(1, 150, 20)
  fit <- meta_em(es(yi, vi) ~ ., studies, reml = FALSE)
  expect_same_fit(update(fit, control = meta_control("em")), fit, 1e-6)
  moments <- metaem:::moderator_moments(fit)
  columns <- paste0("X", 1:20)
  theta <- c(coef(fit), moments$mean[columns], chol(moments$covariance[columns, columns])[
    upper.tri(diag(20), diag = TRUE)
  ])
  joint <- oracle_joint_of(studies, NULL, columns)
  expect_near(logLik(fit), joint$loglik(theta, fit$tau2), 1e-7)
  set.seed(1)
  direction <- rnorm(length(theta))
  expect_near(oracle_slope(\(h) joint$loglik(theta + h * direction, fit$tau2), 1e-5), 0, 1e-4)
})

test_that("collinear columns are named in a wide fit too", {
  studies <- transform(wide_studies(2, 80, 6), X7 = X1 - X2)
  expect_refusal(meta_em(es(yi, vi) ~ ., studies), "collapsed", "`X1`, `X2` and `X7`")
})
