scores <- data.frame(
  m1 = c(14.1, 52, 8.2, 31.4, 20.5), sd1 = c(4, 9.5, 3.1, 6, 5.2), n1 = c(30, 142, 15, 55, 36),
  m2 = c(16.3, 47.1, 9.9, 28.2, 23), sd2 = c(4.2, 9.9, 3, 6.3, 5.5), n2 = c(31, 140, 16, 52, 35)
)
logs <- data.frame(yi = c(0.3, 0.22, 1.1, 0.35, 0.95), sei = c(0.12, 0.1, 0.25, 0.15, 0.22))
odd <- c(FALSE, FALSE, TRUE, FALSE, TRUE)

read_back <- function(data) {
  utils::write.csv(data, path <- tempfile(fileext = ".csv"), row.names = FALSE)
  read_studies(path, quiet = TRUE)
}

# From a data frame and from its file: one doubt about the last column, whose call gives `right`.
expect_doubt <- function(table, right) {
  for (data in list(table, testthat::expect_silent(read_back(table)))) {
    said <- testthat::capture_warnings(fit <- suppressMessages(meta_em(data, test = "z")))
    testthat::expect_length(said, 1L)
    lines <- strsplit(said, "\n")[[1L]]
    name <- sub(".*checked = \"(.*)\".$", "\\1", lines[[3L]])
    testthat::expect_match(lines[[1L]], paste0("`", name, "`"), fixed = TRUE)
    pasted <- testthat::expect_no_warning(suppressMessages(eval(str2lang(lines[[2L]]))))
    testthat::expect_equal(coef(pasted), coef(right), tolerance = 1e-6)
    checked <- testthat::expect_no_warning(meta_em(data, test = "z", checked = name))
    testthat::expect_identical(coef(checked), coef(fit))
  }
}

test_that("a column of directions comes with the call that reverses the scales", {
  skip_on_cran()
  right <- meta_em(cbind(scores, direction = 1 - 2 * odd))
  expect_doubt(cbind(scores, High_Score_Means_Worse = 1 * odd), right)
  expect_doubt(cbind(scores, Higher_is_better = ifelse(odd, "no", "yes")), right)
  expect_doubt(cbind(scores, Reverse_scored = ifelse(odd, "x", "")), right)
  expect_doubt(cbind(scores, note = ifelse(odd, "Lower is better", "Higher is better")), right)
  expect_doubt(cbind(scores, sign = ifelse(odd, -1, 1)), right)
  expect_doubt(cbind(logs, sign = 1 - 2 * odd), meta_em(transform(logs, yi = yi * (1 - 2 * odd))))
  directed <- cbind(scores, Direction = 1 - 2 * odd)
  expect_equal(coef(meta_em(directed)), coef(right))
  expect_equal(coef(meta_em(read_back(directed))), coef(right))
})

test_that("rows of another kind come with the call that fits the rest", {
  skip_on_cran()
  rest <- meta_em(scores[!odd, ])
  expect_doubt(cbind(scores, kind = ifelse(odd, "change", "final")), rest)
  expect_doubt(cbind(scores, Design = ifelse(odd, "cross-over", "RCT")), rest)
  expect_doubt(cbind(scores, treated_clusters = ifelse(odd, 10, NA)), rest)
  expect_doubt(cbind(scores, exclude_main_analysis = 1 * odd), rest)
  expect_doubt(cbind(scores, Included = ifelse(odd, "No", "Yes")), rest)
  expect_doubt(cbind(logs, what = ifelse(odd, "OR", "HR")), meta_em(logs[!odd, ]))
  tests <- data.frame(f = 2:6, n1 = 20, n2 = 20, direction = 1)
  expect_doubt(cbind(tests, df1 = 1 + odd), meta_em(tests[!odd, ]))
})

