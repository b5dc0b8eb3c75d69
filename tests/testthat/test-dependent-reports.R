skip_if_not_installed("metafor")
skip_if_not_installed("metadat")
skip_if_not_installed("clubSandwich")
skip_if_not_installed("generics")

effects <- with(metadat::dat.assink2016, data.frame(
  yi = as.vector(yi), vi, study, id, odd = study %% 2 == 1, type = deltype
))
fit <- meta_em(es(yi, vi) ~ (1 | study), effects, test = "robust")

three_level <- function(data, mods = ~1) {
  metafor::rma.mv(
    data$yi, data$vi,
    mods = mods, random = ~ 1 | study / id, data = data, control = list(rel.tol = 1e-10)
  )
}

robust_peer <- function(peer) clubSandwich::conf_int(peer, "CR2")

test_that("subgroups of whole studies are each a multilevel fit", {
  ours <- subgroups(fit, odd)
  peers <- lapply(split(effects, effects$odd), three_level)
  robust <- do.call(rbind, lapply(peers, robust_peer))
  expect_near(ours$groups[3:6], robust[c("beta", "SE", "CI_L", "CI_U")], 1e-5)
  expect_near(ours$groups$tau2, sapply(peers, function(peer) sum(peer$sigma2)), 1e-5)
  expect_near(ours$test$statistic, diff(robust$beta)^2 / sum(robust$SE^2), 1e-4)
})

test_that("groups that share studies get the joint model's robust test", {
  effects$half <- effects$id %% 2 == 0
  peer <- three_level(effects, ~half)
  expected <- clubSandwich::Wald_test(peer, clubSandwich::constrain_zero(2), "CR2")
  for (tau2 in c("separate", "common")) {
    ours <- subgroups(fit, effects$half, tau2)
    expect_near(ours$test[c(1, 3, 4)], expected[c("Fstat", "df_denom", "p_val")], 1e-5)
  }
  means <- robust_peer(three_level(effects, ~ 0 + half))
  expect_near(ours$groups[3:6], means[c("beta", "SE", "CI_L", "CI_U")], 1e-5)
  expect_says(subgroups(fit, effects$half), "share studies")

  glanced <- generics::glance(meta_em(es(yi, vi) ~ half + (1 | study), effects, test = "robust"))
  share <- 100 * max(1 - sum(peer$sigma2) / sum(three_level(effects)$sigma2), 0)
  expect_near(glanced[c("p.value", "tau.squared")], c(expected$p_val, sum(peer$sigma2)), 1e-5)
  expect_near(glanced$r.squared, share, 1e-3)
})

test_that("a group of one or two clusters gets no interval", {
  for (tau2 in c("separate", "common")) {
    ours <- subgroups(fit, type, tau2)$groups
    few <- tapply(effects$study, effects$type, function(study) length(unique(study))) < 3
    expect_true(any(few) && all(is.finite(ours$estimate)))
    expect_identical(is.na(ours$lower), as.vector(few))
    expect_match(ours$flag[few], "too few clusters")
  }
})

test_that("Egger's test, PET and PEESE keep the structure, and trim and fill says why not", {
  pet <- three_level(effects, ~ sqrt(vi))
  expect_near(funnel_test(fit)$p.value, clubSandwich::coef_test(pet, "CR2")$p_Satt[[2]], 1e-5)
  ours <- publication_bias(fit)
  expected <- rbind(robust_peer(pet)[1, ], robust_peer(three_level(effects, ~vi))[1, ])
  expect_near(ours[2:3, c("estimate", "lower")], expected[c("beta", "CI_L")], 1e-5)
  step <- meta_em(es(yi, vi) ~ 1, effects, selection = select_step(), cluster = study)
  expect_near(ours[5, c("estimate", "lower", "upper")], c(coef(step), confint(step)))
  expect_match(ours$note[[4]], "no meaning for dependent")
  expect_refusal(trim_fill(fit), "unsupported", "independent")
  regression <- meta_em(es(yi, vi) ~ vi + (1 | study), effects, test = "z")
  expect_refusal(trim_fill(regression), "unsupported", "update(fit, ~ 1 + (1 | study))")
})

test_that("the total I2 has an interval from one variance's profile, or from the bootstrap", {
  w <- 1 / effects$vi
  typical <- 99 * sum(w) / (sum(w)^2 - sum(w^2))
  one <- update(fit, model = "common")
  expect_near(confint(one, "I2"), 100 / (1 + typical / confint(one, "study")))
  expect_refusal(confint(fit, "I2"), "unsupported", "meta_boot")
  set.seed(1)
  boot <- meta_boot(fit, 41)
  totals <- boot$replicates[, "study"] + boot$replicates[, "tau2"]
  expect_near(confint(boot, "I2"), 100 / (1 + typical / sort(totals)[c(2, 40)]))
})

test_that("the write-up names the structure, each variance and the robust intervals", {
  text <- format(write_up(fit, subgroups(fit, type), leave_one_out(fit), publication_bias(fit)))
  variances <- three_level(effects)$sigma2
  expect_says(
    text, "100 effects from 17 studies", "a multilevel model", "over the 17 studies", "Tipton, E.",
    sprintf("a variance of %.2f", variances), "for each effect", "total I2"
  )
  expect_no_match(text, "\\b(NA|NaN|NULL|Inf)\\b|trim and fill")
  shared <- update(fit, errors = shared_sample(study, 0.6), study = id)
  expect_says(write_up(shared), "100 effects from 17 studies", "correlate at 0.6")
  expect_says(write_up(update(shared, ~1, model = "common")), "common-effect model", "Q(99)")
})

