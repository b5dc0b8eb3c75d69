arms <- with_seed(11, simulated_network())
by_means <- function(data = arms, ...) meta_network(means(m, sd, n) ~ 1, data, ...)
by_counts <- function(data = arms, ...) meta_network(proportion(events, n) ~ 1, data, ...)
numbers <- function(table) {
  table <- as.data.frame(table)
  unname(as.matrix(table[order(table$treatment, table$versus), -(1:2)]))
}

test_that("normal arms give the REML fit of their correlated contrasts", {
  slow <- network_reml(baseline_contrasts(arms))
  fit <- by_means(reference = "A", test = "z")
  expect_s3_class(fit, c("meta_network", "metaem_fit"))
  expect_named(coef(fit), c("B", "C", "D"))
  expect_gt(slow$tau2, 0.01)
  expect_equal(fit$tau2, slow$tau2, tolerance = 1e-5)
  expect_equal(unname(coef(fit)), slow$beta, tolerance = 1e-6)
  expect_equal(unname(vcov(fit)), slow$vcov, tolerance = 1e-5)
  common <- network_gls(baseline_contrasts(arms), 0)
  expect_equal(unname(coef(by_means(reference = "A", model = "common"))), common$beta)
  expect_equal(heterogeneity(fit)$Q, common$Q)

  table <- league(fit)
  row <- table[table$treatment == "D" & table$versus == "B", ]
  se <- sqrt(sum(slow$vcov[c(1, 3), c(1, 3)] * c(1, -1, -1, 1)))
  expect_equal(c(row$estimate, row$se), c(slow$beta[3] - slow$beta[1], se), tolerance = 1e-5)
  expect_equal(row$pi_upper - row$estimate, qnorm(0.975) * sqrt(se^2 + slow$tau2), tolerance = 1e-5)
})

test_that("exact counts maximise a slow quadrature", {
  skip_on_cran()
  few <- with_seed(2, simulated_network(8, tau = 1))
  chances <- list(NULL, function(i, eta) dpois(few$events[i], few$n[i] * exp(eta)))
  fits <- list(
    by_counts(few, reference = "A", reml = FALSE, test = "z"),
    meta_network(incidence(events, n) ~ 1, few, reference = "A", reml = FALSE, test = "z")
  )
  for (j in 1:2) {
    at <- c(coef(fits[[j]]), fits[[j]]$tau2)
    slow <- function(x) network_quadrature(few, c(A = 0, x[1:3]), x[[4]], chances[[j]])
    top <- slow(at)
    expect_equal(as.numeric(logLik(fits[[j]])), top, tolerance = 1e-7)
    sides <- apply(diag(1e-3, 4), 1, function(step) c(slow(at - step), slow(at + step)))
    expect_lt(max(abs(sides[2, ] - sides[1, ])) / 2e-3, 2e-3)
    curvature <- (2 * top - colSums(sides))[1:3] / 1e-6
    expect_equal(unname(diag(solve(vcov(fits[[j]])))), curvature, tolerance = 1e-3)
  }
})

test_that("a network of two treatments is meta_em() on the normal likelihood", {
  two <- with_seed(3, simulated_network(treatments = 2, trials = 3, risk = 0.05))
  two <- rbind(two, transform(two, study = paste(study, "again"), m = rev(m), events = rev(events)))
  two$events[[1]] <- 0
  wide <- merge(two[two$treatment == "B", ], two[two$treatment == "A", ], by = "study")
  cases <- list(
    list(quote(means(m, sd, n)), "MD", quote(continuous(m.x, sd.x, n.x, m.y, sd.y, n.y))),
    list(
      quote(means(m, sd, n)), "SMD",
      quote(smd(m1 = m.x, sd1 = sd.x, n1 = n.x, m2 = m.y, sd2 = sd.y, n2 = n.y))
    ),
    list(quote(proportion(events, n)), "OR", quote(binary(events.x, n.x, events.y, n.y))),
    list(quote(proportion(events, n)), "RR", quote(binary(events.x, n.x, events.y, n.y, "RR"))),
    list(quote(incidence(events, n)), "IRR", quote(incidence(events.x, n.x, events.y, n.y)))
  )
  for (case in cases) {
    formulas <- lapply(case[-2], function(left) eval(call("~", left, 1)))
    suppressMessages({
      fit <- meta_network(
        formulas[[1]], two, reference = "A", measure = case[[2]], likelihood = "normal"
      )
      plain <- meta_em(formulas[[2]], wide, likelihood = "normal")
    })
    expect_equal(fit$tau2, plain$tau2, tolerance = 1e-5)
    expect_equal(heterogeneity(fit), heterogeneity(plain), tolerance = 1e-5)
    expected <- predict(plain)
    expect_equal(unlist(league(fit)[2, names(expected)]), unlist(expected), tolerance = 1e-5)
    expect_equal(league(fit)$p_value[[2]], coefficient_table(plain)$p_value, tolerance = 1e-5)
    expect_equal(confint(fit, "tau2"), confint(plain, "tau2"), tolerance = 1e-4)
  }
})

