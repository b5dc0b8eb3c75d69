# One table for every response and structure. It is drawn without metaem, which could change it.

draw_design <- function(k) {
  paper <- rep(1:8, c(3, 2, 4, 3, 3, 2, 4, 3))
  rows <- data.frame(
    study = paste("Trial", LETTERS[seq_len(k)]), paper = letters[paper],
    lab = paste0("lab", (paper + 1L) %/% 2L), species = paste0("sp", sample(rep_len(1:5, k))),
    outcome = rep_len(c("early", "late"), k), kind = factor(sample(rep_len(c("u", "v", "w"), k))),
    x = round(stats::rnorm(k), 2), z = round(stats::runif(k, 1, 5), 2), year = 1990 + sample(k),
    dose = round(stats::rnorm(8L), 2)[paper], risk = sample(c("low", "high", "unclear"), k, TRUE),
    n1 = sample(12:60, k, TRUE), n2 = sample(15:60, 8L)[paper]
  )
  rows$theta <- 0.4 + 0.2 * rows$x + stats::rnorm(8L, 0, 0.3)[paper] + stats::rnorm(k, 0, 0.25)
  rows$twice_x <- 2 * rows$x
  rows$helper <- round(rows$x + stats::rnorm(k, 0, 0.5), 2)
  rows$x_gap <- replace(rows$x, c(2, 7, 13, 20), NA)
  rows$z_gap <- replace(rows$z, c(1, 7, 16), NA)
  rows$kind_gap <- replace(rows$kind, c(3, 11, 13), NA)
  rows$dose_gap <- replace(rows$dose, c(1, 4, 5), NA)
  rows
}

# Group 2 is the same within a paper, so that it can be a shared control.
draw_results <- function(rows) {
  k <- nrow(rows)
  by_paper <- function(x) x[match(rows$paper, rows$paper)]
  unit <- 1 / rows$n1 + 1 / rows$n2
  rows$sd1 <- round(2 * sqrt(stats::rchisq(k, 20) / 20), 2)
  rows$sd2 <- by_paper(round(2 * sqrt(stats::rchisq(k, 20) / 20), 2))
  rows$m2 <- by_paper(round(stats::rnorm(k, 10), 2))
  rows$m1 <- round(rows$m2 + 2 * stats::rnorm(k, rows$theta, sqrt(unit)), 2)
  rows$g <- rows$yi <- (rows$m1 - rows$m2) / 2
  rows$vi <- unit + rows$g^2 / (2 * (rows$n1 + rows$n2))
  rows$reported <- replace(rep(NA, k), c(4, 9, 15, 22), c("ns", "ns", "sig_positive", "positive"))
  rows$d <- ifelse(is.na(rows$reported), rows$g, NA)
  rows$events1 <- replace(stats::rbinom(k, rows$n1, stats::plogis(1.5 * rows$theta - 1.5)), 6, 0)
  rows$events2 <- by_paper(stats::rbinom(k, rows$n2, 0.2))
  rows$r <- round(tanh(rows$g / 2), 2)
  rows$hr <- exp(rows$yi)
  rows$lower <- exp(rows$yi - 1.96 * sqrt(rows$vi))
  rows$upper <- exp(rows$yi + 1.96 * sqrt(rows$vi))
  rows$adjusted <- replace(rows$yi, -c(2, 10, 17), NA)
  rows
}

set.seed(20)
study_design <- draw_design(24L)
design_columns <- setdiff(names(study_design), "theta")
study_rows <- draw_results(study_design)
shuffled_rows <- study_rows[sample(24L), ]

result_columns <- c("m1", "g", "d", "yi", "events1", "r", "hr", "lower", "upper", "adjusted")
lacking_rows <- study_rows
lacking_rows[c(1, 8, 13), result_columns] <- NA

# Maxima at infinity: no events or only a sign, in every row or in one level of a factor.
unbounded_rows <- transform(study_rows[1:6, ], events1 = 0, d = NA_real_, reported = "positive")
separated_rows <- study_rows
separated_rows[study_rows$kind == "w", c("events1", "d", "reported")] <- list(0, NA, "positive")
double_zero_rows <- study_rows
double_zero_rows[study_rows$paper == "b", c("events1", "events2")] <- 0

error_matrix <- 0.4 * outer(study_rows$paper, study_rows$paper, "==") + diag(0.6, 24L)
phylogeny <- 0.5^abs(outer(1:5, 1:5, "-"))
dimnames(phylogeny) <- rep(list(paste0("sp", 1:5)), 2L)

new_rows <- study_rows[c(2, 3, 5), ]
is_significant <- study_rows$yi^2 / study_rows$vi > 5

participants <- data.frame(site = rep(1:5, each = 24), arm = rep(0:1, 60), age = stats::rnorm(120))
participants$score <- with(participants, stats::rnorm(120, arm * site / 3 + age / 2, 1 + site / 9))
participants$event <- as.integer(participants$score > 0.5)

many_effects <- matrix(stats::rnorm(72, 0.4, 0.5), 9L, dimnames = list(letters[1:9], NULL))
many_effects[2, 3] <- many_effects[4, ] <- many_effects[5, -1] <- NA
