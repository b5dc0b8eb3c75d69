# Repeats a fit on resampled, simulated or partial data, in C.

# Two draws from R's generator fix every replicate, so set.seed() governs them all.
random_plan <- function(scheme) list(scheme = scheme, seed = floor(stats::runif(2L) * 2^32))

# Sample j leaves out the studies of rank j, or keeps those up to it.
ranked_plan <- function(fit, scheme, rank) {
  list(scheme = scheme, seed = c(0, 0), rank = with_extra_rows(fit, as.integer(rank)))
}

cluster_plan <- function(fit) {
  fit["clusters"] <- list(fit$clusters %||% single_rows(fit))
  check_features(fit, "cluster_bootstrap")
  code <- with_extra_rows(fit, fit$clusters$code)
  c(random_plan("cluster"), list(cluster = code, clusters = count_levels(fit$clusters)))
}

# Values for the studies in use, for each row of the problem. A structure's extra rows each belong
# with a study.
with_extra_rows <- function(fit, values) {
  values <- to_solver(fit, values)
  c(values, values[fit$layout$first_row])
}

# Simulates from `estimate`, given the observed moderators.
parametric_plan <- function(fit, estimate = fit$estimate) {
  check_features(fit, "simulation")
  effects <- if (has_structure(fit)) estimate["parameters"] else true_effects(fit, estimate)
  plan <- c(random_plan("parametric"), effects)
  if (!is.null(fit$selection)) {
    log_weights <- estimated_log_weights(fit, estimate)
    plan$chance <- exp(log_weights - max(log_weights))
  }
  if (!all(has_value(fit$problem))) {
    plan$critical <- fit$problem$critical
    plan$withheld <- withheld_share(fit$problem)
  }
  plan
}

# The distribution of each independent study's true effect, as src/boot_sample.h has it.
true_effects <- function(fit, estimate) {
  states <- .Call(call_studies, fit$problem, estimate)
  if (!has_gaps(fit)) {
    return(list(mean = states$mu, variance = states$s2))
  }
  drawn <- if (!is.null(fit$selection)) states$spread
  list(
    mean = states$completed_mu, prior = states$prior, spread = drawn,
    variance = estimate$tau2 + states$spread - drawn %||% 0
  )
}

# Of the results known to be non-significant, the share that came without a value.
withheld_share <- function(problem) {
  withheld <- sum(is_not_significant(problem))
  given <- sum(abs(problem$d) < problem$critical * sqrt(problem$unit), na.rm = TRUE)
  withheld / max(withheld + given, 1)
}

# Gives each sample's `status`, and a matrix with one row a sample for each field of `output` in
# src/boot_refit.h. Each chunk of rows passes through convert(fields, status) and goes straight to
# its place, so nothing is held twice.
refit <- function(fit, plan, output, count, threads = NULL, settings = settings_of(fit),
                  convert = function(fields, status) fields) {
  check_features(fit, "maximum")
  plan$output <- output
  problem <- warm_problem(fit)
  result <- list(status = character(count))
  store <- function(chunk, span) {
    rows <- span[[1L]]:span[[2L]]
    result$status[rows] <<- chunk$status
    fields <- lapply(chunk[names(chunk) != "status"], function(values) {
      matrix(replace(values, is.nan(values), NA), length(rows), byrow = TRUE)
    })
    if (output == "effects") fields$effects <- fields$effects[, solver_rows(fit), drop = FALSE]
    fields <- convert(fields, chunk$status)
    for (name in names(fields)) {
      part <- fields[[name]]
      if (is.null(result[[name]])) {
        result[[name]] <<- matrix(NA_real_, count, ncol(part), dimnames = dimnames(part))
      }
      result[[name]][rows, ] <<- part
    }
    NULL
  }
  arguments <- function(span) list(problem, settings, plan, span)
  run_in_chunks(count, refit_chunk, arguments, threads, "Refitting", keep = store)
  result
}

refit_chunk <- function(problem, settings, plan, span, threads) {
  .Call(call_refit, problem, settings, plan, span, threads)
}

# "3 singular and 1 not converged".
describe_failures <- function(status) {
  counts <- table(status[status != "ok"])
  enumerate(paste(counts, gsub("_", " ", names(counts), fixed = TRUE)))
}

# The coefficients and estimated variances of each sample, from its `fields`. A failed one is NA,
# except for the parameters whose maximum is at infinity.
as_replicates <- function(fit, fields, status) {
  coefficients <- tcrossprod(fields$slopes, fit$design$transform)
  coefficients[status != "ok", ] <- NA
  for (row in which(endsWith(status, "unbounded"))) {
    coefficients[row, ] <- infinite_coefficients(fit, fields$slopes[row, ])
  }
  of_terms <- lapply(seq_along(fit$structure$terms), function(j) {
    values <- fields$parameters[, fit$layout$parameters[[j]], drop = FALSE]
    term_variances_by_row(fit$structure$terms[[j]], values)
  })
  tau2 <- fields$tau2[, 1L]
  if (!has_structure(fit)) tau2[status == "tau2_unbounded"] <- Inf
  names <- c(names(fit$coefficients), estimated_components(fit))
  estimated <- which(is.na(fit$parameters$held[fit$parameters$role == "variance"]))
  variances <- cbind(do.call(cbind, of_terms), tau2)[, estimated, drop = FALSE]
  `colnames<-`(cbind(coefficients, variances), names)
}

# The diagonal of term_covariance() for each row of `values`.
term_variances_by_row <- function(term, values) {
  if (is_patterned(term)) {
    return(type_of(term)$multipliers(values[, -ncol(values), drop = FALSE])^2)
  }
  places <- parameter_places(term)
  root <- type_of(term)$multipliers(values)
  Reduce(`+`, lapply(seq_len(ncol(term$z)), function(d) {
    at <- which(places[, 2L] == d)
    tcrossprod(root[, at, drop = FALSE], term$basis[, places[at, 1L], drop = FALSE])^2
  }))
}
