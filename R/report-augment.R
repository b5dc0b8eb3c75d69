#' Add a fit's results to the table of studies
#'
#' A method for the broom package's `augment()`. The result has one row for every row of the data
#' (after `subset`), in the same order, with `NA` in the new columns for studies that were left out.
#'
#' | Column | Meaning |
#' |---|---|
#' | `.study` | the label |
#' | `.fitted` | the mean effect given the study's observed moderators |
#' | `.se.fit`, `.lower`, `.upper` | if asked for, as in [predict()][predict.metaem_fit] |
#' | `.resid` | g or `yi` less `.fitted`; `NA` for a study without a value |
#' | `.std.resid`, `.weight` | the [standardized residual and weight][residuals.metaem_fit] (%) |
#' | `.shrunken`, `.se.shrunken` | the study's expected true effect, and its standard error |
#' | `.expected.age`, ... | each incomplete column of the model, filled in |
#'
#' Let \eqn{l} be a study's log-likelihood in the mean \eqn{\mu = x'\beta} of its true effect, whose
#' variance is \eqn{s^2}. The shrunken effect is \eqn{\mu + s^2 l'}. With \eqn{b = 1 + s^2 l''}, its
#' squared standard error is \deqn{b s^2 + b^2 x'Vx,} which allows for the error in the coefficients
#' but not for that in \eqn{\tau^2} or in the distribution of incomplete moderators. On a normal
#' likelihood these are the best linear unbiased predictions.
#'
#' A value is filled with its expectation given all that the study reported, its effect included
#' (Fahrbach, 2001). For a level of a factor that is a rough probability, which can fall outside 0
#' to 1. Do not refit on the filled columns: they hide the uncertainty.
#'
#' With `newdata` the columns are `.fitted`, with its standard error and limits if asked for;
#' `.resid`, if `newdata` has all the variables on the left of the formula; and the `.expected`
#' columns for its own missing values, given its other moderators alone.
#'
#' @param x A fit from [meta_em()] or [meta_classic()].
#' @param data A data frame to add the columns to, with the rows of the fit's data, before or after
#'   `subset`. By default the fit's own data, or its effects and moderators if it was given none.
#' @param newdata `NULL`, or a data frame of other studies, which may have missing values.
#' @param se_fit Logical: add the standard error of `.fitted`?
#' @param interval String: add no limits (`"none"`), those of the mean (`"confidence"`), or those of
#'   a new study's true effect (`"prediction"`).
#' @param conf.level Number between 0 and 1: the level of the limits.
#' @param ... Ignored, as broom requires.
#' @return A tibble, or a data frame if the tibble package is not installed.
#' @references
#' Fahrbach, K. R. (2001). *An investigation of methods for mixed-model meta-analysis in the
#' presence of missing data*. Doctoral dissertation, Michigan State University.
#' @seealso [tidy.metaem_fit()]
#' @examplesIf requireNamespace("broom", quietly = TRUE)
#' studies <- transform(open_attitude, size = replace(log(n1 + n2), c(2, 9), NA))
#' fit <- meta_em(studies, ~size)
#' broom::augment(fit)[c("g", ".shrunken", ".se.shrunken", "size", ".expected.size")]
#' broom::augment(fit, newdata = data.frame(size = c(4, 5, NA)), interval = "prediction")
#' @method augment metaem_fit
#' @exportS3Method generics::augment metaem_fit
augment.metaem_fit <- function(x, data = NULL, newdata = NULL, # nolint: object_name_linter.
                               se_fit = FALSE, interval = c("none", "confidence", "prediction"),
                               conf.level = x$level, ...) { # nolint: object_name_linter.
  x <- check_fit(x)
  check_features(x, "one_effect", "augment()")
  shown <- c(
    if (check_flag(se_fit, "se_fit")) c(.se.fit = "se"),
    switch(check_choice(interval, c("none", "confidence", "prediction"), "interval"),
      confidence = c(.lower = "lower", .upper = "upper"),
      prediction = c(.lower = "pi_lower", .upper = "pi_upper")
    )
  )
  level <- check_probability(conf.level, "conf.level")
  predicted <- predict(x, newdata, level, method = if (all(shown == "se") && !has_prior(x)) "wald")
  spread <- stats::setNames(as.list(predicted)[shown], names(shown))
  added <- if (is.null(newdata)) {
    own_study_columns(x, spread)
  } else {
    new_study_columns(x, newdata, predicted$estimate, spread)
  }
  columns <- as.list(newdata %||% table_to_augment(x, data))
  as_tidy(c(columns[!names(columns) %in% names(added)], lapply(added, unname)))
}

