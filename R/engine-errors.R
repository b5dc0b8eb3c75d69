# Correlated sampling errors, as a piece of a structure (see engine-structure.R).

error_piece <- function(errors, fit) {
  variance <- fit$problem$unit
  studies <- new_studies(fit, used = to_solver(fit, fit$used))
  if (errors$kind == "matrix") {
    return(error_matrix_piece(errors, studies, variance))
  }
  shared <- switch(errors$kind, sample = errors$rho * variance, control_variances(errors, studies))
  rows <- which(tabulate(errors$code)[errors$code] > 1L & shared > 0)
  latent <- match(errors$code[rows], unique(errors$code[rows]))
  list(
    row = rows, latent = latent, parameter = rep(NA_integer_, length(rows)),
    value = sqrt(shared[rows]), latents = max(latent, 0L),
    shared = replace(numeric(fit$k), rows, shared[rows])
  )
}

# The part of each row's sampling variance that comes from group 2.
control_variances <- function(errors, studies) {
  response <- studies$response
  share <- control_shares(response)[studies$used]
  labels <- used_labels(studies)
  together <- tabulate(errors$code)[errors$code] > 1L
  if (length(share) == 0L || anyNA(share[together])) {
    abort(
      "unsupported", "shared_control() needs the size of each control group, from smd(), ",
      "continuous() or binary(), which is lacking for ",
      name_studies(labels[together & is.na(share %||% NA)]), ". Put one of those on the left ",
      "of the formula, or give `errors` a matrix."
    )
  }
  for (name in intersect(c("n2", "events2", "time2", "m2", "sd2"), names(response))) {
    values <- response[[name]][studies$used]
    refuse_studies(
      (values != values[match(errors$code, errors$code)]) %in% TRUE, labels, name,
      paste("differs within a level of", backtick(errors$name)),
      "Rows that share a control have the same group 2; give the others their own label."
    )
  }
  share * null_variances(response)[studies$used]
}

# The share of the variance under no effect that is due to group 2, or NULL if it is not known.
control_shares <- function(response) {
  arms <- unclass(response)
  measure <- response_scale(response)$measure %||% ""
  if (measure == "IRR" && !is.null(arms[["events2"]])) {
    return(1 / (arms$events2 + 0.5 * (arms$least == 0)) / arms$vi)
  }
  if (measure == "IRD" && !is.null(arms[["events2"]])) {
    return((arms$events2 + 0.5 * (arms$least == 0)) / arms$time2^2 / arms$vi)
  }
  if (!is.null(t_designs(response))) {
    return(arms$n1 / (arms$n1 + arms$n2))
  }
  # As in binary(), a zero in any cell adds a half to all four.
  added <- if (!is.null(arms[["events2"]]) && !is.null(arms[["n2"]])) {
    0.5 * (pmin(arms$events1, arms$n1 - arms$events1, arms$events2, arms$n2 - arms$events2) == 0)
  }
  part <- function(arm) {
    n <- arms[[paste0("n", arm)]] + 2 * (added %||% 0)
    risk <- (arms[[paste0("events", arm)]] + added) / n
    sd <- arms[[paste0("sd", arm)]]
    switch(measure,
      MD = sd^2 / n, ROM = (sd / arms[[paste0("m", arm)]])^2 / n, OR = 1 / (n * risk * (1 - risk)),
      RR = (1 - risk) / (n * risk), RD = risk * (1 - risk) / n, VR = 1 / (2 * (n - 1)),
      CVR = 1 / (2 * (n - 1)) + (sd / arms[[paste0("m", arm)]])^2 / n
    )
  }
  if (length(part(2L)) > 0L) part(2L) / (part(1L) + part(2L))
}

# A row keeps nearly as much of its variance as it can: the least eigenvalue's share. The little
# that is withheld leaves the latents' covariance invertible.
kept_of_least <- 0.999

error_matrix_piece <- function(errors, studies, variance) {
  groups <- split(seq_len(studies$k), errors$code)
  block_of <- errors$block[studies$used]
  matrices <- lapply(groups, function(rows) {
    place <- errors$place[studies$used[rows]]
    errors$blocks[[block_of[[rows[[1L]]]]]][place, place, drop = FALSE]
  })
  check_error_variances(unsplit(lapply(matrices, diag), errors$code), studies)
  shared <- numeric(studies$k)
  blocks <- list()
  linked <- unlist(groups[lengths(groups) > 1L], use.names = FALSE)
  latent <- match(seq_len(studies$k), linked)
  for (j in which(lengths(groups) > 1L)) {
    rows <- groups[[j]]
    checked <- checked_correlations(
      matrices[[j]], paste("`errors` for", name_studies(used_labels(studies)[rows])),
      "Its correlations are too high to be possible together, or two rows are the same.",
      least_eigenvalue
    )
    kept <- kept_of_least * checked$least
    shared[rows] <- (1 - kept) * variance[rows]
    covariance <- checked$correlation - diag(kept, length(rows))
    blocks[[length(blocks) + 1L]] <- new_block(latent[rows], covariance)
  }
  rows <- as.integer(linked)
  list(
    row = rows, latent = seq_along(rows), parameter = rep(NA_integer_, length(rows)),
    value = sqrt(variance[rows]), latents = length(rows), blocks = blocks, shared = shared
  )
}

# A variance of g depends on its formula and on the effect, so it is given more room.
check_error_variances <- function(given, studies) {
  if (isTRUE(all(abs(given - 1) < 1e-8))) {
    return(invisible())
  }
  own <- normal_effects(studies$response)$v[studies$used]
  unit <- null_variances(studies$response)[studies$used]
  room <- if (is.null(t_designs(studies$response))) 1.02 else 1.5
  refuse_studies(
    is.na(given) | given > room * own | given < pmin(own, unit, na.rm = TRUE) / room,
    used_labels(studies), "errors", "has a variance on its diagonal that is not the row's own",
    "Build it from the same rows in the same order, or give a correlation matrix."
  )
}

# A normal row shares part of its whole variance, which must then not change when it is simulated.
with_known_variances <- function(fit) {
  problem <- fit$problem
  normal <- which(problem$family == "normal" & is.finite(problem$df))
  if (length(normal) > 0L) {
    effects <- lapply(normal_effects(fit$response), `[`, to_solver(fit, fit$used)[normal])
    problem$d[normal] <- effects$y
    problem$unit[normal] <- effects$v
    problem$df[normal] <- problem$size[normal] <- Inf
  }
  problem
}
