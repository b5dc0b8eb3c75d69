# Fits one estimator to drawn runs. The result has `values`, an array of runs by terms by
# `fit_columns`; `failure`, each run's cause or NA; and `warned`. The terms are the intercept, the
# slopes and tau2, and whatever an estimator does not give is NA.

fit_columns <- c("estimate", "lower", "upper", "p_value")

built_in <- function(method = "likelihood", model = "random", reml = FALSE, likelihood = "normal",
                     test = "z", complete = TRUE) {
  as.list(environment())
}

built_in_estimators <- list(
  default = built_in(reml = TRUE, likelihood = "exact", test = "auto", complete = FALSE),
  ml = built_in(likelihood = "exact", test = "auto", complete = FALSE),
  common = built_in(model = "common", likelihood = "exact", complete = FALSE),
  complete = built_in(reml = TRUE, likelihood = "exact", test = "auto"),
  normal_ml = built_in(test = "auto", complete = FALSE),
  reml_z = built_in(reml = TRUE),
  reml_knha = built_in(reml = TRUE, test = "knha"),
  dl = built_in("DL"),
  he = built_in("HE"),
  wls = built_in(model = "common"),
  hedges_ml = built_in("hedges_ml", model = "common"),
  available = built_in("available", complete = FALSE)
)

true_values <- function(scenario) {
  slopes <- stats::setNames(scenario$slopes, moderator_names(scenario))
  c(`(Intercept)` = scenario$effect, slopes, tau2 = scenario$tau2)
}

fit_runs <- function(estimator, drawn, level, threads) {
  terms <- c("(Intercept)", colnames(drawn$x), "tau2")
  fits <- list(
    values = array(
      NA_real_, c(drawn$runs, length(terms), length(fit_columns)), list(NULL, terms, fit_columns)
    ),
    failure = rep(NA_character_, drawn$runs), warned = logical(drawn$runs)
  )
  fits <- if (is.function(estimator)) {
    fit_by_function(fits, estimator, drawn, level)
  } else {
    tryCatch(
      fit_by_core(fits, estimator, drawn, level, threads),
      metaem_error = \(error) replace(fits, "failure", list(rep(error$message, drawn$runs)))
    )
  }
  fits$values[!is.na(fits$failure), , ] <- NA
  fits
}

# Uses the engine of meta_many(): in one call, or in one a run if each has its own moderators.
fit_by_core <- function(fits, estimator, drawn, level, threads) {
  gaps <- is.na(rows_of(drawn$x, seq_len(drawn$k)))
  design <- standard_design(drawn$x, gaps, estimator)
  k <- length(design$used)
  spec <- c(estimator, list(level = level, control = default_control))
  plan <- many_plan(design[names(design) != "used"], "d", spec, k)
  plan$use_lanes <- plan$use_lanes && estimator$method == "likelihood"
  settings <- fit_settings(estimator$method, estimator$model, estimator$reml, default_control)
  matrices <- lapply(list(effect = drawn$d, first = drawn$n1, second = drawn$n2), function(x) {
    matrix(x, drawn$runs, byrow = TRUE)[, design$used, drop = FALSE]
  })
  chunks <- if (ncol(gaps) == 0L) {
    list(many_chunk(matrices, plan, settings, c(1L, drawn$runs), threads))
  } else {
    columns <- rbind(1, t(drawn$x)[design$columns, , drop = FALSE])
    lapply(seq_len(drawn$runs), function(run) {
      plan$x <- columns[, (run - 1L) * drawn$k + design$used, drop = FALSE]
      many_chunk(matrices, plan, settings, c(run, run), 1L)
    })
  }
  found <- many_result(chunks, NULL, NULL)
  p <- ncol(gaps) + 1L
  first <- seq(1L, by = p, length.out = drawn$runs)
  for (column in fit_columns) {
    fits$values[, seq_len(p), column] <- matrix(found[[column]], ncol = p, byrow = TRUE)
  }
  if (estimator$model == "random") fits$values[, "tau2", "estimate"] <- found$tau2[first]
  failed <- !found$status[first] %in% c("ok", "common_effect")
  fits$failure[failed] <- gsub("_", " ", found$status[first][failed], fixed = TRUE)
  fits
}

