# With es(), a fit is rma.mv()'s, and its robust results are clubSandwich's.

# nolint start: object_usage_linter.
expect_like_peers <- function(fit, peer, components, cluster = NULL) {
  model <- eval(call("update", fit, test = "z"), parent.frame())
  expect_near(list(coef(model), standard_errors(model)), list(coef(peer), peer$se), 1e-5)
  expect_near(variance_components(fit), components, 1e-5)
  expect_near(logLik(fit), logLik(peer), 1e-6)
  if (!is.null(cluster)) {
    robust <- clubSandwich::coef_test(peer, "CR2", cluster = cluster)
    expect_near(standard_errors(fit), robust$SE, 1e-5)
    expect_near(fit$df / robust$df_Satt, rep(1, length(fit$df)), 1e-4)
  }
}
# nolint end

skip_without_peers <- function() {
  for (package in c("metafor", "metadat", "clubSandwich")) testthat::skip_if_not_installed(package)
}

peer_fit <- function(rows, ..., errors = rows$vi) metafor::rma.mv(rows$yi, errors, data = rows, ...)

test_that("nested terms, by REML and ML", {
  skip_without_peers()
  rows <- metadat::dat.konstantopoulos2011
  for (method in c("REML", "ML")) {
    peer <- peer_fit(rows, mods = ~year, random = ~ 1 | district / school, method = method)
    fit <- quiet_fit(meta_em(es(yi, vi) ~ year + (1 | district), rows, reml = method == "REML"))
    expect_like_peers(fit, peer, peer$sigma2, rows$district)
  }
  rows <- metadat::dat.tannersmith2016
  rows$esid <- seq_len(nrow(rows))
  peer <- peer_fit(rows, mods = ~aget1, random = ~ 1 | studyid / esid)
  fit <- quiet_fit(meta_em(es(yi, vi) ~ aget1 + (1 | studyid / esid), rows))
  expect_like_peers(fit, peer, peer$sigma2, rows$studyid)
  expect_identical(fit$tau2, 0)
  expect_identical(variances(fit)$term, c("studyid", "studyid/esid"))
})

test_that("odds ratios, correlations and four levels", {
  skip_on_cran()
  skip_without_peers()
  grants <- metadat::dat.bornmann2007
  grants <- metafor::escalc(
    "OR", ai = waward, n1i = wtotal, ci = maward, n2i = mtotal, data = grants
  )
  peer <- peer_fit(grants, mods = ~type, random = ~ 1 | study / obs)
  fit <- meta_em(binary(waward, wtotal, maward, mtotal) ~ type + (1 | study), grants)
  expect_like_peers(fit, peer, peer$sigma2, grants$study)
  classes <- metafor::escalc("ZCOR", ri = ri, ni = ni, data = metadat::dat.crede2010)
  classes$id <- seq_len(nrow(classes))
  peer <- peer_fit(classes, mods = ~criterion, random = ~ 1 | studyid / id)
  fit <- meta_em(pearson(ri, ni) ~ criterion + (1 | studyid), classes)
  expect_like_peers(fit, peer, peer$sigma2, classes$studyid)
  tasks <- metadat::dat.knapp2017
  tasks$id <- seq_len(nrow(tasks))
  peer <- peer_fit(tasks, random = ~ 1 | study / task / id)
  fit <- meta_em(es(yi, vi) ~ (1 | study / task), tasks)
  expect_like_peers(fit, peer, peer$sigma2, tasks$study)
  expect_identical(variances(fit, intervals = FALSE)$upper, rep(NA_real_, 3L))
})

