# The values of the moderators at which a fit with recoded columns is summarised.

check_newdata <- function(newdata) {
  if (!is.null(newdata) && (!is.data.frame(newdata) || nrow(newdata) == 0L)) {
    abort("bad_argument", "`newdata` must be a data frame of moderators, with at least one row.")
  }
  if (!is.null(newdata)) as.data.frame(newdata)
}

# A numeric moderator with more values than this is shown at its median.
most_shown_values <- 4L

# Each combination of the data's columns `names` among the rows in use.
typical_moderators <- function(fit, names) {
  if (length(names) == 0L) {
    return(data.frame(row.names = 1L))
  }
  columns <- lapply(stats::setNames(nm = names), function(name) {
    x <- unlabelled(fit$data[[name]])[fit$rows[fit$used]]
    is_level <- any(vapply(names(fit$moderators$xlevels), grepl, NA, pattern = name, fixed = TRUE))
    if (is.numeric(x) && !is_level && length(unique(x)) > most_shown_values) stats::median(x) else x
  })
  table <- unique(data.frame(columns, check.names = FALSE))
  `row.names<-`(rows_of(table, do.call(order, unname(table))), NULL)
}

# The formula's own columns at `newdata`.
complete_model_matrix <- function(fit, newdata) {
  absent <- setdiff(names(fit$moderators$blanks), names(newdata))
  if (length(absent) > 0L) {
    abort("bad_argument", "`newdata` lacks ", enumerate(backtick(absent)), ". Add it.")
  }
  x <- new_model_matrix(fit$moderators, newdata)
  lacking <- which(!is.finite(rowSums(x)))
  if (length(lacking) > 0L) {
    abort("bad_argument", "`newdata` lacks a usable value in row ", enumerate(lacking), ".")
  }
  x
}

# One table from those for each row of `newdata`.
beside_moderators <- function(newdata, tables) {
  rows <- rep(seq_along(tables), vapply(tables, nrow, 0L))
  `row.names<-`(cbind(rows_of(newdata, rows), do.call(rbind, tables)), NULL)
}

# "test = CT, age = 60" for each row, or "" without moderators.
describe_points <- function(newdata) {
  if (ncol(newdata) == 0L) {
    return(rep("", nrow(newdata)))
  }
  shown <- lapply(newdata, function(x) if (is.numeric(x)) signif(x, 4L) else x)
  do.call(paste, c(unname(Map(paste, names(newdata), "=", shown)), sep = ", "))
}
