# The maps of src/structure_map.h. A piece with a `map` has entries whose `parameter` counts that
# map's multipliers, as a negative number.

# Each level has a latent for each of its own times, so absent times cost nothing.
pattern_piece <- function(term) {
  times <- term$times
  key <- (term$code - 1) * length(times$labels) + times$at
  cells <- sort(unique(key))
  cell <- match(key, cells)
  position <- times$position[times$at[match(cells, key)]]
  rank <- sequence(tabulate(term$code[match(cells, key)]))
  row <- rep(seq_along(cell), rank[cell])
  latent <- sequence(rank[cell], cell - rank[cell] + 1L)
  type <- type_of(term)
  table <- if (type$map == "exchangeable") {
    rbind(rank[latent] - 1, latent == cell[row])
  } else {
    rbind(position[cell[row]] - position[latent], (c(0, diff(position)) * (rank > 1L))[latent])
  }
  table[table > 0 & table < 1] <- 1 # rounding
  scale <- if (type$unequal) times$at[row] else rep(1L, length(row))
  line <- distinct_lines(rbind(table, scale))
  first <- !duplicated(line)
  list(
    row = row, latent = latent, parameter = -line, value = rep(1, length(row)),
    latents = length(cells), roles = type$roles(parameter_places(term)),
    map = list(
      kind = type$map, shape = ncol(term$z) + 1L, scale = scale[first], table = table[, first],
      least = least_correlation(term), margin = 0.05 / max(table, 1)
    )
  )
}

# One code for each distinct column of a matrix, in order of appearance.
distinct_lines <- function(table) {
  Reduce(pair_codes, lapply(seq_len(nrow(table)), function(j) match(table[j, ], table[j, ])))
}

# Its parameters come just before tau2, which scales them.
spread_piece <- function(fit, spread) {
  columns <- t(to_solver(fit, spread_columns(spread)))
  line <- distinct_lines(rbind(1, columns))
  list(
    roles = rep("shape", nrow(columns)), line = line,
    map = list(
      kind = "log_linear", shape = 1L, scale = rep(nrow(columns) + 1L, max(line)), least = 0,
      table = rbind(tabulate(line) / fit$k, columns[, !duplicated(line), drop = FALSE]), margin = 1
    )
  )
}

# Numbers the maps' multipliers after the `last` parameter and the constant.
with_placed_maps <- function(pieces, before, last) {
  used <- last + 1L
  for (j in which(lengths(lapply(pieces, `[[`, "map")) > 0L)) {
    piece <- pieces[[j]]
    piece$map[c("shape", "scale")] <- lapply(piece$map[c("shape", "scale")], `+`, before[[j]])
    if (is.null(piece$line)) {
      piece$parameter <- used - before[[j]] - piece$parameter
    } else {
      piece$line <- used + piece$line
    }
    used <- used + length(piece$map$scale)
    pieces[[j]] <- piece
  }
  pieces
}

# A function that refits with the core's correlation in the j-th term held at a value.
correlation_profile <- function(fit, j) {
  function(rho) {
    problem <- warm_problem(fit)
    problem$structure$held[[max(fit$layout$parameters[[j]])]] <- rho
    solve_again(fit, problem = problem)
  }
}

# The shrunken effect of each of a pattern's `rows`, from that row's own entries.
pattern_effects <- function(fit, j, rows) {
  entries <- fit$problem$structure$entries
  entries$row <- match(entries$row, solver_rows(fit)[rows])
  asked <- which(!is.na(entries$row) & entries$latent %in% fit$layout$latents[[j]])
  asked_states(fit, lapply(entries, `[`, asked[order(entries$row[asked])]), length(rows))
}
