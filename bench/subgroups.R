# The size and power of the default test of subgroup differences, beside meta's and metafor's.
#
#   Rscript bench/subgroups.R [runs per cell]

bench <- new.env()
source("bench/simulation.R", local = bench)
source("bench/real-designs.R", local = bench)
runs <- bench$count_argument(1, 4000)

# One row a run. The variances are those of log odds ratios in reviews like Cochrane's.
draw_variances <- function(k) {
  t(replicate(runs, {
    design <- bench$draw_design(k)
    arms <- cbind(design$n1, design$n2)
    rowSums(1 / (cbind(arms * design$risk, arms * (1 - design$risk)) + 0.5))
  }))
}

# subgroups() and the peers take too long for so many runs. These are their p-values from
# meta_many()'s fits of the same models; check_shortcuts() holds them to the originals.
tests <- function(yi, vi, group) {
  rows <- split(seq_along(group), group)
  df <- length(rows) - 1
  left <- length(group) - length(rows)
  shared <- meta_many(yi = yi, vi = vi, moderators = data.frame(group))
  tau2 <- shared$tau2[!duplicated(shared$outcome)]
  each <- lapply(rows, function(i) meta_many(yi = yi[, i], vi = vi[, i], test = "z"))
  own <- sapply(each, `[[`, "estimate")
  own_weight <- 1 / sapply(each, `[[`, "se")^2
  q <- function(y, w) sum(w * (y - sum(w * y) / sum(w))^2)
  vapply(seq_along(tau2), function(run) {
    y <- yi[run, ]
    w <- 1 / (vi[run, ] + tau2[[run]])
    means <- vapply(rows, function(i) sum(w[i] * y[i]) / sum(w[i]), 0)
    within <- sum(w * (y - means[group])^2)
    scatters <- metaem:::group_scatters(rows, w, w * (y - means[group]), tau2[[run]])
    c(
      metaem = metaem:::scaled_q_test(means, scatters)$p_value,
      meta = stats::pchisq(q(own[run, ], own_weight[run, ]), df, lower.tail = FALSE),
      metafor = stats::pf((q(y, w) / within - 1) * left / df, df, left, lower.tail = FALSE)
    )
  }, numeric(3))
}

check_shortcuts <- function(yi, vi, group, found) {
  originals <- c(
    subgroups(meta_em(es(yi, vi) ~ 1), group)$test$p_value,
    meta::metagen(yi, sqrt(vi), subgroup = group)$pval.Q.b.random,
    metafor::rma(yi, vi, mods = ~group, test = "knha")$QMp
  )
  stopifnot(abs(found - originals) < 1e-3)
}

layouts <- list(c(3, 3), c(3, 12), c(5, 5), c(3, 3, 3, 3))
truths <- data.frame(
  tau2_first = c(0, 0.1, 0.5, 0.3, 0, 0.1), tau2_second = c(0, 0.1, 0.5, 0, 0.3, 0.1),
  difference = c(0, 0, 0, 0, 0, 1)
)
set.seed(1)
rates <- do.call(rbind, lapply(layouts, function(sizes) {
  group <- factor(rep(seq_along(sizes), sizes))
  vi <- draw_variances(length(group))
  rejected <- apply(truths, 1, function(truth) {
    tau2 <- rep_len(truth[1:2], length(sizes))[group]
    yi <- t(truth[[3]] * (group == 1) + sqrt(t(vi) + tau2) * stats::rnorm(length(vi)))
    found <- tests(yi, vi, group)
    check_shortcuts(yi[1, ], vi[1, ], group, found[, 1])
    rowMeans(found < 0.05)
  })
  data.frame(groups = paste(sizes, collapse = " + "), truths, runs, t(rejected))
}))
bench$write_result(rates, "subgroups.csv")
print(rates, digits = 3)
