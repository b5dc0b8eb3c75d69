# The forest plot's columns of text.

# `span` is a heading that it shares with its neighbours.
table_column <- function(heading, text, hjust = 1, span = "") {
  list(heading = heading, text = replace(text, is.na(text), ""), hjust = hjust, span = span)
}

extra_columns <- function(fit, rows, columns, wrap) {
  values <- named_columns(fit, columns, "columns")
  Map(function(heading, values) {
    numeric <- is.numeric(values)
    text <- if (numeric) format(values, digits = 3L, trim = TRUE) else wrap_text(values, wrap)
    text[is.na(values)] <- ""
    table_column(wrap_text(heading, wrap), text[rows$study], hjust = as.numeric(numeric))
  }, names(values), values, USE.NAMES = FALSE)
}

# The estimates and their intervals. `reported` has the code of each study without a value.
estimate_columns <- function(rows, scale, digits, level, reported = NULL) {
  rows <- table_as_shown(rows, scale)
  rows[c("estimate", "lower", "upper")] <- rows[c("estimate", "lower", "upper")] * shown_per(scale)
  show <- number_formatter(rows, scale, digits)
  estimate <- ifelse(is.na(rows$estimate), "", show(rows$estimate))
  interval <- paste0("[", show(rows$lower), ", ", show(rows$upper), "]")
  interval[is.na(rows$lower) & is.na(rows$upper)] <- ""
  for (i in which(rows$kind == "range")) {
    code <- reported[[rows$study[[i]]]]
    estimate[[i]] <- switch(code, ns = "n.s.", positive = "pos.", negative = "neg.", "sig.")
    ends <- show(c(rows$lower[[i]], rows$upper[[i]]))
    interval[[i]] <- switch(code,
      ns = paste(ends, collapse = " to "),
      positive = ,
      sig_positive = paste(">", ends[[1L]]),
      paste("<", ends[[2L]])
    )
  }
  interval[rows$kind == "none"] <- "no result"
  interval[rows$status == "not_converged"] <- "not converged"
  interval[rows$status == "failed"] <- "not estimable"
  estimate[rows$status == "not_unique"] <- "not unique"
  heading <- if (is_frequency(scale)) shown_label(scale, TRUE) else scale$measure %||% "Estimate"
  list(
    table_column(wrap_text(heading, 14L), estimate),
    table_column(paste(percent(level), "CI"), interval)
  )
}

weight_columns <- function(rows) {
  column <- function(heading, weight, span = "") {
    text <- replace(ifelse(is.na(weight), "", sprintf("%.1f%%", weight)), !rows$used, "left out")
    if (any(nzchar(text))) list(table_column(heading, text, span = span))
  }
  if (is.null(rows[["common_weight"]])) {
    return(column("Weight", rows$weight))
  }
  c(column("Common", rows$common_weight, "Weight"), column("Random", rows$weight, "Weight"))
}

# By default the width of a typical interval shows at least two digits.
number_formatter <- function(rows, scale, digits) {
  if (!is.null(digits)) digits <- check_count(digits, "digits", least = 0L)
  fewest <- if (shown_per(scale) > 1) 1 else 2
  digits <- digits %||% max(fewest, 1 - floor(log10(typical_width(rows))), na.rm = TRUE)
  positive <- scale$link == "log"
  function(x) {
    if (positive) x[x <= .Machine$double.xmin] <- 0
    text <- sprintf("%.*f", as.integer(min(digits, 15L)), x)
    unreadable <- which(abs(x) >= 1e7 | (digits > 6L & abs(x) < 1e-4 & x != 0))
    text[unreadable] <- sprintf("%.2e", x[unreadable])
    tiny <- which(positive & x > 0 & x < 0.5 * 10^-digits)
    text[tiny] <- sprintf("%.1g", x[tiny])
    sub("^-(0[.]?0*)$", "\\1", text)
  }
}
