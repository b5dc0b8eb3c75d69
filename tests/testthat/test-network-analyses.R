arms <- with_seed(11, simulated_network(18, tau = 0.8))
fit <- meta_network(means(m, sd, n) ~ 1, arms, reference = "A", test = "z")
contrasts <- baseline_contrasts(arms)

test_that("Q's parts and the design-by-treatment test are those of a model with every design", {
  design <- ave(arms$treatment, arms$study, FUN = function(x) paste(sort(x), collapse = ""))
  x <- do.call(cbind, lapply(unique(design), \(d) contrasts$x * (design[contrasts$rows] == d)))
  x <- x[, qr(x)$pivot[seq_len(qr(x)$rank)]]
  q <- function(tau2) c(network_gls(contrasts, tau2)$Q, network_gls(contrasts, tau2, x)$Q)
  found <- inconsistency(fit)
  expect_equal(found$Q$statistic, c(q(0), -diff(q(0))))
  expect_equal(found$Q$df, c(nrow(x) - c(3, ncol(x)), ncol(x) - 3))
  w <- solve(contrasts$v)
  rate <- sum((w - w %*% x %*% solve(t(x) %*% w %*% x, t(x) %*% w)) * contrasts$between)
  tau2 <- (q(0)[[2]] - nrow(x) + ncol(x)) / rate
  expect_equal(c(found$test$tau2, found$test$statistic), c(tau2, -diff(q(tau2))))
  expect_equal(
    inconsistency(update(fit, test = "auto"))$test$p_value,
    pf(-diff(q(tau2)) / (ncol(x) - 3), ncol(x) - 3, nrow(x) - ncol(x), lower.tail = FALSE)
  )
})

test_that("with two-arm trials, a split is the fit of the direct trials and that of the rest", {
  two <- arms[ave(arms$n, arms$study, FUN = length) == 2, ]
  direct <- ave(two$treatment %in% c("A", "B"), two$study, FUN = all)
  whole <- update(fit, data = two)
  split <- inconsistency(whole)$splits[1, ]
  expect_identical(c(split$treatment, split$versus), c("B", "A"))
  own <- network_gls(baseline_contrasts(two[direct, ]), whole$tau2)
  rest <- network_gls(baseline_contrasts(two[!direct, ]), whole$tau2)
  expect_equal(c(split$direct, split$direct_se^2), c(own$beta, own$vcov))
  expect_equal(c(split$indirect, split$indirect_se^2), c(rest$beta[1], rest$vcov[1]))
  z <- (own$beta - rest$beta[1]) / sqrt(c(own$vcov) + rest$vcov[1])
  expect_equal(split$p_value, 2 * pnorm(-abs(z)))

  counts <- meta_network(proportion(events, n) ~ 1, two, reference = "A", model = "common")
  split <- inconsistency(counts)$splits[1, ]
  parts <- lapply(list(direct, !direct), function(rows) update(counts, data = two[rows, ]))
  expect_equal(c(split$direct, split$indirect), vapply(parts, \(x) coef(x)[["B"]], 0))
  variances <- vapply(parts, \(x) vcov(x)[1], 0)
  expect_equal(c(split$direct_se, split$indirect_se)^2, variances, tolerance = 1e-6)
})

test_that("a split with no finite estimate still has a test, and a star has none", {
  empty <- data.frame(
    study = rep(1:3, each = 2), treatment = c("A", "B", "B", "C", "A", "C"),
    events = c(12, 0, 20, 10, 10, 21), n = 100
  )
  splits <- inconsistency(meta_network(proportion(events, n) ~ 1, empty, model = "common"))$splits
  expect_true(all(is.na(splits$direct) & splits$p_value < 0.001))
  star <- inconsistency(meta_network(means(m, sd, n) ~ 1, arms[1:6, ], model = "common"))
  expect_equal(star$splits$direct, star$splits$network)
  expect_true(all(is.na(c(star$splits$p_value, star$test$p_value))))
  expect_output(print(star), "cannot be tested")
})

test_that("contributions share each path's flow among its steps", {
  # The direct trial has a weight of 1, and the path of three has 1/3.
  ring <- data.frame(study = 1:4, treatment = c("A", "B", "C", "A"), versus = c("B", "C", "D", "D"))
  found <- contributions(
    meta_network(es(1:4, 1) ~ 1, ring, versus = versus, model = "common", reference = "D")
  )
  expect_equal(unname(found["A vs D", "A vs D"]), 3 / 4)
  expect_equal(unname(found["A vs D", c("B vs A", "C vs B", "C vs D")]), rep(1 / 12, 3))
  expect_equal(unname(rowSums(contributions(fit))), rep(1, 6))
  expect_identical(contributions(fit, "A"), contributions(fit)[1:3, ])
})

