test_that("medians give the means and SDs of meta 8.5", {
  got <- mean_sd(
    c(25, 40, 300), median = 5, q1 = c(3, NA, 3), q3 = c(9, NA, 9), min = c(NA, 1, 1),
    max = c(NA, 19, 19)
  )
  expect_equal(got$mean, c(5.7156, 6.0047517, 5.8168249), tolerance = 1e-7)
  expect_equal(got$sd, c(4.7095761, 4.1647385, 4.0469687), tolerance = 1e-7)
  expect_identical(got$from, c("quartiles", "range", "quartiles and range"))
  mirrored <- mean_sd(25, median = -50, q1 = -90, q3 = -30)
  expect_equal(c(mirrored$mean, mirrored$sd), c(-57.156, 47.095761), tolerance = 1e-7)
})

test_that("an SE, an interval and scores before and after give back a sample's own SD", {
  x <- c(3, 9, 4, 7, 12, 5)
  before <- c(1, 4, 4, 2, 8, 6)
  limits <- t.test(x, conf.level = 0.9)$conf.int
  got <- rbind(
    mean_sd(6, mean(x), se = sd(x) / sqrt(6)),
    mean_sd(6, lower = limits[[1L]], upper = limits[[2L]], level = 0.9),
    mean_sd(
      6, pre_mean = mean(before), pre_sd = sd(before), post_mean = mean(before + x),
      post_sd = sd(before + x), r = cor(before, before + x)
    ),
    mean_sd(6, mean(x), sd(x), se = 9, median = 2, q1 = 1, q3 = 3)
  )
  expect_equal(c(got$mean, got$sd), rep(c(mean(x), sd(x)), each = 4))
  expect_identical(got$from, c("se", "interval", "change", "reported"))
})

test_that("one normal sample in twenty is called skewed, and most lognormal ones", {
  set.seed(1)
  q <- as.data.frame(t(replicate(1000, sort(rnorm(81))[c(1, 21, 41, 61, 81)])))
  names(q) <- c("min", "q1", "median", "q3", "max")
  for (given in list(1:5, 2:4, c(1, 3, 5))) {
    expect_lt(abs(mean(do.call(mean_sd, c(n = 81, q[given]))$skewed) - 0.05), 0.025)
    expect_gt(mean(do.call(mean_sd, c(n = 81, exp(q[given])))$skewed), 0.5)
  }
})

test_that("impossible or insufficient summaries are named", {
  expect_error(mean_sd(9, median = 5:6, q1 = 6:5, q3 = 9), "study 1", class = "metaem_bad_value")
  expect_error(mean_sd(9, 1, se = -1), class = "metaem_bad_value")
  expect_error(mean_sd(9, lower = 1, upper = 2, level = 95), class = "metaem_bad_value")
  expect_message(got <- mean_sd(9, median = 5, lower = 3, upper = 9), "too little")
  expect_true(all(is.na(got)))
})

test_that("a fit and its write-up count the converted rows in use, and name the skewed", {
  n <- c(40, 60, 90)
  a <- mean_sd(n, c(5, 4, NA), c(4, NA, NA), c(NA, 0.6, NA), median = 6, q1 = 5.9, q3 = 10)
  left <- continuous(a$mean, a$sd, n, 7, 5, n) ~ 1
  expect_warning(fit <- suppressMessages(meta_em(left)), "study 3", class = "metaem_skewed")
  expect_match(paste(unlist(write_up(fit)), collapse = " "), "in 2 of 3 rows.*Luo, D.")
  expect_message(meta_em(left, subset = 1:2), "1 of 2 rows", class = "metaem_converted")
  expect_null(meta_em(left, subset = 1, model = "common")$notes)
})
