# Which prediction interval is shown, and when.

# Fewer say so little of tau2 that an interval is either vast or falsely sure. The Cochrane Handbook
# (section 10.10.4.3) advises five.
fewest_to_predict <- 5L

has_spread <- function(fit) is_random(fit) && fit$converged

# Whether a printout, table, plot or text shows a prediction interval. predict() always answers.
can_predict <- function(fit) {
  has_spread(fit) && length(unique(independent_units(fit))) >= fewest_to_predict
}

# Why a fit with random effects shows none, or NULL.
no_prediction_note <- function(fit) {
  if (has_spread(fit) && !can_predict(fit)) {
    outer <- outer_grouping(fit)
    paste0(
      "No prediction interval is shown for fewer than ", fewest_to_predict, " ",
      if (is.null(outer)) "studies" else paste("levels of", outer$name), "."
    )
  }
}
