test_that("the writing-to-learn fit has the values that OpenMx confirms", {
  skip_if_not_installed("metadat")
  studies <- metadat::dat.bangertdrowns2004
  for (algorithm in c("auto", "em")) {
    fit <- meta_em(
      es(yi, vi) ~ length + minutes + grade, studies,
      reml = FALSE, control = meta_control(algorithm)
    )
    expect_near(c(coef(fit), fit$tau2), c(0.534326, -0.003230, -0.024519, 0.007910, 0.004535), 1e-5)
  }
  expect_identical(nobs(fit), 48L)
  expect_identical(summary(fit)$missing$complete, 24L)

  # OpenMx's standard errors leave tau2 free. One Hessian gives both.
  scale <- c(1, 1, 10, 10)
  studies[c("length", "minutes")] <- studies[c("length", "minutes")] / 10
  joint <- oracle_joint_of(studies, "grade", c("length", "minutes"))
  top <- oracle_joint_fit(joint)
  information <- -oracle_hessian(
    function(at) joint$loglik(at[-1], at[[1]] / 10), c(10 * top$tau2, top$theta)
  )
  in_order <- function(covariance) (sqrt(diag(covariance))[1:4] / scale)[c(1, 3, 4, 2)]
  expect_near(in_order(solve(information)[-1, -1]), c(0.1633, 0.00767, 0.00530, 0.0308), 5e-5)
  expect_near(sqrt(diag(vcov(fit, "held"))), in_order(solve(information[-1, -1])), 1e-5)
  expect_near(sqrt(diag(vcov(fit, tau2 = "free"))), in_order(solve(information)[-1, -1]), 1e-5)
})

test_that("fits on random patterns equal a direct maximisation, for both likelihoods", {
  cases <- expand.grid(
    model = c("random", "common"), likelihood = c("exact", "normal"), stringsAsFactors = FALSE
  )
  for (i in seq_len(nrow(cases))) {
    studies <- gapped_studies(i, 30)
    joint <- oracle_joint_of(studies, "x1", c("x2", "x3"), cases$likelihood[[i]])
    top <- oracle_joint_fit(joint, if (cases$model[[i]] == "common") 0)
    fit <- meta_em(
      studies, ~ x1 + x2 + x3,
      model = cases$model[[i]], likelihood = cases$likelihood[[i]], reml = FALSE, test = "t"
    )
    expect_joint_maximum(fit, top)
    expect_equal(attr(logLik(fit), "df"), length(top$theta) + (cases$model[[i]] == "random"))
    expect_near(vcov(fit), solve(oracle_joint_information(joint, top))[1:4, 1:4], 1e-6)
    expect_near(fitted(fit), joint$condition(top$theta)$mu, 1e-4)
    expect_same_fit(update(fit, control = meta_control("em")), fit, 1e-6)
  }
})

test_that("reml maximises the profile less half the log determinant of the information", {
  for (likelihood in c("exact", "normal")) {
    studies <- gapped_studies(5, 24)
    joint <- oracle_joint_of(studies, NULL, "x2", likelihood)
    fit <- meta_em(studies, ~x2, likelihood = likelihood)
    objective <- function(tau2) {
      top <- oracle_joint_fit(joint, tau2)
      top$loglik - log(det(oracle_joint_information(joint, top)[1:2, 1:2])) / 2
    }
    values <- vapply(fit$tau2 + c(-1, 0, 1) * 1e-3, objective, 0)
    distance <- 1e-3 * (values[[3]] - values[[1]]) / (2 * diff(values, differences = 2))
    expect_near(distance, 0, 1e-5)
    expect_near(coef(fit), oracle_joint_fit(joint, fit$tau2)$beta, 1e-5)
    expect_same_fit(update(fit, control = meta_control("em")), fit, 1e-6)
  }
})

test_that("auxiliary variables join the model with slopes of zero", {
  studies <- gapped_studies(6)
  fit <- meta_em(studies, ~x2, auxiliary = ~ x1 + x3, likelihood = "normal", reml = FALSE)
  joint <- oracle_joint_of(studies, "x1", c("x2", "x3"), held = c("x1", "x3"))
  top <- oracle_joint_fit(joint)
  expect_joint_maximum(fit, top)
  expect_near(vcov(fit, "held"), solve(oracle_joint_information(joint, top))[1:2, 1:2])
  expect_near(predict(fit)$estimate, joint$condition(top$theta)$mu, 1e-4)
  expect_equal(predict(fit, studies), predict(fit))
  expect_same_fit(update(fit, auxiliary = ~ x1 + x2 + x3), fit)
  expect_same_fit(meta_em(studies, ~x1, auxiliary = ~x2), meta_em(studies, ~x1))
  expect_same_fit(update(fit, auxiliary = ~ . - group), fit)
  expect_refusal(update(fit, auxiliary = ~ x1 + d), "bad_argument", "`d`")
  expect_refusal(meta_em(studies, ~x2, auxiliary = "x1"), "bad_argument", "`auxiliary`")
})

