# What a fit says of the routes that its rows took under the rule in ?pooling.

smd_routes <- c(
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
suit_wants <- function(response, wants, parts, rows) {
  if (wants == "normal") {
    return(as_given(response))
  }
  if (wants != "exact" || is.null(parts)) {
    return(response)
  }
  with_counts(response, try_rows(parts[[length(parts)]], rows))
}

# On the normal likelihood nothing is gained by working out again an effect that the table gives.
as_given <- function(response) {
  rows <- which(!is.na(response[["given"]]))
  if (length(rows) > 0L) {
    response$d[rows] <- response$given[rows]
    response$unit[rows] <- response$given_variance[rows]
    response$df[rows] <- response$size[rows] <- Inf
    response$route[rows] <- "computed"
  }
  response
}

# One line for each route taken, named by its likelihood; NULL if there was no choice to make.
describe_routes <- function(fit) {
  routes <- fit$response[["route"]][fit$used]
  if (is.null(routes)) {
    return(describe_unused_raw(fit))
  }
  counts <- table(factor(routes, names(smd_routes)))
  counts <- counts[counts > 0L]
  exact <- fit$likelihood == "exact" & !names(counts) %in% known_variance_routes
  stats::setNames(paste(counts, smd_routes[names(counts)]), ifelse(exact, "Exact", "Normal"))
}

describe_unused_raw <- function(fit) {
  if (!identical(helper_name(fit$formula[[2L]]), "es") || !is.data.frame(fit$data)) {
    return(NULL)
  }
  if (length(calls_behind_yi(find_columns(fit$data), fit$data)) > 0L) {
    c(Normal = paste(fit$k, "as given, since a computed effect comes before raw columns"))
  }
}
