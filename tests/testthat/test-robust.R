# CR2 and its Satterthwaite df for the last coefficient, straight from their definitions.
slow_cr2 <- function(y, x, covariance, cluster) {
  power <- function(a, p) {
    parts <- eigen(a, TRUE)
    parts$vectors %*% (parts$values^p * t(parts$vectors))
  }
  weighted <- solve(covariance, x)
  bread <- solve(crossprod(x, weighted))
  residual_maker <- diag(length(y)) - x %*% bread %*% t(weighted)
  g <- sapply(unique(cluster), function(j) {
    own <- cluster == j
    root <- chol(covariance[own, own])
    left <- (covariance - x %*% bread %*% t(x))[own, own]
    adjustment <- t(root) %*% power(root %*% left %*% t(root), -1 / 2) %*% root
    crossprod(
      residual_maker[own, , drop = FALSE],
      adjustment %*% weighted[own, , drop = FALSE] %*% bread[, ncol(x)]
    )
  })
  spread <- crossprod(g, covariance %*% g)
  c(se = sqrt(sum(crossprod(g, y)^2)), df = sum(diag(spread))^2 / sum(spread^2))
}

test_that("a cluster that holds most of the rows gets CR2 without a matrix of its size", {
  set.seed(1)
  rows <- data.frame(
    study = rep(1:9, c(420, rep(5, 8))), x = stats::rnorm(460), vi = stats::runif(460, 0.02, 0.3)
  )
  rows$yi <- stats::rnorm(9, 0, 0.3)[rows$study] + stats::rnorm(460, 0, sqrt(rows$vi + 0.05))
  fit <- expect_signal(
    meta_em(es(yi, vi) ~ x + (1 | study), rows, test = "robust"), "few_df", "`x` has under 4 df"
  )
  v <- variance_components(fit)
  covariance <- v[[1L]] * same_level(rows$study) + diag(rows$vi + v[[2L]])
  expect_near(
    c(standard_errors(fit)[[2L]], fit$df[[2L]]),
    slow_cr2(rows$yi, cbind(1, rows$x), covariance, rows$study)
  )
})

test_that("exact rows use their own scores and weights", {
  rows <- nested_rows(2, sizes = 4:8)
  fit <- meta_em(smd(d = d, n1 = n1, n2 = n2) ~ 1, rows, cluster = study)
  l <- function(step) {
    sd <- sqrt(rows$vi + fit$tau2)
    stats::dt(rows$d / sd, 2 * rows$n1 - 2, (coef(fit) + step) / sd, log = TRUE)
  }
  weight <- -oracle_curvature(l)
  expected <- slow_cr2(
    oracle_slope(l) / weight, matrix(1, nrow(rows)), diag(1 / weight), rows$study
  )
  expect_near(c(standard_errors(fit), fit$df), expected, 1e-5)
})

test_that("with selection or missing moderators, the covariance is the jackknife's", {
  rows <- nested_rows(3, 16)
  gapped <- transform(rows, age = replace(age, study %in% c("s1", "s4", "s9"), NA))
  fits <- list(
    meta_em(es(yi, vi) ~ 1, rows, selection = select_step(), cluster = study),
    quiet_fit(meta_em(es(yi, vi) ~ age + (1 | study), gapped, reml = FALSE, test = "robust"))
  )
  for (fit in fits) {
    changes <- sapply(unique(rows$study), function(left_out) {
      coef(update(fit, data = fit$data[rows$study != left_out, ], test = "z")) - coef(fit)
    })
    expect_near(vcov(fit), tcrossprod(matrix(changes, ncol = 16L)) * 15 / 16)
    expect_match(printed_text(fit), "robust (jackknife) over 16 levels of study", fixed = TRUE)
    fit <- quiet_fit(update(fit, test = "robust"))
    expect_near(confint(fit)[, 2L], coef(fit) + stats::qt(0.975, fit$df) * standard_errors(fit))
  }
})

test_that("a coefficient that rests on one cluster is flagged", {
  rows <- transform(nested_rows(4), alone = study == "s3")
  fit <- suppressWarnings(
    expect_signal(meta_em(es(yi, vi) ~ alone + (1 | study), rows), "single_cluster", "`aloneTRUE`"),
    classes = "metaem_few_df"
  )
  means <- quiet_fit(update(fit, ~ 0 + alone + (1 | study), test = "robust"))
  expect_identical(is.na(standard_errors(means)), c(aloneFALSE = FALSE, aloneTRUE = TRUE))
})

