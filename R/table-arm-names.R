# The names that a table's headers give its two groups.

arm_abbreviations <- c(
  e = "Experimental", exp = "Experimental", t = "Treatment", trt = "Treatment", tx = "Treatment",
  treat = "Treatment", i = "Intervention", int = "Intervention", c = "Control", con = "Control",
  cont = "Control", ctl = "Control", ctrl = "Control"
)

# The words that are in all of one group's headers and in none of the other's, as "aspirin" is in
# `deaths_aspirin` and `n_aspirin`. One header alone cannot tell the arm from the statistic.
header_arms <- function(headers) {
  if (length(headers) == 0L || any(lengths(headers) < 2L)) {
    return(NULL)
  }
  words <- lapply(headers, function(x) strsplit(x, "[^\\p{L}\\p{N}]+", perl = TRUE))
  arms <- vapply(1:2, function(arm) {
    own <- words[[arm]][[1L]]
    shared <- Reduce(intersect, lapply(words[[arm]], tolower))
    telling <- tolower(own) %in% setdiff(shared, tolower(unlist(words[[3L - arm]])))
    # "Low dose" and "High dose" keep the word that they share.
    paste(own[any(telling) & tolower(own) %in% shared], collapse = " ")
  }, "")
  short <- tolower(arms) %in% names(arm_abbreviations)
  if (!all(nchar(arms) == 1L) || tolower(arms[[2L]]) == "c") {
    arms[short] <- arm_abbreviations[tolower(arms[short])]
  }
  if (all(grepl("\\p{L}{2}", arms, perl = TRUE))) arms
}

# read_studies() renames the columns, so it keeps what their headers called the groups.
with_header_arms <- function(studies, header, roles) {
  headers <- lapply(1:2, function(arm) {
    header[roles[names(roles) %in% paste0(c("m", "sd", "events", "time", "n"), arm)]]
  })
  `attr<-`(studies, "arms", header_arms(headers))
}
