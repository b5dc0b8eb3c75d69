skip_if_not_installed("ggplot2", "3.4.0")

trials <- plot_trials()
common <- meta_em(es(yi, vi) ~ 1, trials, model = "common")
plot_types <- c("forest", "funnel", "bubble", "profile", "missing", "bootstrap")

test_that("the funnel has the studies, the pooled effect and contours of the z test", {
  skip_on_cran()
  plot <- plot(common, "funnel", contours = c(0.01, 0.2))
  points <- built_layers(plot, "GeomPoint")[[1L]]
  expect_equal(cbind(points$x, -points$y), cbind(trials$yi, sqrt(trials$vi)))
  expect_equal(vertical_lines(plot), c(0, weighted.mean(trials$yi, 1 / trials$vi)))
  edges <- subset(built_layers(plot, "GeomPolygon")[[1L]], y < 0)
  expect_equal(2 * pnorm(-abs(edges$x / edges$y)), c(0.01, 0.2)[edges$group])
  expect_length(built_layers(plot(common, "funnel", contours = NULL), "GeomPolygon"), 0L)
})

test_that("a just-significant t test of equal groups lies on the funnel's contour", {
  n <- c(4, 10, 40)
  plot <- plot(meta_em(data.frame(t = qt(0.975, 2 * n - 2), n1 = n, n2 = n)), "funnel")
  points <- built_layers(plot, "GeomPoint")[[1L]]
  expect_equal(-points$y, sqrt(2 / n))
  edge <- subset(built_layers(plot, "GeomPolygon")[[1L]], group == 2L & x > 0)
  expect_equal(spline(edge$y, edge$x, xout = points$y)$y, points$x, tolerance = 1e-5)
})

test_that("the bubble plot draws the regression, with other moderators at their means", {
  skip_on_cran()
  plot <- plot(update(common, ~ log(dose) + site), "bubble")
  curve <- curve_of(plot)
  expect_equal(range(curve[, 1L]), log(c(1, 32)))
  x <- model.matrix(~ log(dose) + site, trials)
  expect_equal(curve[, -1L], wls_by_hand(trials$yi, trials$vi, x, cbind(1, curve[, 1L], 0.5)))
  bubbles <- built_layers(plot, "GeomPoint")[[1L]]
  expect_equal(bubbles$y, trials$yi[order(trials$vi)])
  expect_equal((bubbles$size / bubbles$size[[1L]])^2, min(trials$vi) / sort(trials$vi))
})

test_that("all the terms of a variable move with it", {
  skip_on_cran()
  for (formula in c(~ dose + I(dose^2), ~ poly(dose, 2))) {
    curve <- curve_of(plot(update(common, formula), "bubble"))
    at <- outer(curve[, 1L], 0:2, "^")
    expect_equal(curve[, -1L], wls_by_hand(trials$yi, trials$vi, outer(trials$dose, 0:2, "^"), at))
  }
  centred <- update(common, ~ I(dose - mean(dose)))
  expect_equal(range(curve_of(plot(centred, "bubble"))[, 1L]), c(1, 32) - 9.75)
  curve <- curve_of(plot(centred, "bubble", moderator = "dose"))
  at <- cbind(1, curve[, 1L])
  expect_equal(curve[, -1L], wls_by_hand(trials$yi, trials$vi, cbind(1, trials$dose), at))
  ranked <- update(common, ~ rank(dose))
  expect_error(plot(ranked, "bubble", moderator = "dose"), class = "metaem_unsupported")
})

test_that("a factor gets one mean a level", {
  means <- built_layers(plot(update(common, ~site), "bubble"), "GeomPointrange")[[1L]]
  expected <- wls_by_hand(trials$yi, trials$vi, model.matrix(~ 0 + site, trials), diag(2))
  expect_equal(numbers_of(means, c("y", "ymin", "ymax")), expected)
})

test_that("studies that lack the moderator are drawn apart", {
  skip_on_cran()
  trials$dose[c(2, 7)] <- NA
  plot <- plot(meta_em(es(yi, vi) ~ dose, trials), "bubble")
  bubbles <- built_layers(plot, "GeomPoint")[[1L]]
  expect_setequal(bubbles$y[bubbles$x > vertical_lines(plot)], trials$yi[c(2, 7)])
  expect_gt(vertical_lines(plot), 32)
})

test_that("an incomplete moderator is held at its estimated mean, not its observed one", {
  trials$year <- c(1, 5, 2, 3, 9, 4, 6, 7)
  trials$dose[c(2, 5)] <- NA
  fit <- meta_em(es(yi, vi) ~ year + dose, trials, model = "common")
  curve <- curve_of(plot(fit, "bubble"))
  expect_equal(approx(curve[, 1L], curve[, 2L], mean(trials$year))$y, mean_effect(fit)$estimate)
})

