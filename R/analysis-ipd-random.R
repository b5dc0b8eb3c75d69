# Random treatment effects for meta_ipd(), on lme4. Each fitter returns the elements of the
# common-effect fit that it changes.

fit_ipd_random <- function(cells, family, fixed, coding) {
  require_ipd_replication(fixed)
  need_package("lme4", "for random treatment effects (`model = \"common\"` works without it)")
  frame <- data.frame(study = cells$study, slope = cells$x[, 1L], n = cells$n)
  frame$design <- unname(fixed$design)
  if (ipd_is_binary(family)) {
    frame$slope <- frame$slope - if (coding == "centred") 0.5 else 0
    fit <- utils::modifyList(fixed, fit_ipd_glmer(frame, cells$y, family, fixed))
  } else {
    fit <- utils::modifyList(fixed, fit_ipd_lmer(frame, sum(cells$ss), fixed))
  }
  criterion <- if (ipd_is_binary(family)) "ml" else "reml"
  gain <- fit$log_lik[[criterion]] - fixed$log_lik[[criterion]]
  fit$tests <- rbind(fixed$tests, ipd_tests("tau2", max(2 * gain, 0), 1, boundary = TRUE))
  fit
}

require_ipd_replication <- function(fixed) {
  if (is.na(fixed$tests["study:treatment", "statistic"])) {
    abort(
      "bad_data", "The variance of the treatment effect cannot be estimated: it needs at least ",
      "two studies with both arms, more of them than treatment terms, and replication within the ",
      "arms. Use `model = \"common\"`, or give `sd` and `n` if each row is an arm's mean."
    )
  }
}

fit_ipd_lmer <- function(frame, within_ss, fixed) {
  solve_at <- ipd_lmer_solver(frame, fixed$residuals, within_ss)
  at_zero <- solve_at(0)
  # Each criterion is -2 log-likelihood less its value at tau2 = 0, which keeps its digits when
  # there are millions of participants.
  criterion <- function(log_det, df) {
    function(ratio) {
      at <- solve_at(ratio)
      sum(at$log_det[log_det] - at_zero$log_det[log_det]) +
        df * log1p((at$between_ss - at_zero$between_ss) / at_zero$rss)
    }
  }
  grid <- c(0, 10^seq(-2, 5, by = 0.25)) / sqrt(max(rowsum(frame$n, frame$study)))
  ml <- ipd_minimise(criterion("random", sum(frame$n)), grid)
  reml <- ipd_minimise(criterion(c("random", "fixed"), fixed$df_residual), grid)
  best <- solve_at(reml$minimum)
  variance <- best$rss / fixed$df_residual
  list(
    beta = fixed$beta + best$beta, vcov = variance * best$unscaled,
    tau2 = variance * reml$minimum^2, sigma = sqrt(variance),
    log_lik = fixed$log_lik - c(ml$objective, reml$objective) / 2,
    problems = if (reml$at_limit) "tau2 is too large beside the residual variance to be located"
  )
}

# lme4's penalised least-squares solution as a function of tau / sigma. lmer() would estimate sigma
# from the cell means alone, so the sum of squares within cells is added here. The response is the
# common-effect residual, so `beta` is the change from that fit.
ipd_lmer_solver <- function(frame, residuals, within_ss) {
  frame$y <- residuals
  deviance <- lme4::lmer(
    y ~ 0 + design + (0 + slope | study), frame, weights = frame$n, devFunOnly = TRUE,
    control = lme4::lmerControl(
      check.nobs.vs.nlev = "ignore", check.nobs.vs.nRE = "ignore", check.scaleX = "ignore"
    )
  )
  state <- environment(deviance)
  function(ratio) {
    deviance(ratio)
    between_ss <- state$resp$wrss() + state$pp$sqrL(1)
    list(
      log_det = c(random = state$pp$ldL2(), fixed = state$pp$ldRX2()), between_ss = between_ss,
      rss = between_ss + within_ss, beta = state$pp$beta(1), unscaled = state$pp$unsc()
    )
  }
}

