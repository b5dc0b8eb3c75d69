# Awkward data sets under selection or with rows that have no value, and a grid over the mean and
# tau2 to judge their ML fits. The grid shares only dnct() and pnct() with the package.

# Half the sets are barely significant, where the likelihood is flattest.
selective_studies <- function(kind) {
  k <- sample(c(1:6, 10), 1)
  n1 <- round(2 * 10^stats::runif(k, 0, sample(1:3, 1)))
  n2 <- pmax(2, round(n1 * 2^stats::rnorm(k)))
  df <- n1 + n2 - 2
  beyond <- stats::rexp(k, sample(c(0.3, 1, 3, 10), 1))
  signs <- if (kind == "greater") 1 else sample(c(-1, 1), k, TRUE, c(sample(0:1, 1), 2))
  t <- signs * (stats::qt(0.975, df) + beyond)
  if (kind %in% c("step", "reported")) t <- t * stats::runif(k, 0, 1.5)
  studies <- data.frame(d = t * sqrt(1 / n1 + 1 / n2), n1, n2, reported = NA)
  if (kind == "reported") {
    hidden <- which(stats::runif(k) < 0.7)
    studies$reported[hidden] <- sample(names(reported_bounds), length(hidden), TRUE)
    studies$d[hidden] <- NA
  }
  studies
}

# In multiples of the critical value.
reported_bounds <- list(
  ns = c(-1, 1), positive = c(0, Inf), negative = c(-Inf, 0), sig_positive = c(1, Inf),
  sig_negative = c(-Inf, -1)
)

# The chance of publication below, between and above the two critical values.
publication_chances <- list(
  both = c(1, 0, 1), greater = c(0, 0, 1), step = c(0.05, 0.05, 1), reported = c(1, 1, 1)
)

log_sum <- function(a, b) ifelse(a == -Inf, b, pmax(a, b) + log1p(exp(-abs(a - b))))

# Reflected where need be, so that the difference is between small tails.
log_between <- function(range, scale, df, ncp) {
  side <- ifelse(range[[2]] == Inf | (range[[1]] > -Inf & ncp < 0), -1, 1)
  ends <- lapply(range, function(end) side * end * scale)
  top <- metaem::pnct(do.call(pmax, ends), df, side * ncp, log.p = TRUE)
  top + log1p(-exp(metaem::pnct(do.call(pmin, ends), df, side * ncp, log.p = TRUE) - top))
}

selective_loglik <- function(studies, kind, mu, tau2) {
  Reduce(`+`, lapply(split(studies, seq_len(nrow(studies))), function(study) {
    unit <- 1 / study$n1 + 1 / study$n2
    df <- study$n1 + study$n2 - 2
    sd <- sqrt(unit + tau2)
    critical <- stats::qt(0.975, df) * sqrt(unit)
    chance <- function(name) log_between(reported_bounds[[name]], critical / sd, df, mu / sd)
    if (!is.na(study$reported)) {
      return(chance(study$reported))
    }
    weights <- log(publication_chances[[kind]])
    seen <- Map(\(name, w) w + chance(name), c("sig_negative", "ns", "sig_positive"), weights)
    metaem::dnct(study$d / sd, df, mu / sd, log = TRUE) - log(sd) - Reduce(log_sum, seen) +
      weights[[2 + sign(study$d) * (abs(study$d) > critical)]]
  }))
}

judge_selective_fit <- function(studies, kind, model) {
  selection <- switch(kind,
    both = metaem::select_significant(),
    greater = metaem::select_significant(0.025, "greater"),
    step = metaem::select_step(0.025, c(1, 0.05))
  )
  fit <- suppressMessages(suppressWarnings(
    metaem::meta_em(studies, model = model, reml = FALSE, selection = selection)
  ))
  unit <- 1 / studies$n1 + 1 / studies$n2
  reach <- 3 * max(abs(studies$d), sqrt(unit), na.rm = TRUE)
  spread <- function(from, n) from * expm1(seq(0, log1p(reach / from), length.out = n))
  mu <- spread(sqrt(min(unit)), 30)
  tau <- if (fit$model == "random") spread(sqrt(min(unit)), 20) else 0
  grid <- expand.grid(mu = c(-mu, mu), tau = tau)
  reached <- if (fit$converged) {
    selective_loglik(studies, kind, stats::coef(fit), fit$tau2)
  } else {
    fit$estimate$loglik
  }
  best <- max(selective_loglik(studies, kind, grid$mu, grid$tau^2))
  data.frame(kind, model, status = fit$status, shortfall = best - unname(reached))
}

# One row a data set. Set i is the same however many are run.
sweep_selective_fits <- function(sets) {
  do.call(rbind, lapply(sets, function(i) {
    set.seed(i)
    kind <- names(publication_chances)[[1 + i %% 4]]
    model <- if (i %% 12 < 4) "common" else "random"
    data.frame(set = i, judge_selective_fit(selective_studies(kind), kind, model))
  }))
}
