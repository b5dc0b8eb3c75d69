# The ordinary analyses of a fit, for a network.

# The fit without one trial, or NULL. Treatments that it cuts off get no estimate.
without_trial <- function(fit, label) {
  rows <- network_of(fit)$eligible
  studies <- new_studies(fit, used = rows[fit$labels[rows] != label], notes = NULL)
  spec <- c(list(class = "meta_network", test = test_of(fit)), unclass(fit))
  tryCatch(
    suppressWarnings(classes = "metaem_warning", suppressMessages(classes = "metaem_message", {
      fit_network(with_finite_arms(studies, may_be_infinite(spec)), spec)
    })),
    metaem_error = function(error) NULL
  )
}

# The table of leave_one_out().
trial_deletions <- function(fit, terms, level) {
  fit <- check_converged(fit, "to leave trials out")
  trials <- unique(fit$labels[network_of(fit)$eligible])
  if (length(trials) < 2L) abort("too_few_studies", "The only trial cannot be left out.")
  progress <- progress_reporter(length(trials), "Refitting")
  blank <- rows_of(coefficient_table(fit, level), terms) * NA
  tables <- lapply(seq_along(trials), function(j) {
    progress(j - 1L)
    part <- without_trial(fit, trials[[j]])
    fitted <- isTRUE(part$converged)
    table <- if (fitted) rows_of(coefficient_table(part, level), terms) else blank
    status <- ifelse(is.na(table$estimate), "singular", "unbounded")
    c(
      list(study = rep(trials[[j]], length(terms)), term = names(fit$coefficients)[terms]), table,
      list(
        tau2 = rep(if (fitted) part$tau2 else NA_real_, length(terms)),
        k = rep(length(trials) - 1L, length(terms)),
        status = replace(status, is.finite(table$estimate), "ok")
      )
    )
  })
  table <- list2DF(join_fields(tables))
  lost <- unique(table$study[table$status == "singular" & !is.na(fit$coefficients[terms])])
  if (length(lost) > 0L) {
    inform("cut_off", "Some effects have no estimate without ", name_studies(lost), ".")
  }
  `row.names<-`(rows_of(table, order(rep(seq_along(terms), length(trials)))), NULL)
}

#' @export
predict.meta_network <- function(object, newdata = NULL, level = object$level, ...,
                                 transform = FALSE, reference = NULL) {
  check_dots_empty(...)
  fit <- check_converged(check_network(object), "to predict")
  table <- against_reference(fit, reference, check_probability(level, "level"), newdata)
  table$p_value <- NULL
  if (check_flag(transform, "transform")) natural_table(table, fit_scale(fit)) else table
}

#' @export
anova.meta_network <- function(object, ...) {
  if (...length() > 0L) {
    abort("unsupported", "anova() takes one network, and tests each of its terms.")
  }
  fit <- check_network(object)
  terms <- attr(fit$moderators$terms, "term.labels")
  columns <- lapply(c(0L, seq_along(terms)), function(term) {
    which(fit$moderators$assign == term & !is_aliased(fit))
  })
  # With moderators, the treatments' own coefficients are only their effects at zero.
  tested <- if (length(terms) > 0L) -1L else 1L
  terms <- c("treatment", paste0("treatment:", terms, recycle0 = TRUE))
  data.frame(term = terms[tested], joint_tests(fit, columns[tested]))
}