test_that("a precision, a source or a scale that was passed over comes with its call", {
  skip_on_cran()
  sized <- data.frame(d = logs$yi, scores[c("n1", "n2")])
  v <- with(sized, 1 / n1 + 1 / n2 + d^2 / (2 * (n1 + n2)))
  expect_doubt(cbind(sized, sv = 3 * v), meta_em(cbind(sized, vi = 3 * v), test = "z"))
  adjusted <- v * c(1, 4, 1, 1, 1)
  expect_doubt(cbind(sized, wobble = adjusted), meta_em(cbind(sized, vi = adjusted), test = "z"))
  expect_no_warning(meta_em(cbind(sized, sv = v)))
  cited <- cbind(study = letters[1:5], logs, from = paste("Ames", 2000 + c(1, 1, 2, 3, 3)))
  expect_doubt(cited, meta_em(cited, ~ (1 | from), test = "z"))
  expect_doubt(cbind(logs, metric = "OR"), meta_em(transform(logs, yi = log(yi))))
  ses <- transform(scores, sd1 = sd1 / sqrt(n1)^odd, sd2 = sd2 / sqrt(n2)^odd)
  expect_doubt(cbind(ses, given = ifelse(odd, "SE", "SD")), meta_em(scores))
  level <- ifelse(odd, 90, 95)
  half <- stats::qnorm(0.5 + level / 200) * logs$sei
  limits <- with(logs, data.frame(yi, lower = yi - half, upper = yi + half, ci_level = level))
  expect_doubt(limits, meta_em(logs))
})

test_that("arms with the same control come with shared_control()", {
  shared <- scores
  shared[2L, ] <- c(15.2, 4.4, 29, scores[1L, 4:6])
  expect_doubt(shared, meta_em(shared, errors = shared_control(c(1, 1, 2, 3, 4)), test = "z"))
})

test_that("columns that only sound doubtful, or that the call uses, raise nothing", {
  harmless <- data.frame(
    Multiple_sessions = odd, Included_infants = odd, Country = ifelse(odd, "SE", "US"), sign = 1,
    Design = ifelse(odd, "RCT", "cohort"), Exclude = "", State = ifelse(odd, "OR", "WA"),
    cluster = c(1, 1, 2, 2, 3)
  )
  expect_silent(meta_em(cbind(scores, harmless)))
  expect_silent(meta_em(cbind(logs, harmless, metric = "log OR"), test = "z"))
  mixed <- cbind(logs, what = ifelse(odd, "OR", "HR"))
  expect_no_warning(meta_em(mixed, ~what))
  expect_no_warning(meta_classic(mixed, checked = TRUE))
  expect_signal(meta_classic(mixed), "doubt", "meta_classic(")
  expect_refusal(meta_em(mixed, checked = 1), "bad_argument", "`checked`")
  typed <- c("Trt mean,Trt error,Trt N,Ctl mean,Ctl error,Ctl N,Error type", "5,3,4,4,1,9,SD")
  expect_no_warning(meta_em(read_typed(c(typed, "5,2,16,4,1,25,SEM")), model = "common"))
})

test_that("a doubt is raised once, and again only if the column falls out of use", {
  mixed <- cbind(logs, what = ifelse(odd, "OR", "HR"))
  fit <- suppressWarnings(meta_em(mixed))
  expect_no_warning(list(update(fit, reml = FALSE), leave_one_out(fit), capture_output(print(fit))))
  expect_null(update(fit, reml = FALSE)$call$checked)
  expect_signal(update(meta_em(mixed, ~what), ~1), "doubt", "`what`")
})

test_that("spelling and stray text matter only when their column is used", {
  place <- c("urban", "rural", "Urban.", "rural", "urban", "rural")
  weeks <- c("4,5", "unclear", "6", "7", "9", "12")
  lines <- c("d;n1;n2;place;weeks;cost", paste0("0,", 1:6, ";9;9;", place, ";", weeks, ";#REF!"))
  studies <- expect_silent(read_typed(lines))
  expect_identical(studies$place, place)
  expect_no_warning(meta_em(studies))
  expect_signal(meta_em(studies, ~place), "similar_categories", "\"urban\" and \"Urban.\"")
  expect_no_warning(meta_em(studies, ~place, checked = "place"))
  expect_signal(meta_em(studies, ~weeks, model = "common"), "stray_text", "study 2")
})
