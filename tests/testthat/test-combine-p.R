# Table 1-1 of Boykova (2008).
table_p <- c(0.12, 0.01, 0.72, 0.07, 0.17)
table_df <- c(40, 60, 10, 30, 20)

combined <- function(...) combine_p(...)$p.value

# Every method, with whatever else it needs.
all_methods <- function(p, ...) {
  vapply(names(p_combiners()), function(method) {
    df <- if (method %in% c("winer", "lancaster")) 12
    combined(p, method, df = df, ...)
  }, 0)
}

test_that("Boykova's Table 1-1 is reproduced", {
  # The report prints .006 for the first two, which its own statistics do not give.
  expect_equal(round(combined(table_p), 6), 0.010857)
  expect_equal(round(combined(table_p, "edgington"), 6), 0.012822)
  expect_equal(round(combined(table_p, "logit"), 6), 0.008992)
  expect_equal(round(combined(table_p, "stouffer"), 6), 0.008381)
  expect_equal(round(combined(table_p, "stouffer", table_df), 4), 0.0013)
  # The report's z of 2.17 comes from the mean rounded to .22.
  expect_equal(combined(table_p, "mean_p"), pnorm(-(0.5 - 1.09 / 5) * sqrt(60)))
  expect_equal(round(combine_p(table_p, "mean_z")$statistic, 2), c(t = 2.26))

  from_t <- pt(c(1.19, 2.39, -0.60, 1.52, 0.98), table_df, lower.tail = FALSE)
  winer <- combine_p(from_t, "winer", df = table_df)
  expect_equal(winer$statistic, c(z = 5.48 / sqrt(sum(table_df / (table_df - 2)))))
  expect_equal(round(winer$p.value, 2), 0.01)
  expect_equal(round(combined(rep(c(0.01, 0.4), c(3, 12)), "binomial"), 3), 0.036)
})

test_that("the methods agree with metap", {
  skip_if_not_installed("metap")
  set.seed(1)
  for (k in c(4, 7, 15)) {
    p <- runif(k)^1.5
    w <- sample(5:60, k)
    ours <- c(
      combined(p), combined(p, "stouffer"), combined(p, "stouffer", w), combined(p, "edgington"),
      combined(p, "logit"), combined(p, "tippett"), combined(p, "wilkinson", r = 3),
      combined(p, "lancaster", w), combined(p, "mean_p"),
      combined(p, "winer", df = w), combined(p, "binomial", alpha = 0.5)
    )
    peers <- list(
      metap::sumlog(p), metap::sumz(p), metap::sumz(p, w), metap::sump(p), metap::logitp(p),
      metap::minimump(p), metap::wilkinsonp(p, 3), metap::invchisq(p, w), metap::meanp(p),
      metap::invt(p, w), metap::votep(p)
    )
    expect_lt(max(abs(ours / vapply(peers, function(peer) c(peer$p), 0) - 1)), 1e-9)

    # metap has the same mean z statistic, but refers it to the normal distribution and not to t.
    mean_z <- combine_p(p, "mean_z")
    expect_equal(unname(mean_z$statistic), metap::meanz(p)$z)
    expect_equal(mean_z$p.value, t.test(qnorm(p), alternative = "less")$p.value)
  }
})

test_that("the methods reduce to one another where they should", {
  expect_equal(combined(table_p, "lancaster", df = 2), combined(table_p))
  expect_equal(combined(table_p, "good"), combined(table_p))
  expect_equal(combined(table_p, "winer", df = Inf), combined(table_p, "stouffer"))
  expect_equal(combined(table_p, "pearson"), 1 - combined(1 - table_p))
  expect_equal(combined(table_p, "wilkinson", r = 5), 0.72^5)
  for (method in c("fisher", "stouffer", "logit")) {
    expect_equal(combined(table_p, method, rep(1e300, 5)), combined(table_p, method))
    with_zero_weight <- combined(c(0, table_p), method, c(0, table_df))
    expect_equal(with_zero_weight, combined(table_p, method, table_df))
  }
  expect_equal(all_methods(log(table_p), log_p = TRUE), log(all_methods(table_p)))
})

