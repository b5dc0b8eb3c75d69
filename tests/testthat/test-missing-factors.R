full_model <- es(yi, vi) ~ x * flag + group + z

test_that("incomplete factors get the maximum of their mixture, and all that follows from it", {
  studies <- categorical_studies(1)
  fit <- meta_em(full_model, studies, reml = FALSE, test = "t")
  loglik <- function(at) oracle_categories(studies, at[1:22], at[[23]]^2)
  top <- nlminb(c(numeric(22), 0.3), \(at) -loglik(at), control = list(rel.tol = 1e-13))
  theta <- top$par[1:22]
  expect_near(c(coef(fit), sqrt(fit$tau2)), c(theta[1:7], abs(top$par[[23]])), 1e-4)
  expect_near(logLik(fit), -top$objective, 1e-7)
  expect_equal(attr(logLik(fit), "df"), 23)
  covariance <- solve(-oracle_hessian(\(at) oracle_categories(studies, at, fit$tau2), theta))
  expect_near(vcov(fit), covariance[1:7, 1:7], 1e-5)

  mean_of <- function(cells, chance, values) {
    rowSums(proportions(cell_matrix(cells, chance), 1) * values)
  }
  cells <- oracle_cells(studies, theta, fit$tau2)
  mu <- cell_matrix(cells, "mu")
  s2 <- cell_matrix(cells, "s2")
  expect_near(fitted(fit), mean_of(cells, "prior", mu), 1e-4)
  shrunken <- mu + s2 / (s2 + studies$vi) * (studies$yi - mu)
  expect_near(fitted(fit, "shrunken"), mean_of(cells, "joint", shrunken), 1e-4)
  expect_near(predict(fit)$estimate, fitted(fit))
  expect_equal(predict(fit, studies[60:1, ]), predict(fit)[60:1, ], ignore_attr = TRUE)

  overall <- function(at, power = 1) {
    cells <- oracle_cells(studies, at, fit$tau2)
    mean(mean_of(cells, "joint", cell_matrix(cells, "mean")^power))
  }
  gradient <- oracle_gradient(overall, theta)
  variance <- gradient %*% covariance %*% gradient + (overall(theta, 2) - overall(theta)^2) / 60
  expect_near(mean_effect(fit)[1:2], c(overall(theta), sqrt(variance)), 1e-4)
})

test_that("the fit does not depend on order, coding or the algorithm", {
  studies <- categorical_studies(2)
  fit <- meta_em(full_model, studies)
  expect_same_fit(update(fit, data = studies[60:1, ]), fit, 1e-6)
  expect_same_fit(update(fit, control = meta_control("em")), fit, 1e-6)
  recoded <- transform(studies, group = c("z", "y", "x")[group], flag = flag == 0, x = 5 - 3 * x)
  for (formula in list(~ z + group + flag * x, ~ 0 + group + z + x * flag)) {
    other <- meta_em(es_formula(formula), recoded)
    expect_near(list(predict(other), other$tau2), list(predict(fit), fit$tau2))
  }
  own_level <- update(fit, ~ flag + addNA(group))
  studies$named <- ifelse(is.na(studies$group), "unknown", as.character(studies$group))
  expect_same_fit(own_level, meta_em(es(yi, vi) ~ flag + named, studies))
  many <- meta_many(
    yi = rbind(studies$yi), vi = studies$vi, moderators = full_model[-2], data = studies
  )
  expect_near(many[c("estimate", "se", "lower", "upper")], coef(summary(fit))[1:4])
})

test_that("tests and refits keep the categories", {
  skip_on_cran()
  studies <- categorical_studies(3, 40)
  large <- meta_em(es(yi, vi) ~ x + flag + z, studies, reml = FALSE)
  held <- metaem:::coefficient_profile(large, 3L, 0) + large$design$log_jacobian
  expect_near(anova(update(large, ~ . - flag), large)$logLik, c(held, logLik(large)))
  left <- leave_one_out(large, parm = "flag")
  i <- which(is.na(studies$flag))[[1]]
  # Only the scaling of the prior differs, as it stays that of all the studies.
  without <- coef(summary(update(large, subset = -i)))["flag", 1:4]
  expect_near(left[i, c("estimate", "se", "lower", "upper")], without, 2e-3)
  set.seed(3)
  for (type in c("case", "parametric")) {
    ratio <- standard_errors(meta_boot(large, 100, type)) / standard_errors(large)
    expect_near(ratio, rep(1, 4), 0.4)
  }
  expect_identical(summary(large)$missing$categories, "flag")
  expect_length(summary(large)$missing$approximated, 0)
})

test_that("an interaction is consistent when the effect decides what is missing", {
  set.seed(4)
  studies <- data.frame(x = rnorm(4000), vi = 0.04)
  studies$f <- rbinom(4000, 1, plogis(studies$x))
  studies$yi <- rnorm(4000, 0.6 * studies$f * (1 - studies$x), 0.25)
  studies$f[runif(4000) < plogis(2 * scale(studies$yi))] <- NA
  fit <- meta_em(es(yi, vi) ~ x * f, studies)
  errors <- function(fit) abs(coef(fit) - c(0, 0, 0.6, -0.6)) / standard_errors(fit)
  expect_lt(max(errors(fit)), 3)
  expect_gt(max(errors(update(fit, control = meta_control(factors = "normal")))), 5)
})

