# A sheet of four outcomes: counts, means, hazard ratios and counts again, with rows interleaved.
review_sheet <- function() {
  rows <- function(outcome, ...) {
    own <- data.frame(outcome, study = paste("Trial", 1:5), ...)
    absent <- c("events1", "events2", "m1", "sd1", "m2", "sd2", "ratio", "lower", "upper")
    own[setdiff(absent, names(own))] <- NA_real_
    own
  }
  n1 <- c(100, 120, 80, 200, 150)
  n2 <- c(98, 125, 82, 190, 155)
  hazard <- c(0.7, 0.8, 0.65, 0.9, 0.75)
  sheet <- rbind(
    rows(
      "Stroke", n1, n2, events1 = c(10, 15, 8, 22, 12), events2 = c(20, 24, 15, 35, 30),
      effect_measure = "RR"
    ),
    rows(
      "Pain", n1, n2, m1 = c(3, 3.4, 2.8, 3.9, 3.1), sd1 = 2, m2 = c(4, 4.1, 3.9, 4.2, 4.4),
      sd2 = 2.2, effect_measure = "SMD"
    ),
    rows(
      "Death", n1, n2, ratio = hazard, lower = hazard / 1.4, upper = hazard * 1.4,
      effect_measure = "HR"
    ),
    rows(
      "Nausea", n1, n2, events1 = c(12, 15, 9, 20, 19), events2 = c(10, 16, 8, 21, 15),
      effect_measure = "Odds ratio"
    )
  )
  sheet[order(sheet$study), ]
}
