# The outcome of meta_ipd() as `y`, `n` and `ss` for each row, with its `family`. A NULL family is
# one that the user left at its default.

ipd_outcome <- function(table, family) {
  y <- table$frame[[1L]]
  is_counts <- NCOL(y) > 1L
  default_family <- is.null(family)
  family <- family %||% if (is_counts) stats::binomial() else stats::gaussian()
  binary <- ipd_is_binary(family)
  if (binary && !is.null(table$n)) {
    abort(
      "bad_argument", "Means with `sd` and `n` need `family = gaussian`. Give a binary outcome ",
      "as cbind(events, non_events)."
    )
  }
  outcome <- if (!binary) {
    ipd_continuous_outcome(y, table, default_family)
  } else if (is_counts) {
    ipd_count_outcome(y, table)
  } else {
    ipd_binary_outcome(y, table)
  }
  event <- if (is.factor(y)) paste(names(table$frame)[[1L]], "=", levels(y)[[2L]])
  c(outcome, list(family = family, event = event))
}

ipd_continuous_outcome <- function(y, table, default_family) {
  if (!is.numeric(y) || NCOL(y) != 1L) {
    abort(
      "bad_data", "With `family = gaussian` the outcome must be one numeric column. Use ",
      "`family = binomial` for a binary outcome or counts."
    )
  }
  y <- as.double(y)
  ipd_refuse_rows(table, !is.finite(y), "The outcome must be finite")
  if (is.null(table$n)) {
    if (default_family && all(y %in% 0:1)) {
      inform(
        "binary_outcome", "The outcome is all 0s and 1s but is analysed as continuous. Set ",
        "`family = binomial` for odds ratios, or `family = gaussian` to silence this message."
      )
    }
    return(list(y = y, n = rep(1, length(y)), ss = numeric(length(y))))
  }
  n <- as.double(table$n)
  sd <- table$sd
  ipd_refuse_rows(table, !ipd_is_count(n) | n < 1, "A size `n` must be a whole number from 1 up")
  ipd_refuse_rows(table, !is.finite(sd) | sd < 0, "An `sd` must be finite and not negative")
  list(y = y, n = n, ss = (n - 1) * sd^2)
}

ipd_count_outcome <- function(y, table) {
  if (!is.numeric(y) || ncol(y) != 2L) {
    abort("bad_data", "Counts in `formula` must be two numeric columns: cbind(events, non_events).")
  }
  n <- unname(rowSums(y))
  ipd_refuse_rows(
    table, rowSums(!ipd_is_count(y)) > 0 | n == 0,
    "Events must be whole numbers from 0 to the arm's size, and the size a whole number from 1 up"
  )
  list(y = unname(y[, 1L]) / n, n = n, ss = numeric(length(n)))
}

ipd_binary_outcome <- function(y, table) {
  if (is.factor(y) && nlevels(y) == 2L) {
    y <- as.integer(y) - 1L
  }
  if (!is.numeric(y) && !is.logical(y)) {
    abort(
      "bad_data", "With `family = binomial` the outcome must be 0 or 1, logical, or a factor with ",
      "two levels. Recode it, for example as `outcome == \"yes\"`."
    )
  }
  ipd_refuse_rows(
    table, !y %in% 0:1,
    "A binary outcome must be 0 or 1, and counts must be given as cbind(events, non_events)"
  )
  list(y = as.double(y), n = rep(1, length(y)), ss = numeric(length(y)))
}

ipd_is_count <- function(x) is.finite(x) & x >= 0 & x == round(x)

#' @importFrom stats gaussian
ipd_family <- function(family) {
  known <- list(gaussian = stats::gaussian, binomial = stats::binomial)
  if (is.character(family)) {
    family <- known[[check_choice(family, names(known), "family")]]
  }
  if (any(vapply(known, identical, NA, family))) {
    family <- family()
  }
  supported <- c("gaussian identity", paste("binomial", c("logit", "probit", "cloglog")))
  if (!inherits(family, "family") || !paste(family$family, family$link) %in% supported) {
    abort(
      "bad_argument", "`family` must be gaussian with the identity link, or binomial with the ",
      "logit, probit or cloglog link."
    )
  }
  family
}

ipd_is_binary <- function(family) family$family == "binomial"