test_that("a rare level whose studies all lack another moderator is fitted, and named", {
  studies <- random_studies(5, 40)
  studies$site <- rep(c("clinic", "home", "school"), c(3, 17, 20))
  studies$x2[c(1:3, 10, 30)] <- NA
  fit_to <- function(data, formula = ~ site + x2) {
    expect_signal(
      meta_em(data, formula, model = "common", likelihood = "normal"), "unreported_level",
      "`x2` is missing for every study at some level of `site` (studies 1, 2 and 3)"
    )
  }
  fit <- fit_to(studies, ~ 0 + site + x2)
  # The level's mean effect is its own coefficient plus the slope times the overall mean, give or
  # take one SD. Little else can be learnt from its studies.
  rest <- meta_em(studies[-(1:3), ], ~ 0 + site + x2, model = "common", likelihood = "normal")
  expect_near(coef(fit)[-1], coef(rest), 0.02)
  seen <- na.omit(studies$x2)
  at <- predict(fit, data.frame(site = "clinic", x2 = mean(seen)))
  expect_near(at$estimate, fitted(fit)[[1]])
  slope <- coef(fit)[["x2"]]
  own <- 1 / sum(weights(fit, "raw")[1:3])
  expect_near(at$se^2 / (own + slope^2 * mean((seen - mean(seen))^2)), 1, 0.05)
  expect_near(predict(fit_to(studies)), predict(fit))

  studies$site[c(20, 35)] <- NA
  expect_near(coef(fit_to(studies, ~ 0 + site + x2)), coef(fit), 0.1)
  studies$x2[4:19] <- NA
  expect_refusal(meta_em(studies, ~ site + x2), "bad_moderator", "`x2`", "level of `site`")
})

test_that("an empty cell is aliased, and messages name variables and not columns", {
  studies <- categorical_studies(6)
  studies$group[studies$flag %in% 1 & studies$group %in% "c"] <- "a"
  fit <- expect_signal(meta_em(es(yi, vi) ~ flag * group, studies), "aliased", "`flag:groupc`")
  expect_true(fit$converged)
  studies$copy <- studies$group
  expect_refusal(meta_em(es(yi, vi) ~ group + copy, studies), "bad_moderator", "`copy` cannot")
  studies$z[!is.na(studies$group)] <- NA
  for (factors in c("categories", "normal")) {
    expect_refusal(
      meta_em(es(yi, vi) ~ group + z, studies, control = meta_control(factors = factors)),
      "bad_moderator", "never observed together, so their correlation is unknown: `group` with `z`."
    )
  }
})

test_that("45 levels are categories, and so are the factors that need it most among very many", {
  skip_on_cran()
  set.seed(7)
  studies <- data.frame(site = factor(rep_len(1:45, 270)), vi = 0.04)
  studies$yi <- rnorm(270, rnorm(45, 0, 0.4)[studies$site], 0.25)
  whole <- meta_em(es(yi, vi) ~ site, studies)
  fit <- update(whole, data = with_gaps(studies, "site", 0.1))
  expect_identical(summary(fit)$missing$categories, "site")
  expect_lt(max(abs(coef(fit) - coef(whole)) / standard_errors(fit)), 2)

  studies <- wide_studies(7, 150, 14, 0.04)
  studies[-(1:2)] <- Map(`>`, studies[-(1:2)], c(1.8, numeric(13)))
  missing <- summary(meta_em(es(yi, vi) ~ . + X2:X3, studies))$missing
  expect_setequal(missing$categories, c("X1", "X2", "X3"))
  expect_setequal(missing$approximated, paste0("X", 4:14))
})

test_that("the highest maximum is found when few studies of a level are known", {
  # Level b may hold just its own study, or also the precise ones far above.
  studies <- data.frame(
    yi = c(0, 0.1, -0.1, 0.05, -0.3, 1, 1.05, 0.95), vi = c(rep(0.01, 4), 0.3, rep(0.01, 3)),
    f = c("a", "a", "a", NA, "b", NA, NA, NA)
  )
  for (sign in c(1, -1)) {
    fit <- meta_em(es(sign * yi, vi) ~ f, studies, model = "common")
    expect_near(sum(coef(fit)), sign * weighted.mean(studies$yi[5:8], 1 / studies$vi[5:8]), 1e-3)
  }
})

test_that("precise studies that vary far more than the levels do not stall the search", {
  set.seed(1)
  studies <- data.frame(yi = rnorm(300, 0, 0.3), vi = exp(runif(300, -10, -5)), x = rnorm(300))
  studies$f <- sample(c(letters[1:4], rep(NA, 5)), 300, TRUE)
  fit <- meta_em(es(yi, vi) ~ f + x, studies)
  expect_true(fit$converged)
  expect_near(fit$tau2, var(studies$yi) - mean(studies$vi), 0.005)
})
