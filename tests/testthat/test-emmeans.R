skip_if_not_installed("emmeans")

grid_numbers <- function(grid) {
  table <- summary(grid, infer = TRUE)
  unname(do.call(cbind, unclass(table)[!names(table) %in% names(grid@levels)]))
}

# With a common effect, Knapp-Hartung inference is that of weighted lm().
expect_same_means <- function(mods, studies, means) {
  fit <- suppressWarnings(meta_em(studies, mods, model = "common", test = "knha"))
  line <- do.call(stats::lm, list(stats::update(mods, yi ~ .), studies, weights = 1 / studies$vi))
  # Proportional means count studies, but emmeans 2 would add up the weights of an lm(). With the
  # weights moved into the residuals, its coefficients and covariance are as before.
  line$residuals <- stats::weighted.residuals(line)
  line$weights <- line$call$weights <- NULL
  numbers <- function(model) grid_numbers(suppressMessages(means(model)))
  testthat::expect_equal(numbers(fit), numbers(line), tolerance = 1e-8)
}

test_that("means, contrasts and trends are those of the equivalent lm()", {
  studies <- random_studies(1)
  studies <- transform(
    cbind(studies[names(studies) != "d"], oracle_g(studies)),
    dose = rep(1:2, each = 15), grade = ordered(group), site = as.character(group), high = x3 > -1
  )
  means <- function(...) function(model) emmeans::emmeans(model, ...)
  expect_same_means(~1, studies, means(~1))
  expect_same_means(~ group + log(n1), studies, function(model) pairs(means(~group)(model)))
  expect_same_means(~ grade * factor(dose), studies, means(~ grade | dose))
  expect_same_means(~ 0 + site + high, studies, means(~site, weights = "proportional"))
  expect_same_means(~ poly(x1, 2) + group, studies, means(~x1, at = list(x1 = 0:1, group = "b")))
  expect_same_means(~ group * x1, studies, function(model) emmeans::emtrends(model, ~group, "x1"))
  empty_cell <- studies[studies$group != "c" | studies$dose == 1, ]
  expect_same_means(~ group * factor(dose), empty_cell, means(~ group * dose))
})

test_that("studies with gaps stay in the reference grid", {
  studies <- with_gaps(gapped_studies(2), "group", 0.1)
  fit <- meta_em(studies, ~ x1 + x2)
  expect_near(summary(emmeans::emmeans(fit, ~1))$emmean, mean_effect(fit)$estimate)
  studies$level <- as.integer(studies$group)
  fit <- meta_em(studies, ~ factor(level) + x1 + exp(x3), subset = -1)
  at <- data.frame(level = 1:3, x1 = mean(studies$x1[-1]), x3 = mean(studies$x3[-1], na.rm = TRUE))
  expect_near(grid_numbers(emmeans::emmeans(fit, ~level))[, -c(3, 6, 7)], predict(fit, at)[1:4])
  fit <- meta_em(studies, ~group)
  expect_equal(emmeans::ref_grid(fit)@grid$.wgt., as.vector(table(studies$group)))
})

test_that("an unknown level is no level, and the means average over the known ones", {
  studies <- with_gaps(random_studies(4), "group", 0.2)
  studies$site <- factor(rep(c("north", "south"), length.out = nrow(studies)))
  fit <- meta_em(studies, ~ group + site + x1)
  at <- expand.grid(group = levels(studies$group), site = levels(studies$site))
  cells <- matrix(predict(fit, data.frame(at, x1 = mean(studies$x1)))$estimate, 3L)
  means <- function(...) summary(emmeans::emmeans(fit, ...))$emmean
  expect_near(means(~site), colMeans(cells))
  expect_near(means(~group), rowMeans(cells))
  expect_near(means(~site, weights = "proportional"), proportions(table(studies$group)) %*% cells)
})

test_that("ratios are back-transformed, and a bootstrap's covariance is used", {
  trials <- data.frame(
    events1 = c(4, 6, 3, 62, 33, 8), n1 = 300, events2 = c(11, 29, 11, 148, 47, 10), n2 = 300,
    site = c("a", "b")
  )
  fit <- meta_em(trials, ~site)
  table <- summary(emmeans::emmeans(fit, ~site), type = "response")
  expect_near(table[c("odds.ratio", "lower.CL")], exp(predict(fit)[1:2, c("estimate", "lower")]))
  set.seed(1)
  boot <- meta_boot(meta_em(open_attitude), 100)
  table <- summary(emmeans::emmeans(boot, ~1), type = "response")
  expect_near(table[c("emmean", "SE")], c(coef(boot), sd(boot$replicates[, 1])))
  expect_identical(table$df, Inf)
})

test_that("correlations and proportions are back-transformed", {
  studies <- data.frame(r = c(0.1, 0.5, 0.3), events = c(9, 14, 30), n = c(20, 40, 60))
  natural <- function(formula) {
    fit <- meta_em(formula, studies, model = "common")
    summary(emmeans::emmeans(fit, ~1), type = "response")
  }
  z <- weighted.mean(atanh(studies$r), studies$n - 3)
  pooled <- natural(pearson(r, n) ~ 1)
  expect_near(pooled[c("correlation", "SE")], c(tanh(z), cosh(z)^-2 / sqrt(111)))
  expect_near(natural(proportion(events, n) ~ 1)$proportion, 53 / 120)
})

test_that("a saved fit needs neither its data nor its variables", {
  studies <- random_studies(3)
  path <- tempfile()
  on.exit(unlink(path))
  scope <- list2env(c(studies, list(table = studies, degree = 2)), parent = topenv())
  fits <- evalq(envir = scope, list(
    meta_em(table, ~ group + poly(x1, degree)), meta_em(smd(d = d, n1 = n1, n2 = n2) ~ group + x1),
    meta_em(smd(d = d, n1 = n1, n2 = n2) ~ group + exp(x1))
  ))
  rm(list = c(names(studies), "table"), envir = scope)
  saveRDS(fits, path)
  fits <- readRDS(path)
  at <- data.frame(group = c("a", "b", "c"), x1 = mean(studies$x1))
  expected <- lapply(fits, function(fit) predict(fit, at)[c("estimate", "se")])
  means <- function(...) grid_numbers(emmeans::emmeans(specs = ~group, ...))[, 1:2]
  expect_near(means(fits[[1]]), expected[[1]])
  expect_near(means(fits[[2]]), expected[[2]])
  expect_refusal(emmeans::recover_data(fits[[3]]), "bad_argument", "`x1`", "`data`")
  expect_near(means(fits[[3]], data = studies), expected[[3]])
})
