test_that("the headers of metafor, meta and hand-made sheets are known", {
  expected <- data.frame(study = "A", m1 = 1, sd1 = 2, m2 = 4, sd2 = 5, n1 = 3, n2 = 6)
  for (header in c(
    "slab,m1i,sd1i,n1i,m2i,sd2i,n2i", "studlab,mean.e,sd.e,n.e,mean.c,sd.c,n.c",
    "Author,Me,SDe,Ne,Mc,SDc,Nc",
    "Study ID,Treatment mean,SD (treated),N intervention,M ctrl,Control group SD,n group 2"
  )) {
    expect_identical(read_typed(c(header, "A,1,2,3,4,5,6")), expected, ignore_attr = "arms")
  }
  expected <- data.frame(n1 = 10, n2 = 20, events1 = 1, events2 = 2)
  read <- read_typed(c("event.e,n.e,event.c,n.c", "1,10,2,20"))
  expect_identical(read, expected, ignore_attr = "arms")
  expect_identical(read_typed(c("ai,n1i,ci,n2i", "1,10,2,20")), expected)
  expect_identical(read_typed(c("ai,bi,ci,di", "1,9,2,18")), expected)
  expect_identical(read_typed(c("TE,seTE", "1,2")), data.frame(yi = 1, sei = 2))
  expect_named(read_typed(c("di,n1i,n2i,CI", "1,9,9,2")), c("d", "n1", "n2", "ci_2"))
})

test_that("an unnamed effect size is never taken for d or g", {
  for (header in c("Effect size", "SMD", "ES", "yi")) {
    lines <- c(paste0(header, ",n1,n2"), "0.5,9,9")
    studies <- expect_sheet_warning(read_typed(lines), "incomplete_sheet", "columns = c(g = ")
    expect_false(any(c("d", "g") %in% names(studies)))
    expect_identical(read_typed(lines, columns = c(g = header))$g, 0.5)
  }
  expect_identical(read_typed(c("SMD,SE", "1,2")), data.frame(yi = 1, sei = 2))
  expect_named(read_typed(c("d,n1,n2,SE,ES", "1,9,9,2,1")), c("d", "n1", "n2", "se", "es"))
})

test_that("a sheet that cannot be fitted yet says what it lacks", {
  expect_sheet_warning(read_typed(c("d,n1,size", "1,9,9")), "incomplete_sheet", "`size` (9)")
  expect_sheet_warning(read_typed(c("a,b", "1,2")), "incomplete_sheet", "No effect")
})

test_that("moderators with the names of results stay moderators", {
  studies <- read_typed(c("g,n1,n2,T,D,Alpha,Reported", "0.5,9,9,12,3,0.85,yes"))
  expect_identical(studies, data.frame(
    g = 0.5, n1 = 9, n2 = 9, t_2 = 12, d_2 = 3, alpha_2 = 0.85, reported_2 = "yes"
  ))
  expect_named(read_typed(c("d,D,n1,n2,g", "1,2,9,9,girls")), c("d", "n1", "n2", "d_2", "g_2"))
  expect_named(read_typed(c("d,t,n1,n2", "1,2,9,9"), columns = c(t = NA))[4], "t_2")
  expect_named(read_typed(c("D,T,N1,N2", "1,,9,9", ",2,9,9")), c("d", "t", "n1", "n2"))
  expect_sheet_error(read_typed(c("D,T,N1,N2", "1,2,9,9")), "ambiguous_column", "column 2 (\"T\")")
  expect_identical(read_typed(c("d,n1,n2,alpha", "ns,9,9,.1", "ns,9,9,5%"))$alpha, c(0.1, 0.05))
})

test_that("two columns for one role need a choice", {
  lines <- c("d,N treated,n.e,n2,n2", "1,7,8,9,10")
  expect_sheet_error(read_typed(lines), "ambiguous_column", "column 3 (\"n.e\") could be `n1`")
  expect_sheet_error(read_typed(lines, columns = c(n2 = "n2")), "ambiguous_column", "column 5")
  expect_identical(
    read_typed(lines, columns = c(n1 = 3, n2 = 5)),
    data.frame(d = 1, n1 = 8, n2 = 10, n_treated = 7, n2_2 = 9)
  )
  expect_identical(read_typed(c("ID,Author,d,n1,n2", "1,A,1,9,9"))$study, "A")
})