test_that("profiles are those of the normal likelihood, restricted for tau2", {
  skip_on_cran()
  plot <- plot(common, "profile")
  line <- built_layers(plot, "GeomLine")[[1L]]
  pooled <- wls_by_hand(trials$yi, trials$vi)
  expect_equal(line$y, -sum(1 / trials$vi) * (line$x - pooled[[1L]])^2 / 2)
  expect_equal(vertical_lines(plot), drop(pooled))
  expect_equal(built_layers(plot, "GeomHline")[[1L]]$yintercept, -1.920729, tolerance = 1e-6)

  restricted <- function(tau2) {
    v <- trials$vi + tau2
    sum(dnorm(trials$yi, weighted.mean(trials$yi, 1 / v), sqrt(v), TRUE)) - log(sum(1 / v)) / 2
  }
  top <- optimize(restricted, c(0, 5), maximum = TRUE, tol = 1e-10)$objective
  plot <- plot(meta_em(es(yi, vi) ~ 1, trials), "profile", parm = "tau2")
  line <- built_layers(plot, "GeomLine")[[1L]]
  expect_equal(line$y, vapply(line$x, restricted, 0) - top, tolerance = 1e-6)
})

test_that("the profile of an infinite estimate rises toward its supremum", {
  signs <- data.frame(n1 = c(10, 30), n2 = c(10, 30), reported = "positive")
  fit <- suppressMessages(suppressWarnings(meta_em(signs)))
  line <- built_layers(plot(fit, "profile"), "GeomLine")[[1L]]
  chance <- pnorm(sqrt(5) * line$x) * pnorm(sqrt(15) * line$x)
  expect_equal(line$y, log(chance), tolerance = 1e-6)
})

test_that("the patterns of gaps are counted over all studies", {
  trials$dose[1:3] <- NA
  trials$site[[3L]] <- NA
  plot <- plot(suppressMessages(meta_classic(es(yi, vi) ~ dose + site, trials)), "missing")
  expect_identical(plot$data$studies, rep(c(5L, 2L, 1L), 2L))
  tiles <- built_layers(plot, "GeomTile")[[1L]]
  missing <- tiles[tiles$fill != tiles$fill[[1L]], ]
  expect_setequal(paste(missing$x, c("dose", "site")[-missing$y]), c("2 dose", "3 dose", "3 site"))
})

test_that("the bootstrap plot counts the replicates and marks their percentiles", {
  skip_on_cran()
  set.seed(1)
  boot <- meta_boot(meta_em(es(yi, vi) ~ 1, trials), B = 200, type = "parametric", threads = 1)
  plot <- plot(boot, "bootstrap", parm = 1, level = 0.8)
  values <- boot$replicates[, 1L]
  bars <- built_layers(plot, "GeomRect")[[1L]]
  expect_equal(bars$ymax, hist(values, c(bars$xmin, max(values)), plot = FALSE)$counts)
  expect_equal(vertical_lines(plot), unname(c(coef(boot), quantile(values, c(0.1, 0.9)))))
  bars <- built_layers(plot(boot, "bootstrap", parm = "tau2"), "GeomRect")[[1L]]
  expect_identical(min(bars$xmin), 0)
})

test_that("every type can be restyled, and draws silently", {
  skip_on_cran()
  set.seed(1)
  studies <- transform(open_self_concept, size = replace(n1, 2:3, NA), reported = NA)
  studies[4L, c("g", "reported")] <- list(NA, "ns")
  fit <- meta_boot(meta_em(studies, ~size), B = 50, threads = 1)
  for (type in plot_types) {
    plot <- plot(fit, type)
    expect_silent(on_device(print(plot)))
    expect_silent(on_device(print(plot + ggplot2::theme_bw() + ggplot2::labs(x = "x"))))
  }
})

test_that("a saved fit plots in a new process, without its data", {
  skip_unless_installed()
  set.seed(1)
  formula <- es(yi, vi) ~ poly(dose, 2)
  environment(formula) <- globalenv()
  fit <- meta_boot(meta_em(formula, trials), B = 30, type = "parametric", threads = 1)
  draw <- function(fit, types) lapply(types, function(type) print(plot(fit, type))$data)
  expected <- lapply(plot_types, function(type) plot(fit, type)$data)
  expect_equal(in_new_process(draw, fit, plot_types), expected)
})

test_that("bad arguments get classed errors that name them", {
  refused <- function(pattern, ...) expect_error(plot(...), pattern, class = "metaem_bad_argument")
  refused("`type`", common, "radial")
  refused("`main`", common, main = "Title")
  refused("does not take `by`", common, "funnel", by = "site")
  refused("`by` names \"region\"", common, by = "region")
  refused("Cannot evaluate `by`", common, by = site)
  refused("each of the 8 studies", common, by = 1:3)
  refused("`columns`", common, columns = 2)
  refused("`xlim`", common, xlim = c(1, 0))
  refused("`level`", common, level = 95)
  refused("`digits`", common, digits = -1)
  refused("`contours`", common, "funnel", contours = 5)
  refused("`parm`", common, "profile", parm = "tau2")
  refused("`moderator`", update(common, ~dose), "bubble", moderator = "site")
})

test_that("a plot that the fit cannot give says what it needs", {
  expect_error(plot(common, "bubble"), "moderator", class = "metaem_unsupported")
  expect_error(plot(common, "missing"), "no missing", class = "metaem_unsupported")
  expect_error(plot(common, "bootstrap"), "meta_boot", class = "metaem_unsupported")
  classic <- meta_classic(es(yi, vi) ~ 1, trials, tau2 = "DL")
  expect_error(plot(classic, "profile"), "meta_em", class = "metaem_unsupported")
  control <- meta_control(algorithm = "em", max_iter = 1)
  stopped <- suppressWarnings(meta_em(open_attitude, control = control))
  expect_error(plot(stopped, "profile"), class = "metaem_no_estimate")
})
