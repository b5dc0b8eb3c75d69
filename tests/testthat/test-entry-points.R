# Arguments for every routine that R can call.
entry_point_arguments <- function() {
  studies <- data.frame(metaem::open_creativity, x = c(1, 4, 2, NA, 8, 5, 7, NA, 3, 6))
  studies$pair <- rep(1:5, 2)
  gapped <- meta_em(studies, ~x)
  plain <- meta_em(studies)
  nested <- meta_em(studies, ~ (1 | pair), test = "z")
  pairwise <- meta_classic(studies, ~x, missing = "available")
  mantel <- meta_classic(binary(c(6, 9), 20, 8, 20), method = "mh")
  one <- list(d = 2, x = 2, effect = 1, unit = 0.4, df = 8, pooled_df = 8, size = 10, least = 1.5)
  votes <- vote_count(3, 4, 10)$votes
  plan <- list(scheme = "case", seed = c(1, 2), output = "details")
  spec <- likelihood_spec("random", TRUE, "exact", "auto", 0.95, meta_control())
  matrices <- many_matrices(rbind(studies$d, -studies$d), "d", NULL, studies$n1, studies$n2)
  batch <- many_plan(intercept_design(10), "d", spec, 10)
  posterior <- posterior_of(meta_em(studies, prior = prior_tau("half_normal", 0.5)))
  list(
    call_posterior = list(plain$problem, posterior$plan),
    call_posterior_curves = list(plain$problem, posterior$plan, posterior),
    call_posterior_margin = list(posterior$margins[[1]], 0.1, 0),
    call_dnct = list(c(1, 2), 5, 1, TRUE),
    call_pnct = list(c(1, 2), 5, 1, TRUE, TRUE),
    call_qnct = list(c(0.1, 0.7), 5, 1, TRUE, FALSE),
    call_hedges_correction = list(c(2, 30)),
    call_measure = list("ZCOR", list(r = 0.3, n = 20)),
    call_approximate = list(plain$problem),
    call_count_limits = list(count_rows(proportion(c(0, 3), 9)), 0.1),
    call_mantel_weights = list(mantel$problem, settings_of(mantel)),
    call_variance = list(
      gapped$problem, gapped$estimate,
      list(gradient = gapped$estimate$theta, weight = 0 * gapped$used)
    ),
    call_fit = list(gapped$problem, settings_of(gapped)),
    call_structure_states = list(nested$problem, nested$estimate),
    call_structure_changes = list(nested$problem, settings_of(nested)),
    call_robust = list(working_model(nested), list(1)),
    call_outliers = list(replace(plain$problem, "d", list(c(40, plain$problem$d[-1])))),
    call_cluster_scores = list(nested$problem, list(
      points = nested$estimate$parameters, clusters = count_levels(nested$clusters) + 1L,
      cluster = nested$clusters$code
    )),
    call_extent = list(gapped$problem),
    call_studies = list(gapped$problem, gapped$estimate),
    call_homogeneity = list(gapped$problem, homogeneity_settings(), FALSE),
    call_tau2_for_q = list(plain$problem, 9),
    call_stabilized_effect = list(plain$problem, 1),
    call_stabilized_q = list(plain$problem),
    call_hedges_weights = list(plain$problem, settings_of(plain), 0.2),
    call_class_q = list(plain$problem, list(index = rep(1:2, 5), count = 2L)),
    call_available_test = list(pairwise$problem, settings_of(pairwise)),
    call_single = list(one, list(estimator = "g", ci = "exact", scale = "r", tail = 0.1, z = 1.3)),
    call_corrected = list(one),
    call_significant_density = list(one, TRUE),
    call_significant_moments = list(one),
    call_votes = list(votes),
    call_votes_limit = list(votes, list(method = "profile", z = 2)),
    call_votes_for_share = list(votes, 0.3),
    call_votes_bayes = list(votes, 0.5),
    call_tails = list(list(log_ratio = c(1, -2), df1 = c(4, 9), df2 = c(5, 9))),
    call_tails_inflation = list(list(df = c(8, NA), kurtosis = 3)),
    call_ipd = list(
      list(p = 0L, within = 9, contrast = 1, precision = 2, count = 8, treated = 4),
      homogeneity_settings()
    ),
    call_network_ranks = list(list(mean = 0, root = 1, df = 5, pairs = 10, stream = 1)),
    call_subsets = list(gapped$problem, settings_of(gapped), list(chosen = c(1L, 0L, 1L, 1L)), 1L),
    call_refit = list(gapped$problem, settings_of(gapped), plan, c(1L, 2L), 1L),
    call_many = list(matrices, batch, settings_of(plain), c(1L, 2L), 1L)
  )
}

under_torture <- function(routine, arguments) {
  arguments <- c(list(routine), arguments)
  gctorture(TRUE)
  on.exit(gctorture(FALSE))
  do.call(.Call, arguments)
}

test_that("every entry point gives the same result under gctorture()", {
  skip_on_cran()
  arguments <- entry_point_arguments()
  routines <- getDLLRegisteredRoutines("metaem")$.Call
  expect_setequal(names(arguments), names(routines))
  for (name in names(routines)) {
    calm <- do.call(.Call, c(list(routines[[name]]), arguments[[name]]))
    expect_identical(under_torture(routines[[name]], arguments[[name]]), calm, label = name)
  }
})

test_that("a damaged fit gives an error rather than a crash", {
  fit <- meta_em(open_attitude, ~n1)
  for (name in c("family", "d", "unit", "df", "size", "x", "shape")) {
    damaged <- fit
    damaged$problem[[name]] <- fit$problem[[name]][-1]
    expect_error(fitted(damaged), "damaged")
  }
  fit$estimate$theta <- NULL
  expect_error(fitted(fit), "damaged")
})

# R raises a time limit only where it would notice an interrupt.
expect_interruptible <- function(job) {
  with_limit <- function() {
    setTimeLimit(elapsed = 0.3, transient = TRUE)
    on.exit(setTimeLimit())
    job
  }
  testthat::expect_error(with_limit(), "time limit")
}

test_that("long jobs can be interrupted", {
  skip_on_cran()
  # The maximum is barely above tau2 = 0, which plain EM would take hours to reach.
  crawling <- data.frame(yi = c(-1, 1) * sqrt(1 + 1e-7), vi = 1)[rep(1:2, 50), ]
  control <- meta_control("em", tol = 1e-14, max_iter = 2e7)
  expect_interruptible(meta_em(crawling, reml = FALSE, control = control))
  fit <- meta_em(open_creativity, selection = select_step())
  expect_interruptible(meta_boot(fit, 5e4))
  d <- matrix(rnorm(2e6), ncol = 10)
  expect_interruptible(meta_many(d = d, n1 = 5, n2 = 5, control = meta_control("em")))
  expect_interruptible(qnct(runif(1e6), 3.5, 40))
})
