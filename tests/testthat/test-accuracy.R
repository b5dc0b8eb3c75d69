pool_tables <- function(tables, ...) meta_em(accuracy(tp, fp, fn, tn) ~ 1, tables, ...)

test_that("the fit is the maximum of a slow quadrature, with its curvature", {
  skip_on_cran()
  skip_if_not_installed("metadat")
  for (tables in four_reviews()) {
    fit <- pool_tables(tables)
    par <- accuracy_parameters(fit)
    slow <- function(par) slow_accuracy_loglik(par, tables, step = 0.08)
    expect_equal(as.numeric(logLik(fit)), slow(par), tolerance = 1e-7)
    slope <- apply(1e-4 * diag(5), 1L, function(step) (slow(par + step) - slow(par - step)) / 2e-4)
    expect_lt(max(abs(slope)), 1e-3)
  }
  covariance <- solve(-stats::optimHess(par, slow))[1:2, 1:2]
  expect_equal(unname(vcov(fit)), covariance * 12 / 11, tolerance = 1e-3)
  expect_equal(unname(vcov(fit, tau2 = "free")), covariance, tolerance = 1e-3)
})

test_that("it is near glmer's Laplace fit, and has the higher likelihood", {
  skip_on_cran()
  skip_if_not_installed("metadat")
  skip_if_not_installed("lme4")
  for (tables in four_reviews()) {
    fit <- pool_tables(tables)
    peer <- glmer_accuracy(tables)
    expect_lt(max(abs(coef(fit) - lme4::fixef(peer)) / sqrt(diag(vcov(fit)))), 0.1)
    theirs <- slow_accuracy_loglik(c(lme4::fixef(peer), lme4::getME(peer, "theta")), tables, 0.08)
    expect_gt(as.numeric(logLik(fit)), theirs - 1e-6)
  }
})

test_that("the normal likelihood is metafor's bivariate model", {
  skip_on_cran()
  skip_if_not_installed("metafor")
  tables <- some_tables()
  long <- metafor::escalc("PLO", xi = c(tables$tp, tables$tn), mi = c(tables$fn, tables$fp))
  long[c("part", "id")] <- list(rep(c("a", "b"), each = 10), rep(1:10, 2))
  peer <- metafor::rma.mv(
    yi, vi, mods = ~ 0 + part, random = ~ part | id, struct = "UN", data = long
  )
  fit <- suppressMessages(pool_tables(tables, likelihood = "normal", test = "z"))
  expect_equal(unname(coef(fit)), unname(coef(peer)), tolerance = 1e-5)
  expect_equal(unname(vcov(fit)), unname(vcov(peer)), tolerance = 1e-3)
})

test_that("huge studies get the t test and Hotelling's test of their logits", {
  skip_on_cran()
  set.seed(3)
  tables <- transform(draw_tables(8, c(1, 1.5), 0.7, -0.5, 1e5), test = c("CT", "MRI"))
  logits <- with(tables, cbind(log(tp / fn), log(tn / fp)))
  limits <- t(apply(logits, 2L, function(x) stats::t.test(x)$conf.int))
  fit <- pool_tables(tables)
  expect_equal(unname(confint(fit)), limits, tolerance = 1e-3)
  expect_equal(unname(fitted(fit, "shrunken")), c(t(logits)), tolerance = 1e-3)
  hotelling <- summary(stats::manova(logits ~ tables$test), test = "Hotelling-Lawley")$stats
  expect_equal(anova(update(fit, ~test))$p_value, hotelling[1L, "Pr(>F)"], tolerance = 1e-2)
})

test_that("the order of the rows and of the two parts changes nothing", {
  tables <- some_tables()
  fit <- pool_tables(tables)
  expect_named(coef(fit), c("sensitivity", "specificity"))
  mirrored <- meta_em(accuracy(tp = tn, fp = fn, fn = fp, tn = tp) ~ 1, tables[10:1, ])
  expect_equal(unname(confint(mirrored)[2:1, ]), unname(confint(fit)), tolerance = 1e-4)
  expect_equal(variances(mirrored)$upper[2:1], variances(fit)$upper, tolerance = 1e-3)
  expect_identical(nobs(fit), 10L)
})

test_that("the measures and comparisons follow from the two logits", {
  fit <- meta_em(accuracy(tp, fp, fn, tn) ~ test, some_tables())
  measures <- function(b) {
    se <- stats::plogis(b[[1L]] + b[[2L]])
    sp <- stats::plogis(b[[3L]] + b[[4L]])
    ppv <- 0.1 * se / (0.1 * se + 0.9 * (1 - sp))
    npv <- 0.9 * sp / (0.9 * sp + 0.1 * (1 - se))
    ratios <- c(se / (1 - sp), (1 - se) / sp, se * sp / (1 - se) / (1 - sp))
    first <- stats::plogis(b[c(1L, 3L)])
    unname(c(
      stats::qlogis(c(se, sp)), log(ratios), stats::qlogis(c(ppv, npv)), c(se, sp) - first,
      log(c(se, sp) / first)
    ))
  }
  b <- coef(fit)
  slopes <- apply(1e-6 * diag(4), 1L, \(step) (measures(b + step) - measures(b - step)) / 2e-6)
  upper <- measures(b) + stats::qt(0.975, 8) * sqrt(diag(slopes %*% vcov(fit) %*% t(slopes)))
  back <- function(x) {
    c(stats::plogis(x[1:2]), exp(x[3:5]), stats::plogis(x[6:7]), x[8:9], exp(x[10:11]))
  }
  own <- accuracy_measures(fit, data.frame(test = "MRI"), prevalence = 0.1)
  compared <- compare_tests(fit)
  expect_equal(c(own$estimate, compared$estimate), back(measures(b)))
  expect_equal(c(own$upper, compared$upper), back(upper), tolerance = 1e-6)
  expect_equal(compared$p_value[1:2], summary(fit)$coefficients$p_value[c(2L, 4L)])
})

