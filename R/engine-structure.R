# Builds the structure that src/structure.h describes, from pieces: one for each random term, one
# for the errors and one for the missing moderators.
#
# A piece lists its entries' `row`, `latent`, `parameter` and `value`, and has a number of `latents`
# and the `roles` of its parameters. It numbers its own latents and parameters from 1. A latent of 0
# is the offset, and a parameter of NA is the constant 1. It may also have `blocks`, each row's
# `shared` variance, and `flat = TRUE` if its latents have no distribution of their own.

# Adds the structure to the problem, and to the `layout` where each piece's parts now are.
with_core <- function(fit, model = fit$structure) {
  sorted <- function(grouping) {
    grouping$code <- to_solver(fit, grouping$code)
    grouping$z <- to_solver(fit, grouping[["z"]])
    if (is_patterned(grouping)) grouping$times$at <- to_solver(fit, grouping$times$at)
    grouping
  }
  p <- n_slopes(fit)
  on_rows <- vapply(model$terms, is_row_term, NA)
  if (!is.null(model$errors)) fit$problem <- with_known_variances(fit)
  gaps <- if (has_gaps(fit)) moderators_piece(fit, lapply(model$groupings, sorted))
  errors <- if (!is.null(model$errors)) error_piece(sorted(model$errors), fit)
  pieces <- c(list(gaps, errors), lapply(lapply(model$terms[!on_rows], sorted), term_piece))
  if (!is.null(model$spread)) pieces <- c(pieces, list(spread_piece(fit, model$spread)))
  # The slopes count as the first parameters of the moderators' piece.
  widths <- c(p + length(gaps$roles), lengths(lapply(pieces[-1L], `[[`, "roles")))
  before <- cumsum(widths) - widths
  last <- sum(widths) + 1L
  pieces <- with_placed_maps(pieces, before, last)
  joined <- join_pieces(pieces, before, last)
  extra <- length(gaps$first_row)
  roles <- c(rep("coefficient", p), unlist(lapply(pieces, `[[`, "roles")), "variance")
  fit$problem$structure <- c(joined$core, list(
    roles = roles, start = rep(NA_real_, last), held = rep(NA_real_, last),
    x = gaps$x %||% t(solver_columns(fit)[, sloped_columns(fit), drop = FALSE]),
    maps = Filter(length, lapply(pieces, `[[`, "map")),
    sd_parameter = c(pieces[[length(pieces)]][["line"]] %||% rep(last, fit$k), gaps$sd_parameter),
    shared = c(errors$shared %||% numeric(fit$k), numeric(extra)), weights = rep(1, fit$k + extra)
  ))
  piece <- replace(2L + cumsum(!on_rows), on_rows, NA)
  fit$layout <- list(
    order = fit$layout$order, latents = joined$latents[piece],
    parameters = lapply(piece, \(at) if (is.na(at)) last else before[[at]] + seq_len(widths[[at]])),
    error_latents = joined$latents[[2L]], first_row = gaps$first_row,
    regressions = gaps$regressions, gap_latents = joined$latents[[1L]], gap_places = gaps$places,
    filled = gaps$filled
  )
  if (!is.null(fit[["fixed"]])) fit$problem$structure$held <- held_parameters(fit, model, last)
  if (!is.null(gaps)) fit$design$log_jacobian <- gaps$log_jacobian
  if (is_accuracy(fit)) with_inner_integrals(fit) else fit
}

# Gives the `core`, and for each piece where its `latents` now are. They are eliminated in order of
# how much they are linked to, which takes nested ones from the inside out.
join_pieces <- function(pieces, before, parameters) {
  sizes <- vapply(pieces, function(piece) piece$latents %||% 0L, 0L)
  first <- cumsum(sizes) - sizes
  field <- function(name) unlist(lapply(pieces, `[[`, name), use.names = FALSE)
  counts <- lengths(lapply(pieces, `[[`, "row"))
  latent <- as.integer(field("latent"))
  latent <- latent + rep(first, counts) * (latent > 0L)
  blocks <- lapply(pieces, `[[`, "blocks")
  blocks <- .mapply(shifted_block, list(unlist(blocks, FALSE), rep(first, lengths(blocks))), NULL)
  members <- lapply(blocks, `[[`, "latents")
  links <- tabulate(latent, sum(sizes))
  links[unlist(members)] <- links[unlist(members)] + rep(lengths(members), lengths(members))
  place <- integer(sum(sizes))
  place[order(links, method = "radix")] <- seq_along(place)
  flat <- rep(vapply(pieces, function(piece) isTRUE(piece$flat), NA), sizes)
  parameter <- as.integer(field("parameter")) + rep(before, counts)
  entries <- list(
    row = as.integer(field("row")), latent = c(0L, place)[latent + 1L],
    parameter = replace(parameter, is.na(parameter), parameters + 1L),
    value = as.double(field("value"))
  )
  list(
    core = list(
      entries = lapply(entries, `[`, order(entries$row, entries$latent, method = "radix")),
      precision = replace(rep(1, sum(sizes)), place[c(which(flat), unlist(members))], 0),
      blocks = lapply(blocks, placed_block, place),
      log_constant = sum(flat) * log(2 * pi) / 2 + sum(vapply(blocks, `[[`, 0, "log_constant"))
    ),
    latents = lapply(seq_along(sizes), function(j) place[first[[j]] + seq_len(sizes[[j]])])
  )
}

shifted_block <- function(block, by) {
  block$latents <- block$latents + by
  block
}

placed_block <- function(block, place) {
  order <- order(place[block$latents])
  list(
    latents = place[block$latents][order], precision = block$precision[order, order, drop = FALSE],
    covariance = block$covariance[order, order, drop = FALSE]
  )
}

# The problem, with its search starting from the fit's estimate. A root must not start at zero.
warm_problem <- function(fit) {
  problem <- fit$problem
  if (has_structure(fit)) {
    start <- fit$estimate$parameters
    is_root <- problem$structure$roles %in% c("root_sd", "sd")
    problem$structure$start <- replace(start, is_root & start == 0, NA)
  }
  problem
}

# A random term's piece. Each level has a latent for each column.
term_piece <- function(term) {
  if (is_patterned(term)) {
    return(pattern_piece(term))
  }
  places <- parameter_places(term)
  loadings <- (term$z %*% term$basis)[, places[, 1L], drop = FALSE]
  at <- which(loadings != 0)
  row <- (at - 1L) %% nrow(loadings) + 1L
  parameter <- (at - 1L) %/% nrow(loadings) + 1L
  before <- count_levels(term) * (seq_len(ncol(term$z)) - 1L)
  list(
    row = row, latent = before[places[parameter, 2L]] + term$code[row], parameter = parameter,
    value = loadings[at], latents = ncol(term$z) * count_levels(term),
    roles = unname(type_of(term)$roles(places)),
    blocks = if (!is.null(term$block)) lapply(before, shifted_block, block = term$block)
  )
}

# The values of the `count` parameters that the terms hold, and otherwise NA.
held_parameters <- function(fit, model, count) {
  held <- rep(NA_real_, count)
  for (j in seq_along(model$terms)) {
    term <- model$terms[[j]]
    values <- fit$parameters$held[fit$parameters$term %in% j]
    if (!all(is.na(values))) {
      variances <- type_of(term)$to_parameter(values[seq_len(ncol(term$z))] / diag(term$basis)^2)
      rho <- if (is_patterned(term)) values[[length(values)]]^term$times$unit
      held[fit$layout$parameters[[j]]] <- c(variances, rho)
    }
  }
  held
}