test_that("leave_one_out() leaves out whole trials, and keeps what stays linked", {
  skip_on_cran()
  spur <- rbind(arms, transform(arms[1:2, ], study = "Spur", treatment = c("A", "E")))
  expect_message(found <- leave_one_out(update(fit, data = spur)), "Spur")
  slow <- network_reml(baseline_contrasts(spur[spur$study != "Trial 4", ]))
  expect_equal(found$estimate[found$study == "Trial 4"], slow$beta, tolerance = 1e-5)
  expect_equal(found$estimate[found$study == "Spur"], unname(c(coef(fit), NA)), tolerance = 1e-6)
})

test_that("a prior on tau is for a comparison, and gives the posterior of a plain grid", {
  skip_on_cran()
  tau <- seq(0.0025, 2.5, by = 0.005)
  fits <- lapply(tau^2, network_gls, contrasts = contrasts)
  weight <- exp(vapply(fits, `[[`, 0, "restricted")) * dnorm(tau, 0, 0.5)
  below <- function(contrast, at, new = 0) {
    weighted.mean(vapply(fits, function(f) {
      pnorm(at, sum(contrast * f$beta), sqrt(sum(contrast * f$vcov %*% contrast) + new * f$tau2))
    }, 0), weight)
  }
  bayes <- update(fit, test = "auto", prior = prior_tau("half_normal", scale = 0.5))
  row <- league(bayes)[5, ]
  expect_identical(c(row$treatment, row$versus), c("B", "C"))
  chances <- vapply(row[c("lower", "estimate", "upper")], below, 0, contrast = c(1, -1, 0))
  expect_equal(unname(chances), c(0.025, 0.5, 0.975), tolerance = 1e-4)
  expect_equal(below(c(1, -1, 0), row$pi_upper, 1), 0.975, tolerance = 1e-4)
  expect_equal(weighted.mean(tau^2 < bayes$tau2, weight), 0.5, tolerance = 0.03)
  ranks <- rankings(bayes, "lower")
  expect_equal(
    ranks$p_score[ranks$treatment == "A"], 1 - mean(apply(diag(3), 1, below, 0)), tolerance = 1e-3
  )
  expect_lt(max(abs(ranks$probability %*% 1:4 - ranks$mean_rank)), 0.02)
  expect_named(posterior_draws(bayes, 5), c("B", "C", "D", "tau2"))
  expect_output(print(summary(bayes)), "half-normal.*credible")
  expect_match(write_up(bayes)[["results"]], "CrI")
})

test_that("the write-up, findings and report say what the fit found", {
  skip_on_cran()
  counts <- meta_network(proportion(events, n) ~ 1, arms, reference = "A")
  text <- format(write_up(counts, leave_one_out(counts), better = "lower"))
  expect_match(text[["methods"]], "binomial likelihood.*design-by-treatment.*P-scores")
  ratio <- exp(coef(counts)[["D"]])
  expect_match(text[["results"]], sprintf("%.2f \\(95%% CI[^)]*\\) for D", ratio))
  expect_error(write_up(counts, leave_one_out(fit)), class = "metaem_bad_argument")
  table <- findings(counts, baseline = 0.2, reference = "B")
  expect_identical(table$outcome, c("A", "C", "D"))
  expect_equal(table$treated[[1]], 1000 * plogis(qlogis(0.2) - coef(counts)[["B"]]))
  in_both <- tapply(arms$treatment %in% c("A", "B"), arms$study, sum) == 2
  expect_equal(table$studies[[1]], sum(in_both))
  skip_if_not_installed("htmltools")
  skip_if_not_installed("base64enc")
  file <- save_report(counts, tempfile(fileext = ".html"), better = "lower", figures = FALSE)
  expect_match(paste(readLines(file), collapse = ""), "Summary of findings.*League table.*indirect")
})

test_that("the plots hold the fit's numbers", {
  skip_on_cran()
  skip_if_not_installed("ggplot2")
  expect_equal(plot(fit)$data$size, as.vector(tapply(arms$n, arms$treatment, sum)))
  forest <- plot(fit, "forest", reference = "B")$data
  expect_equal(forest$estimate[forest$label == "A"], -coef(fit)[["B"]])
  expect_equal(sum(plot(fit, "rank", better = "lower")$data$chance), 400)
  points <- plot(fit, "funnel", order = LETTERS[1:4])$data
  expect_identical(nrow(points), nrow(all_pairs(arms)))
  expect_equal(max(abs(rowsum(points$departure / points$se^2, points$comparison))), 0)
  for (type in c("network", "forest", "funnel")) {
    expect_s3_class(ggplot2::ggplot_build(plot(fit, type)), "ggplot_built")
  }
  expect_error(plot(fit, better = "lower"), class = "metaem_bad_argument")
})
