test_that("short intervals about 1 are ratios if the header says so, and warn if it does not", {
  rows <- c("1.02,0.98,1.06", "0.99,0.95,1.03", "1.01,0.96,1.06", "0.98,0.93,1.03")
  given <- read.csv(text = c("estimate,lower,upper", rows))
  expect_same_fit(
    meta_em(read_typed(c("HR,lower,upper", rows)), test = "z"),
    meta_em(ratio(estimate, lower, upper) ~ 1, given, test = "z")
  )
  expect_signal(meta_em(read_typed(c("Estimate,lower,upper", rows)), test = "z"), "near_one")
  lines <- c("measure,estimate,se", "OR,1.5,0.2", "OR,2.1,0.3")
  expect_sheet_warning(read_typed(lines), "telling_column", "not their logarithms")
  expect_silent(read_typed(sub("OR", "log OR", lines)))
})

test_that("other programs' pooled rows are not studies", {
  lines <- c("study,g,se", "A,.5,.2", "Random 2004,.2,.1", "Overall 1999,.4,.15")
  pooled <- c(
    "Random effects model", "Common effect model", "RE Model", "Overall (I-squared = 0%)",
    "Summary", "Subtotal (I2 = 41.2%; p = 0.1)"
  )
  for (label in pooled) {
    sheet <- c(lines, paste0(label, ",.3,.08"))
    read <- expect_sheet_warning(read_typed(sheet), "rows_left_out", "row 5")
    expect_equal(read$g, c(0.5, 0.2, 0.4))
  }
})

test_that("columns that qualify the results are pointed out", {
  means <- c("m1,sd1,n1,m2,sd2,n2", "5,2,20,4,2,20", "5,.45,20,4,.45,20")
  sheets <- list(
    "standard errors" = paste0(means, c(",error_type", ",SD", ",SE")),
    "the other way" = paste0(means, c(",Multiply", ",1", ",-1")),
    "not meant to be pooled" = paste0(means, c(",Included in the analysis", ",Yes", ",No")),
    "95% ones" = c("HR,lower,upper,ci_level", "2,1,4,95", "3,1,9,90"),
    "more than two groups" = c("F,df1,n1,n2,direction", "4.1,1,20,20,1", "3.2,2,20,20,1")
  )
  for (text in names(sheets)) {
    expect_sheet_warning(read_typed(sheets[[text]]), "telling_column", text)
    expect_silent(read_typed(sheets[[text]][1:2]))
  }
})

test_that("headers are not taken for what they only may be", {
  lines <- c("Cases,N,OR", "12,100,1.5", "30,200,2.2")
  expect_sheet_warning(read_typed(lines), "incomplete_sheet", "`columns`")
  reductions <- suppressWarnings(read_typed(c("ARR,SE", ".10,.04", "-.01,.03")))
  expect_null(reductions[["effect_measure"]])
  cells <- read_typed(c(
    "exposed_cases,exposed_controls,unexposed_cases,unexposed_controls", "10,30,5,55", "8,12,9,41"
  ))
  expect_equal(cells[c("events1", "n1", "events2", "n2")], data.frame(
    events1 = c(10, 8), n1 = c(40, 20), events2 = c(5, 9), n2 = c(60, 50)
  ))
})

test_that("short intervals near 1 warn unless the scale is known", {
  lines <- c(
    "ES,lower,upper", "1.16,1.11,1.21", "1.00,.96,1.05", "1.17,1.13,1.22", "1.28,1.23,1.34"
  )
  expect_signal(meta_em(read_typed(lines)), "near_one")
  expect_silent(meta_em(read_typed(sub("ES", "MD", lines))))
  given <- read.csv(text = lines)
  expect_silent(meta_em(es(ES, lower = lower, upper = upper, scale = "identity") ~ 1, given))
  # Wide intervals about the same estimates show that they are symmetric.
  expect_silent(meta_em(es(ES, lower = ES - 0.5, upper = ES + 0.5) ~ 1, given, test = "z"))
})

test_that("the intervals tell an adjusted risk ratio from an absolute risk reduction", {
  ratios <- read_typed(c("aRR,lower,upper", "2,1,4", "3,1,9"))
  expect_equal(ratios[c("ratio", "effect_measure")], data.frame(ratio = 2:3, effect_measure = "RR"))
  reductions <- read_typed(c("ARR,lower,upper", ".10,.02,.18", ".20,.05,.35"))
  expect_equal(reductions$yi, c(0.1, 0.2))
  expect_null(reductions[["effect_measure"]])
})

test_that("studies whose names begin like a total are kept", {
  labels <- c("Sumi 2010", "Meani 2018", "REMODEL", "Totali 2001")
  expect_silent(read <- read_typed(c("study,g,se", paste0(labels, ",.3,.1"))))
  expect_equal(read$study, labels)
})

