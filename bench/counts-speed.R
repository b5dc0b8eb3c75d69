# Times exact fits of counts beside their peers, in one run, by CPU time.
# Usage: Rscript bench/counts-speed.R
source("bench/simulation.R")
peers <- new.env()
source("bench/current.R", local = peers)

# Seconds a call, from enough calls to fill a quarter of a second.
seconds <- function(task) {
  used <- function() sum(proc.time()[c("user.self", "sys.self")])
  started <- used()
  calls <- 0
  while (used() - started < 0.25) {
    task()
    calls <- calls + 1
  }
  (used() - started) / calls
}

# The two take turns. `gap` is the greatest difference in what they found.
race <- function(work, against, target, ours, other, gap, rounds) {
  times <- apply(replicate(rounds, c(seconds(ours), seconds(other))), 1, stats::median)
  data.frame(
    work, against,
    ms = 1000 * times[[1]], against_ms = 1000 * times[[2]], ratio = times[[2]] / times[[1]], target,
    gap
  )
}

catheters <- metadat::dat.nielweise2007

odds_ratios <- function() {
  left <- binary(ai, n1i, ci, n2i) ~ 1
  ours <- function() suppressMessages(meta_em(left, catheters, likelihood = "exact", test = "z"))
  columns <- catheters[c("ai", "n1i", "ci", "n2i")]
  other <- function() {
    suppressWarnings(do.call(metafor::rma.glmm, c(columns, measure = "OR", model = "CM.EL")))
  }
  fit <- ours()
  found <- c(stats::coef(fit), sqrt(stats::vcov(fit, tau2 = "free")), fit$tau2)
  gap <- max(abs(found - unlist(other()[c("beta", "se", "tau2")])))
  against <- paste("metafor", peers$current_version("metafor"), "rma.glmm() with CM.EL")
  race("odds ratios of 18 trials", against, 1000, ours, other, gap, rounds = 1)
}

# glmer() gets the fewest nodes that bring it within 1e-5 of our fit, or else its most.
proportions <- function(events, n) {
  studies <- data.frame(events, n, id = seq_along(n))
  ours <- function() meta_em(proportion(events, n) ~ 1, studies)
  fit <- ours()
  for (nodes in c(3, 5, 7, 11, 15, 25)) {
    other <- function() {
      lme4::glmer(cbind(events, n - events) ~ (1 | id), studies, stats::binomial, nAGQ = nodes)
    }
    peer <- other()
    gap <- max(abs(c(lme4::fixef(peer) - stats::coef(fit), lme4::VarCorr(peer)$id - fit$tau2)))
    if (gap < 1e-5) break
  }
  against <- paste("lme4", peers$current_version("lme4"), "glmer() with", nodes, "nodes")
  race(paste("proportions of", length(n), "studies"), against, 50, ours, other, gap, rounds = 15)
}

results <- rbind(
  odds_ratios(), proportions(catheters$ci, catheters$n2i),
  proportions(metadat::dat.debruin2009$xi, metadat::dat.debruin2009$ni)
)
print(results, row.names = FALSE)
write_result(results, "counts-speed.csv")

growth <- do.call(rbind, lapply(10^c(2, 3, 4, 6, 8), function(n) {
  set.seed(1)
  draw <- function() round(n * stats::plogis(stats::rnorm(20, -1, 0.5)))
  studies <- data.frame(events1 = draw(), events2 = draw(), n)
  ms <- function(left) 1000 * seconds(function() meta_em(left, studies, likelihood = "exact"))
  data.frame(
    n, proportion = ms(proportion(events1, n) ~ 1), rate = ms(incidence(events1, n) ~ 1),
    odds_ratio = ms(binary(events1, n, events2, n) ~ 1)
  )
}))
print(growth, row.names = FALSE)
write_result(growth, "counts-growth.csv")
