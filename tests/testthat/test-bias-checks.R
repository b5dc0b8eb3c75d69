bias_check_sets <- function() {
  testthat::skip_if_not_installed("metadat")
  bcg <- metadat::dat.bcg
  treated <- bcg$tpos + bcg$tneg
  control <- bcg$cpos + bcg$cneg
  ratios <- list(
    yi = log(bcg$tpos / treated / (bcg$cpos / control)),
    vi = 1 / bcg$tpos - 1 / treated + 1 / bcg$cpos - 1 / control
  )
  sets <- list(metadat::dat.hackshaw1998, ratios, metadat::dat.konstantopoulos2011)
  lapply(sets, function(set) data.frame(yi = c(set$yi), vi = set$vi))
}

test_that("p-uniform and p-curve agree with puniform, and solve their own equations", {
  # From puniform(yi, vi): est, ci.lb, ci.ub and est by "KS", to its precision; then L.0 and L.pb.
  peer <- rbind(
    c(0.14307, -0.30709, 0.43833, 0.15405, -0.8070763668, 0.2763410294),
    c(-0.88347, -1.39895, -0.34574, -0.93866, -2.746764981, -1.645640877),
    c(0.43760, 0.27767, 0.59013, 0.44234, -4.020881333, -3.799103047)
  )
  sets <- bias_check_sets()
  for (i in 1:3) {
    fit <- meta_em(es(yi, vi) ~ 1, sets[[i]])
    found <- p_uniform(fit)
    estimates <- c(effect_values(found$effect), as.data.frame(p_curve(fit))$estimate)
    expect_lt(max(abs(estimates - peer[i, 1:4])), 5e-5)
    expect_equal(found$tests$statistic, peer[i, 5:6], tolerance = 1e-8)
    side <- sign(coef(fit))
    seen <- subset(sets[[i]], side * yi / sqrt(vi) > qnorm(0.975))
    shift <- side * estimates[[1]] / sqrt(seen$vi)
    chances <- pnorm(shift - side * seen$yi / sqrt(seen$vi)) / pnorm(shift - qnorm(0.975))
    expect_equal(mean(chances), 0.5, tolerance = 1e-7)
  }
})

test_that("a sum of uniforms has the Irwin-Hall distribution", {
  j <- 0:2
  expect_equal(uniform_sum_below(2.3, 6), sum((-1)^j * choose(6, j) * (2.3 - j)^6) / 720)
  expect_equal(uniform_sum_below(240, 500), pnorm(-10 / sqrt(500 / 12)), tolerance = 1e-3)
  expect_equal(uniform_sum_quantile(0.025, 1), 0.025)
})

test_that("p-curve's tests follow from the t tests, as Simonsohn et al. define them", {
  t <- c(2.2, 2.6, 3.4, 2.1, 4, 0.5, -2.5)
  n <- c(20, 15, 30, 40, 25, 20, 20)
  found <- p_curve(meta_em(smd(t = t, n1 = n, n2 = n) ~ 1))
  t <- t[1:5]
  df <- 2 * n[1:5] - 2
  p <- pf(t^2, 1, df, lower.tail = FALSE)
  ncp <- sapply(df, function(df) {
    uniroot(\(ncp) pf(qf(0.95, 1, df), 1, df, ncp) - 2 / 3, c(0, 9), tol = 1e-10)$root
  })
  chances <- list(p / 0.05, p[p < 0.025] / 0.025, 3 * (pf(t^2, 1, df, ncp) - 2 / 3))
  expected <- sapply(chances, function(x) sum(qnorm(x)) / sqrt(length(x)))
  expect_equal(found$tests$statistic, expected, tolerance = 1e-6)
  expect_equal(found$p_values, p)
  expect_output(print(found), "Left out 1 study with a significant result in the other")
})

test_that("barely significant t tests give no finite estimate, and say why", {
  found <- p_uniform(meta_em(smd(t = c(2.11, 2.12, 2.105), n1 = 10, n2 = 10) ~ 1))
  expect_identical(found$effect$estimate, -Inf)
  expect_match(found$notes, "no evidence of an opposite effect")
})

