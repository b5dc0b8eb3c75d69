# Times whole multilevel calls beside their peers, in one run. Use a machine that is otherwise idle.
# Usage: Rscript bench/multilevel-speed.R
library(metaem)
peers <- new.env()
source("bench/current.R", local = peers)
source("bench/race.R", local = peers)
race <- peers$race
metafor_version <- peers$current_version("metafor")
set.seed(1)

# Five effects a study.
draw_nested <- function(k) {
  study <- rep(seq_len(k / 5), each = 5)
  n <- sample(10:100, k / 5, replace = TRUE)[study]
  theta <- 0.4 + stats::rnorm(k / 5, 0, 0.3)[study] + stats::rnorm(k, 0, 0.2)
  d <- stats::rt(k, 2 * n - 2, theta * sqrt(n / 2)) / sqrt(n / 2)
  g <- d * (1 - 3 / (8 * n - 9))
  data.frame(study, id = seq_len(k), d, n, yi = g, vi = 2 / n + g^2 / (4 * n))
}

exact_fit <- function(rows) meta_em(smd(d = rows$d, n1 = rows$n, n2 = rows$n) ~ (1 | study), rows)

usual_fit <- function(rows, ...) {
  metafor::rma.mv(rows$yi, rows$vi, random = ~ 1 | study / id, data = rows, ...)
}

three_levels <- function() {
  small <- draw_nested(100)
  large <- draw_nested(1000)
  lme <- function() {
    nlme::lme(
      yi ~ 1, large, ~ 1 | study / id,
      weights = nlme::varFixed(~vi), control = nlme::lmeControl(sigma = 1)
    )
  }
  rbind(
    race(
      "100 effects in 20 studies", "rma.mv() with robust(clubSandwich = TRUE)", ">= 25",
      \() exact_fit(small), \() metafor::robust(usual_fit(small), small$study, clubSandwich = TRUE)
    ),
    race(
      "100 effects in 20 studies", "rma.mv() with robust()", ">= 25", \() exact_fit(small),
      \() metafor::robust(usual_fit(small), small$study)
    ),
    race("1,000 effects in 200 studies", "nlme::lme()", ">= 10", \() exact_fit(large), lme, 5),
    race(
      "1,000 effects in 200 studies", "rma.mv(sparse = TRUE)", ">= 100", \() exact_fit(large),
      \() usual_fit(large, sparse = TRUE), 1
    )
  )
}

# race() for one slow run of metafor, with the greatest difference in what the two found.
race_once <- function(work, against, target, ours, other) {
  peer <- NULL
  row <- race(work, against, target, ours, function() peer <<- other(), 1)
  fit <- ours(test = "z")
  gaps <- c(
    stats::coef(fit) - stats::coef(peer), sqrt(diag(stats::vcov(fit))) - peer$se,
    variances(fit, intervals = FALSE)$variance - peer$sigma2
  )
  largest_gap <<- max(largest_gap, abs(gaps))
  row
}
largest_gap <- 0

crossed <- function() {
  rows <- metadat::dat.mccurdy2020
  ours <- function(...) {
    meta_em(
      es(rows$yi, rows$vi) ~ condition + (1 | article / experiment / sample / id) + (1 | pairing),
      rows, ...
    )
  }
  metafor <- function() {
    random <- list(~ 1 | article / experiment / sample / id, ~ 1 | pairing)
    metafor::rma.mv(
      rows$yi, rows$vi, mods = ~condition, random = random, data = rows, sparse = TRUE
    )
  }
  tmb <- function() {
    glmmTMB::glmmTMB(
      yi ~ condition + (1 | article / experiment / sample / id) + (1 | pairing), rows,
      dispformula = ~ 0 + offset(log(vi)), REML = TRUE
    )
  }
  rbind(
    race_once("dat.mccurdy2020, crossed", "rma.mv(sparse = TRUE)", ">= 50", ours, metafor),
    race("dat.mccurdy2020, crossed", "glmmTMB", "> 1", ours, tmb, 1)
  )
}

phylogeny <- function() {
  rows <- metadat::dat.moura2021$dat
  rows <- data.frame(rows, yi = atanh(rows$ri), vi = 1 / (rows$ni - 3), tree = rows$species.id)
  tree <- list(tree = ape::vcv(ape::compute.brlen(metadat::dat.moura2021$tree), corr = TRUE))
  random <- list(~ 1 | study.id, ~ 1 | species.id, ~ 1 | tree, ~ 1 | effect.size.id)
  formula <- es(rows$yi, rows$vi) ~ (1 | study.id) + (1 | species.id) + (1 | tree)
  race_once(
    "dat.moura2021, with its phylogeny", "rma.mv()", ">= 20",
    \(...) meta_em(formula, rows, related = tree, ...),
    \() metafor::rma.mv(rows$yi, rows$vi, random = random, R = tree, data = rows)
  )
}

bootstrap <- function() {
  rows <- draw_nested(100)
  fit <- exact_fit(rows)
  one_replicate <- function() {
    drawn <- rows[outer(1:5, 5 * (sample(20, replace = TRUE) - 1), "+"), ]
    drawn[c("study", "id")] <- rows[c("study", "id")]
    usual_fit(drawn)
  }
  race(
    "2,000 cluster replicates, 100 effects", "a loop over rma.mv()", ">= 200",
    \() meta_boot(fit, 2000), one_replicate, 5, scale = 2000
  )
}

growth <- function() {
  sets <- lapply(10^(3:5), draw_nested)
  tenfold <- function(j) {
    race(
      paste(format(10^(j + 2), big.mark = ",", scientific = FALSE), "nested effects"),
      "ten times as many", "<= 12", \() exact_fit(sets[[j]]), \() exact_fit(sets[[j + 1]]), 5
    )
  }
  rbind(tenfold(1), tenfold(2))
}

# The peak resident size of a new process that makes and fits 100,000 effects. It needs Linux.
peak_megabytes <- function() {
  script <- tempfile()
  dump(c("draw_nested", "exact_fit"), script)
  cat(
    "library(metaem)", "fit <- exact_fit(draw_nested(1e5))",
    "writeLines(readLines('/proc/self/status'))", file = script, sep = "\n", append = TRUE
  )
  status <- system2(file.path(R.home("bin"), "Rscript"), script, stdout = TRUE)
  round(as.numeric(gsub("\\D", "", grep("^VmHWM", status, value = TRUE))) / 1024)
}

results <- rbind(three_levels(), bootstrap(), growth(), crossed(), phylogeny())
results <- cbind(results, peak_mb = peak_megabytes(), largest_gap, metafor = metafor_version)
utils::write.csv(results, "vignettes/results/multilevel-speed.csv", row.names = FALSE)
