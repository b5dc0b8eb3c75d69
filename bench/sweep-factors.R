# Fits small, awkward sets in which most studies lack a factor, and compares each with the best of
# many starts of a general optimiser. The likelihood is a mixture, so it can have several maxima.
#
#   Rscript bench/sweep-factors.R [sets]

bench <- new.env()
source("bench/simulation.R", local = bench)
sets <- bench$count_argument(1, 400)

draw <- function() {
  k <- sample(8:30, 1)
  levels <- sample(2:3, 1)
  f <- c(seq_len(levels), sample(levels, k - levels, TRUE, stats::runif(levels)))
  vi <- exp(stats::runif(k, -5, -1))
  yi <- stats::rnorm(k, stats::rnorm(levels, 0, 0.6)[f], sqrt(vi + sample(c(0, 0.02, 0.2), 1)))
  f[-seq_len(levels)][stats::runif(k - levels) < stats::runif(1, 0.2, 0.9)] <- NA
  data.frame(yi, vi, f = factor(replace(f, k, NA)))
}

# The heights of the maxima reached from random starts.
heights <- function(studies, random) {
  levels <- nlevels(studies$f)
  possible <- outer(as.integer(studies$f), seq_len(levels), `==`)
  possible[is.na(possible)] <- TRUE
  loss <- function(at) {
    sd <- sqrt(studies$vi + random * at[[2 * levels]]^2)
    densities <- stats::dnorm(outer(studies$yi, at[seq_len(levels)], `-`), 0, sd) * possible
    -sum(log(densities %*% proportions(exp(c(0, at[levels + seq_len(levels - 1)]))) + 1e-300))
  }
  replicate(8, {
    start <- c(sample(studies$yi, levels), numeric(levels - 1), stats::runif(1, 0, 0.3))
    -stats::nlminb(start, loss)$objective
  })
}

set.seed(1)
found <- t(replicate(sets, {
  studies <- draw()
  model <- sample(c("random", "common"), 1)
  fit <- tryCatch(
    meta_em(es(yi, vi) ~ f, studies, model = model, reml = FALSE),
    metaem_error = function(error) NULL, metaem_warning = function(warning) NULL
  )
  reached <- heights(studies, model == "random")
  c(
    several = diff(range(reached)) > 0.01, failed = is.null(fit),
    below = !is.null(fit) && logLik(fit) < max(reached) - 1e-4
  )
}))
result <- data.frame(sets, t(colSums(found)))
bench$write_result(result, "global-maximum-factors.csv")
print(result)