test_that("the weighted logit matches its exact distribution to the accuracy of the t", {
  # P(3 L1 + L2 > x) for standard logistic L, by convolution.
  x <- -sum(c(3, 1) * qlogis(c(0.05, 0.2)))
  exact <- integrate(function(l) dlogis(l) * plogis((l - x) / 3), -Inf, Inf)$value
  expect_equal(combined(c(0.05, 0.2), "logit", c(3, 1)), exact, tolerance = 0.03)
})

test_that("Edgington's method is accurate for many studies", {
  for (k in c(2, 100, 101, 5000)) {
    expect_equal(combined(rep(0.5, k), "edgington"), 0.5, tolerance = 1e-11)
  }
  # P(sum <= x) for whole x is the share of permutations of k items with fewer than x descents.
  for (k in c(12, 100, 101, 160)) {
    eulerian <- 1
    for (n in 2:k) eulerian <- (c(eulerian, 0) * (1:n) + c(0, eulerian) * (n:1)) / n
    for (x in c(2, k %/% 4, k %/% 2 - 1)) {
      exact <- sum(eulerian[seq_len(x)])
      lower <- combined(rep(x / k, k), "edgington")
      upper <- -combined(rep(log1p(-x / k), k), "edgington", log_p = TRUE)
      expect_equal(c(lower / exact, upper / -log1p(-exact)), c(1, 1), tolerance = 1e-11)
    }
  }
  # For 1 < x < 2 the alternating sum has two terms.
  expect_equal(
    combined(rep(log(1.5 / 3000), 3000), "edgington", log_p = TRUE),
    3000 * log(1.5) - lfactorial(3000), tolerance = 1e-13
  )
})

test_that("Good's method matches the closed form for distinct weights", {
  set.seed(2)
  for (power in c(0.5, 1, 5, 40)) {
    w <- c(1, 2, 4.5, 9)
    p <- runif(4)^power
    x <- -sum(w * log(p))
    exact <- sum(vapply(1:4, function(i) exp(-x / w[i]) * prod(w[i] / (w[i] - w[-i])), 0))
    expect_equal(combined(p, "good", w) / exact, 1, tolerance = 1e-11)
  }
})

test_that("Good's method takes tied, nearly tied and very unequal weights", {
  set.seed(3)
  for (k in c(1, 2, 40, 1000)) {
    for (size in c(0.6, 1, 3, 1e6)) {
      log_p <- -size * rexp(k)
      fisher <- pgamma(-sum(log_p), k, lower.tail = FALSE, log.p = TRUE)
      for (w in list(rep(3, k), 1 + 1e-15 * seq_len(k))) {
        expect_equal(combined(log_p, "good", w, log_p = TRUE) / fisher, 1, tolerance = 1e-9)
      }
    }
  }
  # Two tied classes make the sum of two gamma variables.
  w <- c(1, 1, 1, 5, 5)
  x <- -sum(w * log(table_p))
  inside <- function(g) dgamma(g, 3) * pgamma((x - g) / 5, 2, lower.tail = FALSE)
  exact <- integrate(inside, 0, x, rel.tol = 1e-12)$value + pgamma(x, 3, lower.tail = FALSE)
  expect_equal(combined(table_p, weights = w), exact, tolerance = 1e-10)
  expect_equal(combined(table_p, weights = c(1, 1e-14, 1e-100, 1e-300, 1e-320)), table_p[[1]])
})

test_that("logarithms carry both tails beyond the range of a double", {
  # A single p-value combines to itself under every exact method.
  for (log_p in -10^c(-200, -5, 0, 2, 3, 5, 8, 15, 200)) {
    for (method in c("fisher", "stouffer", "edgington", "tippett", "pearson", "lancaster")) {
      result <- combined(log_p, method, df = if (method == "lancaster") 7, log_p = TRUE)
      expect_equal(result / log_p, 1, tolerance = 1e-12)
    }
  }
  tiny <- c(-1000, -2000)
  expect_equal(combined(tiny, log_p = TRUE), -3000 + log(3001))
  expect_equal(combined(tiny, "good", 2:1, log_p = TRUE), -2000 + log(2))
  expect_equal(combined(tiny, "tippett", log_p = TRUE), -2000 + log(2))
  expect_equal(combined(tiny, "wilkinson", r = 2, log_p = TRUE), -2000)
  expect_equal(combined(tiny, "edgington", log_p = TRUE), -2000 - log(2))
  expect_equal(combined(tiny, "pearson", log_p = TRUE), -2000 - log(2))
  expect_equal(combined(rep(-9, 400), "binomial", log_p = TRUE), 400 * log(0.05))
  expect_equal(combine_p(c(1e-300, 1e-300))$log_p_value, -600 * log(10) + log1p(600 * log(10)))

  z <- c(400, 1000, -3)
  stouffer <- combine_p(pnorm(-z, log.p = TRUE), "stouffer", log_p = TRUE)
  expect_equal(stouffer$statistic, c(z = sum(z) / sqrt(3)), tolerance = 1e-13)
  winer <- combine_p(pt(-z, 1e4, log.p = TRUE), "winer", df = 1e4, log_p = TRUE)
  expect_equal(winer$statistic, c(z = sum(z) / sqrt(3e4 / 9998)), tolerance = 1e-13)
})