test_that("the reference, the order of rows and the origin change nothing", {
  shuffled <- arms[with_seed(1, sample(nrow(arms))), ]
  shuffled$treatment <- factor(shuffled$treatment, c("C", "A", "D", "B"))
  shuffled$m <- shuffled$m + 1e5 * match(shuffled$study, shuffled$study)
  for (fitter in list(by_means, by_counts, \(...) by_means(..., measure = "SMD"))) {
    fit <- fitter(arms, reference = "A")
    other <- fitter(shuffled, reference = "D")
    expect_equal(numbers(league(other)), numbers(league(fit)), tolerance = 1e-5)
    expect_equal(rankings(other, "lower"), rankings(fit, "lower"), tolerance = 1e-3)
  }
})

test_that("comparisons give the fit of their arms, in either direction and when rounded", {
  pairs <- all_pairs(arms)
  from_pairs <- function(data) meta_network(es(yi, sei = se) ~ 1, data, versus = versus)
  expected <- numbers(league(by_means()))
  expect_equal(numbers(league(from_pairs(pairs))), expected, tolerance = 1e-6)
  turned <- pairs
  odd <- seq(1, nrow(pairs), 2)
  turned[odd, 2:4] <- with(pairs[odd, ], list(versus, treatment, -yi))
  expect_equal(numbers(league(from_pairs(turned))), expected, tolerance = 1e-6)
  for (digits in 1:2) {
    rounded <- transform(pairs, yi = round(yi, digits), se = round(se, digits))
    expect_lt(max(abs(coef(from_pairs(rounded)) - coef(by_means()))), 10^-digits)
  }
  ratios <- with(pairs, round(exp(yi + outer(se, c(0, -1.96, 1.96))), 2))
  fit <- meta_network(ratio(ratios[, 1], ratios[, 2], ratios[, 3]) ~ 1, pairs, versus = versus)
  expect_lt(max(abs(coef(fit) - coef(by_means()))), 0.02)

  three <- which(pairs$study == "Trial 4")
  expect_error(from_pairs(pairs[-three[3], ]), "Trial 4.*none of", class = "metaem_bad_network")
  expect_error(from_pairs(pairs[c(1, 1:19), ]), "two rows.*Trial 1", class = "metaem_bad_network")
  wrong <- function(name, by) `[<-`(pairs, three[1], name, pairs[three[1], name] + by)
  expect_error(from_pairs(wrong("yi", 0.2)), "Trial 4.*disagree", class = "metaem_bad_network")
  expect_error(from_pairs(wrong("se", 1)), "errors of.*Trial 4", class = "metaem_bad_network")
})

test_that("a faulty network is refused by name", {
  apart <- rbind(arms, transform(arms[1:2, ], study = "Far", treatment = c("X", "Y")))
  expect_error(by_means(apart), "2 pieces.*\"X\" and \"Y\"", class = "metaem_disconnected")
  expect_error(by_means(arms[-1, ]), "one arm in study \"Trial 1\"", class = "metaem_bad_network")
  expect_error(by_means(arms[c(3, 1:20), ]), "twice.*Trial 2", class = "metaem_bad_network")
  expect_error(by_means(reference = "Z"), "\"A\", \"B\"", class = "metaem_bad_argument")
  expect_error(by_means(arms[-1]), "`study`", class = "metaem_bad_argument")
  expect_error(by_means(measure = "OR"), class = "metaem_bad_argument")
  expect_error(by_means(test = "robust"), class = "metaem_unsupported")
  expect_error(meta_network(means(m, sd, n) ~ n, arms), "differs", class = "metaem_bad_value")
  expect_warning(
    by_means(`[<-`(arms, 1, "treatment", "a ")), "\"A\" and \"a \"",
    class = "metaem_treatment_spelling"
  )
  expect_message(
    without <- meta_network(means(m, sd, n) ~ 1, arms, subset = treatment != "D"), "one arm left"
  )
  expect_length(coef(without), 2)
  old <- options(metaem.max_treatments = 3)
  on.exit(options(old))
  expect_error(by_means(), "4 treatments", class = "metaem_too_large")
})

test_that("a treatment with no events has a one-sided interval, and leaves the rest alone", {
  extra <- transform(arms[1:2, ], study = "Last", treatment = c("A", "E"), events = c(6, 0))
  all <- rbind(arms, extra, transform(extra, study = "Empty", events = 0))
  said <- capture_messages(fit <- by_counts(all, reference = "A"))
  expect_match(said[[1]], "no events.*Empty")
  expect_match(said[[2]], "\"E\".*one-sided")
  expect_equal(coef(fit), c(coef(by_counts(reference = "A")), E = -Inf))
  limits <- confint(fit, "E")
  expect_identical(limits[[1]], -Inf)
  slow <- function(effect) network_quadrature(extra, c(A = 0, E = effect), fit$tau2)
  expect_equal(2 * (slow(-30) - slow(limits[[2]])), qchisq(0.95, 1), tolerance = 1e-4)
  table <- league(fit)
  expect_equal(table$lower[table$treatment == "A" & table$versus == "E"], -limits[[2]])
  expect_false("E" %in% rankings(fit, "lower")$treatment)
  expect_error(
    suppressMessages(by_counts(all, reference = "E")), "reference = ", class = "metaem_no_estimate"
  )
})

