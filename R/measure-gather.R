# From the left side of a formula to its response.

# "smd" for smd(...) and metaem::smd(...), and so on; NULL for any other expression.
helper_name <- function(expression) {
  head <- if (is.call(expression)) expression[[1L]]
  if (is.call(head) && length(head) == 3L && identical(head[[2L]], quote(metaem))) {
    head <- head[[3L]]
  }
  if (is.name(head) && any(as.character(head) == names(response_helpers))) as.character(head)
}

effect_variables <- function(left) {
  helper <- helper_name(left)
  if (is.null(helper)) {
    return(NULL)
  }
  arguments <- as.list(match.call(get(helper, topenv()), left))
  unlist(lapply(arguments[names(arguments) %in% response_helpers[[helper]]$results], all.vars))
}

gather_columns <- function(left, data, env) {
  if (is_first_of(left)) {
    return(gather_parts(lapply(as.list(left)[-1L], gather_columns, data, env)))
  }
  helper <- helper_name(left)
  where <- "the left side of the formula"
  if (is.null(helper)) {
    built <- in_argument(where, eval(left, data, env))
    if (!inherits(built, "metaem_response")) {
      abort(
        "no_response", "The left side of the formula must say what the studies reported, ",
        "with a helper such as smd() or es(): smd(g = g, n1 = n1, n2 = n2). See ?measures."
      )
    }
    return(list(built = built, size = nrow(built)))
  }
  if (helper == "smd") require_names(left, env)
  arguments <- in_argument(where, as.vector(match.call(topenv()[[helper]], left), "list")[-1L])
  warn_of_swapped_precision(arguments)
  columns <- recycle_columns(in_argument(where, lapply(arguments, eval, data, env)), helper)
  if (helper == "es") {
    columns <- with_true_measure(columns, data %||% table_behind(arguments$yi, env))
  }
  list(helper = helper, columns = columns, size = attr(columns, "size"))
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
  built <- response_builder(response$helper)(columns, labels)
  attr(built, "notes") <- c(attr(built, "notes"), attr(columns, "notes"))
  built
}
