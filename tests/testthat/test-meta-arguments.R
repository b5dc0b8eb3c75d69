test_that("meta's arguments get their counterparts, and their values are not evaluated", {
  for (fitter in list(meta_em, meta_classic)) {
    for (name in setdiff(names(meta_arguments), c("random", "fixed"))) {
      call <- as.call(c(fitter, quote(open_attitude), setNames(list(quote(no_column)), name)))
      expect_refusal(eval(call), "bad_argument", paste0("`", name, "` is meta's. Here, "))
    }
    expect_refusal(fitter(open_attitude, fixed = TRUE), "bad_argument", "model = \"common\"")
    expect_refusal(fitter(open_attitude, method = "Inverse"), "bad_argument", "meta_classic()")
  }
})

test_that("the value tells meta's arguments from metafor's, and chooses the advice", {
  advice <- function(...) conditionMessage(expect_error(meta_em(open_attitude, ...)))
  expect_match(advice(random = FALSE), "`random` is meta's", fixed = TRUE)
  expect_match(advice(random = ~ 1 | study), "`random` is metafor's", fixed = TRUE)
  expect_match(advice(sm = "RD"), "measure = \"RD\"", fixed = TRUE)
  expect_match(advice(sm = "PRAW"), "proportion(events, n, measure = \"PR\")", fixed = TRUE)
  expect_match(advice(sm = "ASD"), "compute the effects first", fixed = TRUE)
  expect_match(advice(method.tau = "PM"), "tau2 = \"PM\"", fixed = TRUE)
  expect_match(advice(method.random.ci = "KR"), "not offered", fixed = TRUE)
  expect_match(advice(studlab = a, mods = ~b), "`studlab` is meta's.*\n`mods` is metafor's")
  expect_match(advice(studlab = a), "?counterparts", fixed = TRUE)
})

test_that("a standard error that is given by position is not passed off as a variance", {
  expect_refusal(meta_em(TE, seTE, data = open_attitude), "bad_argument", "es(TE, sei = seTE) ~ 1")
})

test_that("no message points to a vignette, which may not be installed", {
  code <- unlist(eapply(asNamespace("metaem"), function(x) {
    if (is.function(x) || is.character(x)) deparse(x)
  }))
  expect_false(any(grepl("vignette(", code, fixed = TRUE)))
})