test_that("no complete case is needed, and a study may lack every moderator", {
  studies <- random_studies(7, 45)
  moderators <- c("x1", "x2", "x3")
  for (j in 1:3) studies[seq(j, 45, by = 3), moderators[[j]]] <- NA
  studies[1, moderators] <- NA
  fit <- meta_em(studies, ~ x1 + x2 + x3, likelihood = "normal", reml = FALSE)
  top <- oracle_joint_fit(oracle_joint_of(studies, NULL, moderators))
  expect_joint_maximum(fit, top)
  expect_identical(summary(fit)$missing$complete, 0L)
  expect_identical(nobs(fit), 45L)
  expect_true(meta_em(studies, ~ x1 + x2 + x3)$converged)
  expect_refusal(update(fit, missing = "complete"), "no_studies", "`x1`")
})

test_that("derived terms, and factors on request, are fitted as normal columns, and named", {
  studies <- with_gaps(gapped_studies(8), "group")
  studies[c("b", "c")] <- lapply(c("b", "c"), function(level) as.numeric(studies$group == level))
  fit <- meta_em(studies, ~group, control = meta_control(factors = "normal"))
  expect_same_fit(fit, update(fit, ~ b + c))
  means <- update(fit, ~ 0 + group)
  expect_near(c(coef(means), means$tau2), c(coef(fit)[[1]] + c(0, coef(fit)[-1]), fit$tau2))
  expect_near(predict(means), predict(fit))
  product <- meta_em(studies, ~ x1 * x2)
  expect_same_fit(product, meta_em(transform(studies, both = x1 * x2), ~ x1 + x2 + both))
  expect_identical(summary(product)$missing$approximated, "x1:x2")
  expect_match(printed_text(summary(fit)), "Treated as normal columns.*group")
})

test_that("a model without an intercept leaves the moderator's mean free", {
  studies <- gapped_studies(9)
  joint <- oracle_joint(oracle_normal(studies), matrix(1, 40), cbind(studies$x2), c(FALSE, TRUE))
  fit <- meta_em(studies, ~ 0 + x2, likelihood = "normal", reml = FALSE)
  expect_joint_maximum(fit, oracle_joint_fit(joint))
})

test_that("328 studies with 13 mostly binary moderators are fitted", {
  skip_on_cran()
  studies <- random_studies(10, 328, tau2 = 0.05, sizes = 10:100)
  flags <- paste0("flag", 1:10)
  for (j in 1:10) studies[[flags[[j]]]] <- rbinom(328, 1, plogis(studies$x1 / 2 + (j - 5) / 4))
  model <- reformulate(c("x1", "x2", "x3", flags))
  whole <- meta_em(studies, model)
  studies <- with_gaps(studies, c("x2", "x3", flags[1:9]), 0.2)
  fit <- meta_em(studies, model)
  expect_true(fit$converged)
  expect_identical(nobs(fit), 328L)
  expect_lt(max(abs(coef(fit) - coef(whole)) / standard_errors(fit)), 2)
  complete <- suppressMessages(update(fit, missing = "complete"))
  expect_true(all(standard_errors(fit) < standard_errors(complete)))
  ml <- update(fit, reml = FALSE)
  expect_same_fit(update(ml, control = meta_control("em")), ml, 1e-6)
})

test_that("no start finds a higher maximum than the fit's", {
  skip_on_cran()
  for (seed in 1:4) {
    studies <- with_gaps(random_studies(seed, 14, 0.05, c(3:6, 200)), c("x1", "x2"), 0.3)
    joint <- oracle_joint_of(studies, NULL, c("x1", "x2"))
    found <- replicate(4, {
      start <- replace(joint$start, 1:3, rnorm(3, sd = 0.7))
      oracle_joint_fit(joint, start = start, tau = runif(1))$loglik
    })
    fit <- meta_em(studies, ~ x1 + x2, likelihood = "normal", reml = FALSE)
    expect_near(logLik(fit), max(found))
  }
})

test_that("the higher maximum is found when the sign of a slope is in doubt", {
  skip_on_cran()
  several <- 0
  for (seed in 1:12) {
    # The moderator is seen only where the effects are smallest, so either sign fits the rest.
    set.seed(seed)
    studies <- data.frame(x = rnorm(16), vi = exp(runif(16, -5, -1)))
    studies$yi <- rnorm(16, studies$x, sqrt(studies$vi))
    studies$x[rank(abs(studies$yi)) > 5] <- NA
    joint <- oracle_joint_of(studies, NULL, "x")
    common <- seed %% 2 == 1
    found <- vapply(c(-2, 2), function(slope) {
      oracle_joint_fit(joint, if (common) 0, replace(joint$start, 2, slope), tau = 0.1)$loglik
    }, 0)
    several <- several + (abs(diff(found)) > 0.01)
    fit <- meta_em(studies, ~x, model = if (common) "common" else "random", reml = FALSE)
    expect_near(logLik(fit), max(found))
  }
  expect_gte(several, 4)
})

