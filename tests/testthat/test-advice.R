test_that("a missing required argument is a classed error in every exported function", {
  for (name in getNamespaceExports("metaem")) {
    exported <- getExportedValue("metaem", name)
    defaults <- formals(exported)
    if (any(as.character(defaults) == "" & names(defaults) != "...")) {
      expect_error(exported(), class = "metaem_error", info = name)
    }
  }
  expect_refusal(dnct(1), "bad_argument", "`df` is missing")
  expect_refusal(dsignificant(1), "bad_argument", "`effect` and `n1` are missing")
  expect_refusal((function(size) significant_moments(1, size))(), "bad_argument", "`n1`")
})

test_that("every argument of rma() and rma.mv() gets its counterpart, or is not offered", {
  skip_if_not_installed("metafor")
  theirs <- union(names(formals(metafor::rma)), names(formals(metafor::rma.mv)))
  for (fitter in list(meta_em, meta_classic)) {
    for (name in setdiff(theirs, c(names(formals(fitter)), "control"))) {
      call <- as.call(c(fitter, quote(open_attitude), setNames(list("x"), name)))
      expect_refusal(eval(call), "bad_argument", paste0("`", name, "` is metafor's. Here, "))
    }
  }
})

test_that("the advice depends on the value, and never names another analysis", {
  advice <- function(...) conditionMessage(expect_error(meta_em(open_attitude, ...)))
  expect_match(advice(measure = "MD"), "continuous(m1, sd1, n1, m2, sd2, n2, measure = \"MD\")",
    fixed = TRUE
  )
  expect_no_match(advice(measure = "MD", m1i = no_such_column), "put smd", fixed = TRUE)
  expect_match(advice(measure = "UCOR"), "escalc", fixed = TRUE)
  expect_match(advice(measure = "COR"), "pearson(r, n, measure = \"COR\")", fixed = TRUE)
  expect_match(advice(method = "MH"), "method = \"mh\"", fixed = TRUE)
  expect_no_match(advice(method = "MH"), "DL|common")
  expect_match(advice(method = "PMM"), "not offered")
  expect_match(advice(struct = "SPEXP"), "not offered")
  expect_match(advice(ai = a, ci = c, slab = s), "`ai` and `ci` are.*\n`slab` is")
  expect_refusal(meta_em(yi, vi, data = open_attitude), "bad_argument", "es(yi, vi) ~ 1")
  expect_match(advice(test = "adhoc"), "knha_truncated")
  expect_match(advice(level = 90), "use 0.9.", fixed = TRUE)
  expect_refusal(meta_classic(open_attitude, method = "DL"), "bad_argument", "tau2 = \"DL\"")
})

test_that("repeated labels warn, show the multilevel call, and are counted in the fit", {
  effects <- transform(open_attitude, paper = rep(c("Ames", "Bell", "Cole", "Dunn"), c(4, 1, 3, 3)))
  fit <- expect_signal(
    meta_em(effects, ~n1, study = paper), "repeated_labels",
    "meta_em(smd(g = g, n1 = n1, n2 = n2) ~ n1 + (1 | paper), effects, study = paper)"
  )
  expect_match(printed_text(fit), "11 effects from 4 studies", fixed = TRUE)
  expect_match(printed_text(fit), "treated as independent", fixed = TRUE)
  expect_signal(meta_classic(effects, study = "paper"), "repeated_labels", "~ (1 | paper)")
  expect_signal(meta_em(effects, study = tolower(paper)), "repeated_labels", "(1 | tolower(paper))")
  expect_no_warning(meta_em(effects, study = paper, subset = !duplicated(paper)))
})

test_that("a selection model that faces the wrong way says so", {
  negative <- transform(open_attitude, g = -g)
  expect_refusal(
    meta_em(negative, selection = select_step()), "empty_range", "alternative = \"less\""
  )
  expect_signal(
    meta_em(negative, selection = select_step(weights = c(1, 0.5))), "other_side", "\"less\""
  )
  expect_no_warning(meta_em(negative, selection = select_step(alternative = "less")))
})

test_that("the call in the warning runs, and keeps the rest of the analysis", {
  effects <- transform(open_self_concept, study = rep(1:9, 2))
  advised <- function(code) {
    lines <- strsplit(conditionMessage(tryCatch(code, warning = identity)), "\n")[[1]]
    suppressWarnings(eval(str2lang(lines[[2]])))
  }
  fit <- advised(meta_em(effects, likelihood = "normal", level = 0.9, test = "knha", subset = -1))
  expected <- list(likelihood = "normal", level = 0.9, test = "robust", k = 17L)
  expect_identical(fit[names(expected)], expected)
  expect_named(variance_components(fit), c("study", "tau2"))
  fit <- advised(meta_classic(effects, model = "common"))
  expect_near(coef(fit), coef(meta_classic(open_self_concept, model = "common")))
  expect_identical(fit$test, "robust")
})

test_that("the left side that is advised gives metafor's effects", {
  skip_if_not_installed("metafor")
  data <- data.frame(
    m1 = c(5, 7), sd1 = 2, n1 = c(20, 30), m2 = 4, sd2 = 3, n2 = 25, events1 = c(0, 9), events2 = 4,
    events = c(0, 9), n = 30, r = c(0.2, 0.5), time1 = 100, time2 = 120
  )
  means <- alist(m1i = m1, sd1i = sd1, n1i = n1, m2i = m2, sd2i = sd2, n2i = n2)
  table <- alist(ai = events1, n1i = n1, ci = events2, n2i = n2)
  columns <- list(
    MD = means, ROM = c(means, correct = FALSE), OR = table, RR = table, RD = table,
    ZCOR = alist(ri = r, ni = n), PLO = alist(xi = events, ni = n),
    IRLN = alist(xi = events1, ti = time1),
    IRR = alist(x1i = events1, t1i = time1, x2i = events2, t2i = time2)
  )
  for (measure in names(columns)) {
    advice <- conditionMessage(expect_error(meta_em(data, measure = measure)))
    left <- str2lang(sub(".*Here, put (.*) on the left.*", "\\1", advice))
    arguments <- c(list(measure, data = data), columns[[measure]])
    peer <- suppressWarnings(do.call(metafor::escalc, arguments)) # older ones have no `correct`
    expect_near(normal_effects(suppressMessages(eval(left, data))), list(peer$yi, peer$vi))
  }
})

test_that("a sheet that repeats a study warns, and its advice gives metafor's three-level fit", {
  path <- tempfile(fileext = ".csv")
  on.exit(unlink(path))
  yi <- c(0.5, 0.6, 0.4, 0.55, 0.45, 0.5, 0.6, 0.4, 0, -0.1, 0.05)
  rows <- paste(rep(LETTERS[1:4], c(8, 1, 1, 1)), rep(c(1, 2, 1), c(4, 4, 3)), yi, 0.04, sep = ",")
  writeLines(c("Study name,Study,yi,vi", rows), path)
  sheet <- read_studies(path, quiet = TRUE)
  fit <- expect_signal(meta_em(sheet), "repeated_labels", "~ (1 | study), sheet)")
  expect_says(fit, "11 effects from 4 studies")
  nested <- meta_em(sheet, ~ (1 | study), test = "z")
  expect_near(c(coef(nested), standard_errors(nested)), c(0.154, 0.156), 5e-4)
})
