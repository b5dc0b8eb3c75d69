skip_if_not_installed("metafor")

arms <- data.frame(
  Study = c("A 2001", "B 2004", "C 2009", "D 2012", "E 2015"),
  `Experimental cases` = c(12, 14, 0, 5, 0), `Experimental N` = c(50, 41, 66, 30, 22),
  `Control cases` = c(26, 17, 4, 15, 0), `Control N` = c(52, 40, 64, 31, 20),
  `Experimental mean` = c(3.1, 0, 4.4, 2.9, 5), `Experimental SD` = c(1.2, 2, 1.9, 0.8, 1.1),
  `Control mean` = c(3.9, 1.5, 4.4, 3.6, 5.2), `Control SD` = c(1.4, 2.2, 1.5, 1.1, 1),
  check.names = FALSE
)
counted <- replace(arms, 6:9, 0)
measured <- replace(arms, c(2, 4), 0)

peer_effects <- function(measure, rows = arms) {
  names <- c("ai", "n1i", "ci", "n2i", "m1i", "sd1i", "m2i", "sd2i")
  do.call(metafor::escalc, c(measure, setNames(rows[2:9], names), drop00 = TRUE))
}

# A RevMan Web export, with zeros where a column is not used, and RevMan's estimates to six places.
web_export <- function(rows, effects, shown = exp, ..., path = tempfile(fileext = ".csv")) {
  margin <- qnorm(0.975) * sqrt(effects$vi)
  y <- as.vector(effects$yi)
  table <- data.frame(
    `Analysis group` = 1, `Analysis number` = 1, rows, `GIV Mean` = 0, `GIV SE` = 0, `O-E` = 0,
    Variance = 0, Mean = round(shown(y), 6), `CI start` = round(shown(y - margin), 6),
    `CI end` = round(shown(y + margin), 6), check.names = FALSE
  )
  table[names(list(...))] <- list(...)
  write.csv(table, path, row.names = FALSE, na = "")
  path
}

expect_pooled_as <- function(path, effects, label, ...) {
  fit <- suppressMessages(meta_classic(read_studies(path, quiet = TRUE), tau2 = "DL", ...))
  peer <- metafor::rma(effects$yi, effects$vi, method = "DL", subset = !is.na(effects$yi))
  expect_near(fit_numbers(fit), peer[c("beta", "se", "tau2")], 1e-5) # nolint: object_usage_linter.
  testthat::expect_identical(fit_scale(fit)$natural_label, label)
}

test_that("the measure is the one that gives RevMan's estimates, whatever the placeholders", {
  labels <- c(RR = "Risk ratio", OR = "Odds ratio")
  for (measure in names(labels)) {
    effects <- peer_effects(measure)
    expect_pooled_as(web_export(counted, effects), effects, labels[[measure]])
    derived <- list(`GIV SE` = sqrt(effects$vi), Variance = effects$vi)
    path <- do.call(web_export, c(list(counted, effects), derived))
    expect_pooled_as(path, effects, labels[[measure]])
  }
  effects <- peer_effects("RD")[-c(3, 5), ]
  expect_pooled_as(web_export(counted[-c(3, 5), ], effects, identity), effects, "Risk difference")
  effects <- peer_effects("MD")
  path <- web_export(measured, effects, identity, `GIV SE` = sqrt(effects$vi))
  expect_pooled_as(path, effects, "Mean difference")
})

test_that("an export with estimates and no intervals still shows its measure", {
  studies <- read_typed(c(
    paste0(
      "Analysis group,Analysis number,Study,GIV Mean,GIV SE,Experimental mean,Experimental SD,",
      "Experimental cases,Experimental N,Control mean,Control SD,Control cases,Control N,Mean"
    ),
    "1,1,A,0,0.287,0,0,12,50,0,0,26,52,0.4800", "1,1,B,0,0.284,0,0,14,41,0,0,17,40,0.8034",
    "1,1,C,0,0.237,0,0,20,66,0,0,27,64,0.7183", "1,1,D,0,0.448,0,0,5,30,0,0,15,31,0.3444"
  ))
  expect_near(fit_numbers(meta_em(studies, model = "common"))[1:2], c(-0.482, 0.146), 5e-4)
})

test_that("standardized differences get RevMan's variance, or else the exact likelihood", {
  total <- arms$`Experimental N` + arms$`Control N`
  d <- as.vector(peer_effects("SMD")$yi) / hedges_correction(total - 2)
  effects <- data.frame(yi = d * (1 - 3 / (4 * total - 9)))
  effects$vi <- total / (arms$`Experimental N` * arms$`Control N`) +
    effects$yi^2 / (2 * (total - 3.94))
  path <- web_export(measured, effects, identity)
  expect_pooled_as(path, effects, "Standardized mean difference")
  exact <- meta_em(smd(d = d, n1 = `Experimental N`, n2 = `Control N`) ~ 1, arms)
  expect_same_fit(meta_em(read_studies(path, quiet = TRUE)), exact)
})

