# Tests and intervals for dependent rows: cluster-robust ones, and the model's with Satterthwaite df.

# The grouping that robust inference and resampling go by: the user's, or else one that holds all
# the others. NULL if there is none.
find_clusters <- function(fit, terms, errors) {
  groupings <- c(terms, if (!is.null(errors)) list(errors))
  holds <- function(outer, inner) is.null(inner$related) && lies_within(inner$code, outer$code)
  if (is.null(fit$dependence$cluster)) {
    outer <- groupings[which.min(vapply(groupings, count_levels, 0L))]
    found <- length(outer) > 0L && count_levels(outer[[1L]]) > 1L && all(vapply(groupings, holds, NA, outer = outer[[1L]]))
    return(if (found) outer[[1L]][c("name", "code", "levels")])
  }
  clusters <- used_grouping(fit$dependence$cluster, fit)
  crossing <- Filter(function(inner) !holds(clusters, inner), groupings)
  if (length(crossing) > 0L) {
    abort(
      "bad_cluster", "Clusters must be independent, but ", backtick(crossing[[1L]]$name), " links rows in ",
      "different levels of ", backtick(clusters$name), ". Use a `cluster` that holds it, or none."
    )
  }
  if (count_levels(clusters) < 2L) {
    abort(
      "bad_cluster", backtick(clusters$name), " has only one level among the studies used. Robust ",
      "inference needs several clusters."
    )
  }
  clusters
}

dependent_test <- function(fit) {
  if (fit$test == "robust" && is.null(fit$clusters)) {
    abort(
      "bad_argument", "test = \"robust\" needs independent clusters: give `cluster`, or random terms ",
      "that all lie within one grouping with several levels. Otherwise use test = \"t\"."
    )
  }
  if (startsWith(fit$test, "knha") && has_structure(fit)) {
    abort("unsupported", "Knapp-Hartung is for independent rows. Use test = \"robust\" or \"t\".")
  }
  if (fit$test != "auto" || !is.null(fit$clusters)) {
    return(if (fit$test == "auto") "robust" else fit$test)
  }
  if (length(variance_parameters(fit)) > 0L) "t" else "z"
}

has_own_inference <- function(fit) fit$test == "robust" || has_structure(fit)

# Whether each contrast has its own df, from dependent_df().
has_dependent_df <- function(fit) {
  has_own_inference(fit) && fit$test != "z" && fit$converged && is.null(fit$replicates)
}

# Fewer df than this make the robust test's error rate unreliable (Tipton, 2015).
least_robust_df <- 4

# A variance that is short by less than this moves an SE by under 3%.
least_seen_share <- 0.95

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
  covariance <- if (needs_jackknife(fit)) jackknife_vcov(fit) else matrix(found$vcov, ncol(transform))
  fit$robust_vcov <- covariance
  fit$vcov[] <- tcrossprod(transform %*% covariance, transform)
  fit$df <- stats::setNames(found$df, rownames(transform))
  note_weak_clusters(fit, found$share)
}

# The sandwich takes only the slopes to be estimated, as the variances may be.
needs_jackknife <- function(fit) has_gaps(fit) || !is.null(fit$selection)

# CR2's `vcov`, with the `df` of each matrix of `contrasts` of the slopes, and the `share` of its
# variance that the clusters' residuals can show.
sandwich <- function(fit, contrasts) {
  contrasts <- lapply(contrasts, as.vector)
  usable <- !vapply(contrasts, anyNA, NA) & lengths(contrasts) > 0L
  found <- .Call(call_robust, working_model(fit), contrasts[usable])
  if (!found$found) {
    abort("singular", "The robust covariance cannot be computed for these data. Use test = \"t\".")
  }
  for (name in c("df", "share")) {
    found[[name]] <- replace(rep(NA_real_, length(usable)), usable, replace(found[[name]], is.nan(found[[name]]), NA))
  }
  found
}

# As src/robust_cluster.h has it.
working_model <- function(fit) {
  real <- seq_len(fit$k)
  if (has_structure(fit)) {
    states <- structure_states(fit)
    cells <- states$cell_row <= fit$k
    model <- c(
      lapply(states[c("cell_row", "cell_latent", "loading")], `[`, cells),
      fit$problem$structure[c("x", "blocks")],
      list(weight = states$weight[real], score = states$score[real], latents = length(states$u))
    )
  } else {
    states <- study_states(fit)
    model <- list(
      x = if (has_gaps(fit)) states$design else slope_columns(fit, internal_columns(fit)),
      weight = -states$d2, score = states$d1, latents = 0L, blocks = list(), cell_row = integer(),
      cell_latent = integer(), loading = numeric()
    )
  }
  # A row deep inside its range has almost no weight, and so a variance too great to work with.
  flat <- !has_peak(fit$problem) | model$weight <= 0
  model$weight[flat] <- pmax(model$weight[flat], 1e-6 * max(model$weight))
  c(model, list(slopes = n_slopes(fit), cluster = fit$clusters$code, clusters = count_levels(fit$clusters)))
}

# Each row's cluster, the extra rows of a structure included.
all_clusters <- function(fit) c(fit$clusters$code, fit$clusters$code[fit$structure$first_row])

jackknife_vcov <- function(fit) {
  count <- count_levels(fit$clusters)
  result <- refit(fit, ranked_plan("leave_out", all_clusters(fit)), "estimates", count)
  failed <- result$status != "ok"
  if (any(failed)) {
    abort(
      "no_jackknife", "Robust intervals for this model refit it without each level of ",
      backtick(fit$clusters$name), ", which fails without ", enumerate(double_quote(fit$clusters$levels[failed])),
      " (", describe_failures(result$status), "). Use test = \"t\", or a simpler model."
    )
  }
  deviations <- sweep(result$slopes, 2L, fit$estimate$theta[seq_len(n_slopes(fit))])
  crossprod(deviations) * (count - 1) / count
}

note_weak_clusters <- function(fit, share) {
  names <- names(fit$coefficients)
  unknown <- is.na(fit$df) & !is_aliased(fit)
  fit$vcov[unknown, ] <- fit$vcov[, unknown] <- NA
  partial <- which(unknown | share < least_seen_share)
  if (length(partial) > 0L) {
    fit <- add_note(
      fit, warn, "single_cluster", "The estimate of ", enumerate(backtick(names[partial])), " rests in part on a ",
      "single level of ", backtick(fit$clusters$name), ", whose error robust intervals cannot see, so ",
      "they are too narrow or missing. Use test = \"t\"."
    )
  }
  few <- which(fit$df < least_robust_df)
  if (length(few) == 0L) {
    return(fit)
  }
  add_note(
    fit, warn, "few_df", "The robust test of ", enumerate(backtick(names[few])), " has under ",
    least_robust_df, " df, so its p-value and interval are not reliable: too few clusters inform it."
  )
}

# How the slopes and their covariance move with the variances, as src/structure_fit.h describes.
variance_changes <- function(fit) {
  p <- n_slopes(fit)
  found <- .Call(call_structure_changes, warm_problem(fit), settings_of(fit))
  if (!found$found) {
    abort("singular", "The variances are too poorly determined for Satterthwaite's df. Use test = \"z\".")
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
  doubt <- apply(contrasts %*% parts$vectors, 2L, function(one) sum((c(tcrossprod(one)) %*% fit$changes$vcov)^2))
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
    "robust (", if (needs_jackknife(fit)) "jackknife" else "CR2", ") over ", count_levels(fit$clusters),
    " levels of ", fit$clusters$name, ", ", df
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