test_that("the default does not crawl when tau2 is near zero", {
  skip_if_not_installed("metadat")
  fit <- meta_em(metadat::dat.bangertdrowns2004, ~ length + minutes + grade, reml = FALSE)
  expect_lt(fit$iterations, update(fit, control = meta_control("em"))$iterations / 5)
})

test_that("the mean effect and its standard error follow from the joint model", {
  studies <- gapped_studies(11)
  joint <- oracle_joint_of(studies, "x1", "x2")
  top <- oracle_joint_fit(joint)
  means <- function(theta) {
    theta[[1]] + theta[[2]] * studies$x1 + theta[[3]] * (theta[[4]] + theta[[5]] * studies$x1)
  }
  gradient <- oracle_gradient(function(theta) mean(means(theta)), top$theta)
  variance <- gradient %*% solve(oracle_joint_information(joint, top), gradient) +
    var(means(top$theta)) * 39 / 40^2
  fit <- meta_em(studies, ~ x1 + x2, likelihood = "normal", reml = FALSE, test = "t")
  expect_near(mean_effect(fit)[1:2], c(mean(means(top$theta)), sqrt(variance)), 1e-5)
  expect_identical(summary(fit)$mean, mean_effect(fit))

  given <- joint$condition(top$theta)
  se <- sqrt(rowSums((given$x %*% vcov(fit)) * given$x) + given$added)
  expect_near(predict(fit, studies)[c("estimate", "se")], c(given$mu, se), 1e-5)
  share <- (top$tau2 + given$added) / (top$tau2 + given$added + oracle_g(studies)$vi)
  expect_near(fitted(fit, "shrunken"), given$mu + share * (oracle_g(studies)$yi - given$mu), 1e-5)
  expect_near(predict(fit, data.frame(x1 = NA, x2 = NA))$estimate, mean(means(top$theta)), 1e-5)
})

test_that("the summary counts the gaps and their patterns", {
  studies <- random_studies(12)
  studies$x2[1:7] <- NA
  studies$x3[6:9] <- NA
  missing <- summary(meta_em(studies, ~ x1 + x2 + x3))$missing
  expect_equal(missing$gaps, c(x1 = 0, x2 = 7, x3 = 4))
  expect_identical(missing$complete, 21L)
  counts <- setNames(missing$patterns$studies, missing$patterns$missing)
  expect_equal(unname(counts[c("(none)", "x2", "x3", "x2, x3")]), c(21, 5, 2, 2))
})

test_that("\"complete\" and \"fail\" name the studies with gaps", {
  studies <- random_studies(13)
  for (missing in c("complete", "fail")) {
    expect_same_fit(meta_em(studies, ~x2, missing = missing), meta_em(studies, ~x2), 0)
  }
  studies$x2[c(4, 9)] <- NA
  fit <- expect_signal(
    meta_em(studies, ~ x1 + x2, missing = "complete"), "left_out", "`x2`: studies 4 and 9",
    type = "message"
  )
  expect_same_fit(fit, meta_em(studies[-c(4, 9), ], ~ x1 + x2))
  expect_identical(unname(which(is.na(fitted(fit)))), c(4L, 9L))
  expect_refusal(meta_em(studies, ~x2, missing = "fail"), "missing_moderator", "`x2`", "4 and 9")
})

test_that("a moderator that is constant wherever another is observed is named", {
  skip_if_not_installed("metadat")
  # Only studies of writing in class report its minutes.
  expect_refusal(
    meta_em(metadat::dat.bangertdrowns2004, ~ wic + minutes, reml = FALSE), "bad_moderator",
    "`wic`", "`minutes`"
  )
})

test_that("moderators whose distribution cannot be estimated are named", {
  studies <- random_studies(14)
  half <- rep(c(1, NA), 15)
  fit_with <- function(a, b = studies$x2) meta_em(cbind(studies, a = a, b = b), ~ a + b)
  expect_refusal(fit_with(NA), "bad_moderator", "`a` is never observed")
  expect_refusal(fit_with(half), "bad_moderator", "`a` is constant")
  expect_refusal(fit_with(c(1, rep(NA, 29))), "bad_moderator", "`a`")
  expect_refusal(fit_with(half * studies$x2), "bad_moderator", "`a`", "collinear")
  expect_refusal(
    fit_with(half * studies$x1, rev(half) * studies$x2), "bad_moderator", "never observed together",
    "`a` with `b`"
  )
  expect_refusal(fit_with(half * studies$x1, 2 * half * studies$x1), "collapsed", "`a` and `b`")
})
