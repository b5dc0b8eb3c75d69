limits_of <- function(...) unname(unlist(predict(...)[c("pi_lower", "pi_upper")]))

uneven <- data.frame(
  y = c(0.1, 0.9, -0.3, 0.5, 0.35, 1.2), v = c(0.01, 0.2, 0.08, 0.03, 0.3, 0.1), x = c(1:5, 7)
)

# The mixture by weighted least squares, at evenly spread quantiles of Q.
slow_calibrated <- function(y, v, x, at, level = 0.95) {
  held <- function(tau2) {
    fit <- lm.wfit(x, y, 1 / (v + tau2))
    variance <- drop(at %*% solve(crossprod(x, x / (v + tau2)), at))
    c(sum(fit$residuals^2 / (v + tau2)), sum(at * fit$coefficients), sqrt(tau2 + variance))
  }
  nodes <- vapply(qchisq(ppoints(1000), length(y) - ncol(x)), function(q) {
    excess <- function(log_tau2) held(exp(log_tau2))[[1L]] - q
    held(if (excess(-30) <= 0) 0 else exp(uniroot(excess, c(-30, 30))$root))
  }, numeric(3L))
  vapply((1 + c(-1, 1) * level) / 2, function(p) {
    uniroot(\(at) mean(pnorm(at, nodes[2L, ], nodes[3L, ])) - p, c(-1e3, 1e3), tol = 1e-8)$root
  }, 0)
}

test_that("the calibrated interval is the mixture over the Q profile", {
  skip_on_cran()
  for (k in c(2L, 6L)) {
    fit <- meta_em(es(y, v) ~ 1, uneven[1:k, ], test = "z")
    expected <- slow_calibrated(uneven$y[1:k], uneven$v[1:k], matrix(1, k), 1)
    expect_equal(limits_of(fit, prediction = "calibrated"), expected, tolerance = 2e-3)
  }
  fit <- meta_em(es(y, v) ~ x, uneven, test = "z")
  expect_equal(
    limits_of(fit, data.frame(x = 6), level = 0.8, prediction = "calibrated"),
    slow_calibrated(uneven$y, uneven$v, cbind(1, uneven$x), c(1, 6), 0.8), tolerance = 2e-3
  )
})

test_that("without sampling error it is the textbook interval for a new observation", {
  for (k in c(2L, 3L, 40L)) {
    y <- sin(seq_len(k) * 2)
    fit <- meta_em(es(y, rep(1e-9, k)), test = "z")
    expected <- predict(lm(y ~ 1), data.frame(row = 1), interval = "prediction")[2:3]
    expect_equal(limits_of(fit, prediction = "calibrated"), expected, tolerance = 2e-3)
  }
})

test_that("it follows the sign, scale and order of the effects", {
  fit <- meta_em(es(y, v) ~ 1, uneven)
  other <- meta_em(es(-1e3 * y, 1e6 * v) ~ 1, uneven[6:1, ])
  expect_equal(
    limits_of(other, prediction = "calibrated"),
    -1e3 * rev(limits_of(fit, prediction = "calibrated")), tolerance = 1e-6
  )
})

test_that("every kind of fit holds the standard interval, and its chances agree with its limits", {
  gaps <- transform(uneven, x = replace(x, 2L, NA), study = c(1, 1, 2, 2, 3, 3))
  fits <- suppressWarnings(suppressMessages(list(
    meta_em(open_attitude), meta_classic(open_attitude), meta_em(es(y, v) ~ x, gaps),
    meta_em(es(y, v) ~ (1 | study), gaps), meta_em(es(c(1, 1, 1), 1:3)),
    meta_em(proportion(c(0, 0, 3, 0, 20), c(50, 60, 70, 100, 90))),
    meta_em(binary(c(0, 3), c(50, 60), c(4, 5), c(50, 60)), likelihood = "exact")
  )))
  at <- data.frame(x = NA_real_)
  for (fit in fits) {
    limits <- limits_of(fit, at, prediction = "calibrated")
    expect_true(all(is.finite(limits) & c(-1, 1) * (limits - limits_of(fit, at)) >= 0))
    for (kind in c("standard", "calibrated")) {
      limits <- limits_of(fit, at, prediction = kind)
      chance <- function(limit) predict(fit, at, threshold = limit, prediction = kind)
      tails <- c(chance(limits[[1L]])$p_below, chance(limits[[2L]])$p_above)
      expect_equal(tails, c(0.025, 0.025), tolerance = 1e-5)
    }
  }
  expect_equal(nrow(predict(fits[[1L]], data.frame(), prediction = "calibrated")), 0L)
})

