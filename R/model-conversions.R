# What a fit takes from the columns that mean_sd() and pair_arms() leave in a table. They are plain
# columns, so that they outlast subsetting, joins and a trip through a file.

# Notes how many of the rows in use have a converted mean or SD.
note_conversions <- function(studies) {
  from <- beside_sds(studies, "from")
  if (length(from) == 0L) {
    return(studies)
  }
  # A computed effect, where there is one, is used in place of the means.
  route <- studies$response[["route"]][studies$used]
  unused <- which(route %in% c("other_variance", "other_effect", "computed", "first"))
  from <- lapply(from, replace, unused, NA)
  converted <- Reduce(`|`, lapply(from, `%in%`, names(summary_sources)))
  if (!any(converted)) {
    return(studies)
  }
  counts <- vapply(names(summary_sources), function(source) {
    sum(Reduce(`|`, lapply(from, `%in%`, source)))
  }, 0L)
  studies <- add_note(
    studies, inform, "converted", "Means or SDs were converted from other statistics in ",
    sum(converted), " of ", count_of(studies$k, "row"), ": ",
    paste(paste(counts, "from", summary_sources)[counts > 0L], collapse = "; "), "."
  )
  skewed <- converted & Reduce(`|`, lapply(beside_sds(studies, "skewed"), `%in%`, TRUE), FALSE)
  if (!any(skewed)) {
    return(studies)
  }
  add_note(
    studies, warn, "skewed", "The conversion assumes normal scores, but those of ",
    name_studies(used_labels(studies)[skewed]), " are skewed (Shi et al., 2023). ",
    "Use `subset` to see whether the result holds without them."
  )
}

# For each SD on the left of the formula, the column that has `word` for "sd" in its name.
beside_sds <- function(studies, word) {
  sds <- sd_expressions(studies$formula[[2L]])
  if (length(sds) == 0L) {
    return(NULL)
  }
  columns <- lapply(sds, function(sd) {
    table <- studies$data
    if (operator_of(sd) == "$") {
      table <- if (is.name(sd[[2L]])) eval(sd[[2L]], table, environment(studies$formula))
      sd <- sd[[3L]]
    }
    name <- if (is.name(sd)) as.character(sd) else ""
    if (is.list(table) && grepl("sd", name, fixed = TRUE)) table[[sub("sd", word, name)]]
  })
  lapply(columns[lengths(columns) == studies$size], `[`, studies$rows[studies$used])
}

sd_expressions <- function(left) {
  if (is_first_of(left)) {
    return(unlist(lapply(as.list(left)[-(1:2)], sd_expressions)))
  }
  helper <- helper_name(left)
  if (any(helper == c("smd", "continuous"))) {
    arguments <- as.list(if (helper == "smd") left else match.call(continuous, left))
    arguments[names(arguments) %in% c("sd1", "sd2")]
  }
}

# Whether rows with results share a control by the column of pair_arms(), and the call has left
# `errors` open.
shares_controls <- function(studies) {
  controls <- .subset2(studies$data, "shared_control")
  labelled <- is.atomic(controls) && !is.logical(controls) && length(controls) == studies$size
  if (!labelled || "errors" %in% names(studies$call)) {
    return(FALSE)
  }
  rows <- has_result(studies$response)
  labels <- controls[studies$rows][rows]
  anyDuplicated(labels) > 0L && !anyNA(labels) && controls_agree(studies$response, rows, labels)
}

# A coder's own column of that name may be yes or no, or start again in each paper.
controls_agree <- function(response, rows, labels) {
  control <- .subset(response, intersect(c("n2", "events2", "time2", "m2"), names(response)))
  is_constant <- function(x) identical(x[rows], x[rows][match(labels, labels)])
  length(control) > 0L && all(vapply(control, is_constant, NA))
}

# Reports name the grouping, and "study" reads better where it is the same.
shared_control_call <- function(data) {
  by_study <- is_same_grouping(data[["study"]], data[["shared_control"]])
  bquote(metaem::shared_control(.(as.name(if (by_study) "study" else "shared_control"))))
}

# The likelihood for such rows. Exact counts cannot have correlated errors.
shared_control_likelihood <- function(studies, spec, insists_on_exact) {
  counted <- inherits(studies$response, "metaem_counts")
  if (counted && insists_on_exact || !is.null(spec$selection)) {
    abort(
      "unsupported", "Some rows share a control group, which neither a selection model nor the ",
      "exact likelihood of counts can allow for. ", combine_advice
    )
  }
  if (counted) "normal" else spec$likelihood
}

combine_advice <- "Merge each trial's treated arms, as pair_arms(multi_arm = \"combine\") does."
