# Awkward data sets, and a slow grid search to judge their fits. bench/global-maximum.R runs many
# and the tests run a few. The search shares only dnct() with the package.

# Few studies, very unequal precision, and often an outlier: the recipe for several maxima.
awkward_studies <- function(exact) {
  k <- sample(c(2:6, 3:5, 8, 12), 1)
  spread <- sample(c(0, 0.1, 0.5, 3), 1)
  theta <- stats::rnorm(k, sample(c(0, 0.5, 3), 1), spread)
  if (stats::runif(1) < 0.5) theta[1] <- theta[1] + sample(c(-30, -4, 1, 2, 8), 1)
  orders <- sample(c(0.3, 1, 2, 3, 5.5), 1)
  if (exact) {
    n1 <- round(2 * 10^stats::runif(k, 0, orders))
    n2 <- pmax(2, round(n1 * 2^stats::rnorm(k)))
    df <- n1 + n2 - 2
    d <- stats::rnorm(k, theta, sqrt(1 / n1 + 1 / n2)) / sqrt(stats::rchisq(k, df) / df)
    studies <- data.frame(d = d, n1 = n1, n2 = n2)
  } else {
    vi <- 10^-stats::runif(k, 0, orders)
    studies <- data.frame(yi = stats::rnorm(k, theta, sqrt(vi)), vi = vi)
  }
  if (k > 3 && stats::runif(1) < 0.3) studies$x <- stats::rnorm(k)
  studies
}

# Each study's log-likelihood and two derivatives in the mean; matrices are studies by grid points.
study_terms <- function(studies, mu, tau2) {
  if (is.null(studies$d)) {
    v <- outer(studies$vi, tau2, "+")
    residual <- studies$yi - mu
    return(list(value = -(log(v) + residual^2 / v) / 2, d1 = residual / v, d2 = -1 / v))
  }
  sd <- sqrt(outer(1 / studies$n1 + 1 / studies$n2, tau2, "+"))
  df <- studies$n1 + studies$n2 - 2
  at <- function(mean) metaem::dnct(studies$d / sd, df, mean / sd, log = TRUE) - log(sd)
  h <- 0.002 * sd
  values <- list(at(mu - h), at(mu), at(mu + h))
  list(
    value = values[[2]], d1 = (values[[3]] - values[[1]]) / (2 * h),
    d2 = (values[[1]] - 2 * values[[2]] + values[[3]]) / h^2
  )
}

# The profile log-likelihood, less the Cox-Reid term if `reml`, at each tau2.
grid_objective <- function(studies, tau2, reml) {
  k <- nrow(studies)
  x <- if (is.null(studies$x)) numeric(k) else studies$x
  mu <- matrix(0, k, length(tau2))
  for (iteration in 1:100) {
    l <- study_terms(studies, mu, tau2)
    weight <- colSums(-l$d2)
    centred <- outer(x, colSums(-l$d2 * x) / weight, "-")
    leverage <- if (is.null(studies$x)) 1 else colSums(-l$d2 * centred^2)
    step <- rep(colSums(l$d1) / weight, each = k) +
      centred * rep(colSums(l$d1 * centred) / leverage, each = k)
    if (max(colSums(l$d1 * step)) < 1e-11) break
    mu <- mu + step * if (iteration > 15) 0.5 else 1
  }
  colSums(l$value) - if (reml) log(weight * leverage) / 2 else 0
}

# How far the fit falls short of the best of 200 grid points, and how many maxima the grid shows.
judge_fit <- function(studies, reml) {
  fit <- metaem::meta_em(studies, if (is.null(studies$x)) ~1 else ~x, reml = reml, test = "z")
  v <- if (is.null(studies$d)) studies$vi else 1 / studies$n1 + 1 / studies$n2
  top <- 30 * (max(v) + sum(studies[[1]]^2))
  grid <- min(v) * expm1(seq(0, log1p(top / min(v)), length.out = 200))
  objective <- grid_objective(studies, c(fit$tau2, grid), reml)
  turns <- diff(sign(diff(c(-Inf, objective[-1], -Inf))))
  c(converged = fit$converged, shortfall = max(objective) - objective[1], maxima = sum(turns < 0))
}

# One row a data set. Set i is the same however many are run.
sweep_fits <- function(sets) {
  results <- vapply(sets, function(i) {
    set.seed(i)
    judge_fit(awkward_studies(exact = i %% 2 == 0), reml = i %% 4 < 2)
  }, numeric(3))
  data.frame(set = sets, likelihood = ifelse(sets %% 2 == 0, "exact", "normal"), t(results))
}