test_that("what would ignore `cluster` is refused, or says so", {
  fit <- meta_em(es(yi, vi) ~ 1, nested_rows(5, 18), cluster = study)
  expect_refusal(confint(fit, method = "profile"), "unsupported", "ignores `cluster`")
  expect_refusal(predict(fit, method = "profile"), "unsupported", "ignores `cluster`")
  expect_refusal(meta_boot(fit, 20, "parametric"), "unsupported", "ignores `cluster`")
  expect_signal(confint(fit, "I2"), "clusters_ignored", "meta_boot()")
  expect_signal(variances(fit), "clusters_ignored", "meta_boot()")
  expect_silent(summary(fit))
  expect_match(printed_text(fit), "Only the coefficients allow for the clusters")
  expect_match(printed_line(write_up(fit)), "variance among the true effects")
})

test_that("the default test follows the grouping", {
  rows <- nested_rows(5, 18)
  test_of <- function(...) quiet_fit(meta_em(..., data = rows))$test
  expect_identical(test_of(es(yi, vi) ~ (1 | lab / study)), "robust")
  expect_identical(test_of(es(yi, vi) ~ 1, errors = shared_sample(study, 0.5)), "robust")
  expect_identical(test_of(es(yi, vi) ~ 1, cluster = "study"), "robust")
  expect_identical(test_of(es(yi, vi) ~ (1 | study) + (1 | outcome)), "t")
  expect_identical(quiet_fit(meta_em(es(yi, vi) ~ (1 | lab / study), rows))$clusters$name, "lab")
})

test_that("a bootstrap replicate is the fit to a resample of whole clusters", {
  rows <- nested_rows(6, 3, between = 0.5)
  for (formula in c(es(yi, vi) ~ (1 | study), es(yi, vi) ~ 1)) {
    fit <- quiet_fit(meta_em(formula, rows, cluster = study))
    draws <- unique(t(apply(expand.grid(1:3, 1:3, 1:3), 1L, sort)))
    possible <- apply(draws, 1L, function(draw) {
      parts <- Map(
        function(j, copy) transform(rows[rows$study == paste0("s", j), ], study = copy), draw, 1:3
      )
      coef(meta_em(formula, do.call(rbind, parts), cluster = study, test = "z"))
    })
    set.seed(1)
    boot <- meta_boot(fit, 200, threads = 2)
    distances <- abs(outer(boot$replicates[, 1L], possible, "-"))
    expect_lt(max(apply(distances, 1L, min)), 1e-6)
    expect_lt(max(apply(distances, 2L, min)), 1e-6)
    set.seed(1)
    expect_identical(meta_boot(fit, 200, threads = 1)$replicates, boot$replicates)
    expect_identical(colnames(boot$replicates), c("(Intercept)", names(variance_components(fit))))
  }
})

test_that("simulated rows have the model's covariance", {
  rows <- nested_rows(7, 6, between = 0.5)
  fit <- meta_em(es(yi, vi) ~ (1 | study), rows, test = "z", errors = shared_sample(study, 0.7))
  v <- variance_components(fit)
  expected <- same_level(rows$study) * (v[[1L]] + 0.7 * rows$vi) + diag(0.3 * rows$vi + v[[2L]])
  simulated <- t(simulate(fit, 20000, seed = 1))
  expect_near(stats::cov(simulated), expected, 0.04 * max(expected))
  expect_near(colMeans(simulated), fitted(fit), 0.03)
  set.seed(1)
  expect_equal(vcov(meta_boot(fit, 1000, "parametric")), vcov(fit), tolerance = 0.15)
})

test_that("leave-one-out and cumulative fits go by cluster", {
  rows <- nested_rows(8, 10)
  fit <- meta_em(smd(d = d, n1 = n1, n2 = n2) ~ (1 | study), rows)
  numbers <- function(fit) c(coef(fit), confint(fit), fit$k)
  columns <- c("estimate", "lower", "upper", "k")
  table <- leave_one_out(fit)
  expect_identical(table$study, unique(rows$study))
  expect_near(table[4L, columns], numbers(update(fit, subset = study != "s4")))
  steps <- cumulative(fit, order = -id)
  expect_near(steps[3L, columns], numbers(update(fit, subset = !study %in% c("s1", "s2"))))
})