test_that("rows with arms and rows with only a contrast are pooled together", {
  effects <- peer_effects("RR")
  effects[2, ] <- c(0, 0.09) # a true zero, which is no placeholder
  effects[4, "vi"] <- 0.5 # adjusted for clustering, beside its counts
  rows <- counted
  rows[2, 2:5] <- 0
  giv <- list(`GIV Mean` = c(0, 0, 0, effects$yi[[4]], 0), `GIV SE` = c(0, 0.3, 0, sqrt(0.5), 0))
  path <- do.call(web_export, c(list(rows[1:4, ], effects[1:4, ]), lapply(giv, head, 4)))
  expect_pooled_as(path, effects, "Risk ratio")
})

test_that("O-E with its variance, and contrasts alone, are read on the scale that they show", {
  effects <- data.frame(yi = c(-0.4, 0, 0.2, -0.9, -0.1), vi = 1 / c(12, 8, 30, 4, 16))
  path <- web_export(counted, effects, `O-E` = effects$yi / effects$vi, Variance = 1 / effects$vi)
  expect_pooled_as(path, effects, "Ratio")
  empty <- replace(arms, 2:9, 0)
  giv <- function(shown) {
    web_export(empty, effects, shown, `GIV Mean` = effects$yi, `GIV SE` = sqrt(effects$vi))
  }
  expect_pooled_as(giv(exp), effects, "Ratio")
  expect_pooled_as(giv(identity), effects, "Effect")
})

test_that("non-events are counted if RevMan counted them", {
  swapped <- counted[1:4, ]
  swapped[c(2, 4)] <- swapped[c(3, 5)] - swapped[c(2, 4)]
  effects <- peer_effects("RR", swapped)
  expect_pooled_as(web_export(counted[1:4, ], effects), effects, "Risk ratio")
})

test_that("a row that RevMan could not estimate is left out and named", {
  effects <- peer_effects("MD")
  effects[2, ] <- NA
  rows <- measured
  rows$`Control SD`[[2]] <- 0
  path <- web_export(rows, effects, identity)
  expect_signal(expect_pooled_as(path, effects, "Mean difference"), "left_out", "row 3")
})

test_that("the method that RevMan Web's settings name gives its pooled figures", {
  folder <- tempfile()
  dir.create(folder)
  path <- web_export(counted, peer_effects("RR"), path = file.path(folder, "CD1-data-rows.csv"))
  settings <- file.path(folder, "CD1-overall-estimates-and-settings.csv")
  writeLines(c(
    paste0(
      "Analysis group,Analysis number,Statistical method,Effect measure,Analysis model,",
      "Experimental cases,Experimental N,Control cases,Control N,Heterogeneity df,CI/PI level"
    ),
    "1,1,MH,Risk Ratio,Fixed effect,31,209,62,207,3,99%"
  ), settings)
  call <- "meta_classic(studies, model = \"common\", method = \"mh\", level = 0.99)"
  studies <- expect_signal(read_studies(path), "sheet_read", call, "message")
  peer <- metafor::rma.mh(
    counted[[2]], n1i = counted[[3]], ci = counted[[4]], n2i = counted[[5]], measure = "RR",
    subset = 1:4, add = c(0.5, 0.5), to = c("only0", "only0")
  )
  fit <- suppressMessages(eval(str2lang(call)))
  expect_near(fit_numbers(fit)[1:2], peer[c("beta", "se")])
  expect_refusal(read_studies(settings), "bad_file", "data-rows.csv")
})

test_that("RevMan 5's estimates are ratios, and its standard errors are those of their logs", {
  header <- paste0(
    "Comparison Number,Outcome Number,Subgroup Number,Name,Data Type,Statistical Method,",
    "Effect Measure,Analysis Model,Total 1,Total 2,Effect Estimate,SE"
  )
  lines <- c(
    header, "1,1,0,Survival,IV,IV,Hazard Ratio,Random,0,0,0.7,", "1,1,0,A,,,,,0,0,0.5,0.2",
    "1,1,0,B,,,,,0,0,1.1,0.25", "1,1,0,C,,,,,0,0,0.8,0.1"
  )
  effects <- data.frame(yi = log(c(0.5, 1.1, 0.8)), vi = c(0.2, 0.25, 0.1)^2)
  expect_pooled_as(write_sheet(lines), effects, "Hazard ratio")
  call <- "meta_classic(studies, model = \"random\", tau2 = \"DL\")"
  expect_signal(read_typed(lines, quiet = FALSE), "sheet_read", call, "message")
  effects$yi <- exp(effects$yi)
  differences <- write_sheet(sub("Hazard Ratio", "Mean Difference", lines))
  expect_pooled_as(differences, effects, "Mean difference")
  named <- read_typed(lines, columns = c(yi = "Effect Estimate", sei = "SE"))
  expect_identical(named$yi, c(0.5, 1.1, 0.8))
})
