#' Marginal means and contrasts with emmeans
#'
#' The emmeans package works on fits from [meta_em()], [meta_classic()] and [meta_boot()], also on
#' saved ones. It gives the mean effect in each subgroup, adjusted for the other moderators, and
#' their contrasts: \eqn{L\hat\beta} with covariance \eqn{LVL'}.
#'
#' The intervals are Wald intervals from `vcov()`, so they are robust if the fit is. Each has the
#' degrees of freedom that [predict()][predict.metaem_fit] would use. For a robust test of several
#' coefficients use [anova()][anova.metaem_fit]: emmeans does not scale its F for few clusters.
#' `type = "response"` gives ratios, proportions and correlations on their own scale.
#'
#' The reference grid covers all the studies in the fit, including those with missing values. An
#' incomplete numeric moderator is held at its estimated mean, or at the mean of its observed values
#' if it enters only through a function such as `log()`. `weights = "proportional"` counts studies,
#' whatever their precision, and leaves out those whose level of a factor is unknown.
#'
#' @examplesIf requireNamespace("emmeans", quietly = TRUE)
#' studies <- transform(open_self_concept, size = cut(n1 + n2, c(0, 100, 200, Inf)))
#' means <- emmeans::emmeans(meta_em(studies, ~size), ~size)
#' means
#' pairs(means)
#' @name metaem_emmeans
NULL

#' @method recover_data metaem_fit
#' @exportS3Method emmeans::recover_data metaem_fit
recover_data.metaem_fit <- function(object, data = NULL, # nolint: object_name_linter.
                                    params = "pi", ...) {
  object <- require_estimate(object, "for marginal means")
  check_features(object, "one_effect", "emmeans()")
  terms <- object$moderators$terms %||% stats::terms(~1)
  own <- is.null(data) && !is.null(object$moderators)
  if (own) {
    data <- grid_studies(object, params)
    params <- setdiff(all.vars(terms), names(data))
  }
  # With our formula in the call, emmeans would take smd() for a transformation.
  recovered <- emmeans::recover_data(object$call[1L], terms, NULL, data, params = params, ...)
  if (!own) {
    return(recovered)
  }
  # emmeans has dropped the studies with missing values.
  data <- without_unknown_levels(data)
  described <- attributes(recovered)
  attributes(data) <- c(attributes(data), described[!names(described) %in% names(attributes(data))])
  data
}

#' @method emm_basis metaem_fit
#' @exportS3Method emmeans::emm_basis metaem_fit
emm_basis.metaem_fit <- function(object, trms, xlev, grid, ...) { # nolint: object_name_linter.
  object <- check_fit(object)
  check_features(object, "maximum")
  moderators <- object$moderators
  x <- intercept_matrix[rep(1L, nrow(grid)), , drop = FALSE]
  if (!is.null(moderators)) {
    warn_if_collective(moderators$terms)
    frame <- moderator_frame(moderators$terms, grid, nrow(grid), moderators$xlevels)
    x <- stats::model.matrix(moderators$terms, frame, contrasts.arg = moderators$contrasts)
  }
  kept <- !is_aliased(object)
  covariance <- emmeans::.my.vcov(object, ...)
  if (nrow(covariance) > sum(kept)) covariance <- covariance[kept, kept, drop = FALSE]
  list(
    X = x, bhat = unname(object$coefficients), nbasis = null_space(object), V = covariance,
    dffun = function(k, dfargs) dfargs$of(k), dfargs = list(of = estimable_df(object)),
    misc = c(
      emmeans_link(fit_scale(object)),
      if (is_profiled(object)) {
        list(initMesg = "Wald intervals are too narrow under a selection model: see predict()")
      }
    )
  )
}