# Standard normal moderators need none of build_design()'s scaling, and the gaps are the same in
# every run, so one layout serves them all: complete `columns` first, and studies `used` by pattern.
standard_design <- function(x, gaps, estimator) {
  used <- if (estimator$complete) which(rowSums(gaps) == 0) else seq_len(nrow(gaps))
  if (length(used) == 0L) abort("no_studies", "no study is complete")
  if (ncol(x) == 0L) {
    return(c(intercept_design(length(used)), list(used = used)))
  }
  pairwise <- estimator$method == "available"
  checked <- build_design(cbind(`(Intercept)` = 1, rows_of(x, used)), pairwise = pairwise)
  columns <- order(colnames(x) %in% checked$incomplete)
  incomplete <- checked$shape$incomplete
  complete <- ncol(x) + 1L - incomplete
  list(
    used = used[checked$order %||% TRUE], columns = columns,
    shape = new_shape(complete, incomplete, complete, incomplete),
    transform = diag(ncol(x) + 1L)[, c(1L, columns + 1L)]
  )
}

fit_by_function <- function(fits, estimator, drawn, level) {
  terms <- dimnames(fits$values)[[2L]]
  for (run in seq_len(drawn$runs)) {
    found <- tryCatch(
      withCallingHandlers(
        term_values(fit_table(estimator(studies_of_run(drawn, run)), level), terms),
        warning = function(warning) {
          fits$warned[[run]] <<- TRUE
          tryInvokeRestart("muffleWarning")
        },
        message = function(message) tryInvokeRestart("muffleMessage")
      ),
      error = \(error) paste(conditionMessage(error), collapse = " ")
    )
    if (is.character(found)) fits$failure[[run]] <- found else fits$values[run, , ] <- found
  }
  fits
}

# What a user's function returned, as a list with `term`, some `fit_columns` and perhaps `tau2`.
fit_table <- function(fit, level) {
  if (is.data.frame(fit)) {
    return(as.list(fit))
  }
  if (!is.object(fit)) abort("bad_argument", "the function returned no fit or data frame")
  element <- function(name) if (is.list(fit)) fit[[name]]
  if (isFALSE(element("converged"))) abort("no_estimate", "not converged")
  if (inherits(fit, "metaem_fit")) {
    table <- coefficient_table(fit, level)
    common <- fit$model == "common"
  } else {
    df <- element("ddf") %||% stats::df.residual(fit) %||% Inf
    if (inherits(fit, "rma") && !element("test") %in% c("t", "knha", "hksj", "adhoc")) df <- Inf
    table <- wald_table(stats::coef(fit), sqrt(diag(as.matrix(stats::vcov(fit)))), df, level)
    common <- isTRUE(element("method") %in% c("EE", "FE", "CE"))
  }
  c(table, list(term = names(stats::coef(fit)), tau2 = if (!common) element("tau2")))
}

term_values <- function(table, terms) {
  given <- sub("^(intrcpt|overall)$", "(Intercept)", table[["term"]] %||% "(Intercept)")
  estimate <- table[["estimate"]]
  if (!is.numeric(estimate) || length(estimate) != length(given) || !any(given %in% terms)) {
    abort("bad_argument", "the result has no estimate of ", enumerate(terms, "or"))
  }
  rows <- match(terms, given)
  if (!all(is.finite(estimate[given %in% terms]))) abort("no_estimate", "no finite estimate")
  values <- vapply(fit_columns, \(column) as.double(table[[column]])[rows], numeric(length(terms)))
  if (!"tau2" %in% given && is_number(table[["tau2"]])) values[length(terms), 1L] <- table$tau2
  values
}
