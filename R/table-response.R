# From the left side of a formula and its table to a response, and what a fit says of its rows.

# The left side's columns, which finish_response() checks once the rows are chosen.
gather_columns <- function(left, data, env) {
  helper <- helper_name(left)
  if (!is.null(helper)) {
    gathered <- gather_arguments(left, data, env, helper)
    return(if (helper == "es") with_table_measure(gathered, data, env) else gathered)
  }
  if (is_first_of(left)) {
    return(gather_parts(lapply(as.list(left)[-1L], gather_columns, data, env)))
  }
  built <- in_argument("the left side of the formula", eval(left, data, env))
  if (!inherits(built, "metaem_response")) {
    abort(
      "no_response", "The left side of the formula must say what the studies reported, ",
      "with a helper such as smd() or es(): smd(g = g, n1 = n1, n2 = n2). See ?measures."
    )
  }
  list(built = built, size = nrow(built))
}

# es() says what is pooled but not on which scale, which raw columns beside the effects may show.
with_table_measure <- function(gathered, data, env) {
  columns <- gathered$columns
  table <- data %||% table_behind(gathered$arguments$yi, env)
  has_clues <- !is.null(attr(columns[["yi"]], "measure")) || has_any(table, measure_clues)
  if (!has_clues || has_all(columns, "scale")) {
    return(gathered)
  }
  found <- if (is.data.frame(table)) find_columns(table)
  calls <- if (!is.null(found)) calls_behind_yi(found, table)
  measure <- if (!is.null(found)) measure_of_effects(columns, found, calls, table)
  gathered$columns <- with_measure(columns, measure)
  if (length(calls) > 0L && !is.null(data)) gathered$unused_raw <- TRUE
  gathered
}

# The table in es(table$yi, ...).
table_behind <- function(yi, env) {
  if (operator_of(yi) == "$" && is.name(yi[[2L]])) get0(as.character(yi[[2L]]), env)
}

# Where a row's effect came from under the rule in ?pooling, by the code in its column `route`.
effect_sources <- c(
  raw = "from raw columns or sizes, with no variance given",
  reproduced = "whose effect and variance the raw columns or sizes reproduce",
  reversed = "whose effect the raw columns reproduce with the opposite sign; its own is kept",
  other_variance = "as given, since the variance is not that of the sizes",
  other_effect = "as given, since the raw columns give another effect",
  no_raw = "as given, for lack of raw columns or sizes",
  computed = "as given", first = "from the first argument of first_of()",
  filled = "from a later argument, for lack of the first"
)

# The response for the likelihood that was asked for. `parts` are those of first_of().
response_for <- function(response, needs, parts, rows) {
  if (needs == "exact" && !is.null(parts)) {
    return(with_counts(response, try_response(rows = rows, gathered = parts[[length(parts)]])))
  }
  # On the normal likelihood nothing is gained by working out again an effect that the table gives.
  given <- if (needs == "normal") which(!is.na(response[["given"]]))
  if (length(given) > 0L) {
    response$d[given] <- response$given[given]
    response$unit[given] <- response$given_variance[given]
    response$df[given] <- response$size[given] <- Inf
    response$route[given] <- "computed"
  }
  response
}

# One line for each source of effects, named by its likelihood; NULL if there was no choice to make.
describe_routes <- function(fit) {
  sources <- fit$response[["route"]][fit$used]
  if (is.null(sources)) {
    line <- paste(fit$k, "as given, since a computed effect comes before raw columns")
    unused <- isTRUE(attr(fit$response, "unused_raw")) && called_name(fit$formula[[2L]]) == "es"
    return(if (unused) c(Normal = line))
  }
  counts <- table(factor(sources, names(effect_sources)))
  counts <- counts[counts > 0L]
  exact <- fit$likelihood == "exact" & !names(counts) %in% known_variance_sources
  stats::setNames(paste(counts, effect_sources[names(counts)]), ifelse(exact, "Exact", "Normal"))
}
