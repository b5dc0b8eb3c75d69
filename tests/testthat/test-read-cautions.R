test_that("short intervals about 1 are ratios if the header says so, and warn if it does not", {
  rows <- c("1.02,0.98,1.06", "0.99,0.95,1.03", "1.01,0.96,1.06", "0.98,0.93,1.03")
  given <- read.csv(text = c("estimate,lower,upper", rows))
  expect_same_fit(
    meta_em(read_typed(c("HR,lower,upper", rows)), test = "z"),
    meta_em(ratio(estimate, lower, upper) ~ 1, given, test = "z")
  )
  expect_signal(meta_em(read_typed(c("Estimate,lower,upper", rows)), test = "z"), "near_one")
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

test_that("headers are not taken for what they only may be", {
  lines <- c("Cases,N,OR", "12,100,1.5", "30,200,2.2")
  expect_sheet_warning(read_typed(lines), "incomplete_sheet", "Fill in the call")
  reductions <- suppressWarnings(read_typed(c("ARR,SE", ".10,.04", "-.01,.03")))
  expect_null(reductions[["effect_measure"]])
  arms <- paste(c("Mean", "SD", "N"), rep(c("exposed", "unexposed controls"), each = 3L))
  expect_equal(read_typed(c(paste(arms, collapse = ","), "5,2,20,4,2,20"))$m2, 4)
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

test_that("up to eight words among numbers are offered as codes for a missing value", {
  refusal <- function(words) {
    sizes <- c(rep(20, 100L), paste0("lost", letters[seq_len(words)]))
    lines <- c("d,n1,n2", paste0("0.5,20,", sizes))
    conditionMessage(expect_error(read_typed(lines), class = "metaem_bad_cell"))
  }
  expect_match(refusal(8L), "na = c(", fixed = TRUE)
  expect_no_match(refusal(9L), "na = c(", fixed = TRUE)
})
