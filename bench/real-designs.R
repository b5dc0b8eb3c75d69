# Draws reviews like Cochrane's. The distributions were fitted to 3,000 analyses of two or more
# studies from the Pairwise70 collection (Arai, 2026). Their median has 4 studies, the median arm
# 56 people, and a quarter of those with events hold a trial with none.

bands <- list(`2` = 2, `3 or 4` = 3:4, `5 to 9` = 5:9, `10 or more` = 10:40)

# The share of reviews falls roughly with the square of their number of studies.
draw_count <- function(band) {
  counts <- bands[[band]]
  counts[[sample.int(length(counts), 1L, prob = counts^-1.7)]]
}

# One row a study: the arms' sizes, the control arm's `risk`, and the ratio of the arms' SDs. One
# trial in nine allocates 2:1 or 3:1.
draw_design <- function(k, outcome = c("events", "scores")) {
  events <- match.arg(outcome) == "events"
  centre <- if (events) stats::rnorm(1L, 4.47, 0.95) else stats::rnorm(1L, 3.76, 0.78)
  spread <- stats::rlnorm(1L, if (events) -0.18 else -0.43, 0.4)
  size <- stats::rlnorm(k, centre, spread)
  share <- sample(c(1 / 3, 1 / 2, 2 / 3, 3 / 4), k, TRUE, c(0.03, 0.86, 0.08, 0.03))
  share <- stats::plogis(stats::qlogis(share) + stats::rnorm(k, 0, 0.09))
  data.frame(
    n1 = pmax(round(2 * size * share), 4), n2 = pmax(round(2 * size * (1 - share)), 4),
    risk = stats::plogis(stats::rnorm(k, stats::rnorm(1L, -2.4, 1.75), 0.9)),
    sd_ratio = stats::rlnorm(k, stats::rnorm(1L, 0, 0.12), 0.15)
  )
}

# From the general distributions of Turner et al. (2015) for log ratios, and of Rhodes, Turner and
# Higgins (2015) for standardized mean differences. The second is cut at a tau of 2.
draw_tau <- function(outcome = c("events", "scores")) {
  if (match.arg(outcome) == "events") {
    return(sqrt(stats::rlnorm(1L, -2.56, 1.74)))
  }
  min(sqrt(exp(-3.44 + 2.59 * stats::rt(1L, 5))), 2)
}

# Adds the events of both arms. The true log odds or risk ratios `effects` are split between them.
draw_tables <- function(design, effects, measure = "OR") {
  risk <- function(side) {
    if (measure == "OR") {
      return(stats::plogis(stats::qlogis(design$risk) + side * effects / 2))
    }
    # The baseline gives way, so that both risks stay under 0.95 and the ratio holds.
    pmin(design$risk, 0.95 * exp(-abs(effects) / 2)) * exp(side * effects / 2)
  }
  design$events1 <- stats::rbinom(nrow(design), design$n1, risk(1))
  design$events2 <- stats::rbinom(nrow(design), design$n2, risk(-1))
  design
}

# Adds the means and SDs of normal scores. `effects` are in units of the root mean variance.
draw_scores <- function(design, effects) {
  sd2 <- sqrt(2 / (1 + design$sd_ratio^2))
  arm <- function(n, mean, sd) {
    k <- length(n)
    list(stats::rnorm(k, mean, sd / sqrt(n)), sd * sqrt(stats::rchisq(k, n - 1) / (n - 1)))
  }
  design[c("m1", "sd1")] <- arm(design$n1, effects, sd2 * design$sd_ratio)
  design[c("m2", "sd2")] <- arm(design$n2, 0, sd2)
  design
}