test_that("a shared sample, as rho or as a matrix, and the joint test", {
  skip_without_peers()
  rows <- metadat::dat.assink2016
  errors <- with(rows, metafor::vcalc(vi, cluster = study, obs = esid, rho = 0.6))
  peer <- peer_fit(rows, mods = ~ year + pubstatus, random = ~ 1 | study / esid, errors = errors)
  formula <- es(yi, vi) ~ year + pubstatus + (1 | study)
  fit <- quiet_fit(meta_em(formula, rows, errors = shared_sample(study, 0.6), test = "robust"))
  expect_like_peers(fit, peer, peer$sigma2, rows$study)
  by_matrix <- quiet_fit(meta_em(formula, rows, errors = errors, test = "robust"))
  expect_near(all_numbers(by_matrix), all_numbers(fit))
  expect_near(homogeneity(fit)$statistic[[1L]], peer$QE)
  htz <- clubSandwich::Wald_test(peer, clubSandwich::constrain_zero(2:3), "CR2", test = "HTZ")
  expect_near(moderator_test(fit), as.list(htz)[c("Fstat", "df_num", "df_denom", "p_val")], 1e-4)
})

test_that("multivariate outcomes, unstructured and diagonal", {
  skip_on_cran()
  skip_without_peers()
  rows <- metadat::dat.berkey1998
  blocks <- lapply(split(rows[c("v1i", "v2i")], rows$trial), as.matrix)
  multivariate <- function(struct, ...) {
    peer_fit(
      rows, mods = ~ 0 + outcome, random = ~ outcome | trial, struct = struct, errors = blocks, ...
    )
  }
  peer <- multivariate("UN")
  fit <- quiet_fit(
    meta_em(es(yi, vi) ~ 0 + outcome + (0 + outcome | trial), rows, errors = blocks,
            test = "robust")
  )
  expect_like_peers(fit, peer, peer$tau2, rows$trial)
  table <- variances(fit)
  expect_near(attr(table, "correlations")$trial[2L, 1L], peer$rho, 1e-5)
  # metafor 5 cannot refit at a variance of exactly 0, where the correlation is undefined.
  # Near the lower limit the correlation is 1, where its nlminb() fails with some BLAS.
  steady <- multivariate("UN", control = list(optimizer = "BFGS", reltol = 1e-12, maxit = 5000))
  limits <- confint(steady, tau2 = 2, control = list(tol = 1e-8, vc.min = 1e-5))$random[1L, -1L]
  expect_near(table[2L, c("lower", "upper")], limits, 1e-4)
  effects <- random_effects(fit)
  expected <- metafor::ranef(peer)[[1L]][paste(rep(c("AL", "PD"), each = 5L), "|", 1:5), ]
  expect_near(effects[c("estimate", "se")], expected[c("intrcpt", "se")], 1e-5)
  expect_near(
    predict(update(fit, test = "z"), data.frame(outcome = "PD"))[c("pi_lower", "pi_upper")],
    unclass(predict(peer, c(0, 1), tau2.levels = "PD"))[c("pi.lb", "pi.ub")], 1e-5
  )
  peer <- multivariate("DIAG")
  fit <- quiet_fit(update(fit, ~ 0 + outcome + (0 + outcome || trial)))
  expect_like_peers(fit, peer, peer$tau2, rows$trial)
})

test_that("random slopes on a continuous moderator", {
  skip_without_peers()
  rows <- metadat::dat.ishak2007
  rows <- stats::na.omit(data.frame(
    study = rows$study, time = rep(1:4, each = nrow(rows)),
    yi = unlist(rows[paste0("y", 1:4, "i")]), vi = unlist(rows[paste0("v", 1:4, "i")])
  ))
  peer <- peer_fit(
    rows, mods = ~time, random = ~ time | study, struct = "GEN",
    control = list(optimizer = "BFGS", reltol = 1e-15)
  )
  fit <- meta_em(es(yi, vi) ~ time + (time | study), rows, model = "common", test = "z")
  expect_near(logLik(fit), logLik(peer), 1e-6)
  expect_equal(
    unname(c(coef(fit), variance_components(fit)[1:2])), unname(c(coef(peer), peer$tau2)),
    tolerance = 1e-3
  )
})

test_that("crossed terms", {
  skip_without_peers()
  rows <- metadat::dat.mccurdy2020
  rows <- rows[rows$article <= 25, ]
  peer <- peer_fit(
    rows, mods = ~condition, random = list(~ 1 | article / experiment / sample / id, ~ 1 | pairing)
  )
  formula <- es(yi, vi) ~ condition + (1 | article / experiment / sample / id) + (1 | pairing)
  fit <- quiet_fit(meta_em(formula, rows, test = "robust"))
  expect_like_peers(fit, peer, peer$sigma2, rows$article)
})

