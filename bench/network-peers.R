# Compares networks with netmeta on the normal likelihood, and posteriors of counts with JAGS.
#
#   Rscript bench/network-peers.R [DRAWS]

library(metaem)
source("bench/current.R")
source("bench/network-common.R")

# nolint start: object_usage_linter.

gap <- function(ours, peer) if (all(is.na(ours - peer))) 0 else max(abs(ours - peer), na.rm = TRUE)

with_netmeta <- function(arms) {
  pairs <- peer_pairs(arms)
  # metafor's own tolerance would leave tau2 good to only four digits.
  control <- list(rel.tol = 1e-13, sing.tol = 0, stepadj = 0.5, maxiter = 1000)
  peer <- peer_network(pairs, control = control)
  ours <- our_network(arms, likelihood = "normal", test = "z")
  from_pairs <- meta_network(
    es(TE, sei = seTE) ~ 1, as.data.frame(pairs), "studlab", "treat1", "treat2", test = "z"
  )
  table <- league(ours)
  at <- cbind(table$treatment, table$versus)
  checks <- inconsistency(ours)
  parts <- netmeta::decomp.design(peer)
  split <- netmeta::netsplit(peer)
  both <- checks$splits[c("treatment", "versus")]
  names <- cbind(do.call(paste, c(both, sep = ":")), do.call(paste, c(rev(both), sep = ":")))
  sign <- ifelse(names[, 1] %in% split$comparison, 1, -1)
  row <- match(ifelse(sign > 0, names[, 1], names[, 2]), split$comparison)
  theirs <- cbind(
    sign * split$direct.random$TE[row], split$direct.random$seTE[row],
    sign * split$indirect.random$TE[row], split$indirect.random$seTE[row],
    split$compare.random$p[row]
  )
  own <- as.matrix(checks$splits[c("direct", "direct_se", "indirect", "indirect_se", "p_value")])
  ranks <- rankings(ours, "lower")
  scores <- netmeta::netrank(peer, "desirable")$ranking.random
  shares <- netmeta::netcontrib(peer, method = "randomwalk")$random
  key <- function(x, by) vapply(strsplit(x, by, fixed = TRUE), \(two) toString(sort(two)), "")
  mine <- contributions(ours)
  shares <- shares[
    match(key(rownames(mine), " vs "), key(rownames(shares), ":")),
    match(key(colnames(mine), " vs "), key(colnames(shares), ":"))
  ]
  c(
    trials = peer$k, treatments = peer$n, tau2 = gap(ours$tau2, peer$tau2),
    estimates = gap(table$estimate, peer$TE.random[at]), se = gap(table$se, peer$seTE.random[at]),
    from_pairs = gap(league(from_pairs)$estimate, table$estimate),
    Q = gap(checks$Q$statistic, c(peer$Q, peer$Q.heterogeneity, peer$Q.inconsistency)),
    designs = gap(checks$test$statistic, c(parts$Q.inc.random$Q, NA)[[1]]),
    splits = gap(own, theirs),
    p_scores = gap(ranks$p_score, scores[ranks$treatment]),
    contributions = gap(mine, shares)
  )
}

# The largest gaps in the medians and 95% limits are in posterior SDs, as is JAGS's own error.
with_jags <- function(set, count) {
  ours <- our_network(networks[[set]], prior = prior_tau("half_normal", scale = 1))
  treatments <- c(setdiff(networks[[set]]$treatment, names(coef(ours))), names(coef(ours)))
  draws <- jags_draws(jags_network(networks[[set]], treatments, "dnorm(0, 1) T(0, )"), count)
  own <- cbind(c(coef(ours), ours$tau2), confint(ours, c(names(coef(ours)), "tau2")))
  own[nrow(own), ] <- sqrt(own[nrow(own), ])
  apart <- abs(own - t(apply(draws, 2, quantile, c(0.5, 0.025, 0.975)))) / apply(draws, 2, sd)
  ranks <- apply(cbind(0, draws[, -ncol(draws)]), 1, rank)
  chances <- t(apply(ranks, 1, tabulate, length(treatments))) / count
  effective <- min(coda::effectiveSize(draws))
  data.frame(
    set, effective = round(effective), medians = max(apart[, 1]), limits = max(apart[, -1]),
    error_of_limit = 2.67 / sqrt(effective),
    ranks = gap(rankings(ours, "lower")$probability[treatments, ], chances)
  )
}

count <- as.numeric(c(commandArgs(trailingOnly = TRUE), 2e5)[[1]])
results <- do.call(rbind, lapply(c("hasselblad1998", "dogliotti2014"), with_jags, count))
results[3:6] <- signif(results[3:6], 2)
print(results, row.names = FALSE)
write.csv(results, "vignettes/results/network-jags.csv", row.names = FALSE)

# A set on which netmeta stops is shown, and has no row.
found <- do.call(rbind, lapply(networks, function(arms) {
  tryCatch(
    print(suppressWarnings(with_netmeta(arms))),
    error = \(error) message(conditionMessage(error))
  )
}))
results <- data.frame(set = rownames(found), signif(found, 2), netmeta = current_version("netmeta"))
print(results, row.names = FALSE, width = 160)
write.csv(results, "vignettes/results/network-netmeta.csv", row.names = FALSE)
# nolint end
