# Slow implementations, derived from the model and sharing no code with the package.

oracle_j <- function(df) exp(lgamma(df / 2) - lgamma((df - 1) / 2)) / sqrt(df / 2)

# The corrected effect and its large-sample variance.
oracle_g <- function(studies) {
  total <- studies$n1 + studies$n2
  g <- studies[["g"]] %||% (oracle_j(total - 2) * studies$d)
  data.frame(yi = g, vi = 1 / studies$n1 + 1 / studies$n2 + g^2 / (2 * total))
}

oracle_d <- function(studies) {
  studies[["d"]] %||% (studies$g / oracle_j(studies$n1 + studies$n2 - 2))
}

# t is (Z + ncp) / S with df S^2 chi-square. The trapezoidal rule integrates over log S.
oracle_log_dt <- function(t, df, ncp) {
  spread <- df + t^2
  mode <- (t * ncp + sqrt((t * ncp)^2 + 4 * spread * (df + 1))) / (2 * spread)
  step <- 0.4 / sqrt(spread * mode^2 + df + 1)
  log_integrand <- function(u) (df + 1) * u - df * expm1(2 * u) / 2 - (t * exp(u) - ncp)^2 / 2
  peak <- log_integrand(log(mode))
  nodes <- log(mode) + outer(step, -60:20)
  constant <- log(2 * df) + stats::dchisq(df, df, log = TRUE) - log(2 * pi) / 2
  constant + peak + log(step * rowSums(exp(log_integrand(nodes) - peak)))
}

# Each gives every study's log-likelihood when its true effect is N(mu, s2).
oracle_exact <- function(studies) {
  m <- 1 / sqrt(1 / studies$n1 + 1 / studies$n2)
  d <- oracle_d(studies)
  df <- studies$n1 + studies$n2 - 2
  function(mu, s2) {
    rate <- m / sqrt(1 + m^2 * s2)
    oracle_log_dt(rate * d, df, rate * mu) + log(rate)
  }
}

oracle_normal <- function(studies) {
  effects <- if (is.null(studies$yi)) oracle_g(studies) else studies
  function(mu, s2) stats::dnorm(effects$yi, mu, sqrt(effects$vi + s2), log = TRUE)
}

oracle_rows <- function(studies, likelihood) {
  if (likelihood == "exact") oracle_exact(studies) else oracle_normal(studies)
}

# Five-point differences.
oracle_slope <- function(f, h = 1e-3) (8 * (f(h) - f(-h)) - f(2 * h) + f(-2 * h)) / (12 * h)

oracle_curvature <- function(f, h = 1e-2) {
  (16 * (f(h) + f(-h)) - f(2 * h) - f(-2 * h) - 30 * f(0)) / (12 * h^2)
}

oracle_gradient <- function(f, at) {
  vapply(seq_along(at), function(j) {
    oracle_slope(function(h) f(replace(at, j, at[[j]] + h)), 1e-4)
  }, 0)
}

oracle_hessian <- function(f, at, h = 1e-3) {
  along <- function(j) oracle_curvature(function(step) f(replace(at, j, at[j] + step)), h)
  own <- vapply(seq_along(at), along, 0)
  hessian <- diag(own, length(at))
  for (a in seq_along(at)) {
    for (b in seq_len(a - 1L)) {
      hessian[a, b] <- hessian[b, a] <- (along(c(a, b)) - own[[a]] - own[[b]]) / 2
    }
  }
  hessian
}

# The regression with tau2 held, by Newton's method on differenced study log-likelihoods.
oracle_given_tau2 <- function(rows, x, tau2, offset = 0) {
  beta <- numeric(ncol(x))
  for (iteration in 1:50) {
    mu <- offset + drop(x %*% beta)
    d1 <- oracle_slope(function(h) rows(mu + h, tau2))
    d2 <- oracle_curvature(function(h) rows(mu + h, tau2))
    information <- crossprod(x, -d2 * x)
    step <- if (ncol(x) > 0L) drop(solve(information, crossprod(x, d1))) else beta
    if (all(abs(step) < 1e-10)) break
    beta <- beta + step
  }
  loglik <- sum(rows(mu, tau2))
  list(
    beta = beta, tau2 = tau2, mu = mu, d1 = d1, d2 = d2, information = information,
    loglik = loglik, restricted = loglik - determinant(information)$modulus[[1L]] / 2
  )
}

