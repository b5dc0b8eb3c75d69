# The calls that a condition shows, ready to run.
calls_shown <- function(code, kind) {
  condition <- tryCatch(
    suppressMessages(code),
    metaem_warning = identity, metaem_error = identity
  )
  testthat::expect_s3_class(condition, paste0("metaem_", kind))
  lapply(strsplit(conditionMessage(condition), "\n  ", fixed = TRUE)[[1L]][-1L], str2lang)
}

paste_call <- function(call, ...) suppressMessages(eval(call, list(...), globalenv()))

test_that("two readings of a sheet are both shown", {
  lines <- c("yi_post,vi_post,yi_change,vi_change", "0.3,0.04,0.5,0.03")
  calls <- calls_shown(read_typed(lines), "incomplete_sheet")
  expect_identical(vapply(calls, function(call) paste_call(call)$vi, 0), c(0.04, 0.03))
  lines <- c("m1,sd1,n1,m2,sd2,n2,g_anxiety,g_anxiety_se", "5,1,20,4,1,20,0.3,0.2")
  expect_identical(paste_call(calls_shown(read_typed(lines), "unused_effect")[[1L]])$g, 0.3)
})

test_that("one call settles several obstacles, and keeps the arguments that were given", {
  lines <- c("who;ES;N treated;N control", "A;0.1;10;20", "B;lost;30;40", "C;0.5;50;60")
  call <- calls_shown(read_typed(lines, columns = c(study = "who")), "incomplete_sheet")[[1L]]
  expect_identical(paste_call(call)[c("study", "g")], data.frame(
    study = c("A", "B", "C"), g = c(0.1, NA, 0.5)
  ))
  # Half a column of values in another form is not to be declared missing.
  expect_length(calls_shown(read_typed(c("d,n1,n2", "1,9,9", "1.1q,9,9")), "bad_cell"), 0L)
})

test_that("a data frame without known columns gets a call that gives the right fit", {
  estimate <- function(data) {
    call <- calls_shown(meta_em(data, ~1, model = "common"), "no_response")[[1L]]
    unname(coef(paste_call(call, data = data)))
  }
  one <- function(...) data.frame(..., check.names = FALSE)[c(1L, 1L), ]
  expect_equal(estimate(one(`log HR` = 0.4, `log HR SE` = 0.1)), 0.4)
  inner <- calls_shown(leave_one_out(meta_classic(one(HR = 2, low = 1, high = 4))), "no_response")
  expect_identical(inner[[1L]][[1L]], quote(meta_classic))
  expect_equal(estimate(one(HR = 2, low = 1, high = 4)), log(2))
  expect_equal(estimate(one(Correlation = 0.5, `Sample size` = 30)), atanh(0.5))
  expect_equal(estimate(one(Cases = 10, Total = 40)), stats::qlogis(0.25))
  expect_equal(estimate(one(a = 10, b = 10, c = 5, d = 15)), log(3))
  expect_equal(
    estimate(one(trt_m = 5, trt_se = 1, trt_n = 16, ctl_m = 3, ctl_se = 1, ctl_n = 16)),
    unname(coef(meta_em(one(d = 0.5, n1 = 16, n2 = 16), model = "common")))
  )
})

test_that("rows that cannot be used come with the call that fits the rest", {
  data <- data.frame(d = 1:6 / 10, n1 = c(9, 1, 9, 9, 9, 9), n2 = c(9, 1, 9, 9, 0, 9))
  call <- calls_shown(meta_em(data, model = "common"), "bad_value")[[1L]]
  rest <- meta_em(data[-c(2, 5), ], model = "common")
  expect_equal(coef(paste_call(call, data = data)), coef(rest))
  expect_length(calls_shown(meta_em(data[c(1, 2, 5), ]), "bad_value"), 0L)
})