emmeans_link <- function(scale) {
  if (scale$link == "identity") {
    return(list())
  }
  # emmeans 1.8 does not know Fisher's z by name.
  fisher_z <- list(
    linkfun = atanh, linkinv = tanh, mu.eta = function(eta) 1 - tanh(eta)^2,
    valideta = function(eta) TRUE, name = "atanh"
  )
  angle <- list(
    linkfun = function(mu) to_link(mu, scale), linkinv = function(eta) to_natural(eta, scale),
    mu.eta = function(eta) (to_natural(eta + 1e-6, scale) - to_natural(eta - 1e-6, scale)) / 2e-6,
    valideta = function(eta) TRUE, name = scale$link
  )
  list(
    tran = switch(scale$link, fisher_z = fisher_z, arcsine = , freeman_tukey = angle, scale$link),
    inv.lbl = make.names(tolower(scale$natural_label))
  )
}

# The moderators' variables for the studies in use, in the order of the data.
grid_studies <- function(fit, params) {
  names <- setdiff(all.vars(fit$moderators$terms), params)
  variables <- lapply(stats::setNames(nm = names), function(name) {
    values <- moderator_variable(fit, name)
    if (!is.null(values)) without_numeric_gaps(fit, name, values)
  })
  columns <- variables[!vapply(variables, is.null, NA)]
  structure(columns, row.names = c(NA, -fit$k), class = "data.frame")
}

# emmeans 2 would make NA a level of its own, whose mean cannot be estimated. Such studies still
# count towards the means of covariates, so they stay, with no weight and with levels that are dealt
# out in the observed proportions.
without_unknown_levels <- function(studies) {
  weights <- rep(1, nrow(studies))
  for (name in names(Filter(is.factor, studies))) {
    unknown <- is.na(studies[[name]])
    known <- sort(studies[[name]])
    studies[[name]][unknown] <- known[ceiling(length(known) * stats::ppoints(sum(unknown)))]
    weights[unknown] <- 0
  }
  if (any(weights == 0)) studies[["(weights)"]] <- weights
  studies
}

# NULL for a constant in a term, such as the knots of a spline.
moderator_variable <- function(fit, name) {
  values <- fit$moderators$frame[[name]]
  used <- fit$used
  if (is.null(values)) {
    values <- unlabelled(fit$data[[name]] %||% get0(name, environment(fit$moderators$terms)))
    if (is.null(values)) {
      abort(
        "bad_argument", "The fit was made without ", backtick(name), " in its data, and it can ",
        "no longer be found. Give emmeans the studies in `data`."
      )
    }
    if (NROW(values) != fit$size) {
      return(NULL)
    }
    used <- fit$rows[used]
  }
  if (is.matrix(values)) rows_of(values, used) else values[used]
}

# emmeans averages a covariate, but takes the distinct values of one that is used as a factor or has
# only two. Those may keep their missing values.
without_numeric_gaps <- function(fit, name, values) {
  if (!is.numeric(values) || !anyNA(values) || length(unique(stats::na.omit(values))) <= 2L) {
    return(values)
  }
  variables <- as.list(attr(fit$moderators$terms, "variables"))[-1L]
  as_factors <- variables[names(fit$moderators$frame) %in% names(fit$moderators$xlevels)]
  if (name %in% unlist(lapply(as_factors, all.vars))) {
    return(values)
  }
  column <- match(deparse1(as.name(name), backtick = TRUE), colnames(fit$moderators$x))
  if (is.na(column)) {
    return(replace(values, is.na(values), mean(values, na.rm = TRUE)))
  }
  filled <- imputed_columns(fit, study_states(fit))[, column]
  ifelse(is.na(values), filled, values)
}

# What emmeans needs to tell which means the aliased columns leave undetermined.
null_space <- function(fit) {
  aliased <- sum(is_aliased(fit))
  if (aliased == 0L) {
    return(matrix(NA))
  }
  x <- expected_model_matrix(fit)
  svd(x, nu = 0L, nv = ncol(x))$v[, ncol(x) + 1L - seq_len(aliased), drop = FALSE]
}

# emmeans asks for the degrees of freedom of contrasts of the coefficients that are not aliased.
estimable_df <- function(fit) {
  kept <- rows_of(diag(length(fit$coefficients)), !is_aliased(fit))
  function(contrasts) {
    contrasts <- matrix(contrasts, ncol = nrow(kept)) %*% kept
    if (any(contrasts != 0)) equivalent_df(fit, contrasts) else residual_df(fit)
  }
}
