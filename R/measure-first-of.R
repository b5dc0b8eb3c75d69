#' Effects that studies reported in different ways
#'
#' The left side of a [meta_em()] formula for a table in which some rows give an effect with its
#' precision, and others give counts or means. Each row is taken from the first argument that has a
#' result for it, and pooled on the normal likelihood. If the last argument is counts,
#' `likelihood = "exact"` uses them for every row whose effect is missing or is reproduced by them.
#' [smd()] does all this by itself.
#'
#' @param ... Two or more calls of [es()], [binary()] or their like, on one scale.
#' @return A data frame of class `metaem_es` with columns `yi`, `vi` and `route`.
#' @seealso [pooling]
#' @examples
#' trials <- data.frame(
#'   log_rr = c(NA, NA, -0.35), se = c(NA, NA, 0.21), # a cluster trial, adjusted by its authors
#'   events1 = c(12, 14, NA), n1 = c(50, 41, NA), events2 = c(26, 17, NA), n2 = c(52, 40, NA)
#' )
#' meta_em(
#'   first_of(es(log_rr, sei = se), binary(events1, n1, events2, n2, measure = "RR")) ~ 1, trials
#' )
#' @export
first_of <- function(...) {
  parts <- lapply(list(...), function(part) list(built = part, size = NROW(part)))
  if (!all(vapply(list(...), inherits, NA, "metaem_response"))) {
    abort("bad_argument", "Each argument of first_of() must be a call such as es() or binary().")
  }
  rows <- seq_len(gather_parts(parts)$size)
  fill_rows(parts, rows, rows)
}

gather_parts <- function(parts) {
  sizes <- unique(vapply(parts, function(part) as.integer(part$size), 0L))
  if (length(parts) < 2L || length(sizes) > 1L) {
    abort("bad_argument", "first_of() needs two or more arguments, each with a row per study.")
  }
  list(parts = parts, size = sizes)
}

# Later parts are built only for the rows still open, so that their other rows are not judged.
fill_rows <- function(parts, rows, labels) {
  yi <- vi <- rep(NA_real_, length(rows))
  route <- rep(NA_character_, length(rows))
  built <- list()
  notes <- eventless <- NULL
  for (part in parts) {
    open <- which(is.na(yi + vi))
    if (length(open) == 0L) break
    response <- finish_response(part, rows[open], labels[open])
    effects <- normal_effects(response)
    yi[open] <- effects$y
    vi[open] <- effects$v
    route[open] <- if (length(built) == 0L) "first" else "filled"
    built <- c(built, list(response))
    eventless <- c(eventless, open[eventless_rows(response)])
    notes <- c(notes, attr(response, "notes"), mention_zero_cells(response, labels[open]))
  }
  scale <- shared_scale(lapply(built, response_scale))
  columns <- list(yi = yi, vi = vi, route = route)
  if (length(eventless) > 0L) columns$eventless <- seq_along(rows) %in% eventless
  new_response(columns, "metaem_es", notes, scale = scale)
}

shared_scale <- function(scales) {
  named <- Filter(function(scale) !is.null(scale$measure), scales)
  distinct <- function(scales, part) unique(vapply(scales, `[[`, "", part))
  # A user's own label, or a ratio of no stated kind, goes with any measure on its link.
  specific <- setdiff(distinct(known_scales, "measure"), "Ratio")
  kinds <- intersect(distinct(named, "measure"), specific)
  if (length(distinct(named, "link")) > 1L || length(kinds) > 1L) {
    abort(
      "mixed_measures", "first_of() was given effects on different scales: ",
      enumerate(lower_first(distinct(named, "label"))), ". Give them one measure."
    )
  }
  c(rev(named), scales)[[1L]]
}