test_that("p-values of 0 and 1 are evidence", {
  expect_identical(combined(c(0, 1)), 0)
  expect_identical(combined(c(0, 1), "good", 1:2), 0)
  expect_identical(combined(c(1, 1), "good", 1:2), 1)
  expect_identical(combined(c(0, 1), "lancaster", 1:2), 0)
  expect_identical(combined(c(0, 1), "tippett"), 0)
  expect_identical(combined(c(0, 1), "wilkinson", r = 2), 1)
  expect_identical(combined(c(0, 1), "pearson"), 1)
  expect_identical(combined(c(0, 0), "pearson"), 0)
  expect_identical(c(combined(c(0, 0), "edgington"), combined(c(1, 1), "edgington")), c(0, 1))
  expect_equal(combined(c(0, 1), "edgington"), 0.5)
  expect_equal(combined(c(0, 1), "mean_p"), 0.5)
  expect_equal(combined(c(0, 1), "binomial"), 1 - 0.95^2)
  expect_equal(combined(c(0.01, 1)), 0.01 * (1 - log(0.01)))
  for (method in c("stouffer", "logit", "winer")) {
    df <- if (method == "winer") 9
    expect_identical(combined(c(0, 0.9), method, df = df), 0)
    expect_identical(combined(c(1, 0.1), method, df = df), 1)
    expect_error(
      combine_p(c(0.3, 1, 0), method, df = df), "0 at position 3 and 1 at position 2",
      class = "metaem_undefined_statistic"
    )
  }
  expect_error(combine_p(c(0.2, 0), "mean_z"), "position 2", class = "metaem_undefined_statistic")
  expect_error(combine_p(c(0.2, 0.2), "mean_z"), "spread", class = "metaem_undefined_statistic")
})

test_that("the result is an htest that prints a logarithm as one", {
  result <- combine_p(table_p)
  expect_s3_class(result, "htest")
  expect_identical(result$data.name, "table_p")
  expect_output(print(result), "X-squared = 22.97, df = 10, p-value = 0.01086", fixed = TRUE)
  expect_output(print(combine_p(-1, log_p = TRUE)), "log p-value = -1, p-value = 0.3679")
})

test_that("bad input is refused by name and position", {
  refused <- function(pattern, ...) {
    expect_error(combine_p(...), pattern, class = "metaem_bad_argument")
  }
  refused("`p` is missing")
  refused("outside .* positions 2 and 3", c(0.1, 1.2, -1))
  refused("missing at position 2", c(0.1, NA))
  refused("above 0 at position 1", c(0.1, -1), log_p = TRUE)
  for (p in list(numeric(), "0.1", factor(0.1), matrix(0.1, 2, 2))) refused("numeric vector", p)
  refused("`method`", 0.1, "fish")
  refused("`log_p`", 0.1, log_p = NA)
  refused("does not use `weights`", table_p, "edgington", table_df)
  refused("does not use `r`.*wilkinson", table_p, r = 2)
  refused("length 5", table_p, weights = 1:2)
  refused("negative at position 2", c(0.1, 0.2), weights = c(1, -1))
  refused("all 0", c(0.1, 0.2), weights = c(0, 0))
  refused("at most 5", table_p, "wilkinson", r = 6)
  refused("needs `df`", table_p, "winer")
  refused("position 2.*above 2", c(0.1, 0.2), "winer", df = c(5, 2))
  refused("either `weights` or `df`", table_p, "lancaster")
  refused("`alpha`", table_p, "binomial", alpha = 5)
})
