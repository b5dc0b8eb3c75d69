# Missing moderators within a structure. Each missing value is a latent, and each incomplete column
# has a normal regression on the complete columns and the incomplete ones before it. A column that
# is constant within the levels of a grouping has one value, and one row of its regression, a level.

# A piece of a structure, as engine-structure.R describes. Its parameters follow the slopes, and its
# extra rows each belong with the study `first_row`. For each study and incomplete column, `filled`
# is the value from which any latent departs, and `places` is that latent, or 0.
moderators_piece <- function(fit, groupings) {
  shape <- fit$problem$shape
  all <- solver_columns(fit)
  w <- all[, seq_len(shape$complete), drop = FALSE]
  columns <- lapply(seq_len(shape$incomplete), function(a) {
    column_by_level(unname(all[, shape$complete + a]), groupings)
  })
  piece <- list(latents = 0L, flat = TRUE)
  done <- list()
  sequence <- order(vapply(columns, function(column) length(column$value), 0L))
  for (a in sequence) {
    column <- c(columns[[a]], list(index = a, name = fit$design$terms[[a]]))
    column$latent <- ifelse(column$missing, piece$latents + cumsum(column$missing), 0L)
    piece$latents <- piece$latents + sum(column$missing)
    piece <- add_regression(piece, column, done, w, fit)
    if (a <= shape$incomplete_slopes) {
      rows <- which(column$missing[column$unit])
      piece <- add_entries(
        piece, rows, column$latent[column$unit[rows]], shape$complete_slopes + a, 1
      )
    }
    all[, shape$complete + a] <- column$value[column$unit]
    done <- c(done, list(column))
  }
  observed <- vapply(columns, function(column) sum(!column$missing), 0L)
  c(piece, list(
    filled = all[, -seq_len(shape$complete), drop = FALSE],
    places = vapply(done[order(sequence)], \(column) column$latent[column$unit], integer(fit$k)),
    x = t(all[, sloped_columns(fit), drop = FALSE]),
    log_jacobian = -sum(observed * fit$design$log_sd)
  ))
}

# The column by `unit`: the coarsest grouping whose levels each have one value or none, or else the
# row. A `value` that is `missing` is put at the mean.
column_by_level <- function(z, groupings) {
  unit <- seq_along(z)
  within <- NULL
  for (grouping in finest_first(groupings)) {
    code <- grouping$code
    if (identical(z[match(code, code)], z) && anyDuplicated(code[!is.na(z)]) > 0L) {
      unit <- code
      within <- grouping$name
    }
  }
  value <- z[match(seq_len(max(unit)), unit)]
  list(
    unit = unit, within = within, missing = is.na(value),
    value = replace(value, is.na(value), mean(value, na.rm = TRUE))
  )
}

add_entries <- function(piece, row, latent, parameter, value) {
  added <- list(row = row, latent = latent, parameter = parameter, value = value)
  for (name in names(added)) piece[[name]] <- c(piece[[name]], rep_len(added[[name]], length(row)))
  piece
}

# The combinations of the orthonormal columns `w` that are constant within each unit.
constant_combinations <- function(w, unit) {
  within <- w - w[match(unit, unit), , drop = FALSE]
  parts <- eigen(crossprod(within) / nrow(w), symmetric = TRUE)
  parts$vectors[, parts$values < 1e-12, drop = FALSE]
}

# Each unit's row holds its residual: the column, less its regression.
add_regression <- function(piece, column, earlier, w, fit) {
  first <- match(seq_along(column$value), column$unit)
  rows <- fit$k + length(piece$first_row) + seq_along(first)
  basis <- constant_combinations(w, column$unit)
  earlier <- Filter(function(other) lies_within(column$unit, other$unit), earlier)
  count <- ncol(basis) + length(earlier)
  if (sum(!column$missing) <= count) {
    abort(
      "bad_moderator", "The distribution of ", backtick(column$name), " cannot be estimated: only ",
      count_of(sum(!column$missing), "level"), " of ", backtick(column$within %||% "row"),
      " report it, for ", count_of(count, "coefficient"), ". Remove it, or another moderator."
    )
  }
  parameters <- n_slopes(fit) + length(piece$roles) + seq_len(count + 1L)
  piece <- add_column(piece, rows, column, first, NA_integer_, 1)
  complete <- parameters[seq_len(ncol(basis))]
  values <- -w[first, , drop = FALSE] %*% basis
  piece <- add_entries(piece, rows[row(values)], 0L, complete[col(values)], values)
  links <- parameters[ncol(basis) + seq_along(earlier)]
  for (b in seq_along(earlier)) {
    piece <- add_column(piece, rows, earlier[[b]], first, links[[b]], -1)
  }
  piece$roles <- c(piece$roles, rep("coefficient", count), "log_sd")
  piece$first_row <- c(piece$first_row, first)
  piece$sd_parameter <- c(piece$sd_parameter, rep(parameters[[count + 1L]], length(rows)))
  piece$regressions <- c(piece$regressions, list(list(
    index = column$index, basis = basis, complete = complete, links = links,
    earlier = vapply(earlier, `[[`, 0L, "index"), log_sd = parameters[[count + 1L]]
  )))
  piece
}

# Adds `sign` times a parameter times the column's value at the studies `first`.
add_column <- function(piece, rows, column, first, parameter, sign) {
  unit <- column$unit[first]
  missing <- column$missing[unit]
  piece <- add_entries(piece, rows, 0L, parameter, sign * column$value[unit])
  add_entries(piece, rows[missing], column$latent[unit[missing]], parameter, sign)
}

# What moderator_parameters() gives for a fit without a structure.
structured_moderators <- function(fit) {
  shape <- fit$problem$shape
  parameters <- fit$estimate$parameters
  r <- shape$incomplete
  links <- diag(r)
  on_complete <- matrix(0, shape$complete, r)
  sd <- numeric(r)
  for (part in fit$layout$regressions) {
    links[part$earlier, part$index] <- -parameters[part$links]
    on_complete[, part$index] <- part$basis %*% parameters[part$complete]
    sd[[part$index]] <- exp(parameters[[part$log_sd]])
  }
  undo <- if (r > 0L) solve(links) else links
  list(regression = on_complete %*% undo, sigma = crossprod(sd * undo))
}
