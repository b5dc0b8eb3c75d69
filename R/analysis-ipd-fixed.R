# The fixed-effect models of meta_ipd(), on the engines of lm() and glm(). A fit is a list of `beta`
# (study intercepts first), `vcov`, `tau2`, `sigma`, `df_residual`, `log_lik`, `tests`, and
# `problems`, the reasons why it has not converged.

fit_ipd_fixed <- function(cells, family) {
  designs <- ipd_nested_designs(cells)
  binary <- ipd_is_binary(family)
  fit <- if (binary) fit_ipd_glm(cells, designs, family) else fit_ipd_lm(cells, designs)
  c(fit, list(tau2 = 0, design = designs$common))
}

# Designs without the treatment effect, with a common one, and with one for each study.
ipd_nested_designs <- function(cells) {
  k <- nlevels(cells$study)
  intercepts <- outer(as.integer(cells$study), seq_len(k), `==`) + 0
  common <- cbind(intercepts, cells$x)
  separate <- cbind(common, intercepts * cells$x[, 1L])
  decomposition <- qr(separate)
  independent <- decomposition$pivot[seq_len(decomposition$rank)]
  aliased <- setdiff(seq_len(ncol(common)), independent)
  if (length(aliased) > 0L) {
    abort(
      "bad_data", "The effect of ", enumerate(backtick(colnames(common)[aliased])), " cannot be ",
      "told apart from the studies and the other terms. Remove it from `formula`; each study ",
      "already has its own intercept."
    )
  }
  list(
    none = common[, -(k + 1L), drop = FALSE], common = common,
    separate = separate[, independent, drop = FALSE]
  )
}

# A residual sum of squares under this share of the total is rounding error.
ipd_exact_fit <- 1e-24

fit_ipd_lm <- function(cells, designs) {
  # The intercepts absorb the studies' means, and removing them first saves digits.
  y <- cells$y - ipd_pool(cells)$y[cells$study]
  fits <- lapply(designs, stats::lm.wfit, y = y, w = cells$n)
  rss <- sum(cells$ss) + vapply(fits, function(fit) sum(cells$n * fit$residuals^2), 0)
  total <- sum(cells$n)
  df <- total - vapply(designs, ncol, 0)
  if (df[["common"]] < 1 || rss[["common"]] <= ipd_exact_fit * sum(cells$ss, cells$n * y^2)) {
    abort(
      "bad_data", "The model fits the outcome exactly, leaving no residual variance. If each row ",
      "is an arm's mean, give `sd` and `n`."
    )
  }
  root <- qr.R(fits$common$qr)
  variance <- rss[["common"]] / df[["common"]]
  list(
    beta = unname(fits$common$coefficients), vcov = variance * chol2inv(root),
    sigma = sqrt(variance), df_residual = df[["common"]], residuals = fits$common$residuals,
    log_lik = c(
      ml = ipd_normal_log_lik(rss[["common"]], total),
      reml = ipd_normal_log_lik(rss[["common"]], df[["common"]]) - sum(log(abs(diag(root)))) -
        sum(log(cells$x_sd))
    ),
    tests = ipd_nested_tests(rss, -diff(df), df[-1L]), problems = character()
  )
}

# The normal log-likelihood of `df` residuals, maximised over their variance.
ipd_normal_log_lik <- function(rss, df) -df / 2 * (1 + log(2 * pi * rss / df))

fit_ipd_glm <- function(cells, designs, family) {
  fits <- lapply(designs, ipd_glm, y = cells$y, n = cells$n, family = family)
  # At a maximum one more step changes nothing. Under separation the estimates keep growing.
  common <- ipd_glm(designs$common, cells$y, cells$n, family, fits$common$coefficients, 1L)
  change <- abs(common$coefficients - fits$common$coefficients)[-seq_len(nlevels(cells$study))]
  diverging <- is.na(change) | change > 0.01
  if (any(diverging)) {
    abort(
      "separation", "The effect of ", enumerate(backtick(colnames(cells$x)[diverging])), " has no ",
      "finite estimate, because it separates events from non-events (as when one arm has no ",
      "events in any study). Remove the term, or pool the studies' corrected effects instead."
    )
  }
  deviance <- vapply(fits, `[[`, 0, "deviance")
  converged <- vapply(fits, `[[`, NA, "converged")
  mu <- common$fitted.values
  list(
    beta = unname(common$coefficients), vcov = chol2inv(qr.R(common$qr)), sigma = NA_real_,
    df_residual = Inf, working_weights = common$weights,
    log_lik = c(ml = sum(cells$n * (cells$y * log(mu) + (1 - cells$y) * log1p(-mu))), reml = NA),
    tests = ipd_nested_tests(deviance, diff(vapply(designs, ncol, 0))),
    null_model = list(designs = designs[c("common", "separate")], n = cells$n, probability = mu),
    problems = if (!all(converged)) "glm() reached its iteration limit"
  )
}

# An arm without events sends its own effect to infinity, which glm.fit() warns of although the
# deviance converges. Callers check `converged`, and separation where it matters.
ipd_glm <- function(x, y, n, family, start = NULL, iterations = 200L) {
  # The deviance carries rounding error in proportion to the number of participants.
  tolerance <- max(1e-10, 1e-14 * sum(n))
  suppressWarnings(stats::glm.fit(
    x, y, weights = n, start = start, family = family, intercept = FALSE,
    control = list(epsilon = tolerance, maxit = iterations)
  ))
}

# Tests each of three nested models against the next.
ipd_nested_tests <- function(deviance, df, df_residual = NA_real_) {
  statistic <- pmax(-diff(deviance), 0)
  statistic[df == 0 | df_residual %in% 0] <- NA
  if (!anyNA(df_residual)) statistic <- statistic / df / (deviance[-1L] / df_residual)
  ipd_tests(c("treatment", "study:treatment"), statistic, df, df_residual)
}

# F tests, or likelihood-ratio tests if `df_residual` is NA. With a variance tested at its
# `boundary` of 0, the ratio is an equal mixture of chi-squared on df and df - 1 degrees of freedom.
ipd_tests <- function(names, statistic, df, df_residual = NA_real_, boundary = FALSE) {
  is_f <- !anyNA(df_residual)
  p_value <- if (is_f) {
    stats::pf(statistic, df, df_residual, lower.tail = FALSE)
  } else {
    upper <- function(df) stats::pchisq(statistic, df, lower.tail = FALSE)
    (upper(df) + upper(df - boundary)) / 2
  }
  data.frame(test = if (is_f) "F" else "LR", statistic, df, df_residual, p_value, row.names = names)
}