test_that("`columns` finds unknown headers, below a title too, and outranks known ones", {
  lines <- c("Titel;von;heute", "Effekt;Gr\u00f6\u00dfe (1);Rest", "0,5;8;9")
  columns <- c(d = "effekt", n1 = "Gr\u00f6\u00dfe (1)", n2 = "Rest")
  expect_identical(read_typed(lines, columns = columns), data.frame(d = 0.5, n1 = 8, n2 = 9))
  swapped <- read_typed(c("d,n1,n2", "1,8,9"), columns = c(n1 = "n2", n2 = "n1"))
  expect_identical(swapped, data.frame(d = 1, n1 = 9, n2 = 8))
})

test_that("moderators get names fit for a formula", {
  lines <- c("d,n1,n2,Mean Age (y),% girls,2nd,,if,Dose,dose,\u00c2ge", "1,9,9,1,2,3,4,5,6,7,8")
  expect_named(read_typed(lines)[-(1:3)], c(
    "mean_age_y", "percent_girls", "x2nd", "column_7", "if_2", "dose", "dose_2", "\u00e2ge"
  ))
})

test_that("one analysis is taken from a RevMan 5 export, without its pooled rows", {
  lines <- c(
    paste0(
      "Comparison Number,Outcome Number,Subgroup Number,Name,Data Type,Events 1,Mean 1,SD 1,",
      "Total 1,Events 2,Mean 2,SD 2,Total 2,Effect Estimate,SE"
    ),
    "1,0,0,Drug,,,,,,,,,,,", "1,1,0,Relapse,DIC,3,,,30,9,,,30,0.26,",
    "1,1,0,A,,0,0,0,10,4,0,0,10,0.07,1.6", "1,1,0,B,,3,0,0,20,5,0,0,20,0.53,0.8",
    "1,2,0,Pain,CON,0,,,30,0,,,30,-1,", "1,2,1,Young,,0,,,10,0,,,10,-1,",
    "1,2,1,A,,0,0,2,10,0,1,2,10,-1,0.9", "1,2,2,Old,,0,,,20,0,,,20,-1,",
    "1,2,2,B,,0,4,3,20,0,5,3,20,-1,0.9"
  )
  expect_sheet_error(read_typed(lines), "ambiguous_analysis", "\"1.1\" (Relapse) or \"1.2\" (Pain)")
  relapse <- read_typed(lines, analysis = "1.1")
  expect_identical(relapse[1:5], data.frame(
    study = c("A", "B"), n1 = c(10, 20), n2 = c(10, 20), events1 = c(0, 3), events2 = c(4, 5)
  ))
  pain <- read_typed(lines, analysis = "1.2")
  expect_identical(pain$m1, c(0, 4))
  expect_identical(pain$subgroup, c("Young", "Old"))
  expect_false(any(c("events1", "yi") %in% names(pain)))
  expect_identical(read_typed(lines[c(1, 4, 5)]), relapse)
})

test_that("a RevMan Web export counts each study once", {
  lines <- c(
    paste0(
      "Analysis group,Analysis number,Analysis name,Applicability,Study,GIV Mean,GIV SE,",
      "Experimental cases,Experimental N,Control cases,Control N,Mean,Variance"
    ),
    "1,1,Relapse,OVERALL_ONLY,A,0,0,3,20,5,21,0.63,0",
    "1,1,Relapse,SUBGROUP_ONLY,A,0,0,1,10,2,10,0.5,0",
    "2,1,Survival,SUBGROUP_AND_OVERALL,B,-0.25,0.1,0,0,0,0,0.78,0"
  )
  expect_identical(
    read_typed(lines, analysis = "1.1")[1:5],
    data.frame(study = "A", n1 = 20, n2 = 21, events1 = 3, events2 = 5)
  )
  expect_identical(
    read_typed(lines, analysis = "2.1")[1:3], data.frame(study = "B", yi = -0.25, sei = 0.1)
  )
})