# The global minimum of a criterion that is 0 at grid[1] = 0: every dip on the grid is refined.
ipd_minimise <- function(criterion, grid) {
  values <- vapply(grid, criterion, 0)
  last <- length(grid)
  best <- list(minimum = 0, objective = 0)
  for (dip in which(values <= c(Inf, values[-last]) & values <= c(values[-1L], Inf))) {
    around <- grid[c(max(dip - 1L, 1L), min(dip + 1L, last))]
    found <- stats::optimize(criterion, around, tol = 1e-9 * around[[2L]])
    if (found$objective < best$objective - 1e-10) {
      best <- found
    }
  }
  c(best, at_limit = which.min(values) == last)
}

fit_ipd_glmer <- function(frame, y, family, fixed) {
  # Random effects cannot fit better than a fixed effect for each study does.
  if (fixed$tests["study:treatment", "statistic"] < 1e-6) {
    return(list())
  }
  events <- round(y * frame$n)
  frame$y <- cbind(events, frame$n - events)
  units <- ipd_glmer_units(frame, fixed)
  frame$common <- drop(frame$design %*% fixed$beta)
  frame$design <- frame$design %*% units$beta
  frame$slope <- frame$slope * units$tau
  fit <- ipd_glmer_with_retries(frame, family)

  # Without the binomial coefficients this is the participants' log-likelihood.
  log_lik <- fit$log_lik - sum(lchoose(frame$n, events))
  if (log_lik < fixed$log_lik[["ml"]] + 1e-6 && length(fit$problems) == 0L) {
    return(list())
  }
  list(
    beta = fixed$beta + drop(units$beta %*% fit$beta),
    vcov = units$beta %*% tcrossprod(fit$vcov, units$beta), tau2 = (units$tau * fit$theta)^2,
    log_lik = c(ml = log_lik, reml = NA), problems = c(fixed$problems, fit$problems)
  )
}

# glmer() takes steps of one size in every parameter, and fails on large studies, whose intercepts
# are known far better than the treatment effect. These units make tau about 1 and the coefficients
# nearly uncorrelated with standard errors of about 1.
ipd_glmer_units <- function(frame, fixed) {
  weights <- fixed$working_weights
  tau2 <- max(fixed$tests["study:treatment", "statistic"], 1) / sum(weights / 4)
  shared <- rowsum(weights * frame$slope * frame$design, frame$study)
  precision <- 1 / tau2 + as.vector(rowsum(weights * frame$slope^2, frame$study))
  information <- crossprod(sqrt(weights) * frame$design) - crossprod(shared / sqrt(precision))
  list(tau = sqrt(tau2), beta = backsolve(chol(information), diag(ncol(information))))
}

# A tight inner tolerance gives the best standard errors, but rounding puts it out of reach when
# the counts are large.
ipd_glmer_with_retries <- function(frame, family) {
  best <- list(theta = 1, beta = numeric(ncol(frame$design)))
  for (tolerance in c(1e-9, 1e-7, 1e-5)) {
    fit <- tryCatch(ipd_glmer(frame, family, best, tolerance), error = identity)
    if (inherits(fit, "error")) next
    best <- fit
    if (length(fit$problems) == 0L) break
  }
  if (is.null(best$log_lik)) {
    abort(
      "not_converged", "lme4 could not fit the random treatment effects: ", conditionMessage(fit),
      ". Try `model = \"common\"` or fewer covariates."
    )
  }
  best
}

ipd_glmer <- function(frame, family, start, tolerance) {
  problems <- character()
  record <- function(condition) {
    problems <<- c(problems, paste("lme4 reports", double_quote(conditionMessage(condition))))
    invokeRestart("muffleWarning")
  }
  control <- lme4::glmerControl(
    optimizer = "bobyqa", optCtrl = list(maxfun = 1e5, rhobeg = 0.2, rhoend = 1e-7),
    tolPwrss = tolerance, nAGQ0initStep = FALSE, calc.derivs = TRUE,
    check.conv.singular = "ignore", check.scaleX = "ignore"
  )
  withCallingHandlers(warning = record, {
    model <- lme4::glmer(
      y ~ 0 + design + offset(common) + (0 + slope | study), frame, family,
      control = control, start = list(theta = max(start$theta, 0.1), fixef = start$beta)
    )
    vcov <- unname(as.matrix(stats::vcov(model)))
  })
  list(
    beta = unname(lme4::fixef(model)), vcov = vcov, theta = unname(lme4::getME(model, "theta")),
    log_lik = as.numeric(stats::logLik(model)), problems = problems
  )
}
