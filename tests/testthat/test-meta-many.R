many_sizes <- list(n1 = c(2, 5, 8, 12, 20, 31, 60, 200), n2 = c(3, 5, 6, 15, 20, 25, 90, 150))

many_effects <- function(outcomes = 30) {
  set.seed(11)
  unit <- 1 / many_sizes$n1 + 1 / many_sizes$n2
  df <- many_sizes$n1 + many_sizes$n2 - 2
  t(replicate(outcomes, {
    theta <- rnorm(8, rnorm(1), sample(c(0, 0.3, 2), 1))
    rnorm(8, theta, sqrt(unit)) / sqrt(rchisq(8, df) / df)
  }))
}

one_by_one <- function(tables, ...) {
  rows <- lapply(tables, function(studies) {
    fit <- suppressMessages(suppressWarnings(meta_em(studies, ...)))
    se <- sqrt(diag(vcov(fit)))
    p <- coefficient_table(fit)$p_value
    cbind(coef(fit), se, confint(fit), p, fit$tau2, nobs(fit))
  })
  unname(do.call(rbind, rows))
}

expect_same_fits <- function(many, expected) {
  got <- as.matrix(many[c("estimate", "se", "lower", "upper", "p_value", "tau2", "k")])
  testthat::expect_lt(max(abs(got - expected) / pmax(1, abs(expected))), 1e-7)
  testthat::expect_lt(max(abs(many$p_value / expected[, 5] - 1), na.rm = TRUE), 1e-5)
}

study_tables <- function(effects, form, ...) {
  lapply(seq_len(nrow(effects)), function(i) {
    data.frame(stats::setNames(list(effects[i, ]), form), many_sizes, ...)
  })
}

test_that("each row equals meta_em() under every option", {
  skip_on_cran()
  d <- many_effects()
  d[cbind(1:20, rep(1:8, length.out = 20))] <- NA
  options <- expand.grid(
    model = c("random", "common"), reml = c(TRUE, FALSE), likelihood = c("exact", "normal"),
    test = c("auto", "t"), stringsAsFactors = FALSE
  )
  for (i in seq_len(nrow(options))) {
    many <- do.call(meta_many, c(list(d = d), many_sizes, options[i, ]))
    expect_same_fits(many, do.call(one_by_one, c(list(study_tables(d, "d")), options[i, ])))
    expect_true(all(many$status == "ok"))
  }
})

test_that("g, t, matrices of sizes, and yi with vi equal meta_em()", {
  x <- many_effects(10)
  for (form in c("g", "t")) {
    many <- do.call(meta_many, c(stats::setNames(list(x), form), many_sizes, level = 0.9))
    expect_same_fits(many, one_by_one(study_tables(x, form), level = 0.9))
  }
  n <- matrix(sample(3:90, 80, replace = TRUE), 10)
  tables <- lapply(1:10, function(i) data.frame(d = x[i, ], n1 = n[i, ], n2 = 7))
  expect_same_fits(meta_many(d = x, n1 = n, n2 = 7), one_by_one(tables))
  tables <- lapply(1:10, function(i) data.frame(yi = x[i, ], vi = 1 / n[i, ]))
  expect_same_fits(meta_many(yi = x, vi = 1 / n), one_by_one(tables))
})

# A column of ones as the moderator takes each outcome through the ordinary search instead.
test_that("awkward outcomes get the same fit side by side as one at a time", {
  set.seed(5)
  size <- c(3000, 4)
  n <- round(2 * 10^(array(runif(prod(size)), size) * sample(c(0.3, 1, 3, 5), size[1], TRUE)))
  d <- array(rnorm(prod(size), 0.5, sample(c(0, 0.3, 3), size[1], TRUE)), size)
  d[, 1] <- d[, 1] + sample(c(0, 0, -30, 2, 8), size[1], TRUE)
  d <- (d + rnorm(prod(size), 0, sqrt(2 / n))) / sqrt(rchisq(prod(size), 2 * n - 2) / (2 * n - 2))
  d[runif(prod(size)) < 0.05] <- NA
  d[1:4, ] <- c(0.4, Inf, 1e200, 0)
  n[5:6, 2] <- c(0, NA)
  one <- rep(1, size[2])
  for (likelihood in c("exact", "normal")) {
    together <- meta_many(d = d, n1 = n, n2 = n, likelihood = likelihood)
    alone <- meta_many(d = d, n1 = n, n2 = n, likelihood = likelihood, moderators = ~ 0 + one)
    expect_identical(together$status, alone$status)
    fitted <- !is.na(alone$estimate)
    expect_same_fits(together[fitted, ], as.matrix(alone[fitted, names(together)[1:7]]))
    shuffled <- sample(size[1])
    sizes <- n[shuffled, ]
    again <- meta_many(d = d[shuffled, ], n1 = sizes, n2 = sizes, likelihood = likelihood)
    expect_identical(as.list(again), as.list(together[shuffled, ]))
  }
})

