# What is asked of a fit. The slower a method is, the smaller the share of fits that get it.
# lintr sees neither the other files here nor the attached package.
# nolint start: object_usage_linter.

# Saved fits have other data, so the arguments that depend on them come from here.
halves <- function(fit, rows) rep_len(c("one", "two"), if (is.null(rows)) nobs(fit) else nrow(rows))

first_variable <- function(fit) {
  right <- formula(fit)[[length(formula(fit))]]
  terms <- labels(stats::terms(eval(call("~", right))))
  fixed <- terms[!grepl("|", terms, fixed = TRUE)]
  stats::reformulate(c(all.vars(parse(text = fixed)), "1")[[1L]])
}

marginal_means <- function(fit, ...) emmeans::emmeans(fit, first_variable(fit), ...)

# Several results in one case, where a refusal of one must not hide the others.
each <- function(...) {
  lapply(seq_len(...length()), function(i) {
    tryCatch(list(...elt(i), printed_text(...elt(i))), error = function(error) {
      message(structure(error, class = c(setdiff(class(error), "error"), "message")))
    })
  })
}

after_boot <- function(fit, type) {
  boot <- meta_boot(fit, B = 12, type = type)
  each(
    boot, summary(boot), vcov(boot), confint(boot), confint(boot, method = "normal"),
    confint(boot, "tau2"), confint(boot, "I2"), predict(boot), anova(boot), mean_effect(boot),
    variances(boot), generics::tidy(boot, conf.int = TRUE), write_up(boot)
  )
}

forest <- function(x, ...) {
  drawn <- plot(x, ...)
  list(plot = drawn, text = drawn_text(drawn))
}

quick_methods <- with_share(
  3,
  coef = coef(fit), vcov = vcov(fit), vcov_free = vcov(fit, tau2 = "free"),
  vcov_held = vcov(fit, tau2 = "held"), nobs = nobs(fit), formula = formula(fit),
  logLik = logLik(fit), logLik_ml = logLik(fit, reml = FALSE), AIC = c(AIC(fit), BIC(fit)),
  df.residual = df.residual(fit), residuals = residuals(fit), rstandard = rstandard(fit),
  residuals_standardized = residuals(fit, "standardized"), fitted = fitted(fit),
  fitted_shrunken = fitted(fit, "shrunken"), weights = weights(fit),
  weights_raw = weights(fit, "raw"), hatvalues = hatvalues(fit), confint = confint(fit),
  confint_wald = confint(fit, level = 0.8, method = "wald"), predict = predict(fit),
  predict_newdata = predict(fit, new_rows), predict_threshold = predict(fit, threshold = 0.2),
  predict_transform = predict(fit, new_rows, transform = TRUE), mean_effect = mean_effect(fit),
  anova = anova(fit), random_effects = random_effects(fit),
  tidy = generics::tidy(fit, conf.int = TRUE), simulate = simulate(fit, 2, seed = 1)
)

usual_methods <- with_share(
  1,
  summary = summary(fit), confint_tau2 = confint(fit, "tau2"), confint_I2 = confint(fit, "I2"),
  confint_profile = confint(fit, 1, method = "profile"),
  confint_tau2_wald = confint(fit, "tau2", method = "wald"),
  confint_q_profile = confint(fit, "tau2", method = "q_profile"),
  confint_percentile = confint(fit, method = "percentile"),
  anova_common = anova(update(fit, model = "common"), fit),
  anova_two = anova(update(fit, reml = FALSE), update(fit, ~ . + year, reml = FALSE)),
  update = update(fit, ~ . + year), update_call = update(fit, level = 0.9, evaluate = FALSE),
  rstudent = rstudent(fit), cooks.distance = cooks.distance(fit), variances = variances(fit),
  homogeneity = homogeneity(fit), leave_one_out = leave_one_out(fit), cumulative = cumulative(fit),
  subgroups = subgroups(fit, halves(fit, rows)),
  subgroups_common = subgroups(fit, halves(fit, rows), tau2 = "common"),
  funnel_test = funnel_test(fit), trim_fill = trim_fill(fit), glance = generics::glance(fit),
  augment = generics::augment(fit), write_up = write_up(fit), emmeans = marginal_means(fit)
)

slow_methods <- with_share(
  0.3,
  predict_profile = predict(fit, new_rows[2, ], method = "profile"),
  homogeneity_boot = homogeneity(fit, B = 10), publication_bias = publication_bias(fit),
  cumulative_order = cumulative(fit, order = -year, transform = TRUE),
  subgroups_lab = subgroups(fit, lab), funnel_egger = funnel_test(fit, method = "egger"),
  trim_fill_right = summary(trim_fill(fit, "right", "R0")), effect_size = effect_size(fit),
  effect_size_shrunken = effect_size(fit, "shrunken"), ranef = nlme::ranef(fit),
  tidy_exponentiate = generics::tidy(fit, exponentiate = TRUE),
  augment_newdata = generics::augment(fit, newdata = new_rows, interval = "prediction"),
  emmeans_response = marginal_means(fit, type = "response", weights = "proportional"),
  write_up_analyses = write_up(fit, leave_one_out(fit), subgroups(fit, halves(fit, rows))),
  write_up_bias = write_up(fit, funnel_test(fit), publication_bias(fit)),
  boot_pattern = after_boot(fit, "pattern"), boot_case = after_boot(fit, "case"),
  boot_parametric = after_boot(fit, "parametric"),
  boot_emmeans = marginal_means(meta_boot(fit, B = 12))
)

plot_methods <- with_share(
  0.04,
  plot_forest = plot(fit), plot_table = forest(fit), plot_funnel = plot(fit, "funnel"),
  plot_bubble = plot(fit, "bubble"), plot_profile = plot(fit, "profile", parm = 1),
  plot_profile_tau2 = plot(fit, "profile", parm = "tau2"), plot_missing = plot(fit, "missing"),
  plot_orchard = plot(fit, "orchard"), plot_bootstrap = plot(meta_boot(fit, B = 12), "bootstrap"),
  plot_by = forest(fit, by = halves(fit, rows), order = "effect"),
  plot_collapse = plot(fit, collapse = TRUE), plot_refits = plot(leave_one_out(fit)),
  plot_boot = plot(meta_boot(fit, B = 12))
)

fit_methods <- c(quick_methods, usual_methods, slow_methods, plot_methods)
# nolint end
