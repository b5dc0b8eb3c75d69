# From one sheet to a table for each outcome, and the measure on which each is pooled.

# Each row's outcome, as text. `typed` is the argument as the user wrote it.
outcome_names <- function(data, typed, caller) {
  if (!is.data.frame(data) || nrow(data) == 0L) {
    abort("bad_argument", "`data` must be a data frame with rows of studies, or a file's name.")
  }
  columns <- lapply(outcome_columns(typed, data, caller), function(column) {
    trimws(as.character(value_labels(column)))
  })
  refuse_studies(
    Reduce(`&`, lapply(columns, function(x) is.na(x) | !nzchar(x))),
    study_labels(NULL, data, NULL, nrow(data)), "outcome", "is missing",
    "Name the outcome on every row."
  )
  names <- Reduce(function(first, more) {
    both <- ifelse(first %in% c(NA, ""), more, paste0(first, ", ", more))
    ifelse(more %in% c(NA, ""), first, both)
  }, columns)
  warn_of_twin_outcomes(unique(names))
  names
}

outcome_columns <- function(typed, data, caller) {
  if (operator_of(typed) == "c") {
    return(do.call(c, lapply(as.list(typed)[-1L], outcome_columns, data, caller)))
  }
  value <- tryCatch(eval(typed, data, caller), error = function(error) NULL)
  if (is.character(value) && all(value %in% names(data), !deparse1(typed) %in% names(data))) {
    return(.subset(data, value))
  }
  if (any(is.character(typed), !is.atomic(value), length(value) != nrow(data))) {
    abort(
      "bad_argument", "`outcome` must be the column that names each row's outcome: one of ",
      enumerate(backtick(names(data)), "or", most = 30L), "."
    )
  }
  list(value)
}

warn_of_twin_outcomes <- function(names) {
  keys <- tolower(gsub("[[:space:]]+", "", names))
  twins <- names[keys %in% keys[duplicated(keys)]]
  if (length(twins) > 0L) {
    warn(
      "twin_outcomes", "The outcomes ", enumerate(double_quote(twins)), " differ only in case or ",
      "spacing, and were kept apart. Spell them alike to pool them."
    )
  }
}

# Columns of results that an outcome leaves empty would suggest a measure that it does not have.
split_outcomes <- function(data, names, formula) {
  rows <- split(seq_along(names), factor(names, unique(names)))
  if (is.character(.row_names_info(data, 0L)) || !all(vapply(data, is_plain_column, NA))) {
    take <- function(own) keeping_labels(rows_of(data, own), data)
  } else {
    take <- function(own) list2DF(lapply(data, `[`, own))
  }
  optional <- !names(data) %in% all.vars(formula) & vapply(data, is.numeric, NA)
  lapply(rows, function(own) {
    sheet <- take(own)
    gaps <- which(optional & vapply(sheet, anyNA, NA))
    empty <- gaps[vapply(.subset(sheet, gaps), function(column) all(is.na(column)), NA)]
    if (length(empty) > 0L) sheet[empty] <- NULL
    attr(sheet, "arms") <- attr(data, "arms", exact = TRUE)
    `attr<-`(sheet, "wording", attr(data, "wording"))
  })
}

is_plain_column <- function(x) all(names(attributes(x)) %in% c("levels", "class"))

keeping_labels <- function(part, data) {
  for (j in seq_along(data)) attr(part[[j]], "label") <- attr(data[[j]], "label", exact = TRUE)
  part
}

# For each outcome: `own`, a measure that it must have, and `any`, those that it has if it can.
review_measures <- function(measure, sheets, formula) {
  if (is.null(measure)) {
    return(vector("list", length(sheets)))
  }
  if (length(formula) == 3L) {
    abort("bad_argument", "With a left side in `formula`, give `measure` there, as in binary().")
  }
  codes <- if (is.character(measure)) measure_codes(measure)
  if (length(codes) == 0L || anyNA(codes)) {
    known <- enumerate(double_quote(c("SMD", names(raw_measures))), "or", most = 30L)
    abort("bad_argument", "`measure` must hold ", known, ".")
  }
  named <- names(measure) %||% character(length(measure))
  refuse_unknown_outcomes(named[nzchar(named)], names(sheets), "measure")
  lapply(names(sheets), function(name) list(own = codes[named == name], any = codes[named == ""]))
}

refuse_unknown_outcomes <- function(given, outcomes, argument) {
  wrong <- c(setdiff(given, outcomes), given[duplicated(given)])
  if (length(wrong) > 0L) {
    abort(
      "bad_argument", backtick(argument), " has the unknown or repeated name ",
      enumerate(double_quote(wrong)), ". The outcomes are ",
      enumerate(double_quote(outcomes), most = 30L), "."
    )
  }
}

# The codes of known_scales, from codes or words such as "Risk ratio"; NA for anything else.
measure_codes <- function(text) {
  if (all(text %in% names(known_scales))) {
    return(unname(text))
  }
  codes <- names(known_scales)
  spellings <- c(stats::setNames(codes, tolower(codes)), revman_measures, relativerisk = "RR")
  unname(spellings[sheet_key(text)])
}

with_outcome_measure <- function(sheet, measure) {
  stated <- as.character(.subset2(sheet, "effect_measure"))
  stated <- unique(stated[!is.na(stated) & nzchar(stated)])
  if (length(stated) == 0L && is.null(measure)) {
    return(sheet)
  }
  codes <- measure_codes(stated)
  if (anyNA(codes)) {
    abort(
      "bad_value", "`effect_measure` holds ", enumerate(double_quote(stated[is.na(codes)])),
      ". Use a code such as \"RR\", \"OR\", \"HR\", \"MD\" or \"SMD\"."
    )
  }
  codes <- chosen_measure(sheet, unique(codes), measure)
  if (length(codes) > 1L) stated_measure(list(effect_measure = codes))
  if (length(codes) == 1L) sheet$effect_measure <- codes
  sheet
}

# Effects that were computed already are on their own scale, which no argument can change.
chosen_measure <- function(sheet, stated, measure) {
  if (is.null(measure)) {
    return(stated)
  }
  found <- find_columns(sheet, character())
  if (has_any(found, computed_roles)) {
    if (length(measure$own) > 0L && length(stated) > 0L && !identical(stated, measure$own)) {
      abort(
        "bad_argument", "Its effects are given as ", enumerate(stated), ", so `measure` cannot ",
        "make them ", measure$own, ". Leave this outcome out of `measure`."
      )
    }
    return(if (length(measure$own) > 0L) measure$own else stated)
  }
  possible <- c(measure$own, intersect(measure$any, names(raw_calls(found, sheet))))
  if (length(possible) > 0L) possible[[1L]] else stated
}
