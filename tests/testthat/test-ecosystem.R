eco_trials <- data.frame(
  events1 = c(12, 8, 30, 5, 40, 9, 22, 3), n1 = c(100, 80, 210, 90, 200, 150, 120, 70),
  events2 = c(20, 15, 33, 25, 35, 30, 21, 19), n2 = c(100, 82, 205, 88, 190, 160, 118, 72),
  dose = c(3, 2, 1, 4, 2, 5, 1, 3), site = rep(c("a", "b"), 4)
)

# These packages are not among the suggested ones, so they are used only where they are found.
from <- function(package, name) {
  testthat::skip_on_cran()
  testthat::skip_if_not_installed(package)
  getExportedValue(package, name)
}

test_that("a fit's data frame has metafor's numbers, and its frame and matrix are lm()'s", {
  skip_if_not_installed("metafor")
  fit <- meta_em(eco_trials, ~ dose + site, test = "knha")
  peer <- metafor::rma(
    measure = "OR", ai = events1, n1i = n1, ci = events2, n2i = n2, mods = ~ dose + site,
    data = eco_trials, test = "knha", control = list(threshold = 1e-10)
  )
  table <- as.data.frame(fit)
  expected <- with(peer, cbind(beta, se, ci.lb, ci.ub, zval, 5, pval))
  expect_equal(as.matrix(table[-1]), expected, tolerance = 1e-5, ignore_attr = TRUE)
  plain <- lm(n1 ~ dose + site, eco_trials)
  expect_equal(model.matrix(fit), model.matrix(plain))
})

test_that("every result is a data frame and a tidy table, with the numbers that it holds", {
  skip_on_cran()
  skip_if_not_installed("generics")
  fit <- meta_em(eco_trials)
  arms <- with(eco_trials, data.frame(
    study = 1:8, treatment = c(site, rep("none", 8)), events = c(events1, events2), n = c(n1, n2)
  ))
  network <- meta_network(proportion(events, n) ~ 1, arms, likelihood = "normal")
  review <- meta_review(eco_trials, outcome = "site")
  priors <- list(prior_tau("half_normal", scale = 0.5), prior_effect(0, 1))
  posterior <- update(fit, prior = priors)
  results <- list(
    review, findings(review), subgroups(fit, site), leave_one_out(fit), cumulative(fit),
    suppressWarnings(publication_bias(fit)), league(network), rankings(network, "lower"),
    vote_count(7, 10, 20), combine_p(c(0.1, 0.2)), funnel_test(fit), write_up(fit), network,
    posterior, bayes_factor(posterior), prior_sensitivity(posterior), p_uniform(fit),
    bias_sensitivity(fit), model_average(meta_em(eco_trials, ~dose)),
    anova(meta_em(eco_trials, ~site), equal = "site")
  )
  for (result in results) {
    plain <- as.data.frame(result)
    table <- generics::tidy(result, conf.int = TRUE)
    expect_identical(class(plain), "data.frame")
    expect_identical(nrow(table), nrow(plain))
    expect_equal(table[["estimate"]], plain[["estimate"]], ignore_attr = TRUE)
    expect_equal(table[["conf.low"]], plain[["lower"]], ignore_attr = TRUE)
  }
  expect_identical(generics::glance(results[[14]])$AIC, NA_real_)
  groups <- generics::tidy(results[[3]], exponentiate = TRUE)
  expect_equal(groups$conf.high, exp(results[[3]]$groups$upper))
  expect_identical(groups$scale, rep("Odds ratio", 2))
  expect_refusal(generics::tidy(results[[3]], conf.level = 0.9), "bad_argument", "level = 0.9")
  expect_refusal(generics::tidy(results[[2]], exponentiate = TRUE), "bad_argument", "as ratios")
})

