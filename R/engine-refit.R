# Repeats a fit on resampled, simulated or partial data, in C.

# Two draws from R's generator fix every replicate, so set.seed() governs them all.
random_plan <- function(scheme) list(scheme = scheme, seed = floor(stats::runif(2L) * 2^32))

# Sample j leaves out the study of rank j, or keeps those up to it. `rank` has one entry for each
# study in use.
ranked_plan <- function(scheme, rank) list(scheme = scheme, seed = c(0, 0), rank = as.integer(rank))

# Simulates from `estimate`, given the observed moderators.
parametric_plan <- function(fit, estimate = fit$estimate) {
  refuse_mantel_simulation(fit)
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
  plan$output <- output
  if (has_structure(fit)) fit$problem <- warm_problem(fit)
  result <- list(status = character(count))
  store <- function(chunk, span) {
    rows <- span[[1L]]:span[[2L]]
    result$status[rows] <<- chunk$status
    fields <- lapply(chunk[names(chunk) != "status"], function(values) {
      matrix(replace(values, is.nan(values), NA), length(rows), byrow = TRUE)
    })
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
  arguments <- function(span) list(fit$problem, settings, plan, span)
  run_in_chunks(count, refit_chunk, arguments, threads, "Refitting", keep = store)
  result
}

refit_chunk <- function(problem, settings, plan, span, threads) {
  .Call(call_refit, problem, settings, plan, span, threads)
}

# Like check_fit(), it returns the fit in the current format.
require_estimate <- function(fit, purpose) {
  fit <- check_fit(fit)
  if (!fit$converged) {
    abort(
      "no_estimate", "This fit has no converged, finite estimate, which is needed ", purpose,
      ". See the notes that print() shows."
    )
  }
  fit
}

# "3 singular and 1 not converged".
describe_failures <- function(status) {
  counts <- table(status[status != "ok"])
  enumerate(paste(counts, gsub("_", " ", names(counts), fixed = TRUE)))
}