test_that("P-scores and the chances of the ranks agree with their definitions", {
  fit <- by_means()
  table <- league(fit)
  beats <- tapply(pt(-table$estimate / table$se, df.residual(fit)), table$treatment, mean)
  ranks <- rankings(fit, "lower")
  expect_equal(ranks$p_score, as.vector(beats[ranks$treatment]))
  expect_equal(unname(c(rowSums(ranks$probability), colSums(ranks$probability))), rep(1, 8))
  expect_lt(max(abs(ranks$probability %*% 1:4 - ranks$mean_rank)), 0.02)
  expect_equal(rev(rankings(fit, "higher")$p_score), 1 - ranks$p_score)
  expect_message(rankings(fit), class = "metaem_direction")
})

test_that("moderators interact with each treatment, or with all alike", {
  contrasts <- baseline_contrasts(arms)
  dose <- arms$dose[contrasts$rows]
  fit <- meta_network(means(m, sd, n) ~ dose, arms, reference = "A", test = "z")
  slow <- network_reml(contrasts, cbind(contrasts$x, contrasts$x * dose))
  expect_equal(unname(coef(fit)), slow$beta, tolerance = 1e-5)
  at_two <- league(fit, at = list(dose = 2))
  expect_equal(at_two$estimate[[4]], sum(slow$beta[c(1, 4)] * 1:2), tolerance = 1e-5)
  other <- update(fit, reference = "C")
  expect_equal(numbers(league(other)), numbers(league(fit)), tolerance = 1e-5)
  slow <- network_reml(contrasts, cbind(contrasts$x, rowSums(contrasts$x) * dose))
  expect_equal(unname(coef(update(fit, interaction = "shared"))), slow$beta, tolerance = 1e-5)
  expect_error(update(fit, data = arms[1:9, ]), "shared", class = "metaem_bad_moderator")
})

test_that("trials that lack a moderator are kept, by the joint likelihood", {
  lacking <- transform(arms, dose = replace(dose, study %in% paste("Trial", c(4, 6, 9)), NA))
  fit <- meta_network(
    means(m, sd, n) ~ dose, lacking, reference = "A", reml = FALSE, interaction = "shared"
  )
  expect_identical(nobs(fit), nrow(arms))
  contrasts <- baseline_contrasts(arms)
  dose <- lacking$dose[contrasts$rows]
  load <- rowSums(contrasts$x)
  same <- outer(arms$study[contrasts$rows], arms$study[contrasts$rows], "==")
  seen <- stats::na.omit(lacking$dose[!duplicated(lacking$study)])
  deviance <- function(p) {
    v <- contrasts$v + p[5]^2 * contrasts$between +
      same * tcrossprod(is.na(dose) * load * p[4] * p[7])
    r <- contrasts$y - contrasts$x %*% p[1:3] - p[4] * load * replace(dose, is.na(dose), p[6])
    determinant(v)$modulus + sum(r * solve(v, r)) - 2 * sum(dnorm(seen, p[6], abs(p[7]), TRUE))
  }
  slow <- optim(c(0, 0, 0, 0, 0.3, 0, 1), deviance, method = "BFGS", control = list(reltol = 1e-14))
  expect_equal(unname(c(coef(fit), fit$tau2)), c(slow$par[1:4], slow$par[5]^2), tolerance = 1e-4)
})

test_that("a network prints its scale and model, and functions of effects refuse it", {
  fit <- by_counts(reference = "A")
  expect_output(print(fit), "network meta-analysis \\(exact likelihood, REML.*Odds ratio against A")
  expect_output(print(league(fit)), "each row against each column")
  expect_identical(format(league(fit)), format(league(fit, transform = TRUE)))
  expect_output(print(rankings(fit, "lower")), "lower is better")
  for (f in list(residuals, weights, funnel_test, trim_fill, meta_boot, simulate, mean_effect)) {
    expect_error(f(fit), "network", class = "metaem_unsupported")
  }
  expect_message(by_means(arms[1:6, ]), class = "metaem_common_effect")
})

test_that("sparse counts take maximum likelihood unless REML is asked for", {
  rare <- with_seed(4, simulated_network(risk = 0.04))
  expect_false(suppressMessages(by_counts(rare))$reml)
  expect_true(suppressMessages(by_counts(rare, reml = TRUE))$reml)
})
