# The default where few clusters inform a coefficient, the jackknife, and the count of studies.

paper_rows <- function(papers, seed = 1) {
  set.seed(seed)
  paper <- rep(seq_len(papers), each = 3L)
  n <- length(paper)
  x <- stats::rnorm(n)
  vi <- stats::runif(n, 0.01, 0.1)
  yi <- 0.3 * x + stats::rnorm(papers, 0, 0.3)[paper] + stats::rnorm(n, 0, sqrt(vi + 0.02))
  data.frame(paper, yi, vi, x, xm = replace(x, stats::runif(n) < 0.3, NA), rare = paper == 2L)
}

test_that("with under 4 robust df the default is the model's, and says so", {
  rows <- paper_rows(4)
  fit <- expect_signal(meta_em(es(yi, vi) ~ (1 | paper), rows), "few_clusters", "4 df", "message")
  expect_identical(confint(fit), confint(update(fit, test = "t")))
  expect_says(write_up(fit), "model's covariance is used")
  named <- expect_signal(update(fit, test = "robust"), "few_df", "not reliable")
  expect_identical(named$test, "robust")
})

test_that("a model that ignores the clusters never replaces the robust covariance", {
  rows <- transform(paper_rows(12), lab = (paper - 1L) %/% 3L)
  for (formula in c(es(yi, vi) ~ 1, es(yi, vi) ~ (1 | paper))) {
    fit <- expect_signal(meta_em(formula, rows, cluster = lab), "few_df", "add (1 | lab)")
    expect_identical(vcov(fit), vcov(quiet_fit(update(fit, test = "robust"))))
  }
})

test_that("a well informed coefficient keeps a wider robust interval beside a weak one", {
  rows <- paper_rows(25)
  rows$yi <- rows$yi + rows$x * stats::rnorm(25)[rows$paper]
  fit <- expect_signal(
    allow_wild(meta_em(es(yi, vi) ~ x + rare + (1 | paper), rows)), "single_cluster", "rare"
  )
  robust <- quiet_fit(update(fit, test = "robust"))
  model <- allow_wild(update(fit, test = "t"))
  expect_gt(diff(confint(robust)["x", ]), diff(confint(model)["x", ]))
  expect_equal(confint(fit)["x", ], confint(robust)["x", ])
  expect_equal(confint(fit)["rareTRUE", ], confint(model)["rareTRUE", ])
  expect_equal(anova(fit)$p_value[1:2], c(anova(robust)$p_value[[1L]], anova(model)$p_value[[2L]]))
  new <- data.frame(x = c(3, 0), rare = c(FALSE, TRUE))
  expected <- c(predict(robust, new)$upper[[1L]], predict(model, new)$upper[[2L]])
  expect_equal(predict(fit, new)$upper, expected)
  expect_match(printed_text(fit), "robust (CR2) for", fixed = TRUE)
  expect_says(write_up(fit), "t distribution with Satterthwaite's df, or on cluster-robust")
})

test_that("the one-step jackknife is close to refitting without each cluster", {
  skip_on_cran()
  rows <- transform(paper_rows(40), kind = sample(c("a", "b", NA), 120L, TRUE))
  fits <- list(
    meta_em(es(yi, vi) ~ xm + (1 | paper), rows),
    meta_em(es(yi, vi) ~ xm + (1 | paper), rows, errors = shared_sample(paper, 0.5)),
    quiet_fit(meta_em(es(yi, vi) ~ xm + kind, rows, cluster = paper))
  )
  for (fit in fits) {
    changes <- sapply(1:40, function(j) {
      coef(quiet_fit(update(fit, data = rows[rows$paper != j, ], test = "z"))) - coef(fit)
    })
    expect_near(standard_errors(fit) / sqrt(rowSums(changes^2) * 39 / 40) - 1, 0 * coef(fit), 0.06)
    expect_match(printed_text(fit), "one-step jackknife")
    expect_near(vcov(quiet_fit(update(fit, data = rows[sample(120L), ]))), vcov(fit), 1e-5)
  }
})

test_that("a level seen in one study gives a fit and a warning, not a failed jackknife", {
  skip_on_cran()
  for (papers in c(12, 30)) {
    rows <- paper_rows(papers)
    rows$xm[rows$rare] <- rows$x[rows$rare]
    fit <- expect_signal(
      meta_em(es(yi, vi) ~ xm + rare + (1 | paper), rows), "single_cluster", "`rareTRUE`"
    )
    expect_true(all(is.finite(confint(fit))))
    robust <- suppressWarnings(
      expect_signal(update(fit, test = "robust"), "jackknife_failed", "`paper` \"2\""),
      classes = c("metaem_single_cluster", "metaem_few_df")
    )
    slopes <- vapply(seq_len(papers), function(j) {
      formula <- if (j == 2L) ~ xm + (1 | paper) else ~.
      coef(update(fit, formula, data = rows[rows$paper != j, ], test = "z"))[["xm"]]
    }, 0)
    refitted <- sqrt(sum((slopes - coef(fit)[["xm"]])^2) * (papers - 1) / papers)
    expect_near(standard_errors(robust)[["xm"]] / refitted, 1, 0.05)
  }
})

test_that("studies are counted by the model's grouping", {
  rows <- transform(paper_rows(30), id = 1:90, strain = pmax(paper - 24L, 1L))
  named <- transform(rows, study = paper)
  count <- function(fit) describe_count(quiet_fit(fit))
  expect_identical(
    count(meta_em(es(yi, vi) ~ (1 | study) + (1 | strain), named, study = id)),
    "90 effects from 30 studies"
  )
  numbered <- transform(rows, study = 1:3, site = paste("s", paper), paper = paste("p", paper))
  expect_identical(count(meta_em(es(yi, vi) ~ (1 | paper), numbered)), "90 effects from 30 papers")
  expect_match(count(meta_em(es(yi, vi) ~ (1 | site), numbered)), "in 30 levels of site")
  expect_match(count(meta_em(es(yi, vi) ~ (1 | strain), rows, study = paper)), "from 30 studies")
  fit <- meta_em(es(yi, vi) ~ xm + (1 | paper), rows)
  expect_match(printed_text(summary(fit)), "of 90 effects.", fixed = TRUE)
})

test_that("the advice for a group with no events works", {
  rows <- data.frame(study = rep(1:8, each = 2), group = c("a", "b"), n = 50)
  rows$e <- c(rbind(c(3, 5, 2, 8, 4, 6, 1, 7), 0))
  formula <- proportion(e, n) ~ group + (1 | study)
  expect_refusal(meta_em(formula, rows), "no_estimate", "likelihood = \"normal\"")
  expect_true(all(is.finite(confint(quiet_fit(meta_em(formula, rows, likelihood = "normal"))))))
  rest <- quiet_fit(meta_em(proportion(e, n) ~ 1, rows, subset = group == "a", cluster = study))
  expect_true(all(is.finite(confint(rest))))
})
