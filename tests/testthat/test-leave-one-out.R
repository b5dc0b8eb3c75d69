reported_columns <- c("estimate", "se", "lower", "upper", "tau2")

# What fit_to() gives on each set of rows, laid out as our tables are; NA where it has no estimate.
explicit_refits <- function(fit_to, studies, sets) {
  terms <- names(coef(suppressMessages(fit_to(studies))))
  each <- vapply(sets, function(rows) {
    fit <- tryCatch(
      suppressWarnings(suppressMessages(fit_to(studies[rows, ]))),
      metaem_error = function(error) NULL
    )
    if (!isTRUE(fit$converged) || !identical(names(stats::na.omit(coef(fit))), terms)) {
      return(matrix(NA_real_, length(terms), 5))
    }
    margin <- sqrt(diag(vcov(fit))) * stats::qt(0.975, fit$df)
    cbind(coef(fit), sqrt(diag(vcov(fit))), coef(fit) - margin, coef(fit) + margin, fit$tau2)
  }, matrix(0, length(terms), 5))
  matrix(aperm(each, c(3, 1, 2)), ncol = 5)
}

expect_refits <- function(fit_to, studies) {
  fit <- suppressMessages(fit_to(studies))
  rows <- seq_len(nrow(studies))
  tables <- suppressWarnings(list(leave_one_out(fit), cumulative(fit, order = -rows)))
  sets <- list(lapply(rows, `-`), lapply(rows, seq, nrow(studies)))
  for (i in 1:2) {
    expected <- explicit_refits(fit_to, studies, sets[[i]])
    testthat::expect_gt(mean(!is.na(expected)), 0.5)
    found <- unname(as.matrix(tables[[i]][reported_columns]))
    testthat::expect_equal(found, expected, tolerance = 1e-6)
  }
}

test_that("both agree with metafor on the normal likelihood", {
  skip_on_cran()
  skip_if_not_installed("metafor")
  studies <- oracle_g(open_attitude)
  year <- c(5, 3, 9, 1, 7, 3, 11, 2, 8, 10, 6)
  columns <- c("estimate", "se", "ci.lb", "ci.ub", "tau2")
  for (method in c("REML", "DL")) {
    for (test in c("z", "knha")) {
      fit <- meta_classic(studies, tau2 = method, test = test)
      peer <- tight_rma(studies, method = method, test = test)
      theirs <- unclass(metafor::leave1out(peer))
      expect_near(leave_one_out(fit)[c(reported_columns, "p_value")], theirs[c(columns, "pval")])
      steps <- cumulative(fit, year)
      theirs <- as.data.frame(unclass(do.call(metafor::cumul, list(peer, year)))[columns])
      expect_near(steps[order(steps$k), reported_columns][-1, ], theirs[-1, ])
      expect_identical(steps$status[4], "common_effect")
    }
  }
})

test_that("both equal explicit refits on the exact likelihood", {
  expect_refits(meta_em, open_creativity)
  expect_refits(function(x) meta_em(x, model = "common"), open_attitude)
  expect_refits(function(x) meta_em(x, ~ x1 + group), random_studies(1, 16))
  expect_refits(function(x) meta_em(x, selection = select_step(0.3)), random_studies(2, 20))
})

test_that("both equal explicit refits with gaps", {
  studies <- gapped_studies(3, 30)
  expect_refits(function(x) meta_em(x, ~ x1 + x2 + x3, test = "t"), studies)
  expect_refits(function(x) meta_em(x, ~x2, model = "common"), studies)
})

test_that("both equal explicit refits with studies that have no value", {
  studies <- transform(open_creativity, reported = rep(c(NA, "ns"), c(6, 4)))
  studies$d[7:10] <- NA
  expect_refits(function(x) meta_em(x, test = "z"), studies)
  studies$reported[7:10] <- c("negative", "sig_positive", "positive", "ns")
  expect_refits(function(x) meta_em(x, test = "z"), studies)
})

test_that("both equal explicit refits of the classical estimators", {
  for (method in c("hedges_ml", "size", "stabilized", "small_sample")) {
    expect_refits(function(x) meta_classic(x, method = method), open_independence)
  }
  studies <- gapped_studies(4, 24)
  expect_refits(function(x) meta_classic(x, ~x1, tau2 = "HE", variance = "unbiased"), studies)
  expect_refits(function(x) meta_classic(x, ~ x1 + x2, missing = "available"), studies)
})

test_that("rows stay aligned through subsets, gaps and left-out studies", {
  studies <- gapped_studies(5)
  studies$study <- paste0("{", 1:40, "} 5% \"`")
  studies$d[7] <- NA
  fit <- expect_signal(meta_em(studies, ~x2, subset = 38:3), "left_out")
  table <- leave_one_out(fit, "x2", level = 0.8)
  expect_identical(table$study, studies$study[38:3])
  expect_identical(which(table$status == "left_out"), 32L)
  without <- meta_em(studies[setdiff(3:38, c(7, 30)), ], ~x2)
  expect_near(table[9, c("lower", "upper")], confint(without, "x2", level = 0.8))
  steps <- suppressWarnings(cumulative(fit, x1, parm = 2))
  expect_equal(steps$k, rank(replace(studies$x1, 7, NA)[38:3], na.last = "keep"))
  expect_identical(suppressWarnings(cumulative(fit, "x1", parm = 2)), steps)
  expect_identical(suppressWarnings(cumulative(fit))$k[c(1, 36)], c(1L, 35L))
})

test_that("failed refits are named, and bad input is refused", {
  studies <- transform(open_attitude, site = rep(c("a", "b"), c(10, 1)), study = LETTERS[1:11])
  fit <- meta_em(studies, ~site)
  table <- expect_signal(leave_one_out(fit, 2), "refits_failed", "singular): without study \"K\"")
  expect_identical(is.na(table$estimate), 1:11 == 11)
  expect_signal(cumulative(fit), "refits_failed", "(9 singular): up to studies \"B\"")
  expect_no_warning(cumulative(fit, order = 11:1))
  expect_refusal(cumulative(fit, c(1:10, NA)), "bad_value", "`order`", "\"K\"")
  expect_refusal(cumulative(fit, "year"), "length", "`order`")
  expect_refusal(cumulative(fit, year), "bad_argument", "`order`")
  expect_refusal(leave_one_out(fit, "tau2"), "bad_argument", "`parm`")
  expect_refusal(leave_one_out(studies), "bad_argument", "`fit`")
  expect_refusal(leave_one_out(meta_em(studies[1, ], model = "common")), "too_few_studies")
})