test_that("p-values are right for every df and far into the tail", {
  for (k in c(2:7, 60, 101, 102, 300)) {
    yi <- matrix(c(0, 1e-3, 0.1, 0.5, 2, 30, 1e4), 7, k)
    many <- meta_many(yi = yi, vi = 1, model = "common", test = "t")
    expected <- 2 * pt(-yi[, 1] * sqrt(k), k - 1)
    expect_lt(max(abs(many$p_value / expected - 1)[expected > 1e-300]), 1e-9)
  }
})

test_that("shared moderators give one row a coefficient, with or without gaps", {
  d <- many_effects(6)
  d[2, 3] <- NA
  rownames(d) <- paste0("gene", 1:6)
  shared <- data.frame(dose = c(1, 4, 2, 8, 5, 7, 3, 6), arm = rep(c("a", "b"), 4))
  many <- meta_many(d = d, n1 = many_sizes$n1, n2 = many_sizes$n2, moderators = shared)
  expect_identical(many$term, rep(c("(Intercept)", "dose", "armb"), 6))
  expect_identical(many$outcome, rep(rownames(d), each = 3))
  expect_same_fits(many, one_by_one(study_tables(d, "d", shared), ~ dose + arm))

  shared$dose[2] <- NA
  many <- meta_many(
    d = d, n1 = many_sizes$n1, n2 = many_sizes$n2, moderators = ~dose, data = shared
  )
  expect_same_fits(many, one_by_one(study_tables(d, "d", shared), ~dose))
})

test_that("a bad outcome gets a status and stops nothing", {
  yi <- rbind(1:3, NA, c(1, Inf, 2), c(2, NA, NA), 1:3, c(1e200, -1e200, 0), 1:3)
  vi <- matrix(0.5, 7, 3)
  vi[5, 2] <- 0
  many <- meta_many(yi = yi, vi = vi)
  statuses <- c("ok", "no_studies", "invalid", "common_effect", "invalid", "overflow", "ok")
  expect_identical(many$status, statuses)
  expect_equal(many$estimate, c(2, NA, NA, 2, NA, NA, 2))
  expect_equal(many$tau2, c(0.5, NA, NA, 0, NA, NA, 0.5))
  expect_identical(many$k, c(3L, 0L, 3L, 1L, 3L, 3L, 3L))
  grouped <- meta_many(yi = c(1, 2, NA, 4), vi = 1, moderators = c("a", "a", "b", "a"))
  expect_identical(grouped$status, rep("singular", 2))
})

test_that("threads and forks do not change the result", {
  d <- many_effects(500)
  run <- function(threads) {
    meta_many(d = d, n1 = many_sizes$n1, n2 = many_sizes$n2, threads = threads)
  }
  expect_identical(run(2), run(1))
  skip_on_os("windows")
  skip_if_not_installed("parallel")
  expect_identical(parallel::mclapply(c(2, 2), run, mc.cores = 2), list(run(1), run(1)))
})

test_that("bad arguments are refused by name", {
  d <- many_effects(3)
  expect_error(meta_many(d = d, g = d, n1 = 5, n2 = 5), "exactly one", class = "metaem_error")
  expect_error(meta_many(d = d, n1 = 5), "`n2`", class = "metaem_error")
  expect_error(meta_many(yi = d), "`vi`", class = "metaem_error")
  expect_error(meta_many(d = d, n1 = 1:3, n2 = 5), "`n1`.*8 studies", class = "metaem_error")
  expect_error(meta_many(d = d, n1 = 0:7, n2 = 5), "`n1`.*study 1", class = "metaem_error")
  expect_error(meta_many(d = letters, n1 = 5, n2 = 5), "`d`", class = "metaem_error")
  expect_error(meta_many(d = d, n1 = 5, n2 = 5, moderators = 1:3), class = "metaem_length")
  expect_error(meta_many(d = d, n1 = 5, n2 = 5, threads = 0), "`threads`", class = "metaem_error")
})

test_that("names in another order are refused, since columns are matched by position", {
  d <- rbind(one = c(A = 0.1, B = 0.5, C = 0.9), two = 0.3)
  n <- c(C = 100, B = 20, A = 5)
  expect_refusal(meta_many(d = d, n1 = n, n2 = n), "bad_argument", "`n1` names the same studies")
  expect_refusal(meta_many(yi = d, vi = d[2:1, ]), "bad_argument", "the same outcomes")
  expect_silent(meta_many(d = d, n1 = rev(n), n2 = rev(n)))
})
