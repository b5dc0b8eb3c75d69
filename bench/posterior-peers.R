# Posteriors beside bayesmeta's and JAGS's: the answers, and the CPU time of whole calls.
# Usage: Rscript bench/posterior-peers.R
library(metaem)
options(metaem.threads = 1)
set.seed(1)
cpu <- function() sum(proc.time()[c("user.self", "sys.self")])

seconds <- function(task) {
  task()
  stats::median(replicate(3, {
    started <- cpu()
    calls <- 0
    while (cpu() - started < 0.15) {
      task()
      calls <- calls + 1
    }
    (cpu() - started) / calls
  }))
}

rows <- list()
record <- function(what, value, target) {
  rows[[length(rows) + 1]] <<- data.frame(what, value = signif(value, 3), target)
  message(what, ": ", signif(value, 3))
}

tau <- prior_tau("half_normal", scale = 0.5)
priors <- list(tau, prior_effect(0, 1))
density <- function(tau) bayesmeta::dhalfnormal(tau, 0.5)
ours <- function(fit) {
  found <- cbind(c(fit$tau2, coef(fit)), confint(fit, c("tau2", names(coef(fit)))))
  rbind(sqrt(found[1, ]), found[-1, ])
}
theirs <- function(fit) t(fit$summary[c("median", "95% lower", "95% upper"), ])
draw_normal <- function(k) {
  se <- stats::runif(k, 0.1, 0.4)
  data.frame(y = stats::rnorm(k, 0.3, sqrt(0.09 + se^2)), se, x = stats::rnorm(k))
}

# bayesmeta's own grid is made finer for the answers, and left at its default for the time.
gaps <- vapply(c(2, 10), function(k) {
  d <- draw_normal(k)
  fit <- meta_em(es(y, sei = se) ~ 1, d, prior = priors)
  peer <- bayesmeta::bayesmeta(
    d$y, d$se, mu.prior = c(0, 1), tau.prior = density, interval.type = "central", delta = 0.002
  )
  found <- rbind(ours(fit), unlist(predict(fit)[c("estimate", "pi_lower", "pi_upper")]))
  factors <- bayes_factor(fit)$factors$bayes_factor * peer$bayesfactor["actual", c("mu=0", "tau=0")]
  c(max(abs(found - theirs(peer))[-3]), max(abs(factors - 1)))
}, c(0, 0))
record("Greatest gap from bayesmeta's quantiles", max(gaps[1, ]), "under 0.001")
record("Greatest relative gap from its Bayes factors", max(gaps[2, ]), "under 0.001")

d <- draw_normal(10)
regression <- function(x) {
  bayesmeta::bmr(
    d$y, d$se, X = x, tau.prior = density, beta.prior.mean = rep(0, ncol(x)),
    beta.prior.sd = rep(1, ncol(x)), interval.type = "central", delta = 0.002
  )
}
peer <- regression(cbind(a = 1, b = d$x))
fit <- meta_em(es(y, sei = se) ~ x, d, prior = priors)
record("Gap from its quantiles with a moderator", max(abs(ours(fit) - theirs(peer))), "under 0.001")
factor <- peer$marginal.likelihood / regression(cbind(a = rep(1, 10)))$marginal.likelihood
gap <- abs(bayes_factor(fit)$factors$bayes_factor[[2]] / factor - 1)
record("Relative gap from its Bayes factor for the moderator", gap, "under 0.001")

peer_time <- system.time(bayesmeta::bayesmeta(d$y, d$se, tau.prior = density))[["user.self"]]
own_time <- seconds(function() meta_em(es(y, sei = se) ~ 1, d, prior = tau))
record("Milliseconds for 10 studies", 1000 * own_time, "")
record("Times as fast as bayesmeta", peer_time / own_time, "500 or more")

draw_exact <- function(k) {
  n <- sample(10:60, k, TRUE)
  effects <- stats::rnorm(k, 0.4, 0.25)
  data.frame(
    n, d = stats::rt(k, 2 * n - 2, effects * sqrt(n / 2)) * sqrt(2 / n),
    e1 = stats::rbinom(k, n, stats::plogis(effects - 1.5)), e2 = stats::rbinom(k, n, 0.18)
  )
}
formulas <- list(SMDs = smd(d = d, n1 = n, n2 = n) ~ 1, tables = binary(e1, n, e2, n) ~ 1)
for (kind in names(formulas)) {
  time <- function(data, prior) {
    seconds(function() {
      suppressMessages(
        meta_em(formulas[[kind]], data, likelihood = "exact", reml = TRUE, prior = prior)
      )
    })
  }
  small <- draw_exact(40)
  posterior <- time(small, tau)
  cost <- posterior / time(small, NULL)
  record(paste("Time for 40 exact", kind, "over REML's"), cost, "30 or less")
  growth <- time(draw_exact(400), tau) / posterior
  record(paste("Time for 400 exact", kind, "over that for 40"), growth, "12 or less")
}

# JAGS has the effects' own level integrated out, and its studies centred, which suits it best.
nested <- data.frame(study = rep(1:20, each = 5), se = stats::runif(100, 0.1, 0.4))
nested$y <- stats::rnorm(100, stats::rnorm(20, 0.3, 0.3)[nested$study], sqrt(0.04 + nested$se^2))
run_jags <- function(iterations) {
  code <- "model {
    for (i in 1:100) { y[i] ~ dnorm(u[study[i]], 1 / (se[i]^2 + within^2)) }
    for (j in 1:20) { u[j] ~ dnorm(mu, 1 / between^2) }
    mu ~ dnorm(0, 1)
    between ~ dnorm(0, 4) T(0, )
    within ~ dnorm(0, 4) T(0, )
  }"
  seed <- list(.RNG.name = "base::Mersenne-Twister", .RNG.seed = 1)
  model <- rjags::jags.model(textConnection(code), nested, seed, quiet = TRUE)
  rjags::coda.samples(model, c("mu", "between", "within"), iterations, progress.bar = "none")[[1]]
}
multilevel <- function() meta_em(es(y, sei = se) ~ (1 | study), nested, prior = priors)
long <- run_jags(60000)[, c("mu", "between", "within")]
fit <- multilevel()
sds <- sqrt(as.matrix(variances(fit)[c("variance", "lower", "upper")]))
found <- rbind(c(coef(fit), confint(fit)), sds)
errors <- outer(1:3, 1:3, Vectorize(function(row, column) {
  chance <- c(0.5, 0.025, 0.975)[[column]]
  below <- as.double(long[, row] < found[row, column])
  (mean(below) - chance) / sqrt(chance * (1 - chance) / coda::effectiveSize(below))
}))
record("Greatest of 9 gaps from JAGS, in Monte Carlo SEs", max(abs(errors)), "under 3")
needed <- ceiling(4000 * 60000 / min(coda::effectiveSize(long)))
peer_time <- system.time(run_jags(needed))[["user.self"]]
own_time <- seconds(multilevel)
record("Milliseconds for 100 effects on three levels", 1000 * own_time, "")
record("Times as fast as JAGS, to 4,000 effective draws", peer_time / own_time, "100 or more")

utils::write.csv(do.call(rbind, rows), "vignettes/results/posterior-peers.csv", row.names = FALSE)
