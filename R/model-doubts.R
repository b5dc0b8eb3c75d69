# Raises the table's doubts about a call of meta_em() or meta_classic(), each with the call to use.

raise_doubts <- function(studies, spec, checked) {
  names <- names(studies$data)
  if (!is.null(checked)) {
    names <- names[!names %in% checked_columns(checked, names)]
  }
  used <- names %in% c(all.names(studies$call), "study")
  if (!is.null(studies$moderators) || !is.null(studies$dependence)) {
    if ("." %in% all.vars(studies$formula[[3L]])) used[] <- TRUE
    right <- all.names(studies$formula[[3L]])
    for (name in names[names %in% right]) warn_of_similar_categories(studies, name)
  }
  found <- if (!all(used)) find_doubts(studies, names[!used])
  if (!is.null(.subset2(studies$response, "sd2")) && is.null(studies$dependence)) {
    found <- c(found, doubt_of_controls(studies, names))
  }
  for (doubt in found) warn_of_doubt(doubt, studies, spec)
}

checked_columns <- function(checked, names) {
  if (!is.character(checked) && !isTRUE(checked) && !isFALSE(checked)) {
    abort("bad_argument", "`checked` must be the names of columns, as in \"design\", or TRUE.")
  }
  if (isTRUE(checked)) names else checked
}

warn_of_doubt <- function(doubt, studies, spec) {
  values <- doubt$values
  values <- if (is.character(values)) cell_quote(values, 30L) else signif(values, 4L)
  warn(
    "doubt", "The values of ", backtick(doubt$name), " (", enumerate(values, most = 4L),
    ") suggest that ", doubt$suggests, ". ", remedy_text(doubt, studies, spec),
    "If all is as it should be, add checked = ",
    deparse1(doubt$name), "."
  )
}

remedy_text <- function(doubt, studies, spec) {
  call <- studies$call
  left <- studies$formula[[2L]]
  if (!is.null(doubt$term) || !is.null(doubt$errors)) {
    call$errors <- doubt$errors
    text <- multilevel_call(new_studies(studies, call = call), spec, doubt$term)
    return(paste0("If so, use\n  ", text, "\n"))
  }
  if (!is.null(doubt$left)) {
    if (is_first_of(left)) left[[2L]] <- doubt$left else left <- doubt$left
  } else if (is.null(doubt$subset)) {
    return(NULL)
  } else {
    before <- bquote(seq_len(.(as.double(studies$size)))[.(call$subset)])
    both <- call("intersect", before, call("which", doubt$subset))
    call$subset <- if (is.null(call$subset)) doubt$subset else both
  }
  paste0(
    if (is.null(doubt$left)) "To fit the other rows alone, use" else "If so, use", "\n  ",
    with_note(call_with_response(left, call, studies$formula[[3L]]), NULL), "\n"
  )
}

# Rows under different labels whose control groups have the same mean, SD and size.
doubt_of_controls <- function(studies, names) {
  control <- lapply(.subset(studies$response, c("m2", "sd2", "n2")), `[`, studies$used)
  key <- control$m2 + pi * control$sd2 + control$n2 / pi
  if (anyDuplicated.default(key, NA) == 0L) {
    return(NULL)
  }
  columns <- new_case(studies)$arguments[c("m2", "sd2", "n2")]
  labels <- used_labels(studies)
  # Round numbers can agree by chance.
  shared <- key %in% key[duplicated(key) & control$m2 %% 1 != 0 & control$sd2 %% 1 != 0]
  name <- deparse1(columns$m2)
  apart <- !anyNA(key) && length(unique(key)) > 2L && anyDuplicated(labels) == 0L
  if (all(any(shared), apart, name %in% names)) {
    by <- as.call(c(quote(paste), unname(columns)))
    list(list(
      name = name, values = unique(control$m2[shared]), errors = call("shared_control", by),
      suggests = paste(name_studies(labels[shared]), "are arms that share controls")
    ))
  }
}

# "Urban" and "urban." would be fitted as two categories. Signs stay, as "A+" is not "A-".
warn_of_similar_categories <- function(studies, name) {
  x <- .subset2(studies$data, name)
  if (!is.character(x) && !is.factor(x)) {
    return(invisible())
  }
  text <- unique(as.character(x[studies$rows]))
  text <- unique(one_spelling(as_utf8(text[!is.na(text)])))
  keys <- gsub("[\\s_]|[.,;]$", "", cell_lower(cell_plain(text)), perl = TRUE)
  twin <- anyDuplicated(keys)
  # "a" and "A" are more likely two codes.
  if (twin > 0L && nchar(keys[twin]) > 1L) {
    warn(
      "similar_categories", backtick(name), " holds ",
      enumerate(cell_quote(text[keys %in% keys[twin]])), ", which are fitted as different ",
      "categories. Spell them alike, or add checked = ", deparse1(name), "."
    )
  }
}