test_that("a review exponentiates only its ratios, and keeps an outcome that was not fitted", {
  skip_if_not_installed("generics")
  review <- meta_review(eco_trials, outcome = "site", measure = c(a = "RR", b = "RD"))
  review$c <- unfitted("No results.")
  table <- generics::tidy(review, exponentiate = TRUE, conf.level = 0.9)
  limits <- c(exp(confint(review$a, level = 0.9)[[1]]), confint(review$b, level = 0.9)[[1]], NA)
  expect_equal(table$conf.low, limits)
  expect_identical(table$note, c(NA, NA, "No results."))
})

test_that("the tidy estimate of inconsistency is the difference that its limits belong to", {
  skip_on_cran()
  skip_if_not_installed("generics")
  skip_if_not_installed("metadat")
  found <- inconsistency(meta_network(means(mi, sdi, ni) ~ 1, metadat::dat.senn2013))
  table <- generics::tidy(found)
  expect_equal(table$estimate, with(as.data.frame(found), direct - indirect))
  expect_equal(table$estimate, (table$conf.low + table$conf.high) / 2)
  expect_equal(table$std.error, found$splits$difference_se)
})

test_that("tests keep the columns that broom gave them", {
  skip_on_cran()
  skip_if_not_installed("broom")
  for (test in list(combine_p(c(0.1, 0.2)), funnel_test(meta_em(eco_trials)))) {
    before <- broom::tidy(structure(test, class = "htest"))
    expect_equal(broom::tidy(test)[names(before)], before, ignore_attr = TRUE)
  }
})

test_that("parameters shows the fit's own intervals, of whatever kind", {
  skip_on_cran()
  skip_if_not_installed("parameters")
  fit <- meta_em(eco_trials, ~dose)
  posterior <- meta_em(eco_trials, prior = prior_tau("half_normal", scale = 0.5))
  robust <- meta_em(open_self_concept, cluster = rep(1:9, 2))
  for (x in list(fit, posterior, robust)) {
    table <- parameters::model_parameters(x, ci = 0.9)
    expect_equal(cbind(table$CI_low, table$CI_high), confint(x, level = 0.9), ignore_attr = TRUE)
    expect_equal(parameters::ci(x, ci = 0.9)$CI_low, table$CI_low)
    expect_output(print(table), "90% CI")
  }
  expect_equal(parameters::model_parameters(update(fit, test = "knha"))$df_error, c(6, 6))
  expect_refusal(parameters::model_parameters(fit, bootstrap = TRUE), "bad_argument", "meta_boot")
})

test_that("modelsummary shows R2 as a share, by either of its routes", {
  get_gof <- from("modelsummary", "get_gof")
  fit <- meta_em(eco_trials, ~dose)
  share <- 1 - fit$tau2 / meta_em(eco_trials)$tau2
  old <- options(modelsummary_get = "easystats")
  on.exit(options(old))
  for (route in c("easystats", "broom")) {
    options(modelsummary_get = route)
    expect_equal(get_gof(fit)$r.squared, share, tolerance = 1e-6)
    expect_equal(from("modelsummary", "get_estimates")(fit)$conf.low, unname(confint(fit)[, 1]))
  }
})

test_that("marginaleffects recovers a slope and its interval, and is warned of without df", {
  skip_if(getRversion() < "4.4.0", "marginaleffects 1.0.0 calls base R's %||%")
  avg_slopes <- from("marginaleffects", "avg_slopes")
  fit <- meta_em(eco_trials, ~dose, test = "knha")
  expect_signal(avg_slopes(fit), "other_intervals", "df = 6")
  slope <- expect_no_warning(avg_slopes(fit, df = 6))
  expect_equal(c(slope$conf.low, slope$conf.high), unname(confint(fit)[2, ]), tolerance = 1e-4)
  gap <- meta_em(transform(eco_trials, dose = replace(dose, 2, NA)), ~dose, test = "z")
  expect_equal(avg_slopes(gap)$estimate, coef(gap)[["dose"]], tolerance = 1e-6)
})
