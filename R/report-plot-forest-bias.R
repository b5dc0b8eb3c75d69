# The forest plot's risk-of-bias columns, in the words of the Cochrane tools, RoB 2 and ROBINS-I.
# Each colour comes with a symbol, so that none is needed to read it.

bias_judgements <- data.frame(
  pattern = c(
    "low", "some concerns?|unclear|moderate", "high|serious", "critical|very high", "no information"
  ),
  symbol = c("+", "?", "-", "!", "o"),
  fill = c("#6CC5A0", "#F0E442", "#F08A5D", "#C9503C", "#C5D3E0")
)

# The `columns`, and the lines of their `key`.
bias_table <- function(fit, rows, bias) {
  if (length(bias) == 0L) {
    return(NULL)
  }
  domains <- named_columns(fit, bias, "bias", value_labels)
  words <- lapply(domains, bias_words)
  found <- Map(match_judgements, words, bias, MoreArgs = list(labels = fit$labels))
  # Long names would make the columns wide, so letters stand for them.
  lettered <- any(nchar(names(domains), "width") > 7L) && length(domains) <= length(LETTERS)
  headings <- if (lettered) LETTERS[seq_along(domains)] else names(domains)
  columns <- Map(function(heading, judgement) {
    shown <- rows_of(bias_judgements, judgement[rows$study])
    c(table_column(heading, shown$symbol, 0.5, "Risk of bias"), list(fill = shown$fill))
  }, headings, found, USE.NAMES = FALSE)
  meanings <- tapply(unlist(words), unlist(found), function(x) enumerate(unique(x), "or"))
  symbols <- bias_judgements$symbol[as.integer(names(meanings))]
  key <- c(
    paste0("Risk of bias: ", paste0("(", symbols, ") ", meanings, collapse = ", ")),
    if (lettered) paste0(headings, ": ", names(domains), collapse = "; ")
  )
  list(columns = columns, key = wrap_lines(key, 90L))
}

bias_words <- function(values) {
  words <- sub(" risk( of bias)?$", "", tolower(trimws(gsub("[_ ]+", " ", values))))
  symbols <- c(`+` = "low", `?` = "unclear", `-` = "high", ni = "no information")
  words <- ifelse(words %in% names(symbols), symbols[words], words)
  replace(words, words %in% "", NA)
}

# The rows of `bias_judgements`.
match_judgements <- function(words, name, labels) {
  found <- rep(NA_integer_, length(words))
  for (j in seq_len(nrow(bias_judgements))) {
    found[grepl(paste0("^(", bias_judgements$pattern[[j]], ")$"), words)] <- j
  }
  refuse_studies(
    is.na(found) & !is.na(words), labels, name, "is not a risk-of-bias judgement",
    paste(
      "Use \"low\", \"some concerns\", \"unclear\", \"moderate\", \"high\", \"serious\",",
      "\"critical\", \"no information\" or NA."
    )
  )
  found
}
