# What the benchmarks of networks share: metadat's networks with one row an arm, and the peers.

arms_of <- function(set, study, treatment, ...) {
  data <- getExportedValue("metadat", paste0("dat.", set))
  columns <- c(study = study, treatment = treatment, ...)
  each <- function(arm) stats::setNames(data[sub("#", arm, columns)], names(columns))
  arms <- do.call(rbind, lapply(if (grepl("#", treatment)) 1:3 else 1, each))
  arms <- arms[stats::complete.cases(arms) & arms$treatment != "", ]
  arms$treatment <- as.character(arms$treatment)
  # netmeta would keep trials with no events, or stop at them.
  silent <- if (!is.null(arms$events)) stats::ave(arms$events, arms$study) == 0 else FALSE
  arms[!silent & stats::ave(arms$n, arms$study, FUN = length) > 1, ]
}

networks <- list(
  senn2013 = arms_of("senn2013", "study", "treatment", m = "mi", sd = "sdi", n = "ni"),
  franchini2012 = arms_of("franchini2012", "Study", "Treatment#", m = "y#", sd = "sd#", n = "n#"),
  stowe2010 = arms_of("stowe2010", "id", "t#", m = "y#", sd = "sd#", n = "n#"),
  hasselblad1998 = arms_of("hasselblad1998", "study", "trt", events = "xi", n = "ni"),
  baker2009 = arms_of("baker2009", "id", "treatment", events = "exac", n = "total"),
  dogliotti2014 = arms_of("dogliotti2014", "id", "treatment", events = "stroke", n = "total"),
  gurusamy2011 = arms_of("gurusamy2011", "study", "treatment", events = "death", n = "n"),
  woods2010 = arms_of("woods2010", "author", "treatment", events = "r", n = "N")
)

our_network <- function(arms, ...) {
  formula <- if (is.null(arms$events)) means(m, sd, n) ~ 1 else proportion(events, n) ~ 1
  suppressMessages(metaem::meta_network(formula, arms, ...))
}

peer_pairs <- function(arms) {
  given <- list(treat = arms$treatment, studlab = arms$study, n = arms$n)
  results <- if (is.null(arms$events)) {
    list(mean = arms$m, sd = arms$sd, sm = "MD")
  } else {
    list(event = arms$events, sm = "OR", allstudies = TRUE)
  }
  do.call(meta::pairwise, c(given, results))
}

peer_network <- function(pairs, ...) netmeta::netmeta(pairs, method.tau = "REML", ...)

# The usual model of Dias et al. (2013), where a trial's first arm is its baseline.
jags_network <- function(arms, treatments, tau_prior) {
  trial <- match(arms$study, unique(arms$study))
  arms <- arms[order(trial), ]
  trial <- sort(trial)
  place <- cbind(trial, stats::ave(trial, trial, FUN = seq_along))
  wide <- function(x) replace(matrix(NA, max(trial), max(place[, 2])), place, x)
  code <- paste("model {
    for (i in 1:trials) {
      mu[i] ~ dnorm(0, 1e-4)
      delta[i, 1] <- 0
      w[i, 1] <- 0
      for (k in 1:arms[i]) { r[i, k] ~ dbin(ilogit(mu[i] + delta[i, k]), n[i, k]) }
      for (k in 2:arms[i]) {
        delta[i, k] ~ dnorm(
          d[t[i, k]] - d[t[i, 1]] + sum(w[i, 1:(k - 1)]) / (k - 1), 2 * (k - 1) / k / tau^2
        )
        w[i, k] <- delta[i, k] - d[t[i, k]] + d[t[i, 1]]
      }
    }
    d[1] <- 0
    for (j in 2:treatments) { d[j] ~ dnorm(0, 1e-4) }
    tau ~", tau_prior, "}")
  data <- list(
    trials = max(trial), arms = tabulate(trial), treatments = length(treatments),
    r = wide(arms$events), n = wide(arms$n), t = wide(match(arms$treatment, treatments))
  )
  seed <- list(.RNG.name = "base::Mersenne-Twister", .RNG.seed = 1)
  rjags::jags.model(textConnection(code), data, seed, n.adapt = 1000, quiet = TRUE)
}

jags_draws <- function(model, count) {
  draws <- rjags::coda.samples(model, c("d", "tau"), count, progress.bar = "none")[[1]]
  draws[, colnames(draws) != "d[1]"]
}