test_that("a phylogeny", {
  skip_without_peers()
  skip_if_not_installed("ape")
  rows <- metadat::dat.lim2014$o_o_unadj[1:70, ]
  rows <- data.frame(
    rows, yi = atanh(rows$ri), vi = 1 / (rows$ni - 3), tree = rows$species, id = 1:70
  )
  tree <- list(
    tree = ape::vcv(ape::compute.brlen(metadat::dat.lim2014$o_o_unadj_tree), corr = TRUE)
  )
  present <- list(tree = tree$tree[unique(rows$tree), unique(rows$tree)])
  peer <- peer_fit(rows, random = list(~ 1 | article, ~ 1 | tree, ~ 1 | id), R = present)
  fit <- meta_em(es(yi, vi) ~ (1 | article) + (1 | tree), rows, related = tree)
  expect_like_peers(fit, peer, peer$sigma2)
  expect_identical(fit$test, "t")
})

test_that("clusters without random terms", {
  skip_without_peers()
  rows <- metadat::dat.assink2016
  rows$yi <- c(rows$yi) # metafor 5 warns of large values that are marked as SMDs
  for (model in c("random", "common")) {
    peer <- tight_rma(rows, ~year, method = if (model == "random") "REML" else "EE")
    fit <- quiet_fit(meta_em(es(yi, vi) ~ year, rows, model = model, cluster = study))
    robust <- clubSandwich::coef_test(peer, "CR2", cluster = rows$study)
    expect_near(list(standard_errors(fit), fit$df), robust[c("SE", "df_Satt")], 1e-5)
  }
})

test_that("intervals, tests and diagnostics of a three-level fit", {
  skip_on_cran()
  skip_without_peers()
  rows <- metadat::dat.konstantopoulos2011
  peer <- peer_fit(rows, random = ~ 1 | district / school)
  fit <- meta_em(es(yi, vi) ~ (1 | district), rows, test = "z")
  limits <- lapply(1:2, function(j) {
    confint(peer, sigma2 = j, control = list(tol = 1e-8))$random[1L, -1L]
  })
  table <- variances(fit)
  expect_near(t(table[c("lower", "upper")]), limits, 1e-5)
  w <- 1 / rows$vi
  typical <- 55 * sum(w) / (sum(w)^2 - sum(w^2))
  expect_near(table$I2, 100 * peer$sigma2 / (sum(peer$sigma2) + typical), 1e-4)
  expect_identical(table$levels, c(11L, 56L))
  expect_near(predict(fit)[c("pi_lower", "pi_upper")], unclass(predict(peer))[c("pi.lb", "pi.ub")])
  expect_near(weights(fit), weights(peer, "rowsum"), 1e-5)
  expect_near(hatvalues(fit), hatvalues(peer))
  expect_near(rstandard(fit), rstandard(peer)$z, 1e-5)
  effects <- metafor::ranef(peer)
  expect_near(nlme::ranef(fit)[c("estimate", "se")], effects[[1L]][c("intrcpt", "se")])
  expect_near(random_effects(update(fit, ~ (1 | district / school)))$se[-(1:11)], effects[[2L]]$se)
  district <- effects[[1L]]$intrcpt[match(rows$district, unique(rows$district))]
  expect_near(fitted(fit, "shrunken"), coef(peer) + district + effects[[2L]]$intrcpt)
  expect_near(cooks.distance(fit), cooks.distance(peer, cluster = rows$district), 1e-5)
  expect_near(rstudent(fit), rstudent(peer, cluster = rows$district)$obs$z, 1e-5)
  ml <- function(...) peer_fit(rows, random = ~ 1 | district / school, method = "ML", ...)
  ratio <- anova(ml(), ml(sigma2 = c(0, NA)))
  tests <- anova(meta_em(es(yi, vi) ~ 1, rows), fit)
  expect_near(tests[2L, c("statistic", "df", "p_value")], c(ratio$LRT, 1, ratio$pval / 2))
  expect_near(homogeneity(fit)$statistic[1:2], c(peer$QE, ratio$LRT))
})
