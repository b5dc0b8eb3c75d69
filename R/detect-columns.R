# Writes the left side of the formula from a table's column names.

# Each argument, and the names under which it is recognised: ours, then metafor's.
column_names <- list(
  d = c("d", "di"), g = "g", t = c("t", "ti"), m1 = c("m1", "m1i"), sd1 = c("sd1", "sd1i"),
  m2 = c("m2", "m2i"), sd2 = c("sd2", "sd2i"), n1 = c("n1", "n1i"), n2 = c("n2", "n2i"),
  reported = "reported", alpha = "alpha", yi = "yi", vi = "vi", sei = "sei",
  events1 = c("events1", "ai"), events2 = c("events2", "ci")
)
column_aliases <- unlist(column_names, use.names = FALSE)
column_roles <- rep(names(column_names), lengths(column_names))

# A moderator called t is not a t statistic, but sizes and variances can be moderators as well.
detect_response <- function(data, moderators) {
  present <- match(column_aliases, names(data), 0L) > 0L
  if (length(moderators) > 0L) {
    present[column_aliases %in% moderators & column_roles %in% c("d", "g", "t", "alpha")] <- FALSE
  }
  found <- list()
  for (i in which(present)) {
    role <- column_roles[[i]]
    # A template's unused columns must not outrank filled ones.
    if (is.null(found[[role]]) && !all(is.na(.subset2(data, column_aliases[[i]])))) {
      found[[role]] <- as.name(column_aliases[[i]])
    }
  }
  if (!is.null(found$events1)) found$d <- NULL # di is then a cell of the table
  response <- detect_escalc(data, found) %||% detect_smd(found) %||% detect_es(found) %||%
    detect_binary(data, found)
  if (is.null(response)) {
    abort(
      "no_response", "No effects with their sizes or variances were found in the columns ",
      enumerate(backtick(names(data)), most = 12L), ". Say what they are on the left of the ",
      "formula, as in smd(g = effect, n1 = treated, n2 = controls) ~ 1 or es(yi, vi) ~ 1.",
      if (!is.null(found$yi)) " A bare `yi` could be d or g, so it is not guessed."
    )
  }
  response
}

helper_call <- function(helper, found, arguments) {
  as.call(c(as.name(helper), found[arguments[arguments %in% names(found)]]))
}

has_all <- function(found, arguments) all(arguments %in% names(found))

# metafor marks its effects with their measure, and its "SMD" is g. The variances confirm that the
# size columns are the ones behind it.
detect_escalc <- function(data, found) {
  names <- c(attr(data, "yi.names")[1L] %||% "yi", attr(data, "vi.names")[1L] %||% "vi")
  measure <- attr(.subset2(data, names[[1L]]), "measure")
  if (is.null(measure) || !all(names %in% names(data))) {
    return(NULL)
  }
  found[c("g", "yi", "vi")] <- lapply(names[c(1L, 1L, 2L)], as.name)
  if (identical(measure, "SMD") && has_all(found, c("n1", "n2"))) {
    column <- function(role) data[[as.character(found[[role]])]]
    if (variances_fit_sizes(column("g"), column("vi"), column("n1"), column("n2"))) {
      return(helper_call("smd", found, c("g", "n1", "n2")))
    }
  }
  helper_call("es", found, c("yi", "vi"))
}

variances_fit_sizes <- function(g, vi, n1, n2) {
  if (!is.numeric(n1) || !is.numeric(n2)) {
    return(FALSE)
  }
  expected <- 1 / n1 + 1 / n2 + as.vector(g)^2 / (2 * (n1 + n2))
  isTRUE(all(is.na(g) | abs(expected / vi - 1) < 0.02))
}

detect_smd <- function(found) {
  forms <- c("d", "g", "t", if (has_all(found, mean_columns)) mean_columns)
  # Without `reported`, a column called alpha is more likely a reliability.
  reports <- if (!is.null(found$reported)) c("reported", "alpha")
  usable <- any(forms %in% names(found)) || (!is.null(reports) && is.null(found$yi))
  if (usable && has_all(found, c("n1", "n2"))) {
    helper_call("smd", found, c(forms, "n1", "n2", reports))
  }
}

detect_es <- function(found) {
  if (!is.null(found$yi) && any(c("vi", "sei") %in% names(found))) {
    helper_call("es", found, c("yi", "vi", "sei"))
  }
}

detect_binary <- function(data, found) {
  if (all(c("ai", "bi", "ci", "di") %in% names(data))) {
    found[c("n1", "n2")] <- list(quote(ai + bi), quote(ci + di))
  }
  arguments <- c("events1", "n1", "events2", "n2")
  if (has_all(found, arguments)) helper_call("binary", found, arguments)
}
