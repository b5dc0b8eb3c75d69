rows <- nested_rows(1)
fit_rows <- function(right, ..., data = rows) {
  meta_em(stats::reformulate(right, quote(es(yi, vi))), data, ...)
}

test_that("a faulty grouping is named", {
  unlabelled <- transform(rows, lab = replace(lab, 4L, NA), paper = replace(study, 2L, ""))
  expect_refusal(
    fit_rows("(1 | lab / study)", data = unlabelled), "bad_value", "`lab` is missing",
    rows$study[[4L]]
  )
  expect_refusal(
    meta_em(es(yi, vi) ~ 1, unlabelled, cluster = paper), "bad_value", "`paper` is missing"
  )
  expect_refusal(
    fit_rows("(1 | site)", data = cbind(rows, site = "a")), "bad_term", "`site` has only one level"
  )
  expect_refusal(fit_rows("(1 | nowhere)"), "bad_argument", "`nowhere`")
  expect_refusal(fit_rows("(1 | lab + study)"), "bad_argument", "(1 | a) + (1 | b)")
  expect_refusal(fit_rows("x * (1 | study)"), "unsupported", "~ x + (1 | study)")
  expect_refusal(meta_classic(es(yi, vi) ~ (1 | study), rows), "unsupported", "meta_em()")
})

test_that("terms that cannot be told apart are named", {
  twin <- cbind(rows, paper = toupper(rows$study))
  expect_refusal(
    fit_rows("(1 | study) + (1 | paper)", data = twin), "bad_term",
    "`study` and `paper` cannot be told apart"
  )
  expect_refusal(
    fit_rows("(1 | study) + (0 + outcome | study)"), "bad_term", "cannot be told apart"
  )
  expect_refusal(
    fit_rows("factor(lab) + (1 | lab)"), "bad_term", "each level of `lab` its own coefficient"
  )
  expect_refusal(fit_rows("(x + I(2 * x) | study)"), "bad_term", "collinear")
})

test_that("faulty errors are named", {
  for (rho in list(1, -0.2, NA, c(0.1, 0.2), "0.5")) {
    expect_refusal(shared_sample(rows$study, rho), "bad_argument", "`rho`")
  }
  with_errors <- function(errors) meta_em(es(yi, vi) ~ 1, rows, errors = errors)
  k <- nrow(rows)
  expect_refusal(with_errors(diag(k - 1L)), "bad_matrix", paste("the data have", k))
  expect_refusal(with_errors(same_level(rows$study)), "bad_matrix", "not positive definite")
  expect_refusal(with_errors(replace(diag(k), 2L, 0.5)), "bad_matrix", "not symmetric")
  expect_refusal(with_errors(diag(rev(rows$vi))), "bad_value", "not the row's own")
  expect_refusal(with_errors(`rownames<-`(diag(k), paste0("r", 1:k))), "bad_matrix", "names")
  expect_refusal(with_errors(0.6), "bad_argument", "shared_sample()")
  expect_refusal(with_errors(shared_control(rows$study)), "unsupported", "control group")
  expect_refusal(
    meta_em(smd(d = d, n1 = n1, n2 = n2 + id) ~ 1, rows, errors = shared_control(study)),
    "bad_value", "`n2` differs within a level of `study`"
  )
})

test_that("a faulty matrix of related levels is named", {
  tree <- 0.5^abs(outer(1:4, 1:4, "-"))
  with_tree <- function(tree, name = "lab") {
    fit_rows("(1 | lab)", related = stats::setNames(list(tree), name))
  }
  expect_refusal(with_tree(tree), "bad_matrix", "row names")
  dimnames(tree) <- list(1:4, 1:4)
  expect_refusal(with_tree(tree, "species"), "bad_argument", "`lab`")
  expect_refusal(with_tree(tree[-2L, -2L]), "bad_matrix", "no row named \"2\"")
  expect_refusal(with_tree(tree * 0 + 1), "bad_matrix", "not positive definite")
  expect_near(
    all_numbers(with_tree(tree[4:1, 4:1][c(2, 1, 3, 4), c(2, 1, 3, 4)])),
    all_numbers(with_tree(tree))
  )
  expect_refusal(
    meta_em(es(yi, vi) ~ (1 | lab), rows, related = list(lab = tree), cluster = lab), "bad_cluster",
    "`lab`"
  )
})

test_that("what does not go together says why", {
  expect_refusal(
    meta_em(es(yi, vi) ~ (1 | lab), rows, cluster = study), "bad_cluster", "`lab` links rows"
  )
  expect_refusal(fit_rows("(1 | study)", selection = select_step()), "unsupported", "`cluster`")
  expect_refusal(fit_rows("(1 | study)", test = "knha"), "unsupported", "robust")
  expect_refusal(
    fit_rows("1", test = "robust", study = seq_len(nrow(rows))), "bad_argument", "`cluster`"
  )
  crossed <- fit_rows("(1 | study) + (1 | outcome)")
  expect_refusal(meta_boot(crossed, 10), "cannot_resample", "parametric")
  expect_warning(
    fit <- fit_rows("(1 | study)", control = meta_control(max_iter = 3)),
    class = "metaem_not_converged"
  )
  expect_false(fit$converged)
})

test_that("the formula keeps its terms through update() and a dot", {
  fit <- quiet_fit(meta_em(es(yi, vi) ~ . + (1 | study), rows[c("yi", "vi", "x", "study")]))
  expect_named(coef(fit), c("(Intercept)", "x"))
  expect_near(all_numbers(update(fit, ~ . - x)), all_numbers(fit_rows("1 | study")))
  expect_named(coef(fit_rows("(1 | study) + x - 1", test = "z")), "x")
})

test_that("the printout names the model, the groups and the test", {
  fit <- meta_em(
    smd(d = d, n1 = n1, n2 = n2) ~ (1 | study), rows, errors = shared_sample(study, 0.6)
  )
  expect_says(
    fit, "Multilevel meta-analysis (exact likelihood, REML)",
    paste(nrow(rows), "effects from 12 studies"), "correlated within study, rho = 0.6",
    "robust (CR2) over 12 levels of study", "Variances of the true effects"
  )
  expect_says(summary(fit), "variance lower upper levels I2")
  expect_identical(variances(update(fit, model = "common"))$variance[[2L]], 0)
  expect_identical(variances(meta_em(open_attitude))$term, "tau2")
})
