skip_if_not_installed("metafor")
skip_if_not_installed("metadat")

test_that("with separate tau2, each group and the test equal metafor's", {
  skip_on_cran()
  for (studies in grouped_sets()) {
    for (test in c("z", "knha")) {
      ours <- subgroups(meta_em(es(yi, vi) ~ 1, studies, test = test), group)
      peers <- lapply(split(studies, studies$group), function(part) {
        pooled_rma(part, test = if (nrow(part) > 2) test else "z")
      })
      expect_identical(ours$groups$group, names(peers))
      for (j in seq_along(peers)) {
        expect_near(
          ours$groups[j, c("k", "estimate", "se", "lower", "upper", "tau2", "I2", "p_value", "Q")],
          peers[[j]][c("k", "beta", "se", "ci.lb", "ci.ub", "tau2", "I2", "pval", "QE")], 1e-5
        )
        if (peers[[j]]$k >= 5) {
          expected <- predict(peers[[j]])
          expect_near(ours$groups[j, c("pi_lower", "pi_upper")], c(expected$pi.lb, expected$pi.ub))
        }
      }
      between <- metafor::rma(sapply(peers, coef), sapply(peers, vcov), method = "EE")
      expect_near(ours$test[c("statistic", "p_value")], between[c("QE", "QEp")], 1e-5)
    }
  }
})

test_that("with a common tau2, they equal metafor's meta-regression", {
  skip_on_cran()
  for (studies in grouped_sets()) {
    studies$group <- factor(studies$group)
    for (test in c("z", "knha")) {
      ours <- subgroups(meta_em(es(yi, vi) ~ 1, studies, test = test), "group", "common")
      means <- tight_rma(studies, ~ 0 + group, test = test)
      expect_near(ours$groups[3:6], means[c("beta", "se", "ci.lb", "ci.ub")])
      held <- lapply(split(studies, studies$group), pooled_rma, tau2 = means$tau2)
      expect_near(ours$groups[c("tau2", "I2")], t(sapply(held, `[`, c("tau2", "I2"))), 1e-5)
      contrasts <- tight_rma(studies, ~group, test = test)
      expect_near(ours$test[c("statistic", "p_value")], contrasts[c("QM", "QMp")], 1e-5)
    }
  }
})

test_that("Welch's p is that of oneway.test() where the studies are equally precise", {
  studies <- data.frame(yi = random_studies(1, 15)$d, vi = 0.01, group = rep(1:3, 4:6))
  ours <- subgroups(meta_em(es(yi, vi) ~ 1, studies, test = "knha"), group)
  expect_near(ours$test$p_welch, oneway.test(yi ~ group, studies)$p.value)
  expect_says(ours, "(Welch): p")
})

test_that("groups keep the exact likelihood, rows without values, and the classical estimator", {
  studies <- random_studies(2)
  studies$reported <- rep(c("ns", NA), c(4, 26))
  studies$d[1:4] <- NA
  for (fit in list(meta_em(studies), meta_classic(studies[-1:-4, ], tau2 = "DL"))) {
    alone <- update(fit, subset = group == "b")
    ours <- subgroups(fit, group)$groups[2, c("estimate", "lower", "upper", "tau2")]
    expect_near(ours, c(coef(alone), confint(alone), alone$tau2))
  }
  common <- meta_classic(studies[-1:-4, ], model = "common")
  analysis <- homogeneity(update(common, ~group))
  between <- analysis$statistic[analysis$test == "Q_between"]
  expect_near(subgroups(common, group)$test$statistic, between)
})

test_that("small groups are flagged, and get no interval on one degree of freedom", {
  groups <- rep(c("one", "two", "four", "six"), c(1, 2, 4, 6))
  ours <- subgroups(bcg_fit(), factor(groups, unique(groups)))
  expect_identical(is.na(ours$groups$flag), c(FALSE, FALSE, FALSE, TRUE))
  expect_identical(is.na(ours$groups$pi_lower), c(TRUE, TRUE, TRUE, FALSE))
  expect_identical(is.na(ours$groups$tau2), c(TRUE, FALSE, FALSE, FALSE))
  expect_near(with(ours$groups[1:2, ], (upper - estimate) / se), rep(qnorm(0.975), 2))
  # The first trial has 4 of 123 against 11 of 139.
  expect_says(ours, "Risk ratio", sprintf("one * 1 %.3f", 4 / 123 / (11 / 139)), "two studies")
})

test_that("unknown groups are named, and what is no grouping is refused", {
  fit <- meta_em(open_self_concept)
  by <- c(NA, "", rep(c("{a}", "%s"), 8))
  ours <- expect_signal(subgroups(fit, by), "left_out", "lack of `by`: studies 1 and 2")
  expect_identical(ours$groups$k, c(8L, 8L))
  expect_says(ours, "{a}", "%s", "Left out")
  expect_refusal(subgroups(fit), "bad_argument", "`by` is missing")
  expect_refusal(subgroups(fit, n1 > 0), "bad_argument", "1 group")
  expect_refusal(subgroups(fit, 1:3), "length", "`by`")
  expect_refusal(subgroups(fit, study, "common"), "too_few_studies")
  expect_refusal(
    subgroups(update(fit, ~n2), n1 > 50, "separate"), "unsupported", "update(fit, ~ 1)"
  )
})
