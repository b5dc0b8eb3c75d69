# Refuses a model too large to be meant, before its matrix is built.

# Counts the columns from the model frame, since the model matrix may be too large to build.
check_model_size <- function(moderators, used) {
  coding <- attr(moderators$terms, "factors")
  frame <- moderators$frame
  if (length(coding) == 0L || is_surely_small(frame, coding)) {
    return(invisible())
  }
  frame <- with_factors(rows_of(frame, used))
  widths <- term_widths(frame, coding)
  slip <- function(among) likely_slip(frame, coding, replace(widths, !among, 0))
  check_limit("coefficients", sum(widths) + 1, "The model has", "coefficients", slip(TRUE))
  incomplete <- colSums(coding[vapply(frame, anyNA, NA), , drop = FALSE]) > 0
  check_limit(
    "incomplete", sum(widths[incomplete]), "The moderators with missing values make", "columns",
    slip(incomplete)
  )
  announce_large_model(nrow(frame), sum(widths) + 1)
}

with_factors <- function(frame) {
  is_factor <- vapply(frame, is_categorical, NA)
  frame[is_factor] <- lapply(frame[is_factor], factor)
  frame
}

# A factor coded 1 has contrasts, and one coded 2 an indicator for every level.
term_widths <- function(frame, coding) {
  is_factor <- vapply(frame, is.factor, NA)
  sizes <- vapply(frame, function(x) if (is.factor(x)) nlevels(x) else NCOL(x), 0)
  apply(ifelse(coding == 0L, 1, sizes - (is_factor & coding == 1L)), 2L, prod)
}

# The same for the left of a random term's bar.
check_term_size <- function(term, used) {
  coding <- attr(term$slopes$terms, "factors")
  if (length(coding) == 0L) {
    return(invisible())
  }
  frame <- with_factors(rows_of(term$slopes$frame, used))
  widths <- term_widths(frame, coding)
  # Without an intercept, the first factor keeps all its levels.
  is_contrasted <- vapply(frame, is.factor, NA) & rowSums(coding == 1L) > 0
  columns <- sum(widths) + (attr(term$slopes$terms, "intercept") == 1L || any(is_contrasted))
  check_limit(
    "random_parameters", if (term$correlated) columns * (columns + 1) / 2 else columns,
    paste("The random term for", backtick(term$name), "has"),
    if (term$correlated) "variances and correlations" else "variances",
    random_slip(term$name, frame[coding[, which.max(widths)] > 0L], columns)
  )
}

# `variables` are those of the term's widest part.
random_slip <- function(group, variables, columns) {
  x <- variables[[1L]]
  if (length(variables) > 1L || !is.factor(x) || nlevels(x) < columns / 2) {
    return(paste0("It has ", count_of(columns, "column"), " before the bar: keep fewer."))
  }
  name <- names(variables)
  paste0(
    backtick(name), " has ", count_of(nlevels(x), "level"), ", and before the bar each gets a ",
    "variance of its own. ",
    if (nlevels(x) == length(x)) {
      paste0("It names the rows, whose variance is already tau2: write (1 | ", group, ").")
    } else {
      paste0("For one variance among them, write (1 | ", group, "/", name, ").")
    },
    if (nlevels(x) < length(x) && mean(is_not_number(levels(x))) < 0.5) {
      " For one slope, convert it with as.numeric(as.character(x))."
    }
  )
}

# Spares the usual model the count: no variable makes more columns than it has distinct values.
is_surely_small <- function(frame, coding) {
  width <- function(x) if (is_categorical(x)) length(unique(x)) else dim(x)[2L] %||% 1L
  most <- vapply(unclass(frame), width, 0)
  sum(exp(log(most) %*% (coding > 0L))) + 1 < min(limit_of("coefficients"), limit_of("incomplete"))
}

likely_slip <- function(frame, coding, widths) {
  widest <- which.max(widths)
  if (widths[[widest]] < sum(widths) / 4) {
    return("Name the moderators that you need: a dot in the formula takes every column.")
  }
  term <- backtick(colnames(coding)[[widest]])
  variables <- frame[coding[, widest] > 0L]
  if (length(variables) > 1L || !is.factor(variables[[1L]])) {
    return(paste(term, "alone makes", count_of(widths[[widest]], "column.", "columns.")))
  }
  values <- levels(variables[[1L]])
  paste0(
    term, " has ", count_of(length(values), "level"), ". ",
    if (mean(is_not_number(values)) < 0.5) {
      "They look like numbers: convert it with as.numeric(as.character(x)) for one slope. "
    },
    "If it identifies studies or sites, it belongs in a random term, as (1 | ",
    colnames(coding)[[widest]], ")."
  )
}

# Rows times squared columns. Past this, the QR decomposition before the first pass takes seconds.
announced_work <- 1e9

announce_large_model <- function(rows, columns) {
  silent <- is_knitting() || identical(getOption("metaem.progress"), Inf)
  if (rows * columns^2 > announced_work && !silent) {
    inform(
      "progress", "Fitting ", count_of(columns, "coefficient"), " to ", count_of(rows, "row"),
      ". This will take a while."
    )
  }
}
