skip_if_not_installed("ggplot2", "3.4.0")

trials <- plot_trials()
common <- meta_em(es(yi, vi) ~ 1, trials, model = "common")
limits <- c("estimate", "lower", "upper")

test_that("refits are drawn in order, over the estimate from all studies", {
  skip_on_cran()
  pooled <- function(rows) drop(wls_by_hand(trials$yi[rows], trials$vi[rows]))
  plot <- plot(leave_one_out(common))
  expect_equal(numbers_of(plot$data[1:8, ], limits), t(sapply(-(1:8), pooled)))
  expect_equal(drop(diamonds(plot)), pooled(1:8))
  expect_match(plot$labels$caption, "Common-effect meta-analysis", fixed = TRUE)
  steps <- order(trials$dose)
  plot <- plot(cumulative(common, order = dose))
  expect_identical(plot$data$label[1:8], trials$study[steps])
  expect_equal(numbers_of(plot$data[1:8, ], limits), t(sapply(1:8, function(i) pooled(steps[1:i]))))
  expect_identical(line_of(table_cells(plot), "Ames")[1:3], c("Ames", "2", "-0.08"))
})

test_that("refits of ratios are ratios, but a slope is not", {
  skip_on_cran()
  fit <- meta_em(es(yi, vi, scale = "log") ~ 1, trials, model = "common")
  plot <- plot(leave_one_out(fit))
  expect_equal(plot$data$estimate[[1L]], exp(weighted.mean(trials$yi[-1L], 1 / trials$vi[-1L])))
  expect_equal(plot(leave_one_out(fit, transform = TRUE))$data, plot$data)
  steps <- cumulative(update(fit, ~dose))
  plot <- plot(steps)
  expect_equal(plot$data$estimate[[8L]], coef(lm(yi ~ dose, trials, weights = 1 / vi))[[2L]])
  expect_identical(line_of(table_cells(plot), "Ames"), c("Ames", "1", "not estimable"))
  expect_refusal(plot(steps, parm = "site"), "bad_argument", "`parm`")
  expect_refusal(plot(steps[1:3]), "bad_argument", "`x`")
})

test_that("a participant-level fit shows each study's own t interval", {
  skip_on_cran()
  fit <- meta_ipd(len ~ supp, ToothGrowth, study = dose, model = "common")
  own <- lapply(split(ToothGrowth, ~dose), function(part) lm(len ~ supp, part))
  plot <- plot(fit)
  expected <- t(sapply(own, function(line) c(coef(line)[[2L]], confint(line)[2L, ])))
  expect_equal(numbers_of(plot$data[1:3, ], limits), unname(expected))
  line <- lm(len ~ supp + factor(dose), ToothGrowth)
  expect_equal(drop(diamonds(plot)), unname(c(coef(line)[2L], confint(line)[2L, ])))
  expect_identical(line_of(table_cells(plot, 9, 4), "supp = VC"), c("supp = VC", "supp = OJ"))
  divisors <- list(within = sapply(own, sigma), total = with(ToothGrowth, tapply(len, dose, sd)))
  for (scale in names(divisors)) {
    fit <- meta_ipd(len ~ supp, ToothGrowth, study = dose, model = "common", scale = scale)
    expect_equal(plot(fit)$data$upper[1:3], as.vector(expected[, 3L] / divisors[[scale]]))
  }
})

test_that("a participant-level fit of counts shows odds ratios, and a study of one arm", {
  skip_on_cran()
  arms <- data.frame(
    study = c("a", "a", "b", "b", "c"), arm = c(1, 0, 1, 0, 1), events = c(12, 25, 0, 6, 3), n = 50
  )
  fit <- suppressMessages(meta_ipd(cbind(events, n - events) ~ arm, arms, model = "common"))
  plot <- plot(fit)
  line <- glm(cbind(events, n - events) ~ arm, binomial, arms[1:2, ])
  expected <- exp(c(coef(line)[[2L]], confint.default(line)[2L, ]))
  expect_equal(drop(numbers_of(plot$data[1L, ], limits)), unname(expected), tolerance = 1e-6)
  expect_equal(plot$data$estimate[[2L]], (0.5 / 50.5) / (6.5 / 44.5))
  expect_identical(line_of(table_cells(plot), "c"), c("c", "3", "50", "0", "0", "no result"))
})

test_that("the funnel has its triangle, and marks the filled studies", {
  skip_on_cran()
  triangle <- built_layers(plot(common, "funnel", level = 0.9), "GeomPath")[[1L]]
  centre <- weighted.mean(trials$yi, 1 / trials$vi)
  expect_equal(triangle$x, centre + c(-1, 0, 1) * qnorm(0.95) * -triangle$y)
  expect_lt(triangle$y[[1L]], -sqrt(max(trials$vi)))

  skip_if_not_installed("metafor")
  peer <- metafor::trimfill(metafor::rma(yi, vi, data = trials, method = "EE"), side = "left")
  filled <- trim_fill(common, "left")
  points <- built_layers(plot(filled, "funnel"), "GeomPoint")[[1L]]
  open <- points[points$fill == "white", ]
  expect_gt(peer$k0, 0)
  expect_equal(sort(open$x), sort(as.vector(peer$yi[peer$fill])))
  expect_equal(sort(open$y^2), sort(peer$vi[peer$fill]))
  expect_equal(sum(plot(filled, columns = "dose")$data$filled), peer$k0)
})

test_that("the orchard plot has every effect in its subgroup's row, under that group's mean", {
  set.seed(1)
  state <- .Random.seed
  plot <- plot(common, "orchard", by = "site")
  bubbles <- built_layers(plot, "GeomPoint")
  expect_identical(.Random.seed, state)
  expect_equal(bubbles[[1L]]$x, trials$yi)
  expect_equal(round(bubbles[[1L]]$y), -match(trials$site, c("a", "b")))
  expect_equal(rank(bubbles[[1L]]$size), rank(-trials$vi))
  expect_equal(plot$data$precision, 1 / trials$vi)
  expect_identical(match(bubbles[[1L]]$fill, bubbles[[1L]]$fill), match(trials$site, trials$site))
  expected <- wls_by_hand(trials$yi, trials$vi, model.matrix(~ 0 + site, trials), diag(2))
  expect_equal(bubbles[[2L]]$x, expected[, 1L])
  bars <- built_layers(plot, "GeomSegment")[[1L]]
  expect_equal(numbers_of(bars, c("x", "xend")), expected[, -1L])
  whole <- built_layers(plot(common, "orchard"), "GeomPoint")[[2L]]
  expect_equal(whole$x, weighted.mean(trials$yi, 1 / trials$vi))
})

test_that("the axis keeps a space between its numbers", {
  for (scale in c("identity", "log")) {
    plot <- plot(leave_one_out(meta_em(es(yi, vi, scale = scale) ~ 1, plot_trials())))
    labels <- on_device(ggplot2::layer_scales(plot))$x$labels
    expect_identical(labels(c(0.75, 0.85)), c(" 0.75 ", " 0.85 "))
  }
})
