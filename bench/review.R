# Times a review of 100 outcomes with its table, beside a loop over meta, in one run by CPU time.
# Both pool log risk ratios by REML with z intervals, and work out the numbers needed to treat.
# Usage: Rscript bench/review.R
library(metaem)
peers <- new.env()
source("bench/current.R", local = peers)
version <- peers$current_version("meta")

# Outcomes of 3 to 15 trials, with arms of about 100 people.
simulate_sheet <- function(outcomes) {
  k <- sample(3:15, outcomes, replace = TRUE)
  n <- ceiling(stats::rlnorm(sum(k), log(100), 0.6)) + 40
  risk <- rep(stats::runif(outcomes, 0.15, 0.4), k)
  ratio <- exp(stats::rnorm(sum(k), -0.3, 0.2))
  data.frame(
    outcome = rep(paste("Outcome", seq_len(outcomes)), k), study = paste("Trial", sequence(k)),
    events1 = stats::rbinom(sum(k), n, risk * ratio), n1 = n,
    events2 = stats::rbinom(sum(k), n, risk), n2 = n
  )
}

ours <- function(sheet) {
  findings(suppressWarnings(meta_review(sheet, measure = "RR", test = "z")), baseline = 0.2)
}

theirs <- function(sheet) {
  outcomes <- split(sheet, factor(sheet$outcome, unique(sheet$outcome)))
  do.call(rbind, lapply(outcomes, function(x) {
    fit <- meta::metabin(
      x$events1, x$n1, x$events2, x$n2, x$study, sm = "RR", method = "Inverse", common = FALSE
    )
    data.frame(estimate = exp(fit$TE.random), nnt = meta::nnt(fit, p.c = 0.2)$nnt.random$NNT)
  }))
}

seconds <- function(task, calls) {
  sum(system.time(for (call in seq_len(calls)) task())[c("user.self", "sys.self")]) / calls
}

set.seed(1)
sheet <- simulate_sheet(100)
found <- ours(sheet)
peer <- theirs(sheet)
rounds <- replicate(2, c(seconds(\() ours(sheet), 5), seconds(\() theirs(sheet), 1)))
times <- apply(rounds, 1, stats::median)
result <- data.frame(
  outcomes = 100, against = paste("meta", version), ms = round(1000 * times[[1]]),
  against_ms = round(1000 * times[[2]]), ratio = round(times[[2]] / times[[1]], 1), target = 20,
  estimate_gap = signif(max(abs(found$estimate - peer$estimate)), 2),
  difference_gap = signif(max(abs(1 / found$nnt - 1 / abs(peer$nnt))), 2)
)
print(result)
utils::write.csv(result, "vignettes/results/review-speed.csv", row.names = FALSE)
