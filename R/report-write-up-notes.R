# A fit's notes are written for the analyst at the console. These are the same facts for a reader.

# `names` are those that the notes may put in backticks, and `fit` knows what they are called.
notes_prose <- function(notes, names, fit = NULL) {
  notes <- as.character(notes)
  for (pattern in names(note_rewrites)) {
    notes <- sub(pattern, note_rewrites[[pattern]], notes, perl = TRUE)
  }
  notes <- vapply(notes, without_advice, "", USE.NAMES = FALSE)
  words <- c(coefficient_words(fit), term_words(fit, names))
  names <- c(names(fit$coefficients), names)
  for (i in seq_along(names)) notes <- gsub(backtick(names[[i]]), words[[i]], notes, fixed = TRUE)
  notes <- escape(outside_quotes("`", "", notes[nzchar(notes)]))
  unique(outside_quotes("\\btau2\\b", gsub("\\", "\\\\", symbols$tau2, fixed = TRUE), notes))
}

# Labels stand in double quotes, and are never rewritten.
in_quotes <- "\"[^\"]*\"(*SKIP)(*FAIL)|"

outside_quotes <- function(pattern, replacement, text) {
  gsub(paste0(in_quotes, pattern), replacement, text, perl = TRUE)
}

note_rewrites <- c(
  "^Left out for having (no events[^:]*): (.*)[.]$" =
    "Having \\1, \\2 did not contribute to the estimate.",
  "^Left out ([^:]*): (.*)[.]$" = "We left out \\2 \\1.",
  "^A zero cell: (\\S+) was added" = "Because of a zero count, we added \\1",
  " That serves plots, Q and random effects; a common effect does without[.]" =
    " The Mantel-Haenszel common effect does not use that correction.",
  "^The counts are sparse [(]a cell is (.*) is biased" =
    "The counts were sparse (a cell was \\1 may be biased",
  "^This is a common-effect fit: " = "We used a common-effect model because ",
  "^(tau2 is|The variances are) by ML: .*" =
    "We used maximum likelihood because the restricted likelihood had no maximum.",
  "^Not estimated, because (.*) other columns [(]aliased[)]: (.*)[.]$" =
    "We could not estimate the coefficient of \\2, which was \\1 other terms (aliased).",
  "^With `cluster` there are" = "With clustered effects there are",
  "Then tails = \"estimate\" can" = "The correction for heavy tails can then",
  "^Too few levels of (`[^`]*`)" = "Too few groups defined by \\1",
  "a (single )?level of (`[^`]*`)" = "a \\1group defined by \\2",
  "no other level can" = "no other group can",
  "^(.*)The other rows give" = "\\1The other effects give",
  " [(]it is offered for .*[)]" = ""
)

# A sentence is advice if it gives an order, or holds an argument, a call or a help page.
without_advice <- function(note) {
  sentences <- strsplit(outside_quotes("(?<=[.]) (?=[A-Za-z`])", "\n", note), "\n")[[1L]]
  orders <- "^(Use|Try|Raise|Report|Give|Set|Consider|Check|Add|Leave|Do not|See|If it|A model) "
  code <- "\\b(?!p\\b)[a-z_]+ = |[a-z_][(][)]|[ (][?][a-z]"
  advice <- grepl(paste0(in_quotes, "`[^`]*`(*SKIP)(*FAIL)|", code), sentences, perl = TRUE) |
    grepl(orders, sentences)
  paste(sentences[!advice | seq_along(sentences) == 1L], collapse = " ")
}
