# Finds the columns that are worth a doubt. Most tables have none, and must not pay for the search.

# The answers of `doubts`, each with its column's `name`: one for a column, and one of a kind.
find_doubts <- function(studies, unused) {
  at <- studies$rows[studies$used]
  suspects <- suspect_columns(.subset(studies$data, unused), studies)
  left <- studies$formula[[2L]]
  if (is_first_of(left) && length(suspects) > 0L) left <- left[[2L]]
  helper <- if (length(suspects) > 0L) helper_name(left)
  if (is.null(helper)) {
    return(list())
  }
  columns <- Filter(function(x) is.atomic(x) && length(x) == studies$size, as.list(studies$data))
  case <- list(
    columns = lapply(columns, function(x) as.vector(unlabelled(x))[at]), studies = studies,
    labels = studies$labels[studies$used],
    helper = helper, arguments = as.list(match.call(topenv()[[helper]], left))[-1L]
  )
  # Beside a computed effect, a `direction` of numbers was settled in choosing the left side.
  settled <- has_any(case$arguments, computed_roles) && is.numeric(case$columns[["direction"]])
  if (settled && !has_all(case$arguments, "lower")) suspects <- suspects[suspects != "direction"]
  found <- list()
  for (i in which(suspects %in% names(columns))) {
    kind <- names(suspects)[[i]]
    if (!has_all(found, kind) && !suspects[[i]] %in% lapply(found, `[[`, "name")) {
      found[[kind]] <- put_doubt(doubts[[kind]], suspects[[i]], case)
    }
  }
  found
}

put_doubt <- function(doubt, name, case) {
  case$name <- name
  case$x <- case$columns[[name]]
  case$text <- cell_lower(trimws(as_utf8(replace(as.character(case$x), is.na(case$x), ""))))
  case$codes <- unique(case$text)
  case$by_header <- grepl(doubt$header, sheet_key(name), perl = TRUE)
  coded <- isTRUE(doubt$any_values) || sum(nzchar(case$codes)) <= most_codes
  answer <- if (coded && any(nzchar(case$codes))) doubt$ask(case)
  if (!is.null(answer)) {
    if (any(answer$keep)) answer$subset <- rows_test(case, answer$keep)
    arguments <- replace(case$arguments, names(answer$arguments), answer$arguments)
    if (length(answer$arguments) > 0L) answer$left <- as.call(c(as.name(case$helper), arguments))
    c(answer, list(name = name, values = unique(case$x[!is.na(case$x)])))
  }
}

# Names of columns, each under the name of a doubt.
suspect_columns <- function(columns, studies) {
  texts <- numbers <- list()
  for (name in names(columns)) {
    x <- columns[[name]]
    if (is.character(x)) {
      texts[[name]] <- x
    } else if (is.double(x)) {
      numbers[[name]] <- x
    } else if (is.factor(x)) {
      texts[[name]] <- levels(x)[x]
    }
  }
  c(
    suspect_headers(names(columns)), if (length(texts) > 0L) suspect_texts(texts),
    if (length(numbers) > 0L) suspect_numbers(numbers, studies$response, studies$rows)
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
  firsts <- unlist(lapply(texts, `[`, 1L), use.names = FALSE)
  dated <- names(texts)[grepl("[ (][12][09][0-9][0-9]", firsts, perl = TRUE, useBytes = TRUE)]
  dated <- dated[vapply(texts[dated], anyDuplicated.default, 0L) > 0L]
  found <- if (any(match(unlist(texts, use.names = FALSE), telling_words, 0L) > 0L)) {
    lapply(doubts, function(doubt) names(Filter(\(x) any(x %in% doubt_words(doubt$words)), texts)))
  }
  if (length(c(found, dated)) > 0L) named_by_doubt(c(found, list(grouping = dated)))
}

# Under any name, a column that mostly follows the variance or SE that the group sizes give.
suspect_numbers <- function(numbers, response, rows) {
  n1 <- .subset2(response, "n1")
  if (!inherits(response, "metaem_smd") || length(n1) < 5L) {
    return(NULL)
  }
  n2 <- .subset2(response, "n2")
  v <- 1 / n1 + 1 / n2 + .subset2(response, "d")^2 / (2 * (n1 + n2))
  se <- sqrt(v)
  found <- NULL
  for (name in names(numbers)) {
    x <- .subset(numbers[[name]], rows)
    if (any(x <= 0 | x > 2, na.rm = TRUE)) next
    near <- max(sum(is_near(x, v), na.rm = TRUE), sum(is_near(x, se), na.rm = TRUE))
    if (near >= 0.7 * length(x) && isTRUE(stats::sd(se, TRUE) > 0.2 * mean(se, na.rm = TRUE))) {
      found <- c(found, precision = name)
    }
  }
  found
}
