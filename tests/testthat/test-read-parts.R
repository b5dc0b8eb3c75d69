two_rows <- c("A,5,1,20,4,1.5,21", "B,6,2,22,5.5,2.5,23")
two_groups <- data.frame(
  m1 = c(5, 6), sd1 = c(1, 2), m2 = c(4, 5.5), sd2 = c(1.5, 2.5), n1 = c(20, 22), n2 = c(21, 23)
)

test_that("headers are recognised by their parts, and their columns keep their own names too", {
  for (header in c(
    "studyauthor,intmean,intsd,intn,cmean,csd,cn", "Author,Me,Se,Ne,Mc,Sc,Nc",
    "Author,Xe,Se,Ne,Xc,Sc,Nc",
    "study,m1,s1,n1,m2,s2,n2", "Study,IG_Mean_post,IG_SD_post,IG_n,CG_Mean_post,CG_SD_post,CG_n",
    "Study,meanExp,sdExp,nExp,meanCont,sdCont,nCont",
    "Study,Yoga mean,Yoga S.D.,Yoga N,Sham mean,Sham Std. Dev.,Sham sample size",
    "Study,mean_cases,sd_cases,n_cases,mean_controls,sd_controls,n_controls"
  )) {
    studies <- expect_silent(read_typed(c(header, two_rows)))
    expect_identical(studies[1:7], cbind(study = c("A", "B"), two_groups), info = header)
  }
  control_first <- read_typed(c("Study,C_mean,C_SD,C_n,Ex_mean,Ex_SD,Ex_n", two_rows))
  expect_identical(control_first$m2, two_groups$m1)
  expect_identical(control_first$ex_sd, two_groups$sd2)
  above <- read_typed(c(",Yoga,,,Control,,", "Study,Mean,SD,N,Mean,SD,N", two_rows))
  expect_identical(above[2:7], two_groups)
})

test_that("words in a column of notes are not taken for a header", {
  lines <- c("paper;dose;eta;notes", "A;1;2;the mean from t or d", "B;1;2;x y", "C;1;2;x y")
  expect_named(suppressWarnings(read_typed(lines)), c("study", "paper", "dose", "eta", "notes"))
  coded <- suppressWarnings(read_typed(c("dose,sex,test", "1,F,z", "2,M,r", "3,F,z")))
  expect_named(coded, c("dose", "sex", "test"))
})

test_that("a group's SE becomes its SD, row by row", {
  header <- "Trt mean,Trt SD,Trt SE,Trt N,Ctl mean,Ctl SE,Ctl N"
  studies <- read_typed(c(header, "5,3,9,4,4,1,9", "5,,2,16,4,1,25"))
  expect_identical(studies[c("sd1", "sd2")], data.frame(sd1 = c(3, 8), sd2 = c(3, 5)))
  header <- "Trt mean,Trt error,Trt N,Ctl mean,Ctl error,Ctl N,Error type"
  studies <- read_typed(c(header, "5,3,4,4,1,9,SD", "5,2,16,4,1,25,SEM"))
  expect_identical(studies[c("sd1", "sd2")], data.frame(sd1 = c(3, 8), sd2 = c(1, 5)))
})

test_that("counts are recognised, and a lettered code is not an effect", {
  expected <- data.frame(n1 = 10, n2 = 20, events1 = 1, events2 = 2)
  expect_identical(read_typed(c("Ee,Ne,Ec,Nc", "1,10,2,20"))[1:4], expected)
  expect_identical(read_typed(c("a,b,c,d", "1,9,2,18"))[1:4], expected)
  lines <- c("Drug deaths,Drug non-events,Placebo deaths,Placebo non-events", "1,9,2,18")
  expect_identical(read_typed(lines)[1:4], expected)
  grouped <- read_typed(c("study,m1,s1,n1,m2,s2,n2,g", paste0(two_rows, ",", c(0, 0, 1, 1))))
  expect_identical(grouped$g_2, c(0, 0, 1, 1))
  expect_false("g" %in% names(grouped))
})

test_that("a computed effect finds its own precision, and its measure", {
  first <- function(...) as.list(read_typed(c(...))[1L, ])
  expect_identical(
    first("References,Hedges g,st_err", "A,0.2,0.1")[1:3], list(study = "A", g = 0.2, sei = 0.1)
  )
  expect_identical(first("d,age,age_var,d_var", "0.7,9,4,0.06")$vi, 0.06)
  expect_identical(first("y,v", "0.7,0.06")[1:2], list(yi = 0.7, vi = 0.06))
  expect_identical(first("ln(OR),SE", "0.7,0.2")$effect_measure, "OR")
  expect_identical(first("r,Fisher's Z,Std Err", "0.5,0.55,0.2")$effect_measure, "ZCOR")
  expect_identical(first("lnRR,var,Trt mean,Ctl mean", "0.7,0.1,2,1")$effect_measure, "ROM")
  expect_identical(first("lnRR,var", "0.7,0.1")$effect_measure, "ratio")
  expect_identical(
    first("HR,Lower 95% CI,Upper 95% CI", "2,1,4")[1:4],
    list(ratio = 2, lower = 1, upper = 4, effect_measure = "HR")
  )
  expect_identical(first("Estimate,LCL,UCL", "2,1,4")$ratio, 2)
  expect_identical(first("Estimate,LCL,UCL", "2,1,3")$yi, 2)
  expect_sheet_warning(read_typed(c("ES,SE,LCL,UCL", "2,0.35,1,4")), "telling_column", "ratio")
})

