# A model's terms and coefficients in a reader's words, as plain text.

# "splines::ns(dose, 3)" is "dose (natural spline)", and "a:b" is "a by b".
term_words <- function(fit, terms) {
  own <- vapply(terms, function(term) {
    expression_words(fit, tryCatch(str2lang(term), error = function(error) as.name(term)))
  }, "", USE.NAMES = FALSE)
  readable_name(fit, terms, own)
}

expression_words <- function(fit, x) {
  if (!is.call(x)) {
    name <- as.character(x)
    return(if (is.name(x)) readable_name(fit, name, gsub("_", " ", name, fixed = TRUE)) else name)
  }
  parts <- vapply(as.list(x)[-1L], expression_words, "", fit = fit, USE.NAMES = FALSE)
  readable_name(fit, deparse1(x), call_words(x, parts))
}

# `parts` are the words for the call's arguments.
call_words <- function(x, parts) {
  head <- sub("^.*::", "", deparse1(x[[1L]]))
  if (head == "$") {
    return(parts[[2L]])
  }
  if (length(parts) == 2L && head %in% names(operator_words)) {
    words <- paste(parts[[1L]], operator_words[[head]], parts[[2L]])
    return(sub("to the power 2$", "squared", words))
  }
  if (head == "scale" && isFALSE(x$scale)) head <- "centre"
  if (head == "log") head <- paste(c(head, parts[-1L]), collapse = "")
  if (head %in% names(function_words)) {
    return(sprintf(function_words[[head]], parts[[1L]]))
  }
  paste(head, "of", enumerate(if (startsWith(head, "log")) parts[[1L]] else parts))
}

operator_words <- c(
  `:` = "by", `-` = "minus", `+` = "plus", `*` = "times", `/` = "divided by", `>` = "above",
  `<` = "below", `>=` = "at least", `<=` = "at most", `==` = "equal to", `!=` = "other than",
  `^` = "to the power", `&` = "and", `|` = "or", `%in%` = "among"
)

function_words <- c(
  I = "%s", `(` = "(%s)", factor = "%s", as.factor = "%s", relevel = "%s", ordered = "%s",
  as.numeric = "%s", cut = "%s", log = "log %s", sqrt = "the square root of %s", `!` = "not %s",
  `-` = "minus %s", scale = "%s (standardized)", ns = "%s (natural spline)", bs = "%s (B-spline)",
  rcs = "%s (restricted cubic spline)", poly = "%s (polynomial)", centre = "%s (centred)"
)

# A coefficient's name is its variable's with a level or a column's number after it.
coefficient_words <- function(fit, columns = names(fit$coefficients)) {
  variables <- as.character(names(fit$moderators$frame))
  variables <- variables[order(-nchar(variables))]
  own <- vapply(columns, function(name) {
    words <- NULL
    while (nzchar(name)) {
      variable <- Find(function(one) any(startsWith(name, c(one, backtick(one)))), variables)
      if (is.null(variable)) {
        rest <- if (name == "(Intercept)") "the intercept" else term_words(fit, name)
        return(paste(c(words, rest), collapse = " by "))
      }
      name <- substring(name, nchar(variable) + if (startsWith(name, "`")) 3L else 1L)
      ends <- unlist(lapply(paste0(":", variables), regexpr, name, fixed = TRUE))
      end <- min(ends[ends > 0L], nchar(name) + 1L)
      words <- c(words, level_words(fit, variable, substr(name, 1L, end - 1L)))
      name <- substring(name, end + 1L)
    }
    paste(words, collapse = " by ")
  }, "", USE.NAMES = FALSE)
  readable_name(fit, columns, own)
}

level_words <- function(fit, variable, level) {
  values <- fit$moderators$frame[[variable]]
  words <- term_words(fit, variable)
  if (!nzchar(level) || is.logical(values) && level == "TRUE") {
    return(words)
  }
  if (is.logical(values)) {
    return(paste("not", words))
  }
  levels <- if (is_categorical(values)) levels(droplevels(as.factor(values)))
  if (!level %in% levels) {
    return(paste0(words, ", term ", sub("^[.]", "", level)))
  }
  coded <- unlist(strsplit(names(fit$coefficients), ":", fixed = TRUE))
  absent <- levels[!paste0(variable, levels) %in% c(coded, names(fit$coefficients))]
  paste0(words, " ", double_quote(level), if (length(absent) == 1L) {
    paste(" against", double_quote(absent))
  })
}

# One level of a grouping: "study", "school district", or "class within school".
grouping_words <- function(fit, name) {
  parts <- rev(strsplit(name, "[:/]")[[1L]])
  words <- vapply(parts, function(part) {
    noun <- study_noun(list(name = part))
    readable_name(fit, part, if (is.na(noun)) term_words(fit, part) else noun)
  }, "")
  readable_name(fit, name, paste(words, collapse = " within "))
}

# "17 studies", or "11 groups defined by district"; in Markdown.
groups_prose <- function(fit, count, name) {
  words <- grouping_words(fit, name)
  if (words %in% names(study_nouns)) {
    return(count_of(count, words, study_nouns[[words]]))
  }
  paste(count_of(count, "group"), "defined by", escape(words))
}