test_that("the standard interval of independent rows is Knapp and Hartung's, where that is wider", {
  expect_equal(
    limits_of(meta_em(open_creativity)), limits_of(meta_em(open_creativity, test = "knha"))
  )
})

test_that("what cannot be calibrated is refused", {
  refused <- function(fit, text) {
    expect_error(predict(fit, prediction = "calibrated"), text, class = "metaem_unsupported")
  }
  refused(meta_em(es(y, v) ~ 1, uneven, model = "common"), "common-effect")
  refused(suppressWarnings(meta_em(es(y, v) ~ 1, uneven, cluster = x %/% 2)), "random term")
  expect_error(predict(meta_em(open_attitude), prediction = TRUE), class = "metaem_bad_argument")
})

test_that("a balanced multilevel fit has the df of its mean squares", {
  study <- rep(1:8, each = 4L)
  y <- sin(study * 2) / 2 + cos(seq_along(study)^2)
  squares <- anova(lm(y ~ factor(study)))[["Mean Sq"]]
  # The two variances and the mean's are these multiples of the mean squares, less v.
  parts <- c(1 / 4 + 1 / 32, 3 / 4) * squares
  total <- sum(parts) - 0.01
  df <- total^2 / sum(parts^2 / c(7, 24))
  for (test in c("t", "robust")) {
    fit <- meta_em(es(y, rep(0.01, 32L)) ~ (1 | study), test = test)
    expect_true(all(variances(fit, intervals = FALSE)$variance > 0))
    expect_equal(limits_of(fit), mean(y) + qt(c(0.025, 0.975), df) * sqrt(total), tolerance = 1e-4)
  }
})

test_that("a prediction interval is never narrower than the confidence interval", {
  study <- rep(1:3, each = 10L)
  y <- c(0, 0.03, -0.03)[study] + sin(seq_along(study)^2) / 6.5
  found <- predict(suppressWarnings(meta_em(es(y, rep(0.01, 30L)) ~ (1 | study), test = "robust")))
  expect_lte(found$pi_lower, found$lower)
  expect_gte(found$pi_upper, found$upper)
})

test_that("one rule says when an interval is shown, and its method is named", {
  few <- meta_em(es(y, v) ~ 1, uneven[1:4, ])
  enough <- meta_em(es(y, v) ~ 1, uneven[1:5, ])
  expect_output(print(few), "No prediction interval is shown for fewer than 5 studies")
  expect_null(summary(few)$prediction)
  expect_match(write_up(few)[["methods"]], "no prediction interval")
  expect_true(all(is.finite(limits_of(few))))
  copied <- suppressWarnings(meta_em(es(y, v) ~ (1 | x), uneven[rep(1:4, 3L), ]))
  expect_output(print(copied), "No prediction interval")
  for (kind in c("standard", "calibrated")) {
    expect_output(print(enough, prediction = kind), paste(kind, "prediction interval"))
    expect_equal(summary(enough, prediction = kind)$prediction, predict(enough, prediction = kind))
    expect_match(write_up(enough, prediction = kind)[["methods"]], kind)
  }
})

test_that("plots keep that rule, and draw the interval that they name", {
  skip_on_cran()
  skip_if_not_installed("ggplot2")
  few <- meta_em(es(y, v) ~ 1, uneven[1:4, ])
  expect_false("prediction" %in% plot(few)$data$kind)
  expect_match(plot(few, "orchard")$labels$caption, "No prediction interval")
  fit <- meta_em(es(y, v) ~ 1, uneven[c(1:6, 1:3), ])
  plot <- plot(fit, by = rep(1:2, c(6L, 3L)), prediction = "calibrated")
  drawn <- plot$data[plot$data$kind == "prediction", ]
  group <- meta_em(es(y, v) ~ 1, uneven)
  expected <- lapply(list(group, fit), limits_of, prediction = "calibrated")
  expect_equal(cbind(drawn$lower, drawn$upper), do.call(rbind, expected))
  expect_match(plot$labels$caption, "calibrated method")
})
