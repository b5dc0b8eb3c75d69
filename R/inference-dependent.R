# Tests and intervals for dependent rows: cluster-robust, or the model's with Satterthwaite df.

dependent_test <- function(fit) {
  if (fit$test == "robust" && is.null(fit$clusters)) {
    abort(
      "bad_argument", "test = \"robust\" needs independent clusters: give `cluster`, or random ",
      "terms that all lie within one grouping with several levels. Otherwise use test = \"t\"."
    )
  }
  if (startsWith(fit$test, "knha") && has_structure(fit)) {
    abort("unsupported", "Knapp-Hartung is for independent rows. Use test = \"robust\" or \"t\".")
  }
  if (fit$test != "auto" || !is.null(fit$clusters)) {
    return(if (fit$test == "auto") "robust" else fit$test)
  }
  if (count_variances(fit) > 0L) "t" else "z"
}

# Robust intervals need finite estimates, and with `cluster` alone no profile can stand in for them.
lacks_intervals <- function(fit) !fit$converged && fit$test == "robust" && !has_structure(fit)

without_intervals <- function(fit) {
  fit$vcov[] <- NA
  add_note(
    fit, warn, "no_intervals", "With `cluster` there are no intervals or tests, since robust ones ",
    "need finite estimates and a profile would take the rows to be independent. Use a random ",
    "term in its place, such as (1 | ", fit$clusters$name, "), or leave out the studies at fault."
  )
}

has_own_inference <- function(fit) fit$test == "robust" || has_structure(fit)

# Whether each contrast has its own df, from dependent_df().
has_dependent_df <- function(fit) {
  has_own_inference(fit) && fit$test != "z" && fit$converged && is.null(fit$replicates)
}

# Replaces the fit's `vcov`, which is the model's, and sets each coefficient's `df`.
with_dependent_inference <- function(fit) {
  fit[c("df", "scale")] <- list(Inf, 1)
  if (!fit$converged || fit$test == "z") {
    return(fit)
  }
  transform <- fit$design$transform
  contrasts <- lapply(seq_len(nrow(transform)), function(j) transform[j, ])
  if (fit$test == "t") {
    fit$changes <- variance_changes(fit)
    fit$df <- stats::setNames(dependent_df(fit, contrasts), rownames(transform))
    return(fit)
  }
  found <- sandwich(fit, contrasts)
  covariance <- if (needs_jackknife(fit)) {
    jackknife_vcov(fit)
  } else {
    matrix(found$vcov, ncol(transform))
  }
  fit$robust_vcov <- covariance
  fit$vcov[] <- tcrossprod(transform %*% covariance, transform)
  fit$df <- stats::setNames(found$df, rownames(transform))
  note_weak_clusters(fit, found$share)
}

# How the slopes and their covariance move with the variances, as src/structure_fit.h describes.
variance_changes <- function(fit) {
  p <- n_slopes(fit)
  found <- .Call(call_structure_changes, warm_problem(fit), settings_of(fit))
  if (!found$found) {
    abort(
      "singular", "The variances are too poorly determined for Satterthwaite's df. Use test = ",
      "\"z\"."
    )
  }
  list(slopes = matrix(found$slopes, p), vcov = matrix(found$vcov, p * p))
}

# The df of each matrix of `contrasts` of the slopes, which has one contrast a column. For several
# at once it is that of Hotelling's T-squared if the test is robust, and otherwise that of F.
dependent_df <- function(fit, contrasts) {
  if (fit$test == "robust") {
    return(sandwich(fit, contrasts)$df)
  }
  vapply(contrasts, function(one) satterthwaite_df(fit, matrix(one, n_slopes(fit))), 0)
}

# Several contrasts are made independent, and F is matched to the mean of their sum of squares
# (Fai and Cornelius, 1996).
satterthwaite_df <- function(fit, contrasts) {
  if (anyNA(contrasts) || length(contrasts) == 0L) {
    return(NA_real_)
  }
  covariance <- matrix(fit$estimate$vcov, nrow(contrasts))
  parts <- eigen(crossprod(contrasts, covariance %*% contrasts), symmetric = TRUE)
  doubt <- apply(contrasts %*% parts$vectors, 2L, function(one) {
    sum((c(tcrossprod(one)) %*% fit$changes$vcov)^2)
  })
  df <- pmax(pmin(2 * parts$values^2 / doubt, fit$k - n_slopes(fit), na.rm = TRUE), 1)
  if (length(df) == 1L || any(df <= 2)) {
    return(min(df))
  }
  expected <- sum(df / (df - 2))
  2 * expected / (expected - length(df))
}

# joint_tests() for dependent rows, from the Wald statistics of sets of `columns`.
dependent_tests <- function(fit, columns, wald) {
  q <- lengths(columns)
  df <- dependent_df(fit, lapply(columns, function(j) t(fit$design$transform[j, , drop = FALSE])))
  residual <- if (fit$test == "robust") df - q + 1 else df
  residual[residual <= 0] <- NA
  list(statistic = wald * residual / df, residual = residual)
}

describe_dependent_test <- function(fit) {
  df <- paste("t on", if (!all(is.na(fit$df))) describe_df(fit$df), "Satterthwaite df")
  if (fit$test != "robust") {
    return(paste0("from the model, ", if (fit$test == "z") "normal" else df))
  }
  paste0(
    "robust (", if (needs_jackknife(fit)) "jackknife" else "CR2", ") over ",
    count_levels(fit$clusters), " levels of ", fit$clusters$name, ", ", df
  )
}

# The df of each row of `contrasts` of the slopes, found once for rows that are alike.
distinct_df <- function(fit, contrasts) {
  rows <- lapply(seq_len(nrow(contrasts)), function(i) unname(contrasts[i, ]))
  distinct <- unique(rows)
  dependent_df(fit, distinct)[match(rows, distinct)]
}

# mean_over_studies() for dependent rows, whose `deviations` from the mean are summed by cluster.
dependent_mean <- function(fit, deviations, estimate, at) {
  study <- weighted_completions(fit)$study
  added <- sum(rowsum(deviations, (fit$clusters$code %||% seq_len(fit$k))[study])^2)
  list(
    estimate = estimate, design = at, variance = drop(at %*% slopes_vcov(fit) %*% at) + added,
    added = added, df = if (fit$test != "z" && fit$converged) dependent_df(fit, list(at))
  )
}
