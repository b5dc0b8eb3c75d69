# From the left side of a formula to its response.

# The name of the function that `expression` calls, without "metaem::"; otherwise "".
called_name <- function(expression) {
  head <- if (is.call(expression)) expression[[1L]]
  if (is.call(head) && length(head) == 3L && identical(head[[2L]], quote(metaem))) {
    head <- head[[3L]]
  }
  if (is.name(head)) as.character(head) else ""
}

# "smd" for a call of smd(), and so on; NULL for any other expression.
helper_name <- function(expression) {
  name <- called_name(expression)
  if (any(name == names(response_helpers))) name
}

is_first_of <- function(left) called_name(left) == "first_of"

effect_variables <- function(left) {
  helper <- helper_name(left)
  arguments <- if (!is.null(helper)) as.list(match.call(topenv()[[helper]], left))
  results <- if (!is.null(helper)) response_helpers[[helper]]$results
  unlist(lapply(arguments[names(arguments) %in% results], all.vars))
}

# The arguments of a call of a helper, evaluated in the table but not yet checked.
gather_arguments <- function(left, data, env, helper = helper_name(left)) {
  if (helper == "smd") require_names(left, env)
  columns <- in_argument("the left side of the formula", {
    arguments <- as.vector(match.call(topenv()[[helper]], left), "list")[-1L]
    warn_of_swapped_precision(arguments)
    lapply(arguments, eval, data, env)
  })
  columns <- recycle_columns(columns, helper)
  list(helper = helper, columns = columns, size = attr(columns, "size"), arguments = arguments)
}

finish_response <- function(response, rows, labels) {
  if (!is.null(response$parts)) {
    return(fill_rows(response$parts, rows, labels))
  }
  if (is.null(response$helper)) {
    return(response$built[rows, , drop = FALSE])
  }
  columns <- response$columns
  columns$reported <- value_labels(columns$reported)
  if (!identical(rows, seq_len(response$size))) {
    per_study <- is_per_study(columns, response$helper)
    columns[per_study] <- lapply(columns[per_study], function(x) {
      structure(unlabelled(x)[rows], measure = attr(x, "measure"))
    })
  }
  built <- topenv()[[paste0("build_", response$helper)]](columns, labels)
  attr(built, "notes") <- c(attr(built, "notes"), attr(columns, "notes"))
  attr(built, "unused_raw") <- response$unused_raw
  built
}