test_that("a stray correlation is not pooled beside two groups that were not recognised", {
  data <- data.frame(
    r = c(0.5, 0.4), n = 40, dry_m = 5.5, dry_sd = 1.5, dry_n = 20, wet_m = 4.5, wet_sd = 2.5,
    wet_n = 20
  )
  calls <- calls_shown(meta_em(data), "two_readings")
  expect_identical(vapply(calls, function(call) all.names(call)[3L], ""), c("smd", "pearson"))
})

test_that("a sheet whose headers do not settle it gets forms, and no guess", {
  for (header in c(
    "dry_m,dry_sd,dry_n,wet_m,wet_sd,wet_n", "Mean,SD,N,Mean,SD,N", "h,j,k,o,q,u",
    "high_m,high_sd,high_n,low_m,low_sd,low_n"
  )) {
    lines <- c(header, "5.5,1.5,20,4.5,2.5,21", "6.5,2.5,22,5.5,3.5,23")
    expect_sheet_warning(read_typed(lines), "incomplete_sheet", "(5.5, 6.5)")
    calls <- calls_shown(read_typed(lines), "incomplete_sheet")
    for (call in calls) expect_true(all(eval(call$columns) == "___"))
    calls[[1L]]$columns <- stats::setNames(c(4:6, 1:3), names(eval(calls[[1L]]$columns)))
    expect_identical(paste_call(calls[[1L]])$m1, c(4.5, 5.5))
    table <- utils::read.csv(text = lines)
    for (call in calls_shown(meta_em(table), "no_response")) {
      expect_identical(all.vars(call[[2L]]), "___")
    }
  }
})

test_that("a whole call uses every column that looks like a result, and runs", {
  is_form <- function(...) {
    table <- data.frame(...)
    "___" %in% all.vars(calls_shown(meta_em(table), "no_response")[[1L]])
  }
  expect_false(is_form(Cases = 3:4, Total = 40))
  expect_true(is_form(Cases = 3:4, Total = 40, events_control = 5:6))
  expect_true(is_form(Cases = 3:4, Total = 40, OR = c(1.2, 1.5)))
  expect_false(is_form(Correlation = 1:20 / 21, Total = 40))
  expect_true(is_form(Correlation = 1:20 / 20, Total = 40))
})

test_that("a row for each arm is never pooled as proportions unasked", {
  arms <- data.frame(
    study = rep(c("A", "B", "C"), each = 2L), drug = c("placebo", "active"),
    n = c(40, 41, 60, 58, 25, 27), events = c(4, 11, 9, 15, 2, 8)
  )
  offered <- quote(meta_em(pair_arms(data, study = study, arm = drug, control = "placebo")))
  for (data in list(arms, stats::setNames(arms, c("study", "drug", "n", "r")))) {
    expect_identical(calls_shown(meta_em(data), "arm_rows")[[1L]], offered)
  }
  # By metafor's rma() on the three trials' tables.
  expect_equal(unname(coef(paste_call(offered, data = arms))), 0.981, tolerance = 1e-3)
  pooled <- quote(proportion(events = events, n = n))
  expect_identical(detect_response(arms, "drug"), pooled)
  expect_identical(detect_response(transform(arms, drug = c("men", "women")), NULL), pooled)
})

test_that("a study's row is no header, and a second table is not more studies", {
  lines <- c("who,yr,a1,a2,a3,k,l", "A,2011,30,31,4.1,x,", "B,2015,25,26,3.3,t,d", "C,2018,5,5,6,,")
  expect_identical(nrow(suppressWarnings(read_typed(lines))), 3L)
  lines <- c("study,d,n1,n2", "A,.1,9,9", "B,.2,9,9", ",,,", "Pain,,,", ",g,Ne,Nc", "A,.7,8,8")
  expect_identical(expect_sheet_warning(read_typed(lines), "second_table", "row 6")$d, c(0.1, 0.2))
  expect_identical(read_typed(lines, header_row = 6)$g, 0.7)
})
