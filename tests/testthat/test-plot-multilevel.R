skip_if_not_installed("ggplot2", "3.4.0")

set.seed(5)
effects <- data.frame(study = rep(c("Ames", "Bell", "Chen", "Diaz", "Eze", "Faure"), 3L)[-(1:2)])
effects <- transform(
  effects,
  yi = rnorm(6, 0.3, 0.5)[factor(study)] + rnorm(16, 0, 0.35), vi = runif(16, 0.02, 0.1),
  site = ifelse(study < "D", "a", "b"), dose = rnorm(16), n1 = 20, n2 = 20
)
nested <- meta_em(es(yi, vi) ~ (1 | study), effects, errors = shared_sample(study, rho = 0.4))
limits <- c("estimate", "lower", "upper")

test_that("a study's rows stand together, over the fit's own diamond and variances", {
  skip_on_cran()
  plot <- plot(nested)
  expect_identical(rle(plot$data$label[1:16])$values, unique(effects$study))
  expect_equal(plot$data$estimate[1:16], effects$yi[plot$data$study[1:16]])
  expect_equal(drop(diamonds(plot)), unname(c(coef(nested), confint(nested))))
  shown <- sprintf("%.3f", variances(nested)$variance)
  line <- paste0("Variances: study ", shown[[1L]], ", effects within ", shown[[2L]])
  expect_true(line %in% table_cells(plot)$text)
  by_site <- plot(meta_em(es(yi, vi) ~ (1 | site), effects, test = "z"))
  expect_identical(line_of(table_cells(by_site), "site")[1:2], c("site", "Effect"))
})

test_that("one line a study is its generalised least-squares mean", {
  components <- variances(nested)$variance
  expect_true(all(components > 0))
  expected <- vapply(split(effects, ~study)[unique(effects$study)], function(rows) {
    within <- 0.4 * tcrossprod(sqrt(rows$vi)) + diag(0.6 * rows$vi + components[[2L]])
    weights <- rowSums(solve(within))
    weighted.mean(rows$yi, weights) + c(0, -1, 1) * qnorm(0.975) / sqrt(sum(weights))
  }, numeric(3L))
  plot <- plot(nested, collapse = TRUE, columns = "site")
  lines <- plot$data[1:6, ]
  expect_equal(numbers_of(lines, limits), unname(t(expected)))
  expect_equal(weighted.mean(lines$estimate, lines$weight), coef(nested)[[1L]])
  expect_identical(line_of(table_cells(plot), "Ames")[2:3], c("2", "a"))
})

test_that("what one line cannot show is refused with the reason", {
  collapsed <- function(fit, ...) plot(fit, collapse = TRUE, ...)
  expect_refusal(collapsed(nested, columns = "dose"), "bad_argument", "`dose`", "Chen")
  expect_refusal(collapsed(meta_em(open_attitude)), "unsupported", "(1 | study)")
  robust <- meta_em(es(yi, vi) ~ 1, effects, cluster = study)
  expect_refusal(collapsed(robust), "unsupported", "(1 | study)")
  effects$rater <- rep(1:4, 4L)
  crossed <- meta_em(es(yi, vi) ~ (1 | study) + (1 | rater), effects)
  expect_refusal(collapsed(crossed), "unsupported", "crossed")
})

test_that("each variance has its profile, which meets the cut-off at its limits", {
  curves <- plot(nested, "profile", parm = c("study", "tau2"))$data
  table <- variances(nested)
  for (j in 1:2) {
    curve <- curves[curves$parameter == table$term[[j]], ]
    at <- function(value) curve$loglik[which.min(abs(curve$value - value))]
    expect_equal(at(table$variance[[j]]), 0, tolerance = 1e-6)
    expect_equal(at(table$upper[[j]]), -qchisq(0.95, 1) / 2, tolerance = 1e-4)
  }
})

test_that("the orchard plot counts effects and studies, and refits go by study", {
  fit <- suppressWarnings(update(nested, ~ . + site))
  plot <- plot(fit, "orchard")
  labels <- on_device(ggplot2::layer_scales(plot))$y$labels
  expect_identical(labels, c("a\n7 effects, 3 studies", "b\n9 effects, 3 studies"))
  means <- predict(fit, data.frame(site = c("a", "b")))
  bars <- built_layers(plot, "GeomSegment")
  expect_equal(numbers_of(bars[[1L]], c("x", "xend")), numbers_of(means, c("pi_lower", "pi_upper")))
  expect_equal(numbers_of(bars[[2L]], c("x", "xend")), numbers_of(means, c("lower", "upper")))
  expect_setequal(plot(leave_one_out(nested))$data$label[1:6], effects$study)
})

test_that("a subgroup of one cluster gets no robust interval, also as the model's own level", {
  effects$site[effects$study == "Ames"] <- "c"
  fit <- suppressWarnings(meta_em(es(yi, vi) ~ site + (1 | study), effects, test = "robust"))
  rows <- plot(fit)$data
  lone <- rows[rows$block == 3L & rows$kind %in% c("pooled", "note"), ]
  expect_identical(is.na(c(lone$estimate[[1L]], lone$lower[[1L]])), c(FALSE, TRUE))
  expect_match(lone$label[[2L]], "too few clusters")
})

test_that("emmeans has each mean's own robust standard error and df", {
  skip_if_not_installed("emmeans")
  skip_if_not_installed("clubSandwich")
  effects$site[effects$study == "Diaz"] <- "a"
  fit <- suppressWarnings(meta_em(es(yi, vi) ~ site, effects, model = "common", cluster = study))
  line <- lm(yi ~ 0 + site, effects, weights = 1 / vi)
  peer <- clubSandwich::coef_test(line, "CR2", cluster = effects$study, inverse_var = TRUE)
  means <- summary(emmeans::emmeans(fit, ~site))
  expect_near(means[c("emmean", "SE", "df")], c(peer$beta, peer$SE, peer$df_Satt))
})
