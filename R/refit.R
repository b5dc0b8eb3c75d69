# Repeats a fit on resampled, simulated or partial data, in C. The order of each set of names is
# that of its enum in src/boot_*.h.

refit_schemes <- c("pattern", "case", "parametric", "leave_out", "cumulative")

refit_outputs <- c("estimates", "details", "homogeneity", "effects")

# Two draws from R's generator fix every replicate, so set.seed() governs them all.
random_plan <- function(scheme) list(scheme = scheme, seed = floor(stats::runif(2L) * 2^32))

# Sample j leaves out the study of rank j, or keeps those up to it. `rank` has one entry for each
# study in use.
ranked_plan <- function(scheme, rank) list(scheme = scheme, seed = c(0, 0), rank = as.integer(rank))

# Simulates from `estimate`, given the observed moderators.
parametric_plan <- function(fit, estimate = fit$estimate) {
  states <- .Call(call_studies, fit$problem, estimate)
  plan <- c(random_plan("parametric"), list(mean = states$mu, variance = states$s2))
  if (!is.null(fit$selection)) {
    log_weights <- estimated_log_weights(fit, estimate)
    plan$chance <- exp(log_weights - max(log_weights))
  } else if (!is.null(fit$problem$cuts)) {
    plan$withheld <- withheld_share(fit$problem)
  }
  plan
}

# Of the results known to be non-significant, the share that came without a value.
withheld_share <- function(problem) {
  withheld <- sum(study_kinds[problem$kind] == "ns")
  given <- sum(abs(problem$d) < problem$cuts * sqrt(problem$unit), na.rm = TRUE)
  withheld / max(withheld + given, 1)
}

# Gives `values`, a matrix with one row a sample, and each sample's `status`. Each chunk of rows
# passes through convert(values, status) and goes straight to its place, so nothing is held twice.
refit <- function(fit, plan, output, count, threads = NULL, settings = fit$settings,
                  convert = function(values, status) values) {
  plan$scheme <- match(plan$scheme, refit_schemes)
  plan$output <- match(output, refit_outputs)
  values <- NULL
  status <- character(count)
  store <- function(chunk, span) {
    rows <- span[[1L]]:span[[2L]]
    status[rows] <<- status_names(chunk$status)
    part <- matrix(chunk$values, length(rows), byrow = TRUE)
    part <- convert(replace(part, is.nan(part), NA), status[rows])
    if (is.null(values)) values <<- matrix(NA_real_, count, ncol(part), dimnames = dimnames(part))
    values[rows, ] <<- part
    NULL
  }
  arguments <- function(span) list(fit$problem, settings, plan, span)
  run_in_chunks(count, refit_chunk, arguments, threads, "Refitting", keep = store)
  list(values = values, status = status)
}

refit_chunk <- function(problem, settings, plan, span, threads) {
  .Call(call_refit, problem, settings, plan, span, threads)
}

# The coefficients in the rows of refit()'s values.
refit_coefficients <- function(fit, values) {
  tcrossprod(values[, seq_len(n_slopes(fit)), drop = FALSE], fit$design$transform)
}

require_estimate <- function(fit, purpose) {
  if (!check_fit(fit)$converged) {
    abort(
      "no_estimate", "This fit has no converged, finite estimate, which is needed ", purpose,
      ". See the notes that print() shows."
    )
  }
}

# "3 singular and 1 not converged".
describe_failures <- function(status) {
  counts <- table(status[status != "ok"])
  enumerate(paste(counts, gsub("_", " ", names(counts), fixed = TRUE)))
}
