skip_if_not_installed("metafor")
skip_if_not_installed("metadat")
skip_on_cran()

# Studies that each report some of five unequally spaced times, in no order.
over_time <- function(seed, rho = 0.6) {
  set.seed(seed)
  rows <- expand.grid(time = c(1, 2, 4, 7, 8), study = 1:25)
  root <- chol(rho^abs(outer(1:5, 1:5, "-")))
  rows$vi <- stats::runif(125, 0.02, 0.1)
  rows$yi <- 0.5 * c(crossprod(root, matrix(stats::rnorm(125), 5))) +
    stats::rnorm(125, 0.3, sqrt(rows$vi))
  rows[sample(125, 90), ]
}

patterned <- function(type, rows, ...) {
  formula <- stats::as.formula(paste0("es(yi, vi) ~ time + ", type, "(0 + time | study)"))
  suppressMessages(meta_em(formula, rows, ...))
}

tight <- list(optimizer = "optim", optmethod = "BFGS", reltol = 1e-15)

test_that("each pattern gives rma.mv()'s fit", {
  structs <- c(cs = "CS", hcs = "HCS", ar1 = "AR", har1 = "HAR", car1 = "CAR")
  for (rows in list(over_time(1), over_time(2, 0.8), over_time(3, 0.4))) {
    for (type in names(structs)) {
      fit <- patterned(type, rows, test = "z")
      peer <- metafor::rma.mv(
        yi, vi, mods = ~time, random = ~ time | study, struct = structs[[type]], data = rows,
        control = tight
      )
      table <- variances(fit, intervals = FALSE)
      ours <- c(coef(fit), sqrt(diag(vcov(fit))), table$variance, attr(table, "rho")$correlation)
      expect_lt(max(abs(ours - c(peer$beta, peer$se, peer$tau2, peer$rho))), 1e-5, label = type)
      expect_equal(AIC(fit), AIC(peer), tolerance = 1e-7)
    }
  }
})

test_that("held values, profile limits and shrunken effects agree with rma.mv()", {
  rows <- over_time(1)
  peer <- function(...) {
    metafor::rma.mv(yi, vi, mods = ~time, random = ~ time | study, struct = "CAR", data = rows, ...)
  }
  fit <- patterned("car1", rows)
  for (rho in attr(variances(fit), "rho")[c("lower", "upper")]) {
    held <- patterned("car1", rows, fixed = c("rho | study" = rho))
    expect_equal(c(logLik(held)), c(logLik(peer(rho = rho))), tolerance = 1e-6)
    expect_equal(2 * c(logLik(fit) - logLik(held)), stats::qchisq(0.95, 1), tolerance = 1e-5)
  }
  expect_equal(
    sort(random_effects(fit)$estimate), sort(metafor::ranef(peer())[[1L]]$intrcpt), tolerance = 1e-4
  )
  days <- patterned("car1", transform(rows, time = 365.25 * time))
  expect_equal(predict(days), predict(fit), tolerance = 1e-5)
})

test_that("`spread` gives rma()'s location-scale fit", {
  for (seed in 1:3) {
    set.seed(seed)
    rows <- data.frame(x = stats::rnorm(80), g = gl(2, 40), vi = stats::runif(80, 0.02, 0.1))
    rows$yi <- stats::rnorm(80, 0.2 * rows$x, sqrt(rows$vi + exp(0.6 * rows$x - 1.5)))
    fit <- meta_em(es(yi, vi) ~ x, rows, spread = ~ x + g, test = "z")
    peer <- metafor::rma(yi, vi, mods = ~x, scale = ~ x + g, data = rows, control = tight)
    table <- attr(variances(fit), "spread")
    expect_lt(max(abs(c(coef(fit), table$estimate) - c(peer$beta, peer$alpha))), 1e-5)
    expect_equal(table$se, peer$se.alpha, tolerance = 1e-3)
    expect_equal(AIC(fit), AIC(peer), tolerance = 1e-7)
    new <- predict(fit, rows)
    variance <- ((new$pi_upper - new$estimate) / stats::qnorm(0.975))^2 - new$se^2
    expect_equal(variance, unname(peer$tau2), tolerance = 1e-4)
    expect_equal(unname(fitted(fit, "shrunken")), metafor::blup(peer)$pred, tolerance = 1e-4)
  }
})

test_that("on exact likelihoods, a mean and a tau2 for each group are the groups' own fits", {
  set.seed(1)
  rows <- data.frame(g = gl(2, 20), n = 40, d = stats::rnorm(40, 0.3, rep(c(0.5, 0.9), each = 20)))
  rows$events <- stats::rbinom(40, 40, stats::plogis(rows$d))
  for (formula in c(smd(d = d, n1 = n, n2 = n) ~ 1, proportion(events, n) ~ 1)) {
    fit <- meta_em(stats::update(formula, ~ 0 + g), rows, spread = ~ 0 + g, reml = FALSE)
    apart <- lapply(split(rows, rows$g), function(part) meta_em(formula, part, reml = FALSE))
    tau2 <- exp(attr(variances(fit, intervals = FALSE), "spread")$estimate)
    expect_equal(tau2, unname(vapply(apart, `[[`, 0, "tau2")), tolerance = 1e-4)
  }
})

test_that("anova() knows which variance models nest", {
  rows <- over_time(1)
  fits <- lapply(c(ar1 = "ar1", har1 = "har1", cs = "cs"), patterned, rows)
  test <- anova(fits$ar1, fits$har1)[2L, ]
  expect_equal(test$p_value, stats::pchisq(test$statistic, 4, lower.tail = FALSE))
  expect_error(anova(fits$cs, fits$har1), class = "metaem_not_nested")
  levels <- meta_em(es(yi, vi) ~ time + (1 | study), rows)
  expect_error(anova(levels, fits$har1), class = "metaem_not_nested")
})

test_that("times that are missing, repeated or in no order are refused", {
  rows <- over_time(1)
  expect_error(patterned("ar1", rows[c(1:90, 1L), ]), "repeated", class = "metaem_bad_value")
  expect_error(patterned("ar1", transform(rows, time = letters[time])), class = "metaem_bad_term")
  expect_error(patterned("cs", rows[!duplicated(rows$study), ]), class = "metaem_bad_term")
  expect_error(meta_em(es(yi, vi) ~ cs(time | study) + (1 | study), rows), "told apart")
  rows$time[[1L]] <- NA
  expect_error(patterned("car1", rows), "missing", class = "metaem_bad_value")
})

test_that("CV and M follow their definitions", {
  fit <- meta_em(es(yi, vi) ~ 1, data.frame(yi = c(-3, -1), vi = 1), fixed = c(tau2 = 9))
  total <- unlist(relative_heterogeneity(fit)[2L, c("CV", "M", "CV2", "M2")], use.names = FALSE)
  expect_equal(total, c(3 / 2, 3 / 5, 9 / 4, 9 / 13))
})
