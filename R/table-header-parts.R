# Takes headers apart: "IG_SD_post" is the SD of group 1 after treatment.

# Where a header has several statistics or effects, the first in these lists is what it holds:
# "SE of the mean" is an SE, and "number of events" counts events.
header_statistics <- list(
  lower = c("lower", "low", "lo", "lb", "ll", "lcl", "lci", "cil", "lwr"),
  upper = c("upper", "up", "upp", "high", "higher", "hi", "ub", "ul", "ucl", "uci", "ciu", "upr"),
  spread = character(),
  se = c("se", "sem", "sei", "stderr", "sterr"),
  vi = c("variance", "var", "v", "vi"),
  sd = c("sd", "sds", "stdev", "stddev", "std"),
  nonevents = "nonevents",
  events = c("events", "event", "ev", "cases", "case", "deaths", "responders", "numerator"),
  time = c("time", "py", "pyrs"),
  m = c("m", "mean", "means", "average", "avg"),
  n = c(
    "n", "total", "tot", "size", "number", "participants", "subjects", "replicates", "reps",
    "denominator", "denom"
  )
)

# In capitals, the codes of `effect_measure`.
header_effects <- list(
  ZCOR = c("fisher", "fishers", "zr", "rz", "zcor"), ROM = "rom", OR = c("or", "aor"),
  RR = c("rr", "arr"), HR = c("hr", "ahr"), IRR = "irr", RD = "rd", g = c("g", "hedges"),
  d = c("d", "cohen", "cohens"), SMD = "smd", MD = c("md", "wmd"),
  r = c("r", "cor", "corr", "correlation", "pearson"), ratio = "ratio",
  yi = c("yi", "y", "es", "effect", "eff", "te", "estimate", "est", "beta", "coef", "coefficient")
)

header_arms <- list(
  treated = c(
    "e", "t", "i", "ex", "exp", "expt", "experiment", "experimental", "treatment", "treated",
    "treat", "trt", "tx", "tr", "int", "interv", "intervention", "ig", "eg", "tg", "active",
    "exposed", "patient", "patients"
  ),
  control = c(
    "c", "con", "cont", "contr", "control", "controls", "ctrl", "ctl", "ctr", "cntrl", "cg", "ck",
    "comp", "comparison", "comparator", "placebo", "pbo", "sham", "ambient", "unexposed",
    "untreated", "waitlist"
  ),
  one = "1", two = "2"
)

header_times <- list(
  change = c("change", "delta", "gain"),
  pre = c("pre", "pretest", "baseline", "base", "bl", "before"),
  post = c("post", "posttest", "after", "final", "endpoint")
)

header_vocabulary <- c(header_statistics, header_effects, header_arms, header_times, list(
  log = c("log", "ln"), value = c("value", "values"),
  filler = c(
    "group", "grp", "arm", "of", "the", "in", "for", "score", "ci", "limit", "bound", "sampling",
    "calc", "calculated", "computed", "adjusted", "adj"
  )
))

# Patterns in the lower-case words of a header, and the known words that they stand for.
header_phrases <- c(
  "(standard|std?) dev(iation)?s?|s d" = "sd", "(standard|std?) err(or)?s?|s e" = "se",
  "sample sizes?|sample n" = "n", "effect ?sizes?" = "es", "hedges? d" = "smd",
  "standardi[sz]ed mean diff(erence)?" = "smd", "mean diff(erence)?" = "md",
  "odds ?ratio" = "or", "risk ?ratio|relative ?risk" = "rr", "hazard ?ratio" = "hr",
  "(incidence )?rate ratio" = "irr", "risk difference" = "rd",
  "response ratio|ratio of means" = "rom", "lrr|ln ?r" = "log rr", "^a (or|rr|hr)" = "a\\1",
  "fishers? ?z|z r|r z" = "zcor", "non? ?events?" = "nonevents", "no of" = "n",
  "^(un)?exposed controls?$|^controls? (un)?exposed$" = "nonevents \\1\\2exposed",
  "(person|patient) ?(years|months|days|time)" = "time",
  "(?<!\\d )95( percent)?|confidence( interval)?|conf" = "",
  "([12]) i" = "\\1", "t (\\d)" = "t\\1", "^e ?([ect12])$" = "events \\1",
  "^s ?([ct12])$" = "sd \\1", "^xi$" = "events", "^ri$" = "r",
  "^(n|m|mean|sd|se) cases?$|^cases? (n|m|mean|sd|se)$" = "\\1\\2 treated"
)

# One row per header: its `statistic`, `effect`, `arm` (1 or 2) and `time`, each NA if it has none;
# whether it is a `log`, and its arm is `named` in words; and the `rest` of its words. `spread` are
# words that this table uses for "SD or SE".
header_parts <- function(header, spread = character()) {
  words <- header_words(header)
  owner <- rep(seq_along(words), lengths(words))
  words <- unlist(words)
  kinds <- names(header_vocabulary)
  kind <- rep(kinds, lengths(header_vocabulary))[match(words, unlist(header_vocabulary))]
  kind[words %in% spread] <- "spread"
  # "Low dose mean" is no lower limit.
  limits <- c("lower", "upper")
  measured <- owner[kind %in% setdiff(names(header_statistics), limits)]
  kind[kind %in% limits & owner %in% measured] <- NA
  has <- matrix(FALSE, length(header), length(kinds), dimnames = list(NULL, kinds))
  has[cbind(owner, match(kind, kinds))] <- TRUE
  first <- function(list) names(list)[first_true(has[, names(list), drop = FALSE])]
  named <- xor(has[, "treated"], has[, "control"])
  arm <- c(treated = 1L, control = 2L, one = 1L, two = 2L)[first(header_arms)]
  # In "Treatment 2" the number tells one treatment from another.
  unknown <- is.na(kind) | kind %in% c("one", "two") & named[owner] |
    kind %in% c("treated", "control") & !named[owner]
  rest <- split(words[unknown], factor(owner[unknown], seq_along(header)))
  statistic <- first(header_statistics)
  statistic[is.na(statistic) & has[, "value"] & named] <- "m"
  data.frame(
    statistic = statistic, effect = first(header_effects), arm = unname(arm), named = named,
    time = first(header_times), log = has[, "log"],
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

# An unknown word made of two known ones, as "intsd" is, or a longer one made of three.
header_glued <- local({
  known <- unlist(header_vocabulary, use.names = FALSE)
  any_of <- function(words) paste(words[order(-nchar(words))], collapse = "|")
  part <- paste0("(", any_of(setdiff(known, c("of", "the", "in", "for", "y", "1", "2"))), ")")
  paste0(
    "\\b(?!(?:", any_of(known), ")\\b)(?:", part, part, "|(?=\\w{6})", part, part, part, ")\\b"
  )
})
