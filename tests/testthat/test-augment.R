skip_if_not_installed("broom")

test_that("augment() gives metafor's predictions and shrunken effects", {
  skip_if_not_installed("metafor")
  studies <- random_studies(1)
  studies <- cbind(studies, oracle_g(studies))
  fit <- meta_em(es(yi, vi) ~ x1 + group, studies, test = "z")
  peer <- tight_rma(studies, ~ x1 + group)
  table <- broom::augment(fit, se_fit = TRUE, interval = "prediction", conf.level = 0.8)
  expect_equal(as.data.frame(table[names(studies)]), studies)
  expect_near(table[c(".shrunken", ".se.shrunken")], unclass(metafor::blup(peer))[c("pred", "se")])
  expect_near(
    table[c(".fitted", ".se.fit", ".lower", ".upper")],
    unclass(predict(peer, level = 80))[c("pred", "se", "pi.lb", "pi.ub")]
  )
  expect_near(
    table[c(".resid", ".std.resid", ".weight")], list(resid(peer), rstandard(peer)$z, weights(peer))
  )
})

test_that("shrunken effects on the exact likelihood are posterior moments", {
  studies <- transform(open_creativity, reported = rep(c(NA, "ns"), c(7, 3)))
  studies$d[8:10] <- NA
  fit <- meta_em(studies)
  table <- broom::augment(fit)
  theta <- seq(-4, 4, by = 0.005)
  for (i in c(1, 4, 9)) {
    ncp <- theta * sqrt(studies$n1[i] / 2)
    df <- 2 * studies$n1[i] - 2
    likelihood <- suppressWarnings(if (i == 9) {
      pt(qt(0.975, df), df, ncp) - pt(qt(0.025, df), df, ncp)
    } else {
      dt(studies$d[i] * sqrt(studies$n1[i] / 2), df, ncp)
    })
    posterior <- proportions(likelihood * dnorm(theta, coef(fit), sqrt(fit$tau2)))
    mean <- sum(posterior * theta)
    variance <- sum(posterior * (theta - mean)^2)
    se <- sqrt(variance + (variance / fit$tau2)^2 * vcov(fit))
    expect_near(table[i, c(".shrunken", ".se.shrunken")], c(mean, se))
  }
  expect_identical(which(is.na(table$.resid)), 8:10)
})

test_that("gaps are filled with their expectation under the directly maximised joint model", {
  studies <- with_gaps(random_studies(4, 40), "x2")
  effects <- oracle_g(studies)
  top <- oracle_joint_fit(oracle_joint_of(studies, "x1", "x2"))
  fit <- meta_em(studies, ~ x1 + x2, likelihood = "normal", reml = FALSE)
  prior <- top$theta[4] + top$theta[5] * studies$x1
  variance <- top$theta[6]^2
  slope <- top$beta[3]
  surprise <- effects$yi - drop(cbind(1, studies$x1, prior) %*% top$beta)
  expected <- prior + variance * slope * surprise / (slope^2 * variance + top$tau2 + effects$vi)
  gap <- is.na(studies$x2)
  expect_near(broom::augment(fit)$.expected.x2, ifelse(gap, expected, studies$x2), 1e-4)
  as_new <- broom::augment(fit, newdata = studies)
  expect_near(as_new$.expected.x2, ifelse(gap, prior, studies$x2), 1e-4)
  expect_near(as_new$.resid[gap], surprise[gap], 1e-4)
})

test_that("rows stay aligned through subsets, gaps and left-out studies", {
  studies <- with_gaps(gapped_studies(5), "group", 0.1)
  studies$study <- paste0("{", 1:40, "} 5% \"`")
  studies$d[7] <- NA
  fit_to <- function(...) meta_em(..., ~ 0 + group + x2, auxiliary = ~x3)
  fit <- expect_signal(fit_to(studies, subset = 38:3), "left_out")
  table <- broom::augment(fit, se_fit = TRUE)
  expect_identical(table$.study, studies$study[38:3])
  expect_identical(table$x1, studies$x1[38:3])
  added <- setdiff(names(table), c(names(studies), ".study"))
  expect_true(all(is.na(table[32, added])))
  plain <- broom::augment(fit_to(studies[setdiff(3:38, 7), ]), se_fit = TRUE)
  expect_near(table[setdiff(36:1, 32), added], plain[added])
  expect_near(rowSums(plain[paste0(".expected.group", c("a", "b", "c"))]), rep(1, 35))
  expect_near(na.omit(plain$.expected.x3 - plain$x3), numeric(sum(!is.na(plain$x3))))
  expect_identical(broom::augment(fit, studies["x1"])$x1, table$x1)
  expect_identical(broom::augment(fit, table, se_fit = TRUE), table)
  expect_refusal(broom::augment(fit, studies[1:5, ]), "bad_argument", "40 rows", "`newdata`")
})

test_that("augment() works without a data frame, and on new data without effects", {
  x <- c(1, 3, 2, 5, 4)
  fit <- meta_em(es(c(0.1, 0.5, 0.2, 0.9, 0.4), rep(0.01, 5)) ~ x)
  table <- broom::augment(fit)
  expect_identical(names(table)[1:3], c("yi", "vi", "x"))
  line <- lm(yi ~ x, table)
  expect_near(table$.resid, resid(line))
  new <- broom::augment(fit, newdata = data.frame(x = 7:8), interval = "confidence")
  expect_named(new, c("x", ".fitted", ".lower", ".upper"))
  expect_near(new[-1], predict(line, new, interval = "confidence"))
  expect_identical(nrow(broom::augment(meta_em(open_attitude), newdata = open_attitude[0, ])), 0L)
  expect_refusal(broom::augment(fit, newdata = 1:3), "bad_argument", "`newdata`")
})
