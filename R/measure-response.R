# What the response helpers share. Each turns named columns into a response: a data frame with
# one row a study. Inside a formula the columns are gathered first, so that a subset applies and
# errors can name studies by their labels.

# The response from a direct call of a helper, whose frame is `env`.
response_from_call <- function(helper, call, env) {
  warn_of_swapped_precision(as.list(call))
  columns <- recycle_columns(mget(as.character(names(call)[-1L]), env), helper)
  if (helper == "es") columns <- with_measure(columns, NULL)
  topenv()[[paste0("build_", helper)]](columns, seq_len(attr(columns, "size")))
}

# From a list of the spellings of each meaning, the meanings named by their spellings.
by_spelling <- function(words) stats::setNames(rep(names(words), lengths(words)), unlist(words))

# The names that promise a variance or a standard error, such as "SE" and "d_var".
precision_names <- local({
  spellings <- function(words, joins) {
    joined <- outer(c("d", "g", "D", "G"), c("", "_", "."), paste0)
    ended <- outer(joins, c("d", "g", "D", "G"), paste0)
    c(words, outer(joined, words, paste0), outer(words, ended, paste0))
  }
  variances <- spellings(c("v", "V", "var", "Var", "VAR", "variance", "Variance"), c("", "_", "."))
  errors <- spellings(c("se", "SE"), c("_", ".")) # "sed" is a word
  by_spelling(list(vi = c("vi", variances), sei = c("sei", "seTE", errors)))
})

# es(yi, sei) gives the standard errors as `vi`, since that comes second.
warn_of_swapped_precision <- function(arguments) {
  for (given in names(arguments)[names(arguments) %in% c("vi", "sei", "se")]) {
    column <- arguments[[given]]
    if (operator_of(column) == "$") column <- column[[3L]]
    holds <- if (is.name(column)) precision_names[as.character(column)] else NA
    if (!is.na(holds) && (holds == "vi") != (given == "vi")) {
      meanings <- c("variances", "standard errors")[if (given == "vi") 1:2 else 2:1]
      warn(
        "swapped_precision", backtick(column), " is given as ", backtick(given), ", which takes ",
        meanings[[1L]], ". If it holds ", meanings[[2L]], ", give it as ",
        if (given == "vi") "`sei` in es(), or `se` in smd()" else "`vi`", "."
      )
    }
  }
}

is_per_study <- function(columns, helper) {
  is.na(match(names(columns), response_helpers[[helper]]$options))
}

recycle_columns <- function(columns, helper = "smd") {
  if (any(lengths(columns) == 0L)) columns <- columns[!vapply(columns, is.null, NA)]
  per_study <- is_per_study(columns, helper)
  for (name in names(columns)[per_study]) {
    if (!is.vector(columns[[name]], "numeric")) check_vector(columns[[name]], name)
  }
  sizes <- lengths(columns)[per_study]
  size <- max(sizes, 0L)
  if (any(sizes != size & sizes != 1L)) {
    shown <- sizes[sizes != 1L]
    abort(
      "length", "The columns differ in length: ",
      enumerate(paste(backtick(names(shown)), "has", shown)), ". There is no value for ",
      name_studies(seq(min(shown) + 1L, size)), "; give one value per study, or one for all."
    )
  }
  if (any(sizes != size)) columns[per_study] <- lapply(columns[per_study], rep, length.out = size)
  attr(columns, "size") <- size
  columns
}

check_vector <- function(x, name) {
  if (!is.atomic(x) && !is.list(x)) {
    abort(
      "not_numeric", backtick(name), " must be numeric, but it is a ", class(x)[[1L]],
      ". Check that the data have that column."
    )
  }
  if (sum(dim(x) > 1L) > 1L) {
    abort(
      "length", backtick(name), " must have one value per study, but it is a matrix. ",
      "For many outcomes, use meta_many()."
    )
  }
}

new_response <- function(columns, class, notes = NULL, ...) {
  attributes(columns) <- list(
    names = names(columns), row.names = c(NA_integer_, -length(columns[[1L]])),
    class = c(class, "metaem_response", "data.frame"), notes = notes, ...
  )
  columns
}

require_columns <- function(columns, needed, helper) {
  absent <- needed[!needed %in% names(columns)]
  if (length(absent) > 0L) {
    abort("bad_argument", helper, "() needs ", enumerate(backtick(absent)), ", given by name.")
  }
}

# A plain double vector, with NA where the column is absent.
number_column <- function(columns, name, labels) {
  x <- columns[[name]]
  if (is_plain_number(x) && !any(is.infinite(x))) {
    return(as.double(x))
  }
  if (is.null(x)) {
    return(rep(NA_real_, length(labels)))
  }
  if (is.object(x)) x <- unlabelled(x)
  if (!is.numeric(x) && !(is.atomic(x) && all(is.na(x)))) refuse_text(x, name, labels)
  x <- as.double(x)
  refuse_studies(is.infinite(x), labels, name, "is infinite", "Correct it, or enter NA.")
  x
}

# Such vectors for each of `names`, where no value may be missing.
complete_numbers <- function(columns, names, labels) {
  lapply(stats::setNames(nm = names), function(name) {
    x <- number_column(columns, name, labels)
    refuse_studies(is.na(x), labels, name, "is missing", "Fill it in, or leave the study out.")
    x
  })
}

# haven's labelled vectors refuse arithmetic, and may declare some codes missing.
unlabelled <- function(x) {
  if (!inherits(x, "haven_labelled")) {
    return(x)
  }
  plain <- as.vector(unclass(x))
  range <- attr(x, "na_range")
  plain[plain %in% attr(x, "na_values")] <- NA
  if (!is.null(range)) plain[plain >= range[[1L]] & plain <= range[[2L]]] <- NA
  plain
}

# Where the labels of the codes, not the codes, are what is meant.
value_labels <- function(x) {
  if (!inherits(x, "haven_labelled")) {
    return(x)
  }
  codes <- attr(x, "labels")
  x <- unlabelled(x)
  if (!any(x %in% codes)) x else ifelse(x %in% codes, names(codes)[match(x, codes)], x)
}

refuse_text <- function(x, name, labels) {
  if (!is.character(x) && !is.factor(x)) {
    abort("not_numeric", backtick(name), " must be numeric, but it is a ", class(x)[[1L]], ".")
  }
  text <- as.character(x)
  bad <- is_not_number(text)
  if (!any(bad)) {
    abort(
      "not_numeric", backtick(name), " is stored as text, from ", name_studies(labels[[1L]]),
      " on. Convert it with as.numeric(as.character(x))."
    )
  }
  abort(
    "not_numeric", backtick(name), " holds text (", enumerate(double_quote(unique(text[bad]))),
    ") for ", name_studies(labels[bad]), ". Enter a number or NA, or read the file with ",
    "read_studies(). A result known only as \"n.s.\" goes in `reported`."
  )
}

refuse_studies <- function(bad, labels, name, problem, fix) {
  if (any(bad, na.rm = TRUE)) {
    studies <- labels[which(bad)]
    text <- paste0(enumerate(backtick(name)), " ", problem, " for ", name_studies(studies), ". ")
    error <- new_condition("bad_value", "error", paste0(text, fix), user_call())
    error$studies <- studies
    stop(error)
  }
}

refuse_not_positive <- function(x, labels, name) {
  refuse_studies(x <= 0, labels, name, "is not positive", "Correct it, or enter NA.")
}

refuse_negative <- function(columns, labels, fix = "Correct it, or enter NA.") {
  for (name in names(columns)) refuse_studies(columns[[name]] < 0, labels, name, "is negative", fix)
}