# The best tau2 on a grid that includes zero, refined between its neighbours.
oracle_fit <- function(rows, x, reml, offset = 0, grid = c(0, 4^(-5:3))) {
  objective <- function(tau2) {
    oracle_given_tau2(rows, x, tau2, offset)[[if (reml) "restricted" else "loglik"]]
  }
  values <- vapply(grid, objective, 0)
  best <- which.max(values)
  around <- grid[c(max(best - 1L, 1L), min(best + 1L, length(grid)))]
  top <- stats::optimize(objective, around, maximum = TRUE, tol = 1e-8)
  oracle_given_tau2(rows, x, if (values[[1L]] >= top$objective) 0 else top$maximum, offset)
}

# The log-likelihood of the effects and the observed part of `z`, whose rows are normal given the
# complete columns `w`. The parameters are the slopes of the columns of cbind(w, z) that are
# `sloped`, the regression of z on w, and a Cholesky factor of its residual covariance.
oracle_joint <- function(rows, w, z, sloped = rep(TRUE, ncol(w) + ncol(z))) {
  q <- ncol(w)
  r <- ncol(z)
  p <- sum(sloped)
  patterns <- split(seq_len(nrow(z)), is.na(z) %*% 2^seq_len(r))
  upper <- upper.tri(diag(r), diag = TRUE)
  # Given the observed moderators: the columns, the variance the gaps add, and the density.
  condition <- function(theta) {
    beta <- replace(numeric(q + r), sloped, theta[seq_len(p)])
    filled <- w %*% matrix(theta[p + seq_len(q * r)], q, r)
    sigma <- crossprod(replace(diag(r), upper, theta[-seq_len(p + q * r)]))
    added <- numeric(nrow(z))
    density <- 0
    for (i in patterns) {
      seen <- !is.na(z[i[[1L]], ])
      left <- sigma
      if (any(seen)) {
        root <- chol(sigma[seen, seen])
        white <- backsolve(root, t(z[i, seen, drop = FALSE] - filled[i, seen]), transpose = TRUE)
        link <- backsolve(root, sigma[seen, , drop = FALSE], transpose = TRUE)
        density <- density + sum(stats::dnorm(white, log = TRUE) - log(diag(root)))
        filled[i, ] <- filled[i, ] + crossprod(white, link)
        # What was seen has no variance left. One of 1e-16 would make quadrature too rough to climb.
        left <- (sigma - crossprod(link)) * tcrossprod(!seen)
      }
      added[i] <- max(0, beta[-seq_len(q)] %*% left %*% beta[-seq_len(q)])
    }
    x <- cbind(w, filled)
    list(x = x, mu = drop(x %*% beta), added = added, density = density)
  }
  list(
    condition = condition, p = p,
    loglik = function(theta, tau2) {
      given <- condition(theta)
      given$density + sum(rows(given$mu, tau2 + given$added))
    },
    start = c(
      numeric(p), rbind(colMeans(z, na.rm = TRUE), matrix(0, q - 1L, r)),
      diag(apply(z, 2L, stats::sd, na.rm = TRUE), r)[upper]
    )
  )
}

# Maximises over all parameters, and over tau2 unless it is given.
oracle_joint_fit <- function(joint, tau2 = NULL, start = joint$start, tau = 0.3) {
  n <- length(start)
  tau2_at <- function(at) tau2 %||% at[[n + 1L]]^2
  loss <- function(at) {
    tryCatch(-joint$loglik(at[seq_len(n)], tau2_at(at)), error = function(error) 1e10)
  }
  found <- stats::nlminb(
    c(start, if (is.null(tau2)) tau), loss,
    control = list(rel.tol = 1e-13, iter.max = 500, eval.max = 1000)
  )
  list(
    theta = found$par[seq_len(n)], beta = found$par[seq_len(joint$p)], tau2 = tau2_at(found$par),
    loglik = -found$objective
  )
}

oracle_joint_information <- function(joint, top) {
  -oracle_hessian(function(theta) joint$loglik(theta, top$tau2), top$theta)
}

# The joint model of `studies`, with an intercept. `held` columns have slopes of zero.
oracle_joint_of <- function(studies, complete, incomplete, likelihood = "normal", held = NULL) {
  oracle_joint(
    oracle_rows(studies, likelihood), cbind(1, as.matrix(studies[complete])),
    as.matrix(studies[incomplete]), c(TRUE, !c(complete, incomplete) %in% held)
  )
}

