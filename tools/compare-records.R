# Compares the cases that two files from record-calls.R share, and fails if any differs.
# Usage: Rscript tools/compare-records.R OLD.rds NEW.rds

tolerance <- 1e-10
most_shown <- 25L

show <- function(x) {
  if (is.character(x)) encodeString(x, quote = "\"") else format(x, digits = 15L)
}

contrast <- function(where, old, new) paste0(where, "\n    old: ", old, "\n    new: ", new)

outline <- function(x) paste(typeof(x), "of length", length(x), toString(names(x), 200L))

# Whether a number is stored as an integer is no part of a result.
same_shape <- function(old, new) {
  mode(old) == mode(new) && length(old) == length(new) && identical(names(old), names(new))
}

agree <- function(old, new) {
  same <- (old == new) %in% TRUE | (is.na(old) & is.na(new) & is.nan(old) == is.nan(new))
  if (!is.numeric(old)) {
    return(same)
  }
  same | (is.finite(old) & abs(old - new) <= tolerance * pmax(1, abs(old))) %in% TRUE
}

# The first difference in structure or numbers, or with `text` the first in strings. Else NULL.
first_difference <- function(old, new, where, text) {
  if (identical(old, new)) {
    NULL
  } else if (is.character(old) && is.character(new) && identical(names(old), names(new))) {
    if (text) first_line(old, new, where)
  } else if (!same_shape(old, new)) {
    if (!text) contrast(where, outline(old), outline(new))
  } else if (is.list(old)) {
    first_in_list(old, new, where, text)
  } else if (!text) {
    i <- match(FALSE, agree(old, new))
    if (!is.na(i)) contrast(sprintf("%s[%d]", where, i), show(old[[i]]), show(new[[i]]))
  }
}

first_in_list <- function(old, new, where, text) {
  steps <- if (is.null(names(old))) sprintf("[[%d]]", seq_along(old)) else paste0("$", names(old))
  for (i in seq_along(old)) {
    found <- first_difference(old[[i]], new[[i]], paste0(where, steps[[i]]), text)
    if (!is.null(found)) {
      return(found)
    }
  }
}

first_line <- function(old, new, where) {
  lines <- function(x) unlist(strsplit(sprintf("%s\n", x), "\n", fixed = TRUE))
  old <- lines(old)
  new <- lines(new)
  both <- seq_len(max(length(old), length(new)))
  i <- match(FALSE, agree(old[both], new[both]))
  if (!is.na(i)) contrast(paste0(where, ", line ", i), show(old[i]), show(new[i]))
}

checks <- list(
  "numbers or structure" = function(old, new) {
    first_difference(old$value, new$value, "value", text = FALSE)
  },
  "condition classes" = function(old, new) first_line(old$classes, new$classes, "classes"),
  "text" = function(old, new) {
    c(
      first_line(old$messages, new$messages, "conditions"),
      first_line(old$printed, new$printed, "printed"),
      first_difference(old$value, new$value, "value", text = TRUE)
    )[1L]
  }
)

# Gives the names of the cases that differ.
report <- function(title, check, old, new) {
  found <- unlist(Map(check, old, new))
  if (length(found) > 0L) {
    shown <- utils::head(found, most_shown)
    cat("== Differing ", title, ": ", length(found), " cases\n", sep = "")
    writeLines(paste0(names(shown), ": ", shown))
    rest <- names(found)[-seq_along(shown)]
    if (length(rest) > 0L) cat("Also:", toString(rest, 1000L), "\n")
  }
  names(found)
}

files <- commandArgs(trailingOnly = TRUE)
if (length(files) != 2L) stop("Usage: Rscript tools/compare-records.R OLD.rds NEW.rds")
old <- readRDS(files[[1L]])
new <- readRDS(files[[2L]])
shared <- intersect(names(old), names(new))
differing <- Map(report, names(checks), checks, list(old[shared]), list(new[shared]))
failures <- length(unique(unlist(differing)))
cat(sprintf(
  "%d of %d cases differ (%s); %d only in the old, %d only in the new\n", failures, length(shared),
  toString(paste(names(checks), lengths(differing))),
  length(old) - length(shared), length(new) - length(shared)
))
quit(status = as.integer(failures > 0L || length(shared) == 0L))
