# meta_ipd() with a residual variance for each study. Returns the elements of the fit with one
# variance, `fixed`, that it changes.

fit_ipd_by_study <- function(cells, family, fixed, model) {
  if (ipd_is_binary(family)) {
    abort("bad_argument", "`residual` is for continuous outcomes. Leave it out for a binary one.")
  }
  check_own_variances(cells)
  sums <- ipd_study_sums(cells, fixed$residuals)
  both <- function(model) list(ml = ipd_solve(sums, model), reml = ipd_solve(sums, model, TRUE))
  common <- both("common")
  slopes <- nlevels(cells$study) + seq_len(sums$p)
  others <- ipd_without_treatment(sums, fixed$beta[[slopes[[1L]]]])
  none <- ipd_solve(others, "common")
  separate <- ipd_solve(replace(others, "precision", list(0 * sums$precision)), "common")
  deviance <- -2 * c(none$loglik, common$ml$loglik, separate$loglik)
  tests <- ipd_nested_tests(deviance, fixed$tests$df)
  fit <- common
  if (model == "random") {
    require_ipd_replication(fixed)
    fit <- both("random")
    gain <- fit$reml$loglik - common$reml$loglik
    tests <- rbind(tests, ipd_tests("tau2", max(2 * gain, 0), 1, boundary = TRUE))
  }
  statuses <- vapply(c(fit, common, list(none, separate)), `[[`, "", "status")
  fixed$beta[slopes] <- fixed$beta[slopes] + fit$reml$beta
  fixed$vcov[slopes, slopes] <- fit$reml$vcov
  constant <- c(
    ml = sum(cells$n) * log(2 * pi),
    reml = fixed$df_residual * log(2 * pi) + sum(log(sums$count)) + 2 * sum(log(cells$x_sd))
  )
  changes <- list(
    tau2 = fit$reml$tau2, sigma = stats::setNames(sqrt(fit$reml$variances), levels(cells$study)),
    log_lik = vapply(fit, `[[`, 0, "loglik") - constant / 2, tests = tests,
    problems = if (any(statuses != "ok")) "the studies' residual variances did not settle"
  )
  replace(fixed, names(changes), changes)
}

# With fewer residual df than this, the noise in a study's weight takes about 2 points off the
# coverage of a common effect.
ipd_ample_df <- 20

# Were a study's scores fitted exactly, its variance would fall to 0 and the likelihood be infinite.
check_own_variances <- function(cells) {
  df <- vapply(split(seq_along(cells$n), cells$study), function(i) {
    y <- cells$y[i] - cells$y[i][[1L]]
    own <- stats::lm.wfit(cbind(1, cells$x[i, , drop = FALSE]), y, cells$n[i])
    squares <- sum(cells$ss[i], cells$n[i] * own$residuals^2)
    if (squares > ipd_exact_fit * sum(cells$n[i] * y^2)) sum(cells$n[i]) - own$rank else 0
  }, 0)
  if (any(df < 1)) {
    abort(
      "bad_data", "`residual = \"study\"` needs scores that vary within the arms, given the ",
      "covariates, and they do not in ", name_studies(names(df)[df < 1]), ". Use ",
      "`residual = \"common\"`, or leave that out."
    )
  }
  if (length(df) > 1L && mean(1 / df) > 1 / ipd_ample_df) {
    warn(
      "small_studies", "These studies are too small to estimate their own variances well, so the ",
      "intervals and tests may be too liberal. Prefer `residual = \"common\"` if their SDs are ",
      "alike, or meta_em() on their standardized mean differences."
    )
  }
}

# The problem of src/ipd.h, for ML. The outcome is the residual from the fit with one variance.
ipd_study_sums <- function(cells, residuals) {
  z <- cbind(cells$x, residuals)
  last <- ncol(z)
  parts <- lapply(split(seq_along(cells$n), cells$study), function(i) {
    arms <- outer(cells$x[i, 1L], 1:0, `==`)
    sizes <- colSums(cells$n[i] * arms)
    means <- crossprod(cells$n[i] * arms, z[i, , drop = FALSE]) / pmax(sizes, 1)
    within <- crossprod(sqrt(cells$n[i]) * (z[i, , drop = FALSE] - arms %*% means))
    within[last, last] <- within[last, last] + sum(cells$ss[i])
    list(
      within = within, contrast = means[1L, ] - means[2L, ], precision = prod(sizes) / sum(sizes),
      count = sum(sizes), treated = sizes[[1L]]
    )
  })
  c(join_fields(parts), p = last - 1L)
}

# The outcome gets back the `effect` that its residuals had lost.
ipd_without_treatment <- function(sums, effect) {
  n <- sums$p + 1L
  sums$within <- c(array(sums$within, c(n, n, length(sums$count)))[-1L, -1L, ])
  sums$contrast <- c((matrix(sums$contrast, n) + effect * (seq_len(n) == n))[-1L, ])
  replace(sums, "p", sums$p - 1L)
}

ipd_solve <- function(sums, model, reml = FALSE) {
  if (reml) sums[c("count", "treated")] <- list(sums$count - 1, sums$precision)
  settings <- fit_settings("likelihood", model, reml, default_control)
  .Call(call_ipd, sums, replace(settings, "reml", reml))
}

# Fits saved before `residual` existed have one variance.
has_own_variances <- function(fit) identical(fit[["residual"]], "study")