# Hedges' ML from the raw scores' likelihood, with each study's mean and SD profiled out.
oracle_hedges_ml <- function(studies) {
  total <- studies$n1 + studies$n2
  size <- studies$n1 * studies$n2 / total
  d <- oracle_d(studies)
  profile <- function(delta) {
    sum(vapply(seq_along(d), function(i) {
      stats::optimize(function(precision) {
        total[[i]] * log(precision) -
          ((total[[i]] - 2) * precision^2 + size[[i]] * (d[[i]] * precision - delta)^2) / 2
      }, c(1e-3, 50), maximum = TRUE, tol = 1e-10)$objective
    }, 0))
  }
  stats::optimize(profile, 2 * range(d, -d), maximum = TRUE, tol = 1e-10)$maximum
}

# The chance that each study's t is below `cut` times its critical value. R's pt() is accurate at
# the moderate values that the tests use.
oracle_below <- function(studies, cut, mu, s2, alpha = 0.05) {
  unit <- 1 / studies$n1 + 1 / studies$n2
  df <- studies$n1 + studies$n2 - 2
  sd <- sqrt(unit + s2)
  suppressWarnings(stats::pt(cut * stats::qt(1 - alpha / 2, df) * sqrt(unit) / sd, df, mu / sd))
}

# Rows with a value or a `reported` range.
oracle_reported <- function(studies, alpha = 0.05) {
  valued <- oracle_exact(replace(studies, "d", replace(studies$d, is.na(studies$d), 0)))
  lower <- c(ns = -1, positive = 0, negative = -Inf, sig_positive = 1, sig_negative = -Inf)
  upper <- c(ns = 1, positive = Inf, negative = 0, sig_positive = Inf, sig_negative = -1)
  function(mu, s2) {
    below <- function(cuts) oracle_below(studies, cuts[studies$reported], mu, s2, alpha)
    ifelse(is.na(studies$reported), valued(mu, s2), log(below(upper) - below(lower)))
  }
}

# `weights` are the chances of publication below, between and above the critical values.
oracle_selected <- function(studies, weights, alpha = 0.05) {
  valued <- oracle_exact(studies)
  t <- oracle_d(studies) / sqrt(1 / studies$n1 + 1 / studies$n2)
  own <- weights[2 + sign(t) * (abs(t) > stats::qt(1 - alpha / 2, studies$n1 + studies$n2 - 2))]
  function(mu, s2) {
    low <- oracle_below(studies, -1, mu, s2, alpha)
    high <- oracle_below(studies, 1, mu, s2, alpha)
    valued(mu, s2) + log(own) - log(drop(cbind(low, high - low, 1 - high) %*% weights))
  }
}

# What recomputes the tests' constants, where a paper prints too few digits or wrong ones.

# The estimate, its SE, tau2 and the log-likelihood of a mean, given the rows' log-likelihood.
recomputed_mean <- function(rows, k, model = c("common", "ml", "reml")) {
  model <- match.arg(model)
  ones <- matrix(1, k)
  top <- switch(model,
    common = oracle_given_tau2(rows, ones, 0),
    oracle_fit(rows, ones, reml = model == "reml")
  )
  c(estimate = top$beta, se = top$information^-0.5, tau2 = top$tau2, loglik = top$loglik)
}

# The common effect of studies that were seen only because they were significant.
recomputed_significant <- function(studies) {
  rows <- oracle_selected(studies, c(1, 0, 1))
  stats::optimize(\(mu) sum(rows(mu, 0)), c(-2, 2), maximum = TRUE, tol = 1e-9)$maximum
}

# Weighted least squares and Hedges' ML, each with its SE, and then the exact fit.
recomputed_table_6 <- function(studies) {
  effects <- oracle_g(studies)
  hedges <- oracle_hedges_ml(studies)
  at_hedges <- oracle_g(data.frame(studies[c("n1", "n2")], g = hedges))
  c(
    stats::weighted.mean(effects$yi, 1 / effects$vi), sum(1 / effects$vi)^-0.5,
    hedges, sum(1 / at_hedges$vi)^-0.5,
    recomputed_mean(oracle_exact(studies), nrow(studies))[c("estimate", "se")]
  )
}

recomputed_q <- function(studies) {
  effects <- oracle_g(studies)
  stats::deviance(stats::lm(effects$yi ~ 1, weights = 1 / effects$vi))
}

recomputed_lr <- function(studies) {
  k <- nrow(studies)
  rows <- oracle_exact(studies)
  2 * (oracle_given_tau2(rows, diag(k), 0)$loglik - recomputed_mean(rows, k)[["loglik"]])
}