test_that("a ticked column is pointed out, and one that only sounds like it is not", {
  means <- c("m1,sd1,n1,m2,sd2,n2", "5,2,20,4,2,20", "6,3,20,4,2,20")
  with_column <- function(...) read_typed(paste(means, c(...), sep = ","))
  expect_sheet_warning(with_column("Direction", "+", "-"), "telling_column", "the other way")
  expect_sheet_warning(with_column("Reverse scored", "", "x"), "telling_column", "the other way")
  expect_sheet_warning(with_column("Exclude", "", "x"), "telling_column", "not meant")
  expect_silent(with_column("Exclude", "", ""))
  expect_silent(with_column("Multiple sessions", "yes", "no"))
  expect_silent(with_column("Included infants", "yes", "no"))
  expect_silent(with_column("Included in previous review", "yes", "no"))
  expect_silent(with_column("Country", "SE", "US"))
  expect_silent(read_typed(c("logOR,se,measure", ".4,.2,OR", ".7,.3,OR")))
  arms <- paste(c("Mean", "SD", "N"), rep(c("exposed", "unexposed controls"), each = 3L))
  expect_equal(read_typed(c(paste(arms, collapse = ","), means[-1L]))$m2, c(4, 4))
})

test_that("a column of signs that is not applied is pointed out", {
  effects <- c("beta,se", ".4,.2", ".7,.3")
  means <- c("m1,sd1,n1,m2,sd2,n2", "5,2,20,4,2,20", "6,3,20,4,2,20")
  for (lines in list(effects, means)) {
    signed <- function(...) read_typed(paste(lines, c("sign", ...), sep = ","))
    expect_sheet_warning(signed("1", "-1"), "telling_column", "the other way")
    expect_sheet_warning(signed("+", "-"), "telling_column", "the other way")
    expect_silent(signed("1", "1"))
    expect_silent(signed("yes", "no"))
  }
  named <- read_typed(paste0(means, c(",sign", ",1", ",-1")), columns = c(direction = "sign"))
  expect_equal(named$direction, c(1, -1))
})

test_that("a sheet that needs a formula still has its telling columns pointed out", {
  lines <- c(
    "Fed_mean,Fed_SD,Fed_n,Starved_mean,Starved_SD,Starved_n,Response.Direction",
    "5,2,20,4,2,20,1", "7,3,12,9,2,14,-1"
  )
  warnings <- capture_warnings(read_typed(lines))
  expect_match(warnings, "run the other way", all = FALSE)
  expect_match(warnings, "likeliest reading", all = FALSE)
  expect_no_match(capture_warnings(read_typed(sub("-1", "1", lines))), "run the other way")
})

test_that("a column of exclusions is known without a preposition", {
  lines <- c("yi,vi,exclude_main_analysis", "0.5,0.1,0", "0.2,0.1,1")
  expect_sheet_warning(read_typed(lines), "telling_column", "not meant to be pooled")
  expect_silent(read_typed(sub("main_analysis", "maintenance", lines)))
})

test_that("one arm's covariate is not offered as the effect", {
  lines <- c(
    "P_fed,P_fed_SE,Fed_mean,Control_mean,Fed_SD,Control_SD,N_treat,N_control",
    "1.2,0.1,5,4,2,2.5,20,18", "0.8,0.2,7,9,3,2,12,14"
  )
  offered <- capture_warnings(read_typed(lines))
  expect_match(offered, "m1 = \"Fed_mean\", sd1 = \"Fed_SD\"", fixed = TRUE)
  expect_no_match(offered, "yi =")
  crowded <- paste0(c("Depth (m),C/N_control,SD_N_fed,", "3,11.5,1,", "8,9.2,2,"), lines)
  offered <- capture_warnings(read_typed(sub("N_control$", "N_contr", crowded)))
  expect_match(offered, "sd1 = \"Fed_SD\".*n2 = \"N_contr\"")
  expect_no_match(capture_warnings(read_typed(sub("N_treat", "plots", lines))), "yi =")
})

test_that("a group that is set against itself is pointed out", {
  rows <- data.frame(
    study = c("A", "B", "C"), m1 = c(5.13, 7, 6), sd1 = c(2, 3, 2), n1 = c(20, 12, 9),
    m2 = c(5.13, 9, 4), sd2 = 2, n2 = c(20, 14, 9)
  )
  fit <- function(formula, data) meta_em(formula, data, model = "common")
  standardized <- smd(m1 = m1, sd1 = sd1, n1 = n1, m2 = m2, sd2 = sd2, n2 = n2) ~ 1
  for (formula in c(standardized, continuous(m1, sd1, n1, m2, sd2, n2) ~ 1)) {
    expect_signal(fit(formula, rows), "same_groups", "study \"A\"")
    expect_silent(fit(formula, transform(rows, n2 = n2 + 1)))
    expect_silent(fit(formula, transform(rows, m1 = round(m1), m2 = round(m2))))
  }
})

test_that("a column of up to eight values holds codes, and one of more holds notes", {
  sheet <- function(values) {
    designs <- c("crossover", paste("parallel", letters[seq_len(values - 1L)]))
    c("d,n1,n2,Design notes", paste0("0.5,20,20,", rep_len(designs, 12L)))
  }
  expect_sheet_warning(read_typed(sheet(8L)), "telling_column", "two independent groups")
  expect_silent(read_typed(sheet(9L)))
})

test_that("up to eight words among numbers are offered as codes for a missing value", {
  refusal <- function(words) {
    sizes <- c(rep(20, 100L), paste0("lost", letters[seq_len(words)]))
    lines <- c("d,n1,n2", paste0("0.5,20,", sizes))
    conditionMessage(expect_error(read_typed(lines), class = "metaem_bad_cell"))
  }
  expect_match(refusal(8L), "na = c(", fixed = TRUE)
  expect_no_match(refusal(9L), "na = c(", fixed = TRUE)
})