test_that("each coefficient's own degrees of freedom are shown", {
  regression <- meta_em(es(yi, vi) ~ odd + (1 | study), effects)
  expected <- robust_peer(three_level(effects, ~odd))$df
  expect_near(generics::tidy(regression)$df, expected, 1e-4)
  expect_says(regression, "t df p", sprintf(" %.1f ", expected))
})

test_that("random slopes stay with their rows when a moderator is incomplete", {
  trials <- as.data.frame(metadat::dat.berkey1998)
  trials$year <- trials$year - 1985
  covariance <- metafor::bldiag(lapply(split(trials[c("v1i", "v2i")], trials$trial), as.matrix))
  peer <- metafor::rma.mv(
    yi, covariance,
    mods = ~ 0 + outcome + year, random = ~ outcome | trial, struct = "UN", data = trials
  )
  trials$year[3] <- NA # the trial's other row gives it
  ours <- suppressMessages(meta_em(
    es(yi, vi) ~ 0 + outcome + year + (0 + outcome | trial), trials,
    errors = unname(covariance), test = "z"
  ))
  expect_near(coef(ours), coef(peer), 1e-4)
  expect_near(variances(ours, intervals = FALSE)$variance[1:2], peer$tau2, 1e-4)
})

test_that("row order changes nothing when random slopes meet incomplete moderators", {
  schools <- as.data.frame(metadat::dat.konstantopoulos2011)
  schools$year <- schools$year - 1990
  schools$school[c(1, 20)] <- NA
  fit <- function(rows) {
    meta_em(es(yi, vi) ~ year + school + (year | district), schools[rows, ], test = "z")
  }
  set.seed(1)
  expect_same_fit(fit(sample(56)), fit(1:56), 1e-5)
})

test_that("subgroups work with random slopes, and by the slopes' own variable", {
  effects$half <- ifelse(effects$id %% 2 == 0, "even", "odd")
  sloped <- meta_em(es(yi, vi) ~ (0 + half || study), effects)
  own <- lapply(split(effects, effects$half), three_level)
  expect_near(subgroups(sloped, half)$groups$estimate, sapply(own, coef), 1e-5)
  together <- subgroups(sloped, odd, tau2 = "common")$groups
  expect_near(together$estimate, coef(update(sloped, ~ 0 + odd + (0 + half || study))), 1e-5)
})

test_that("a large variance does not print a small one as zero", {
  schools <- metadat::dat.konstantopoulos2011
  sloped <- meta_em(es(yi, vi) ~ year + (year | district), schools, test = "z")
  expect_match(printed_text(sloped), sprintf("tau2 +%.4f", sloped$tau2))
})

test_that("deleted residuals use each row's own variance when slopes are random", {
  trials <- metadat::dat.berkey1998
  covariance <- metafor::bldiag(lapply(split(trials[c("v1i", "v2i")], trials$trial), as.matrix))
  peer <- metafor::rma.mv(
    yi, covariance,
    mods = ~ 0 + outcome, random = ~ outcome | trial, struct = "UN", data = trials
  )
  ours <- meta_em(
    es(yi, vi) ~ 0 + outcome + (0 + outcome | trial), trials,
    errors = unname(covariance), test = "z"
  )
  expect_near(rstudent(ours), rstudent(peer, cluster = trials$trial)$obs$z, 1e-3)
})

test_that("a row's own effect does not pull its fitted value when a moderator is missing", {
  schools <- as.data.frame(metadat::dat.konstantopoulos2011)
  schools$x <- replace(schools$yi + 0.15 * sin(1:56), 33, NA)
  schools$id <- 1:56
  plain <- meta_em(es(yi, vi) ~ x, schools, test = "z", reml = FALSE)
  expect_near(fitted(update(plain, ~ x + (1 | id))), fitted(plain), 1e-5)
  nested <- update(plain, ~ x + (1 | district))
  expect_near(fitted(nested), predict(nested)$estimate)
  expect_gt(rstandard(nested)[[33]], 3)
})

test_that("a study's value reaches every term that is made of it, also with clusters alone", {
  effects$year <- ave(metadat::dat.assink2016$year, effects$study, FUN = function(x) x[[1L]])
  place <- ave(effects$id, effects$study, FUN = seq_along)
  partly <- transform(effects, year = replace(year, place > 2, NA))
  fits <- list(
    meta_em(es(yi, vi) ~ year * I(id %% 2) + (1 | study), effects, test = "z"),
    suppressWarnings(meta_em(es(yi, vi) ~ scale(year, 0, 2), effects, cluster = study))
  )
  for (full in fits) {
    shared <- suppressWarnings(
      expect_signal(update(full, data = partly), "shared_value", "never varies", "message")
    )
    expect_same_fit(shared, full)
  }
  once <- transform(effects, year = replace(year, place > 1, NA))
  expect_signal(meta_em(es(yi, vi) ~ year + (1 | study), once, test = "z"), "entered_once", "year")
})

test_that("named blocks of errors must be in the order of their groups", {
  blocks <- lapply(split(effects, effects$study), function(rows) 0.5 + diag(0.5, nrow(rows)))
  expect_same_fit(
    update(fit, errors = blocks), update(fit, errors = shared_sample(study, 0.5)), 1e-5
  )
  expect_refusal(update(fit, data = effects[100:1, ], errors = blocks), "bad_matrix", "`study`")
})

test_that("one sample's value is not given to another sample of its paper", {
  set.seed(1)
  rows <- data.frame(
    paper = rep(c(1:6, 1:3), each = 2), sample = rep(1:9, each = 2), yi = rnorm(18), vi = 0.02,
    age = rep(c(10, 12, 14, 30, 40, 50, NA, NA, NA), each = 2)
  )
  plain <- meta_em(es(yi, vi) ~ age + (1 | sample), rows, test = "z")
  expect_same_fit(expect_silent(update(plain, cluster = paper)), plain)
})