table_to_augment <- function(fit, data) {
  if (is.null(data)) {
    if (!is.data.frame(fit$data) || nrow(fit$data) != fit$size) {
      return(c(fit$response, fit$moderators$frame))
    }
    data <- fit$data
  }
  if (!is.data.frame(data) || !nrow(data) %in% c(fit$size, length(fit$rows))) {
    abort(
      "bad_argument", "`data` must be a data frame with the fit's ", count_of(fit$size, "row"),
      ". For other studies, use `newdata`."
    )
  }
  if (nrow(data) == fit$size) rows_of(data, fit$rows) else data
}

own_study_columns <- function(fit, spread) {
  states <- study_states(fit)
  means <- fitted(fit)
  gapped <- gapped_columns(cbind(fit$moderators$x, fit$auxiliary$x))
  filled <- if (length(gapped) > 0L) imputed_columns(fit, states)
  c(
    list(.study = fit$labels, .fitted = means),
    lapply(spread, function(column) ifelse(is.na(means), NA_real_, column)),
    list(
      .resid = residuals(fit), .std.resid = rstandard(fit), .weight = weights(fit),
      .shrunken = fitted(fit, "shrunken"), .se.shrunken = by_row(fit, shrunken_se(fit, states))
    ),
    lapply(gapped, function(name) by_row(fit, filled[, name]))
  )
}

new_study_columns <- function(fit, newdata, means, spread) {
  added <- c(list(.fitted = means), spread)
  left <- fit$formula[[2L]]
  present <- all.vars(left) %in% names(newdata)
  if (nrow(newdata) > 0L && any(present) && all(present)) {
    rows <- seq_len(nrow(newdata))
    response <- finish_response(gather_columns(left, newdata, environment(fit$formula)), rows, rows)
    added$.resid <- normal_effects(response)$y - means
  }
  x <- if (!is.null(fit$moderators)) new_model_matrix(fit$moderators, newdata)
  if (!anyNA(x)) {
    return(added)
  }
  auxiliary <- if (!is.null(fit$auxiliary)) new_model_matrix(fit$auxiliary, newdata, TRUE)
  filled <- expected_columns(fit, x, auxiliary)$x
  c(added, lapply(gapped_columns(x), function(name) filled[, match(name, colnames(x))]))
}

# The names of a matrix's incomplete columns, named by those of their filled versions.
gapped_columns <- function(x) {
  gapped <- if (anyNA(x)) colnames(x)[is.na(colSums(x))] else character()
  stats::setNames(gapped, paste0(".expected.", gapped, recycle0 = TRUE))
}

shrunken_se <- function(fit, states) {
  if (has_prior(fit)) {
    return(posterior_shrunken(fit)$se)
  }
  if (has_structure(fit)) {
    return(sqrt(pmax(shrunken_variances(fit), 0)))
  }
  kept <- !is_aliased(fit)
  x <- expected_model_matrix(fit)[, kept, drop = FALSE]
  from_coefficients <- rowSums((x %*% vcov(fit)[kept, kept, drop = FALSE]) * x)
  pull <- 1 + states$s2 * states$d2
  sqrt(pmax(states$shrunken_variance, 0) + pull^2 * from_coefficients)
}