test_that("cells copied from a paper are split into their numbers", {
  studies <- read_typed(c(
    "Treatment mean (SD),Treatment N,Control (M \u00b1 SD),Control N,Age mean (SD)",
    "5 (1),20,4 \u00b1 1.5,21,9 (2)", "6(2),22,5.5+/-2.5,23,8 (1)"
  ))
  expect_identical(studies[1:6], two_groups)
  expect_identical(studies$age_mean_sd, c("9 (2)", "8 (1)"))
  expect_identical(
    read_typed(c("Treatment n/N,Control events/total", "1/10,2 / 20 (10%)", "NR,3/9"))[1:4],
    data.frame(n1 = c(10, NA), n2 = c(20, 9), events1 = c(1, NA), events2 = c(2, 3))
  )
  expect_identical(
    read_typed(c("HR (95% CI);x", "2 (1\u20134);1", "0,5 [0,25 to 1];2"))[1:3],
    data.frame(ratio = c(2, 0.5), lower = c(1, 0.25), upper = c(4, 1))
  )
  expect_identical(
    read_typed(c("MD;95% CI", "-2;-3--1", "1;(-0.5, 2.5)"))[1:3],
    data.frame(yi = c(-2, 1), lower = c(-3, -0.5), upper = c(-1, 2.5))
  )
  lines <- c("Treatment n/N,Control n/N", "1/10,2/20", "1/10,2/20", "3 of 9,3/9")
  expect_sheet_error(read_typed(lines), "bad_cell", "Row 4")
  expect_sheet_warning(read_typed(c("OR (90% CI),x", "2 (1-4),1")), "incomplete_sheet", "No effect")
})

test_that("names are preferred to numbers, and an author gets the year", {
  label <- function(...) read_typed(paste0(c(...), c(",yi,vi", ",1,1", ",2,1")))$study
  expect_identical(label("Study name,Study", "Ames,1", "Ames,2"), c("Ames", "Ames"))
  expect_identical(label("Study,Author,Year", "1,Ames,2001.0", "2,Bell,"), c("Ames 2001", "Bell"))
  expect_identical(label("Study,Year", "Ames,2001", "Ames,2004"), c("Ames 2001", "Ames 2004"))
  expect_identical(label("Study,Year", "Ames,2001", "Bell,2004"), c("Ames", "Bell"))
  dated <- c("Ames 2001", "Bell 2004")
  expect_identical(label("Authors,Year (online)", "Ames,2001", "Bell,2004"), dated)
  expect_identical(label("Abbreviated Citation", dated), dated)
  expect_identical(label("record_id,Id_study", "1,7", "2,7"), c("7", "7"))
  totalled <- c("References,yi,vi", "Ames,1,1", "Subtotal,1,1", "Bell,2,1")
  expect_sheet_warning(read_typed(totalled), "rows_left_out", "row 3")
  expect_identical(label("Study,Source", "1,Table 2", "2,Figure 1"), c("1", "2"))
  expect_identical(label("Study,Source", "1,Ames 2001", "2,Bell 2004"), c("Ames 2001", "Bell 2004"))
})

test_that("a column of missing codes does not give the labels", {
  label <- function(...) read_typed(paste0(c(...), c(",yi,vi", ",1,1", ",2,1")))$study
  for (code in c("NA", "not reported", "NR")) {
    rows <- paste0(c("Ames", "Bell"), ",", code, ",2001")
    expect_identical(label("Paper,Reference,Year", rows), c("Ames", "Bell"))
    expect_identical(label("Paper,Author,Year", rows), c("Ames", "Bell"))
  }
})

test_that("what `columns` names is pooled, whatever else the sheet has", {
  lines <- c(
    "study,eff,eff_se,mean_arm1,sd_arm1,n_arm1,mean_arm2,sd_arm2,n_arm2",
    "A,0.49,0.26,10,4,30,12,4,30", "B,0.79,0.23,8,5,40,12,5,40", "C,0.33,0.20,14,6,50,16,6,50",
    "D,0.60,0.30,,,,,,"
  )
  estimate <- function(...) unname(coef(meta_em(read_typed(...), model = "common")))
  expected <- stats::weighted.mean(c(0.49, 0.79, 0.33, 0.6), c(0.26, 0.23, 0.2, 0.3)^-2)
  expect_lt(abs(estimate(lines, columns = c(yi = "eff", sei = "eff_se")) - expected), 0.01)
  expect_lt(abs(estimate(lines) - expected), 0.01)
  named_means <- suppressWarnings(estimate(lines, columns = c(m1 = "mean_arm1")))
  expect_lt(abs(named_means + 0.527), 0.01)
  studies <- read_typed(c("yi,vi,t,n1,n2", "1,1,2,9,9", "3,1,,,"), columns = c(t = "t"))
  expect_identical(studies[c("yi", "vi")], data.frame(yi = c(NA, 3), vi = c(NA, 1)))
  counts <- c("k,all,ES,SE", "10,40,0.25,0.16", "5,20,0.25,0.22")
  expect_equal(estimate(counts, columns = c(events = "k", n = "all")), stats::qlogis(0.25))
  # Rival raw columns do not matter beside a computed effect with its precision.
  expect_identical(read_typed(c("g,g_se,n1,N 1", "0.5,0.2,9,8"))$sei, 0.2)
  studies <- read_typed(c("g,SE,n1,n2", "0.5,2,9,9"), columns = c(sei = NA))
  expect_named(studies, c("g", "n1", "n2", "se_2"))
})