test_that("dropping a term keeps both intercepts", {
  skip_on_cran()
  fit <- meta_em(accuracy(tp, fp, fn, tn) ~ test + x, transform(some_tables(), x = (1:10)^2))
  expect_equal(drop1(fit)["test", "AIC"], AIC(update(fit, ~x)), tolerance = 1e-6)
})

test_that("the four counts are found by their names, in a data frame or a file", {
  tables <- some_tables()
  expected <- coef(pool_tables(tables))
  named <- with(tables, data.frame(TN = tn, FN = fn, TP = tp, FP = fp))
  expect_equal(coef(meta_em(named)), expected)
  file <- tempfile(fileext = ".csv")
  on.exit(unlink(file))
  names(named) <- c("True negatives", "False negatives", "True positives", "False positives")
  utils::write.csv(cbind(Study = letters[1:10], named, N = 180), file, row.names = FALSE)
  expect_equal(coef(meta_em(suppressMessages(read_studies(file)))), expected)
})

test_that("few studies fall back to simpler models, and say so", {
  tables <- some_tables()
  expect_message(three <- pool_tables(tables[1:3, ]), class = "metaem_uncorrelated")
  alone <- meta_em(proportion(tp, tp + fn) ~ 1, tables[1:3, ])
  expect_equal(coef(three)[[1L]], coef(alone)[[1L]], tolerance = 1e-5)
  expect_output(print(three), "no\\s+correlation")
  expect_message(one <- pool_tables(tables[1L, ]), class = "metaem_common_effect")
  expect_equal(accuracy_measures(one)$estimate[[1L]], tables$tp[[1L]] / 60)
})

test_that("half a table is kept, and bad input is named", {
  tables <- transform(some_tables(), study = letters[1:10])
  half <- within(tables, tp[2L] <- fn[2L] <- 0)
  expect_message(fit <- pool_tables(half), "Only specificity is known for study \"b\"")
  expected <- slow_accuracy_loglik(accuracy_parameters(fit), half, 0.08)
  expect_equal(as.numeric(logLik(fit)), expected, tolerance = 1e-7)
  expect_error(pool_tables(within(tables, fp[3L] <- -1)), "`fp` is negative for study \"c\"")
  expect_error(pool_tables(within(tables, fn[4L] <- 0.5)), "`fn` is not a whole.*\"d\"")
  expect_error(pool_tables(within(tables, fp <- 0)), "specificity is 100% in every study")
  expect_warning(pool_tables(within(tables, study[2L] <- "a")), class = "metaem_repeated_labels")
  expect_warning(
    meta_em(accuracy(tp, fp, fn, tn) ~ test, within(tables, test[5L] <- NA)), "`test`: study \"e\""
  )
  expect_error(pool_tables(tables, test = "knha"), class = "metaem_unsupported")
  expect_error(pool_tables(tables, selection = select_step()), class = "metaem_unsupported")
  expect_error(compare_tests(fit), "nothing to compare")
  expect_error(accuracy_measures(fit, prevalence = 20), "use 0.2")
})

test_that("what would mix sensitivity with specificity is refused", {
  fit <- pool_tables(some_tables())
  refused <- list(
    funnel_test, trim_fill, publication_bias, mean_effect, weights, simulate, random_effects,
    meta_boot, findings, function(fit) subgroups(fit, test)
  )
  for (analysis in refused) expect_error(analysis(fit), class = "metaem_unsupported")
  without <- leave_one_out(fit, "specificity")$estimate[[3L]]
  expect_equal(without, coef(update(fit, subset = -3))[[2L]], tolerance = 1e-6)
})

test_that("the text and the plots hold the fit's numbers", {
  skip_on_cran()
  skip_if_not_installed("ggplot2")
  tables <- some_tables()
  fit <- pool_tables(tables)
  share <- stats::plogis(coef(fit))
  expect_output(print(fit), sprintf("specificity +%.1f%%", 100 * share[[2L]]))
  text <- format(write_up(fit))
  expect_match(text[["results"]], sprintf("sensitivity was %.0f%%", 100 * share[[1L]]))
  expect_match(text[["references"]], "Chu, H.")
  file <- tempfile(fileext = ".html")
  on.exit(unlink(file))
  expect_match(readLines(save_report(fit, file, dpi = 36)), "Summary ROC plot", all = FALSE)
  forest <- plot(fit)
  exact <- stats::binom.test(tables$tn[[1L]], 120)$conf.int
  expect_equal(forest$data$specificity_lower[[1L]], exact[[1L]])
  expect_equal(forest$data$estimate, c(tables$tp / 60, share[[1L]]))
  expect_no_warning(on_device(print(forest)))
  region <- built_layers(plot(fit, "sroc"), "GeomPolygon")[[1L]]
  away <- t(stats::qlogis(cbind(region$y, -region$x))) - coef(fit)
  hotelling <- 2 * 9 / 8 * stats::qf(0.95, 2, 8)
  expect_equal(range(colSums(away * solve(vcov(fit), away))), rep(hotelling, 2L))
})
