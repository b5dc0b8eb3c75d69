# The rows of a forest plot, top to bottom, on the scale of the analysis. Besides the studies'
# kinds there are "heading", "pooled", "prediction" and "spread" (the heterogeneity).

forest_rows <- function(fit, groups, order, ci, prediction, level) {
  studies <- forest_studies(fit, ci, level)
  key <- switch(order, data = studies$study, effect = studies$estimate, weight = -studies$weight)
  studies <- rows_of(studies, order(key))
  blocks <- if (is.null(groups)) {
    list(studies)
  } else {
    Map(
      subgroup_rows, levels(groups), split(studies, groups[studies$study]),
      MoreArgs = list(fit = fit, groups = groups, prediction = prediction, level = level)
    )
  }
  blocks <- c(unname(blocks), list(summary_rows(fit, pooled_label(fit), prediction, level)))
  rows <- do.call(rbind, blocks)
  rows$block <- rep(seq_along(blocks), vapply(blocks, nrow, 0L))
  `row.names<-`(rows, NULL)
}

# Fills in the columns that a kind of row does not have.
new_rows <- function(...) {
  rows <- data.frame(...)
  blank <- list(
    study = NA_integer_, label = "", kind = "", used = TRUE, estimate = NA_real_, lower = NA_real_,
    upper = NA_real_, weight = NA_real_, fitted = NA_real_, tau2 = NA_real_, I2 = NA_real_,
    status = "ok"
  )
  absent <- setdiff(names(blank), names(rows))
  rows[absent] <- blank[absent]
  rows[names(blank)]
}

forest_studies <- function(fit, ci, level) {
  studies <- plotted_studies(fit)
  valued <- studies$kind == "value"
  if (any(valued)) {
    response <- rows_of(fit$response, valued)
    intervals <- if (!is.null(t_designs(response))) {
      effect_size(response, estimator = "g", ci = ci, level = level)
    } else {
      wald_table(response$yi, sqrt(response$vi), Inf, level)
    }
    studies$lower[valued] <- intervals$lower
    studies$upper[valued] <- intervals$upper
  }
  if (!is_intercept_only(fit) && fit$converged) studies$fitted <- unname(fitted(fit))
  new_rows(studies)
}

pooled_label <- function(fit) {
  model <- if (fit$model == "random") "Random effects" else "Common effect"
  if (is_intercept_only(fit)) model else "Mean over all studies"
}

summary_rows <- function(fit, label, prediction, level) {
  random <- fit$model == "random" && fit$converged
  spread <- data.frame(
    tau2 = if (random) fit$tau2 else NA_real_,
    I2 = if (fit$converged) heterogeneity(fit)$I2 else NA_real_
  )
  rbind(
    new_rows(kind = "pooled", label = label, pooled_effect(fit, level), status = fit$status),
    if (prediction && random && is_intercept_only(fit)) prediction_row(predict(fit, level = level)),
    if (!all(is.na(spread))) {
      new_rows(kind = "spread", label = if (is_intercept_only(fit)) "" else "Residual", spread)
    }
  )
}

prediction_row <- function(predicted) {
  new_rows(
    kind = "prediction", label = "Prediction interval",
    lower = predicted$pi_lower, upper = predicted$pi_upper
  )
}

subgroup_rows <- function(name, studies, fit, groups, prediction, level) {
  used <- studies$study[studies$used]
  summary <- if (identical(name, attr(groups, "gap")) || length(used) == 0L) {
    NULL
  } else if (attr(groups, "modelled")) {
    studies$fitted <- NA_real_ # the diamond shows it
    modelled_subgroup(fit, used[[1L]], prediction, level)
  } else if (length(used) > 1L) {
    separate_subgroup(fit, used, prediction, level)
  }
  if (!is.null(summary)) summary$weight[[1L]] <- sum(studies$weight[studies$used])
  rbind(new_rows(kind = "heading", label = name), studies, summary)
}

modelled_subgroup <- function(fit, study, prediction, level) {
  if (fit$status == "not_converged") {
    return(NULL)
  }
  predicted <- predict(fit, level = level)[study, ]
  rbind(
    new_rows(kind = "pooled", label = "Subgroup", predicted[c("estimate", "lower", "upper")]),
    if (prediction && fit$model == "random" && fit$converged) prediction_row(predicted)
  )
}

# What the refit has to say shows in its row, so it is not signalled as well.
separate_subgroup <- function(fit, used, prediction, level) {
  fit[c("moderators", "auxiliary", "replicates", "boot")] <- NULL
  fit$used <- sort(used)
  fit$k <- length(used)
  part <- tryCatch(
    suppressMessages(suppressWarnings(refit_subgroup(fit), "metaem_warning"), "metaem_message"),
    metaem_error = function(error) NULL
  )
  if (is.null(part)) {
    return(new_rows(kind = "pooled", label = "Subgroup", status = "failed"))
  }
  summary_rows(part, "Subgroup", prediction, level)
}

refit_subgroup <- function(fit) {
  if (!is.null(fit$selection)) fit <- apply_selection(fit, fit$selection, fit)
  add_inference(add_estimate(add_problem(fit)))
}

# NULL, or a factor with one value for each row of the data. Its attributes say whether it is the
# model's only moderator, and which level stands for its gaps.
forest_groups <- function(fit, by) {
  frame <- fit$moderators$frame
  own <- if (length(frame) == 1L && is_categorical(frame[[1L]])) frame[[1L]]
  if (isFALSE(by) || is.null(by %||% own)) {
    return(NULL)
  }
  if (is.character(by) && length(by) == 1L) by <- data_column(fit, by, "by")
  groups <- factor(per_study_values(fit, by %||% own, "`by`"))
  modelled <- !is.null(own) && identical(match(groups, groups), match(own, own)) &&
    identical(is.na(as.vector(groups)), is.na(as.vector(own)))
  gap <- utils::tail(make.unique(c(levels(groups), "Not reported")), 1L)
  if (anyNA(groups)) {
    levels(groups) <- c(levels(groups), gap)
    groups[is.na(groups)] <- gap
  }
  structure(groups, modelled = modelled, gap = gap)
}

is_categorical <- function(x) is.factor(x) || is.character(x) || is.logical(x)

data_column <- function(fit, name, argument) {
  if (name %in% names(fit$data)) {
    return(fit$data[[name]])
  }
  if (!name %in% names(fit$moderators$frame)) {
    known <- union(names(fit$data), names(fit$moderators$frame))
    abort(
      "bad_argument", backtick(argument), " names ", double_quote(name), ", which is not a column ",
      "of the fit's data. ",
      if (length(known) > 0L) paste0("Use ", enumerate(double_quote(known), "or", 20L), "."),
      if (length(known) == 0L) "Fit the model with `data`."
    )
  }
  fit$moderators$frame[[name]]
}

# Takes values for all the data, or for the studies in the fit's subset.
per_study_values <- function(fit, values, what) {
  size <- length(fit$labels)
  if (!is.atomic(values) || !is.null(dim(values)) || !length(values) %in% c(fit$size, size)) {
    abort("bad_argument", what, " must give one value for each of the ", size, " studies.")
  }
  values <- unlabelled(values)
  if (length(values) == fit$size) values[fit$rows] else values
}
