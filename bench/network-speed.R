# Times networks beside netmeta and JAGS, in CPU seconds.
#
#   Rscript bench/network-speed.R [SKIP]
#
# netmeta takes minutes to check the consistency of 500 trials; any argument skips that.

library(metaem)
source("bench/current.R")
source("bench/network-common.R")

# nolint start: object_usage_linter.

cpu <- function(task, least = 0.3) {
  used <- function() sum(proc.time()[1:2])
  started <- used()
  calls <- 0
  while (calls == 0 || used() - started < least) {
    task()
    calls <- calls + 1
  }
  (used() - started) / calls
}

versus <- function(work, against, target, ours, other) {
  ours()
  ms <- 1000 * c(cpu(ours), if (is.function(other)) cpu(other) else other)
  row <- data.frame(
    work, against, ms = signif(ms[[1]], 3), against_ms = signif(ms[[2]], 3),
    ratio = signif(ms[[2]] / ms[[1]], 3), target
  )
  print(row, row.names = FALSE, width = 160)
}

large_network <- function(trials) {
  arms <- lapply(seq_len(trials), function(i) sample(22, 2 + (i %% 10 == 0), prob = 1 / 1:22))
  study <- rep(seq_along(arms), lengths(arms))
  n <- sample(40:200, trials, TRUE)[study]
  true <- -unlist(arms) / 40 + rnorm(length(n), 0, 0.2)
  data.frame(
    study, treatment = sprintf("T%02d", unlist(arms)), n, m = rnorm(length(n), true, 1 / sqrt(n)),
    sd = 1
  )
}

main_results <- function(arms) {
  fit <- our_network(arms)
  list(league(fit), rankings(fit, "lower"))
}

# netmeta gets its comparisons ready-made, and gives P-scores without the chance of each rank.
with_netmeta <- function(name, arms, checks = TRUE) {
  pairs <- peer_pairs(arms)
  peer <- NULL
  main <- versus(
    paste0(name, ": fit, league table and ranks"), "netmeta", 100, \() main_results(arms),
    function() {
      peer <<- peer_network(pairs)
      list(netmeta::netleague(peer), netmeta::netrank(peer))
    }
  )
  fit <- our_network(arms)
  rbind(main, if (checks) {
    versus(
      paste0(name, ": inconsistency()"), "netmeta", 20, \() inconsistency(fit),
      \() list(netmeta::decomp.design(peer), netmeta::netsplit(peer))
    )
  })
}

# Compiling, 1,000 draws of warm-up, and the time that 4,000 effective draws of each would take.
jags_seconds <- function(arms) {
  model <- draws <- NULL
  treatments <- sort(unique(arms$treatment))
  warming <- cpu(function() model <<- jags_network(arms, treatments, "dnorm(0, 1) T(0, )"), 0)
  drawing <- cpu(function() draws <<- jags_draws(model, 20000), 0)
  warming + drawing * 4000 / min(coda::effectiveSize(draws))
}

set.seed(1)
invisible(peer_network(peer_pairs(networks$woods2010))) # loads its packages
smoking <- networks$hasselblad1998
jags <- jags_seconds(smoking)
prior <- prior_tau("half_normal", scale = 1)
sizes <- lapply(c(500, 2000), large_network)
results <- rbind(
  with_netmeta("senn2013", networks$senn2013),
  versus("hasselblad1998: exact counts", "JAGS", 100, \() our_network(smoking), jags),
  versus("the same with a prior", "JAGS", 100, \() our_network(smoking, prior = prior), jags),
  versus(
    "500 trials", "2,000 trials", 4, \() main_results(sizes[[1]]), \() main_results(sizes[[2]])
  ),
  with_netmeta("500 trials of 22 treatments", sizes[[1]], length(commandArgs(TRUE)) == 0L)
)
results$netmeta <- current_version("netmeta")
write.csv(results, "vignettes/results/network-speed.csv", row.names = FALSE)
# nolint end
