#' Compare estimators by simulation
#'
#' Draws sets of studies from each of a grid of designs, as [simulate_studies()] does, fits every
#' estimator to the same sets, and reports bias, RMSE, coverage and power with Monte Carlo errors.
#'
#' # Estimators
#'
#' The built-in estimators use all the moderators. They run on the engine of [meta_many()], and
#' give the results of these calls:
#'
#' | Name | Call |
#' |---|---|
#' | `"default"` | `meta_em()` |
#' | `"ml"` | `meta_em(reml = FALSE)` |
#' | `"common"` | `meta_em(model = "common")` |
#' | `"complete"` | `meta_em(missing = "complete")` |
#' | `"normal_ml"` | `meta_em(reml = FALSE, likelihood = "normal")` |
#' | `"reml_z"` | `meta_classic()` |
#' | `"reml_knha"` | `meta_classic(test = "knha")` |
#' | `"dl"`, `"he"` | `meta_classic(tau2 = "DL")`, `meta_classic(tau2 = "HE")` |
#' | `"wls"` | `meta_classic(model = "common")` |
#' | `"hedges_ml"` | `meta_classic(method = "hedges_ml")` |
#' | `"available"` | `meta_classic(missing = "available")` |
#'
#' They take every incomplete moderator as normal, even a `dichotomous` one, as
#' `meta_control(factors = "normal")` does. To try the model of categories, give a function that
#' calls [meta_em()].
#'
#' Your own estimator is a function of the data frame that [simulate_studies()] returns. It returns
#' one of:
#'
#' * a metaem fit, whose default intervals and tests are used;
#' * a metafor fit, or another with `coef()` and `vcov()` methods, which gets Wald intervals at
#'   `level` on the fit's degrees of freedom;
#' * a data frame with `term` and `estimate`, and any of `lower`, `upper` and `p_value`.
#'
#' Terms are matched by name to `"(Intercept)"`, `"x1"`, `"x2"` and so on, and `"tau2"`. A run fails
#' if there is an error, no convergence or no finite estimate. Failed runs are counted, left out of
#' that estimator's results, and reported in a warning. A function's own warnings are only counted.
#'
#' # Measures
#'
#' With errors \eqn{e_r} in \eqn{R} runs, the bias is \eqn{\bar e} and the RMSE is the root of the
#' mean of \eqn{e_r^2}. Their Monte Carlo errors are \eqn{SD(e) / \sqrt R} and
#' \eqn{SD(e^2) / (2 \sqrt R\, RMSE)}; that of a share \eqn{s} is \eqn{\sqrt{s (1 - s) / R}}.
#'
#' # Seeds and clusters
#'
#' A `seed`, or [set.seed()] before the call, gives the same result on any number of threads and
#' under any `future::plan()`. Adding an estimator does not change the others' results. Workers need
#' metaem installed; they are sent your functions, with the objects and attached packages that those
#' use. A worker that dies causes an error.
#'
#' @param designs Data frame with one row a design, whose columns are arguments of
#'   [simulate_studies()]. Use list columns for values that are not single numbers or strings.
#' @param estimators Character vector of built-in names, or a list of such names and of named
#'   functions.
#' @param ... Arguments of [simulate_studies()] that all designs share.
#' @param runs Whole number, at least 2: the sets of studies to draw from each design.
#' @param level Number between 0 and 1: the confidence level. Tests are at `1 - level`.
#' @param keep Logical: keep every fit's results?
#' @inheritParams simulate_studies
#' @inheritParams meta_boot
#' @return A data frame with one row for each design, estimator and term:
#'
#'   * `design`, the row of `designs`, and that row's columns;
#'   * `estimator`, `term` and its `truth`;
#'   * `runs` that gave an estimate, and the numbers that `failed` and `warned`;
#'   * `bias`, `sd`, `rmse`, the `coverage` and mean `width` of the intervals, and the `power` of
#'     the test of zero. Columns ending in `_se` are Monte Carlo standard errors.
#'
#'   With `keep = TRUE`, the attribute `"fits"` is a data frame of `design`, `estimator`, `term`,
#'   `run`, `estimate`, `lower`, `upper`, `p_value` and the cause of any `failure`.
#' @seealso `vignette("validation")` for results.
#' @examples
#' designs <- expand.grid(k = c(5, 40), n1 = c(5, 20), effect = 0.8)
#' results <- compare_estimators(designs, c("default", "reml_z"), runs = 500, seed = 1)
#' subset(results, term == "(Intercept)", c(k, n1, estimator, bias, bias_se, rmse, coverage))
#'
#' corrected <- function(studies) {
#'   meta_em(studies, model = "common", selection = select_significant())
#' }
#' compare_estimators(
#'   data.frame(k = 20), list("common", corrected = corrected),
#'   selection = select_significant(), runs = 20, seed = 1
#' )
#' @export
compare_estimators <- function(designs, estimators = "default", ..., runs = 1000, level = 0.95,
                               keep = FALSE, seed = NULL, threads = NULL) {
  check_required()
  scenarios <- design_scenarios(designs, list(...))
  job <- list(
    estimators = check_estimators(estimators, scenarios),
    level = check_probability(level, "level"), keep = check_flag(keep, "keep")
  )
  runs <- check_replicates(runs, "runs", least = 2L)
  blocks <- plan_blocks(scenarios, runs, seed)
  arguments <- function(span) {
    part <- rows_of(blocks, span[[1L]]:span[[2L]])
    list(part, scenarios[part$design], job)
  }
  sizes <- unlist(lapply(scenarios, `[`, c("n1", "n2")), recursive = FALSE)
  functions <- unique(Filter(is.function, c(job$estimators, sizes)))
  chunks <- run_in_chunks(
    nrow(blocks), simulate_chunk, arguments, threads, "Simulating",
    functions = functions
  )
  results <- unlist(chunks, recursive = FALSE)
  warn_of_failed_runs(results, job$estimators, as.double(runs) * length(scenarios))
  table <- summarise_blocks(results, blocks$design, scenarios, job$estimators)
  table <- cbind(table[1L], rows_of(as.data.frame(designs), table$design), table[-1L])
  row.names(table) <- NULL
  fits <- lapply(unlist(results, recursive = FALSE), `[[`, "fits")
  structure(table, fits = if (keep) list2DF(join_fields(fits)))
}

