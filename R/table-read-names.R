# The headers that read_studies() knows, and the names it gives to the rest.

# In the order of the result's columns.
sheet_roles <- c(
  "study", "d", "g", "t", "f", "p", "m1", "sd1", "m2", "sd2", "n1", "n2", "reported", "alpha",
  "yi", "vi", "sei", "ratio", "lower", "upper", "events1", "events2", "time1", "time2", "events",
  "time", "r", "n", "pre_m1", "pre_sd1", "pre_m2", "pre_sd2", "design", "icc", "cluster_size",
  "direction", "effect_measure"
)

# Roles that only serve to work out a group's SD or size.
sheet_source_roles <- c(
  "se1", "se2", "spread1", "spread2", "spread_type", "nonevents1", "nonevents2"
)

sheet_text_roles <- c("study", "reported", "design", "direction", "effect_measure", "spread_type")

# Headers are compared without case, spaces or punctuation. A percentage is not a count. Only the
# start is looked at, because every cell near the top is tried, and some hold whole abstracts.
sheet_key <- function(header) {
  cell_lower(gsub("[^\\p{L}\\p{N}%]", "", substr(enc2utf8(header), 1L, 200L), perl = TRUE))
}

# From the best source of labels to the worst.
sheet_label_keys <- c(
  "study", "studlab", "slab", "studylabel", "studyname", "studyorsubgroup", "authoryear",
  "authorandyear", "studyid", "author", "authors", "firstauthor", "citation", "reference",
  "trial", "name", "label", "id"
)

# Keys to roles. Those that start with "bare_" or "cell_" depend on the columns beside them.
sheet_aliases <- local({
  cross <- function(first, second) c(outer(first, second, paste0))
  arm <- function(number, initials, words) {
    words <- c(words, paste0(words, "group"), paste0(c("group", "arm"), number))
    statistics <- list(
      n = c("n", "total", "size", "samplesize", "participants"),
      m = c("m", "mean"),
      sd = c("sd", "stdev", "stddev", "standarddeviation"),
      events = c("event", "events", "cases")
    )
    keys <- lapply(statistics, function(statistic) {
      c(cross(statistic, c(number, paste0(number, "i"), initials, words)), cross(words, statistic))
    })
    stats::setNames(keys, paste0(names(keys), number))
  }
  effect <- function(names) c(names, cross(c("effectsize", "es", "smd"), names))
  keys <- c(
    arm(1L, c("e", "t"), c("experimental", "exp", "treatment", "treated", "treat", "trt", "tx")),
    arm(1L, character(), "intervention"),
    arm(2L, "c", c("control", "controls", "ctrl", "ctl", "con", "comparison", "placebo")),
    list(
      study = sheet_label_keys,
      d = effect(c("d", "cohend", "cohensd")),
      g = effect(c("g", "hedgesg", "hedgessg", "hedgeg")),
      t = c("t", "tvalue", "tstatistic", "tstat", "studentst"),
      reported = c("reported", "reportedas", "reportedresult"),
      alpha = c("alpha", "alphalevel", "significancelevel"),
      yi = c("yi", "te", "givmean"),
      vi = "vi",
      sei = c("sei", "sete", "givse"),
      bare_yi = c("effectsize", "effect", "es", "smd", "hedgesd", "estimate", "logor", "logrr"),
      bare_vi = c("variance", "var", "v", "samplingvariance"),
      bare_sei = c("se", "stderr", "stderror", "standarderror"),
      bare_t = "ti",
      cell_a = c("ai", "tpos"), cell_b = c("bi", "tneg"),
      cell_c = c("ci", "cpos"), cell_d = c("di", "cneg")
    )
  )
  stats::setNames(rep(names(keys), lengths(keys)), unlist(keys))
})

sheet_alias <- function(header) {
  unname(sheet_aliases[match(sheet_key(header), names(sheet_aliases))])
}

# Those of `cells` that could be headers of results or labels. Only short ones are taken apart.
sheet_known_headers <- function(cells, columns, by_parts = TRUE) {
  cells <- setdiff(cells, "")
  named <- if (is.character(columns)) sheet_key(columns[!is.na(columns)])
  known <- !is.na(sheet_alias(cells)) | sheet_key(cells) %in% named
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