test_that("the sensitivity analysis equals PublicationBias's", {
  skip_on_cran()
  # From pubbias_meta(selection_ratio = 4) and its worst case, the last clustered by district.
  robust <- rbind(
    c(0.1608926086, 0.1347038880, 0.05781396195, 0.02883903639),
    c(-0.4099894348, -0.1306578116, -0.8117745137, -0.5783067203),
    c(0.02114321016, -0.02825002974, -0.08269205481, -0.08987329135)
  )
  fixed <- rbind(
    c(0.04619055111, 0.01042527436), c(-0.2770254250, -0.1264898823),
    c(-0.02498528082, -0.04592882482)
  )
  needed <- rbind(c(Inf, Inf), c(Inf, 4.16583908), c(7.28381005, 1))
  sets <- bias_check_sets()
  for (i in 1:3) {
    fit <- meta_em(es(yi, vi) ~ 1, sets[[i]])
    common <- bias_sensitivity(update(fit, model = "common"), c(4, Inf))
    expect_equal(common$estimates$lower, fixed[i, ], tolerance = 1e-7)
    if (i == 3) fit <- update(fit, cluster = metadat::dat.konstantopoulos2011$district)
    found <- bias_sensitivity(fit, c(4, Inf))
    expect_lt(max(abs(unlist(as.data.frame(found)[c("estimate", "lower")]) - robust[i, ])), 1e-5)
    expect_equal(unname(found$needed), needed[i, ], tolerance = 1e-4)
  }
})

test_that("Begg's test equals metafor's", {
  skip_if_not_installed("metafor")
  for (studies in bias_check_sets()) {
    found <- funnel_test(meta_em(es(yi, vi) ~ 1, studies), method = "begg")
    peer <- suppressWarnings(metafor::ranktest(studies$yi, studies$vi))
    expect_equal(unname(c(found$estimate, found$p.value)), unname(c(peer$tau, peer$pval)))
  }
  expect_match(format(write_up(found))[["methods"]], "rank correlation (Begg", fixed = TRUE)
})

test_that("the checks are written up, and refuse what they cannot do", {
  fit <- meta_em(open_attitude)
  text <- format(write_up(fit, p_uniform(fit), p_curve(fit), bias_sensitivity(fit)))
  expect_match(text[["results"]], "p-uniform put.*p-curve put.*In the worst case")
  expect_output(print(bias_sensitivity(fit)), "Worst case +5")
  expect_refusal(p_uniform(fit, "less"), "no_studies", "below no effect")
  expect_refusal(bias_sensitivity(fit, 0.5), "bad_argument", "`ratio`")
  expect_refusal(bias_sensitivity(fit, favoured = "less"), "empty_range", "`favoured`")
  expect_refusal(p_curve(update(fit, cluster = rep_len(1:8, 11))), "unsupported", "independent")
  expect_refusal(funnel_test(update(fit, ~n1), method = "begg"), "unsupported", "egger")
})

test_that("with moderators, adjustments and subgroups are at their averages", {
  skip_on_cran()
  skip_if_not_installed("metafor")
  for (studies in bias_check_sets()) {
    studies$x <- sin(seq_along(studies$yi))
    studies$type <- rep_len(c("a", "b", "c"), nrow(studies))
    studies$centred <- studies$x - mean(studies$x)
    fit <- meta_em(es(yi, vi) ~ x, studies, test = "knha")
    table <- publication_bias(fit)
    peers <- lapply(c(~centred, ~ centred + sqrt(vi), ~ centred + vi), function(mods) {
      tight_rma(studies, mods, test = "knha")
    })
    expect_equal(table$lower[1:3], sapply(peers, \(peer) peer$ci.lb[[1]]), tolerance = 1e-6)
    step <- select_step(alternative = if (table$estimate[[1]] < 0) "less" else "greater")
    selected <- meta_em(es(yi, vi) ~ centred, studies, selection = step)
    expect_equal(table$lower[[5]], confint(selected)[[1, 1]], tolerance = 1e-5)
    expect_match(table$note[[4]], "no moderators")

    groups <- subgroups(fit, type)
    peer <- tight_rma(studies, ~ 0 + type + centred, test = "knha")
    expect_equal(groups$groups$lower, peer$ci.lb[1:3], tolerance = 1e-6)
    peer <- tight_rma(studies, ~ type + x, test = "knha", btt = 2:3)
    expect_equal(groups$test$p_value, peer$QMp, tolerance = 1e-6)
    expect_equal(subgroups(update(fit, ~ type + x), type)$groups, groups$groups, tolerance = 1e-6)
  }
  expect_equal(subgroups(update(fit, ~type), type)$groups, subgroups(update(fit, ~1), type)$groups)
  expect_refusal(subgroups(update(fit, ~ x + I(type == "a")), type), "bad_moderator", "collinear")
})
