# Takes headers apart, so that "IG_SD_post" is the SD of group 1 after treatment, and names columns.

# One row per header: its `statistic`, `effect`, `arm` (1 or 2) and `time`, each NA if it has none;
# whether it is a `log`, and its arm is `named` in words; and the `rest` of its words. `spread` are
# words that this table uses for "SD or SE".
header_parts <- function(header, spread = character()) {
  words <- header_words(header)
  owner <- rep(seq_along(words), lengths(words))
  words <- unlist(words)
  kinds <- names(word_kinds)
  kind <- meaning_of(words, "word")
  kind[words %in% spread] <- "spread"
  # "Low dose mean" is no lower limit.
  limits <- c("lower", "upper")
  measured <- owner[kind %in% setdiff(names(lexicon$statistic), limits)]
  kind[kind %in% limits & owner %in% measured] <- NA
  has <- matrix(FALSE, length(header), length(kinds), dimnames = list(NULL, kinds))
  has[cbind(owner, match(kind, kinds))] <- TRUE
  first <- function(list) names(list)[first_true(has[, names(list), drop = FALSE])]
  named <- xor(has[, "treated"], has[, "control"])
  arm <- c(treated = 1L, control = 2L, one = 1L, two = 2L)[first(lexicon$arm)]
  # In "Treatment 2" the number tells one treatment from another.
  unknown <- is.na(kind) | kind %in% c("one", "two") & named[owner] |
    kind %in% c("treated", "control") & !named[owner]
  rest <- split(words[unknown], factor(owner[unknown], seq_along(header)))
  statistic <- first(lexicon$statistic)
  statistic[is.na(statistic) & has[, "value"] & named] <- "m"
  data.frame(
    statistic = statistic, effect = first(lexicon$effect), arm = unname(arm), named = named,
    time = first(lexicon$time), log = has[, "log"],
    rest = vapply(rest, paste, "", collapse = " ", USE.NAMES = FALSE), row.names = NULL
  )
}

first_true <- function(flags) replace(max.col(flags, "first"), rowSums(flags) == 0L, NA)

# A list of each header's words, in lower case.
header_words <- function(header) {
  text <- header_text(header)
  # These mean one thing beside their partners, as in meta's Se and Sc, and another without.
  text[text == "se" & "sc" %in% text] <- "sd e"
  if ("sc" %in% text) text <- sub("^x ?([ect])$", "mean \\1", text)
  text[text == "num" & any(startsWith(text, "denom"))] <- "events"
  totals <- startsWith(text, "all ") & sub("all", "", text) %in% sub("^events?", "", text)
  text[totals] <- sub("all", "n", text[totals])
  text[text == "ni" & !"nc" %in% text] <- "n"
  text[text == "mi" & !"mc" %in% text] <- "nonevents"
  for (phrase in names(header_phrases)) {
    text <- gsub(paste0("\\b(?:", phrase, ")\\b"), header_phrases[[phrase]], text, perl = TRUE)
  }
  text <- gsub(header_glued, "\\1 \\2 \\3 \\4 \\5", text, perl = TRUE)
  strsplit(trimws(text), " +")
}

header_text <- function(header) {
  text <- gsub("%", " percent ", substr(as_utf8(header), 1L, 200L), fixed = TRUE)
  text <- gsub("['\u2019.]s\\b(?![.]?[deDE]\\b)", "", text, perl = TRUE)
  breaks <- "(\\p{Ll})(?=\\p{Lu})|(\\p{L})(?=\\d)|(\\d)(?=\\p{L})|[^\\p{L}\\p{N}]+"
  trimws(gsub(" +", " ", cell_lower(gsub(breaks, "\\1\\2\\3 ", text, perl = TRUE))))
}

# Headers are compared without case, spaces or punctuation. A percentage is not a count. Only the
# start is looked at, because every cell near the top is tried, and some hold whole abstracts.
sheet_key <- function(header) {
  cell_lower(gsub("[^\\p{L}\\p{N}%]", "", substr(enc2utf8(header), 1L, 200L), perl = TRUE))
}

# Those of `cells` that could be headers of results or labels. Only short ones are taken apart.
sheet_known_headers <- function(cells, columns, by_parts = TRUE) {
  cells <- setdiff(cells, "")
  named <- if (is.character(columns)) sheet_key(columns[!is.na(columns)])
  known <- !is.na(meaning_of(sheet_key(cells), "header")) | sheet_key(cells) %in% named
  open <- which(!known & nchar(cells) <= 40L & !grepl("^[^A-Za-z]*$|[0-9]{3}|[;|\t]", cells))
  if (by_parts && length(open) > 0L) {
    parts <- header_parts(cells[open])
    known[open] <- !nzchar(parts$rest) & !(is.na(parts$statistic) & is.na(parts$effect))
  }
  cells[known]
}

# Moderators get names that a formula takes without backticks, and that meta_em() cannot mistake
# for a result. `taken` are further names that they must not have.
sheet_moderator_names <- function(header, positions, taken) {
  names <- sheet_plain_names(header)
  names[!nzchar(names)] <- paste0("column_", positions[!nzchar(names)])
  taken <- c(
    taken, "study", "d", "g", "t", "m1", "sd1", "m2", "sd2", "n1", "n2", "reported", "alpha",
    "yi", "vi", "sei", "events1", "events2", "m1i", "sd1i", "n1i", "m2i", "sd2i", "n2i", "ai",
    "bi", "ci", "di", "ti", "slab",
    "if", "else", "repeat", "while", "function", "for", "in", "next", "break"
  )
  for (j in seq_along(names)) {
    if (names[j] %in% taken) {
      numbered <- paste0(names[j], "_", seq_len(j + length(names)) + 1L)
      names[j] <- setdiff(numbered, c(taken, names))[1L]
    }
    taken <- c(taken, names[j])
  }
  names
}

sheet_plain_names <- function(header) {
  names <- gsub("%", "_percent_", cell_lower(header), fixed = TRUE)
  names <- gsub("['\u2019]", "", names, perl = TRUE)
  names <- gsub("[^\\p{L}\\p{M}\\p{Nd}]+", "_", enc2utf8(names), perl = TRUE)
  sub("^(?=\\p{Nd})", "x", gsub("^_|_$", "", names, perl = TRUE), perl = TRUE)
}
