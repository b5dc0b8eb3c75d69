# Finds the columns that are worth a doubt. Most tables have none, and must not pay for the search.

# The answers of `doubts`, each with its column's `name`: one for a column, and one of a kind.
find_doubts <- function(studies, unused) {
  suspects <- suspect_columns(.subset(studies$data, unused), studies)
  if (length(suspects) == 0L) {
    return(NULL)
  }
  case <- new_case(studies)
  # Beside a computed effect, a `direction` of numbers was settled in choosing the left side.
  settled <- has_any(case$arguments, computed_roles) && !has_all(case$arguments, "lower") &&
    is.numeric(case$columns[["direction"]])
  found <- list()
  for (i in which(suspects %in% setdiff(names(case$columns), if (settled) "direction"))) {
    kind <- names(suspects)[[i]]
    if (!has_all(found, kind) && !suspects[[i]] %in% lapply(found, `[[`, "name")) {
      found[[kind]] <- put_doubt(doubts[[kind]], suspects[[i]], case)
    }
  }
  found
}

# NULL if the left side is no call of a helper.
new_case <- function(studies) {
  left <- studies$formula[[2L]]
  if (is_first_of(left)) left <- left[[2L]]
  helper <- helper_name(left)
  columns <- Filter(function(x) is.atomic(x) && length(x) == studies$size, as.list(studies$data))
  if (!is.null(helper)) {
    list(
      columns = lapply(columns, function(x) as.vector(unlabelled(x))[studies$rows[studies$used]]),
      studies = studies, labels = studies$labels[studies$used], helper = helper,
      arguments = as.list(match.call(topenv()[[helper]], left))[-1L]
    )
  }
}

put_doubt <- function(doubt, name, case) {
  case$name <- name
  case$x <- case$columns[[name]]
  case$text <- cell_lower(trimws(as_utf8(replace(as.character(case$x), is.na(case$x), ""))))
  case$codes <- unique(case$text)
  case$by_header <- grepl(doubt$header, sheet_key(name), perl = TRUE)
  coded <- isTRUE(doubt$any_values) || sum(nzchar(case$codes)) <= most_codes
  matters <- has_any(case$arguments, doubt$needs %||% names(case$arguments)) &
    !has_any(case$arguments, doubt$unless)
  answer <- if (all(coded, matters, any(nzchar(case$codes)))) doubt$ask(case)
  if (!is.null(answer)) {
    if (any(answer$keep)) answer$subset <- rows_test(case, answer$keep)
    arguments <- replace(case$arguments, names(answer$arguments), answer$arguments)
    if (length(answer$arguments) > 0L) answer$left <- as.call(c(as.name(case$helper), arguments))
    c(answer, list(name = name, values = unique(case$x[!is.na(case$x)])))
  }
}

# Names of columns, each under the name of a doubt.
suspect_columns <- function(columns, studies) {
  texts <- numbers <- NULL
  for (j in seq_along(columns)) {
    x <- columns[[j]]
    if (is.factor(x)) x <- columns[[j]] <- as.character(x)
    if (is.character(x)) texts <- c(texts, j)
    if (is.vector(x, "double") && !any(x <= 0, x > 2, na.rm = TRUE)) numbers <- c(numbers, j)
  }
  c(
    suspect_headers(names(columns)), if (!is.null(texts)) suspect_texts(columns[texts]),
    if (!is.null(numbers)) suspect_numbers(columns[numbers], studies$response, studies$rows)
  )
}

# A simulation fits thousands of tables with the same headers.
last_headers <- new.env()

suspect_headers <- function(names) {
  if (!identical(names, last_headers$names)) {
    keys <- sheet_key(as_utf8(names))
    found <- lapply(doubts, function(doubt) names[grepl(doubt$header, keys, perl = TRUE)])
    last_headers$suspects <- named_by_doubt(found)
    last_headers$names <- names
  }
  last_headers$suspects
}

named_by_doubt <- function(found) stats::setNames(unlist(found), rep(names(found), lengths(found)))

doubt_words <- function(words) {
  c(words, toupper(words), sub("^(.)", "\\U\\1", words, perl = TRUE), sub("rct", "RCT", words))
}

delayedAssign("telling_words", doubt_words(unique(unlist(lapply(doubts, `[[`, "words")))))

suspect_texts <- function(texts) {
  cells <- unlist(texts, use.names = FALSE)
  lasts <- cells[cumsum(lengths(texts))]
  dated <- names(texts)[grepl("[ (][12][09][0-9][0-9]", lasts, perl = TRUE, useBytes = TRUE)]
  dated <- if (length(dated) > 0L) dated[vapply(texts[dated], anyDuplicated.default, 0L) > 0L]
  found <- if (any(telling_words %in% cells)) {
    lapply(doubts, function(doubt) names(Filter(\(x) any(x %in% doubt_words(doubt$words)), texts)))
  }
  if (length(c(found, dated)) > 0L) named_by_doubt(c(found, list(grouping = dated)))
}

# Under any name, a column that mostly follows the variance or SE that unlike group sizes give.
suspect_numbers <- function(numbers, response, rows) {
  if (inherits(response, "metaem_smd") && length(rows) >= 5L) {
    n <- .subset(response, c("n1", "n2", "d"))
    v <- 1 / n$n1 + 1 / n$n2 + n$d^2 / (2 * (n$n1 + n$n2))
    follows <- function(x, own) sum(is_near(x[rows], own), na.rm = TRUE) >= 0.7 * length(rows)
    found <- NULL
    for (name in names(numbers)) {
      x <- numbers[[name]]
      if (follows(x, v) || follows(x, sqrt(v))) found <- c(precision = name)
    }
    if (!is.null(found) && max(v, na.rm = TRUE) > 3 * min(v, na.rm = TRUE)) found
  }
}