design_scenarios <- function(designs, shared) {
  if (!is.data.frame(designs) || nrow(designs) == 0L) {
    abort("bad_argument", "`designs` must be a data frame with one row a design.")
  }
  given <- c(names(designs), names(shared) %||% character(length(shared)))
  wrong <- given[!given %in% scenario_arguments() | duplicated(given)]
  if (length(wrong) > 0L) {
    abort(
      "bad_argument", "The columns of `designs` and the arguments in `...` must be named as the ",
      "arguments of simulate_studies(), each once. Correct or remove ",
      enumerate(ifelse(nzchar(wrong), backtick(wrong), "the one without a name")), "."
    )
  }
  lapply(seq_len(nrow(designs)), function(i) {
    row <- lapply(designs, function(column) {
      if (is.factor(column)) column <- as.character(column)
      if (is.matrix(column)) column[i, ] else column[[i]]
    })
    tryCatch(
      new_scenario(c(row, shared)),
      metaem_bad_argument = \(error) abort("bad_argument", "In design ", i, ": ", error$message)
    )
  })
}

# A named list of functions and of entries of `built_in_estimators`.
check_estimators <- function(estimators, scenarios) {
  estimators <- if (is.function(estimators)) list(estimators) else as.list(estimators)
  labels <- names(estimators) %||% character(length(estimators))
  for (i in which(!vapply(estimators, is.function, NA))) {
    name <- check_choice(estimators[[i]], names(built_in_estimators), "estimators")
    if (name == "hedges_ml" && any(lengths(lapply(scenarios, `[[`, "slopes")) > 0L)) {
      abort("unsupported", "\"hedges_ml\" estimates one common effect. Remove it, or `slopes`.")
    }
    if (!nzchar(labels[[i]])) labels[[i]] <- name
    estimators[[i]] <- built_in_estimators[[name]]
  }
  if (length(labels) == 0L || !all(nzchar(labels)) || anyDuplicated(labels)) {
    abort(
      "bad_argument", "`estimators` must have a different name for each of one or more ",
      "estimators, as in list(\"default\", mine = function(studies) ...)."
    )
  }
  stats::setNames(estimators, labels)
}

# Cuts each design's runs into blocks, each with a seed for its data and one for its estimators. The
# cuts depend on the job alone: 8 to 256 blocks to share out, or more if one would hold over
# 100,000 studies. Setting a block up costs milliseconds, so small jobs get few.
plan_blocks <- function(scenarios, runs, seed) {
  total <- as.double(runs) * length(scenarios)
  shared_out <- ceiling(max(total / 256, min(total / 8, 125)))
  sizes <- pmin(shared_out, runs, ceiling(1e5 / vapply(scenarios, `[[`, 0L, "k")))
  firsts <- lapply(as.integer(sizes), \(size) seq.int(1L, runs, size))
  blocks <- data.frame(design = rep(seq_along(sizes), lengths(firsts)), first = unlist(firsts))
  blocks$runs <- as.integer(pmin(sizes[blocks$design], runs - blocks$first + 1L))
  seed <- seed %||% ceiling(stats::runif(1L) * .Machine$integer.max)
  seeds <- with_fixed_generator(seed, sample.int(.Machine$integer.max, 2L * nrow(blocks)))
  blocks[c("data_seed", "fit_seed")] <- matrix(seeds, ncol = 2L)
  blocks
}

# A worker's kind of generator need not be the user's. The saved state includes the kind, which
# RNGkind() makes R read back at once.
with_fixed_generator <- function(seed, value) {
  force(seed)
  on.exit(RNGkind())
  with_seed(seed, {
    set.seed(seed, "Mersenne-Twister", "Inversion", "Rejection")
    value
  })
}

simulate_chunk <- function(blocks, scenarios, job, threads) {
  # Users' functions that bootstrap keep to the same number of threads.
  old <- options(metaem.threads = threads)
  on.exit(options(old))
  lapply(seq_along(scenarios), function(i) {
    simulate_block(lapply(blocks, `[[`, i), scenarios[[i]], job, threads)
  })
}

simulate_block <- function(block, scenario, job, threads) {
  drawn <- with_fixed_generator(block$data_seed, draw_runs(scenario, block$runs))
  Map(function(estimator, name) {
    fits <- with_fixed_generator(block$fit_seed, fit_runs(estimator, drawn, job$level, threads))
    list(
      sums = sum_fits(fits, true_values(scenario), job$level),
      causes = fits$failure[!is.na(fits$failure)],
      fits = if (job$keep) list_fits(fits, block$design, name, block$first)
    )
  }, job$estimators, names(job$estimators))
}
