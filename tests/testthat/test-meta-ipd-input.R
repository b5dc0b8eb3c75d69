trials <- ipd_trials()
common <- function(...) meta_ipd(..., model = "common")

test_that("the study may be a name, a string or a vector, and the data may come first", {
  fit <- meta_ipd(y ~ arm, trials, trial, model = "common")
  column <- "trial"
  expect_identical(meta_ipd(y ~ arm, trials, "trial", model = "common"), fit)
  expect_identical(meta_ipd(y ~ arm, trials, column, model = "common"), fit)
  expect_identical(meta_ipd(y ~ arm, trials, trials$trial, "gaussian", "common"), fit)
  expect_identical(meta_ipd(trials, y ~ arm, trial, model = "common"), fit)
  expect_identical(meta_ipd(y ~ arm, cbind(trials, study = trials$trial), model = "common"), fit)
  expect_identical(with(trials, meta_ipd(y ~ arm, study = trial, model = "common")), fit)
  expect_error(
    meta_ipd(y ~ arm, trials, "factor(trial)"), "`study` must name", class = "metaem_bad_argument"
  )
})

test_that("the effect is the second level minus the first, whatever the contrasts", {
  effect <- coef(common(y ~ arm, trials, trial))[[1]]
  trials$group <- factor(trials$arm, 2:0, c("unused", "drug", "placebo"), ordered = TRUE)
  fit <- common(y ~ group, trials, trial)
  expect_equal(coef(fit), c(groupplacebo = -effect))
  expect_output(print(fit), "(group = placebo) minus (group = drug)", fixed = TRUE)
  expect_equal(coef(common(y ~ I(arm == 1), trials, trial))[[1]], effect)
  expect_equal(
    coef(common(factor(event) ~ arm, trials, trial, binomial)),
    coef(common(event == 1 ~ arm, trials, trial, "binomial"))
  )
})

test_that("covariates may be factors and may modify the treatment", {
  trials$band <- cut(trials$age, 3)
  trials$dose <- as.integer(trials$trial)
  fit <- common(y ~ arm + band + arm:dose - 1, trials, trial)
  peer <- lm(y ~ trial + arm + band + arm:dose, trials)
  expect_equal(coef(fit), coef(peer)[-(1:5)])
  expect_equal(anova(fit)$df, c(1, 3))
})

test_that("incomplete rows and one-arm studies are reported", {
  trials$y[3] <- NA
  trials$trial[50] <- NA
  expect_warning(
    fit <- common(y ~ arm, trials, trial), "rows 3 and 50 \\(study \"A\"\\)",
    class = "metaem_incomplete_rows"
  )
  expect_equal(confint(fit), confint(lm(y ~ trial + arm, trials), "arm"))
  expect_identical(fit$left_out$rows, c(3L, 50L))

  partial <- subset(na.omit(trials), trial != "B" | arm == 0)
  expect_message(fit <- common(y ~ arm, partial, trial), "study \"B\"", class = "metaem_one_arm")
  expect_equal(confint(fit), confint(lm(y ~ trial + arm, partial), "arm"))
  expect_equal(anova(fit)$df[[2]], 3)

  means <- data.frame(m1 = 1:3, sd1 = c(NA, NA, 1), n1 = c(1, 5, 5), m2 = 0, sd2 = 1, n2 = 5)
  expect_warning(fit <- common(means), "row 2 ", class = "metaem_incomplete_rows")
  expect_equal(nobs(fit), 16)
  expect_message(common(event ~ arm, partial[1:30, ], trial), class = "metaem_binary_outcome")
})

test_that("a single study gives the two-sample t test and no test of homogeneity", {
  one <- subset(trials, trial == "A")
  fit <- common(y ~ arm, one, trial)
  expect_equal(anova(fit)$p_value, c(t.test(y ~ arm, one, var.equal = TRUE)$p.value, NA))
  expect_output(print(fit), "no degrees of freedom")
  expect_error(meta_ipd(y ~ arm, one, trial), "at least two studies", class = "metaem_bad_data")
})

test_that("bad arguments are refused by name", {
  refused <- function(pattern, ...) {
    expect_error(common(...), pattern, class = "metaem_bad_argument")
  }
  refused("`formula` must look like")
  refused("`formula` must look like", ~arm, trials, trial)
  refused("`formula` could not be evaluated", y ~ nothing, trials, trial)
  refused("random terms", y ~ arm + (1 | trial), trials, trial)
  refused("offsets", y ~ arm + offset(age), trials, trial)
  refused("treatment alone", y ~ 1, trials, trial)
  refused("`data`", y ~ arm, as.matrix(trials), trial)
  refused("`study` is missing", y ~ arm, trials)
  refused("`study` could not be evaluated", y ~ arm, trials, nothing)
  refused("300 rows", y ~ arm, trials, 1:5)
  refused("`family`", y ~ arm, trials, trial, poisson)
  refused("`family`", y ~ arm, trials, trial, "poisson")
  refused("both `sd` and `n`", y ~ arm, trials, trial, sd = age)
  refused("family = gaussian", y ~ arm, trials, trial, binomial, sd = age, n = age)
  refused("`scale`", event ~ arm, trials, trial, binomial, scale = "within")
  refused("`level`", y ~ arm, trials, trial, level = 95)
})

test_that("bad data are refused by row and study", {
  refused <- function(pattern, ...) expect_error(common(...), pattern, class = "metaem_bad_data")
  means <- data.frame(study = c("Ames", "Bell"), m1 = 1:2, sd1 = 1, n1 = 9, m2 = 0, sd2 = 1, n2 = 9)
  counts <- data.frame(events1 = c(3, 12), n1 = 10, events2 = 4, n2 = 10)
  refused("`sd`.*row 2 \\(study \"Bell\"\\)", transform(means, sd2 = c(1, -1)))
  refused("`n`.*row 1 ", transform(means, n1 = c(8.5, 9)))
  refused("finite.*row 1 ", transform(means, m1 = c(Inf, 1)))
  refused("`m1` of `data` must be numeric", transform(means, m1 = "1"))
  refused("more than one row to study \"Ames\"", transform(means, study = "Ames"))
  refused("\"Ames\" cannot give", transform(means, sd1 = 0:1, sd2 = 0), scale = "within")
  refused("no row", means[0, ])
  refused("Rename them", means[-2])
  refused("not both", cbind(means, events1 = 1, events2 = 2))
  refused("Events.*row 2 ", counts)
  refused("nobody or everybody", transform(counts, events1 = 0, events2 = 0))
  refused("family = binomial", counts, family = gaussian)
  refused("0 or 1", y ~ arm, trials, trial, binomial)
  refused("`age`, is the treatment", y ~ age + arm, trials, trial)
  refused("No study has both arms", y ~ arm, trials, arm)
  refused("`late` cannot be told apart", y ~ arm + late, cbind(trials, late = 1), trial)
  refused("no residual variance", I(2 * arm) ~ arm, trials, trial)
  expect_error(
    meta_ipd(m ~ arm, ipd_arm_table(trials), trial), "give `sd` and `n`", class = "metaem_bad_data"
  )
})
