differences <- function(studies, tau2 = "separate", ...) {
  subgroups(meta_em(es(yi, vi) ~ 1, studies, ...), "group", tau2)
}

uneven_groups <- data.frame(
  yi = c(0.9, -0.4, 1.6, 0.1, 0.3, -0.5, 0.2, -0.1, 0.7),
  vi = c(0.05, 0.3, 0.1, 0.02, 0.2, 0.08, 0.5, 0.04, 0.15), group = rep(c("a", "b"), c(3, 6))
)

test_that("effects that agree by chance give the ordinary Q", {
  studies <- data.frame(yi = c(10, 12, 14, 20, 22, 24) / 100, vi = 0.04, group = rep(1:2, each = 3))
  q <- 0.1^2 / (2 * 0.04 / 3)
  for (tau2 in c("separate", "common")) {
    ours <- differences(studies, tau2)$test
    expect_near(ours[c("statistic", "p_value")], c(q, pchisq(q, 1, lower.tail = FALSE)))
  }
})

test_that("without sampling error, the test of two groups is Welch's t test", {
  studies <- transform(uneven_groups, vi = 1e-9)
  peer <- t.test(yi ~ group, studies)
  expect_near(
    differences(studies)$test[c("statistic", "df_residual", "p_value")],
    c(peer$statistic^2, peer$parameter, peer$p.value), 1e-5
  )
})

test_that("the test is as its help describes it, by matrices", {
  tau2 <- meta_em(es(yi, vi) ~ group, uneven_groups)$tau2
  each <- sapply(split(uneven_groups, uneven_groups$group), function(part) {
    w <- 1 / (part$vi + tau2)
    p <- diag(w) - tcrossprod(w) / sum(w)
    c(
      mean = weighted.mean(part$yi, w), least = 1 / sum(1 / part$vi),
      variance = drop(part$yi %*% p %*% part$yi) / (nrow(part) - 1) / sum(w),
      df = sum(p^2) / (sum(w^2) / sum(w))^2
    )
  })
  variance <- sum(each["variance", ])
  df <- variance^2 / sum(each["variance", ]^2 / each["df", ])
  expect_near(
    differences(uneven_groups)$test[c("statistic", "df_residual")],
    c(diff(each["mean", ])^2 / variance, df / (1 - sum(each["least", ]) / variance)^(1 / 6))
  )
})

test_that("it is the same for either tau2, and any order, sign or scale", {
  studies <- transform(uneven_groups, group = replace(group, 9, "alone"))
  expected <- differences(studies)$test[1:4]
  expect_near(differences(studies, "common")$test[1:4], expected)
  changed <- transform(studies, yi = 3 - 10 * yi, vi = 100 * vi)[c(5, 9, 1, 7, 3, 8, 2, 6, 4), ]
  expect_near(differences(changed)$test[1:4], expected, 1e-5)
})

test_that("the printout and the write-up give the one test, and call it ours", {
  fit <- meta_em(es(yi, vi) ~ 1, uneven_groups)
  ours <- subgroups(fit, group)
  expect_true(is.finite(ours$test$p_welch))
  for (text in list(capture.output(ours), capture.output(write_up(fit, ours)))) {
    text <- paste(text, collapse = " ")
    expect_match(text, "metaem's\\s+own\\s+test")
    expect_match(text, sprintf("%.2f", ours$test$statistic), fixed = TRUE)
    expect_no_match(text, "Welch")
  }
  expect_identical(differences(uneven_groups, test = "z")$method, "Q")
})

test_that("studies without a value get Welch's test, and groups of one study get Q", {
  studies <- random_studies(2)
  studies$reported <- rep(c("ns", NA), c(4, 26))
  studies$d[1:4] <- NA
  ours <- subgroups(meta_em(studies), group)
  expect_identical(ours$test$p_value, ours$test$p_welch)
  lone <- differences(transform(uneven_groups, group = 1:9))$test
  expect_near(lone$statistic, with(uneven_groups, sum((yi - weighted.mean(yi, 1 / vi))^2 / vi)))
})
