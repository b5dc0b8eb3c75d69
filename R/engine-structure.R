# Builds the structure that src/structure.h describes, from pieces: one for each random term, one
# for the errors and one for the missing moderators.
#
# A piece lists its entries' `row`, `latent`, `parameter` and `value`, and has a number of `latents`
# and the `roles` of its parameters. It numbers its own latents and parameters from 1. A latent of 0
# is the offset, and a parameter of NA is the constant 1. It may also have `blocks`, each row's
# `shared` variance, and `flat = TRUE` if its latents have no distribution of their own.

has_structure <- function(fit) !is.null(fit$problem$structure)

# Whether the call asks for one, which is known before the problem is built.
wants_structure <- function(fit) sum(lengths(fit$dependence[c("terms", "errors", "tiers")])) > 0L

# Whether the rows have a structure or clusters.
has_dependence <- function(fit) !is.null(fit$dependence)

# With `cluster` alone the likelihood still takes the rows to be independent.
is_only_clustered <- function(fit) has_dependence(fit) && !has_structure(fit)

refuse_ignoring_clusters <- function(fit, what, advice) {
  if (is_only_clustered(fit)) {
    abort(
      "unsupported", what, " takes the rows to be independent, and ignores `cluster`. ", advice
    )
  }
}

# For intervals of tau2 and I2, of which only the bootstrap's allow for clusters.
warn_if_clusters_ignored <- function(fit, method = NULL) {
  resampled <- !is.null(fit$replicates) && (method %||% "percentile") %in% c("percentile", "normal")
  if (is_only_clustered(fit) && !resampled) {
    warn(
      "clusters_ignored", "The interval of tau2 or I2 takes the rows to be independent, and ",
      "ignores `cluster`. Call meta_boot() first, or add a random term."
    )
  }
}

# Adds `clusters`, and for a structure its core to the problem and the way back as `structure`.
with_dependence <- function(fit) {
  given <- fit$dependence
  terms <- lapply(given$terms, coded_term, fit)
  errors <- if (!is.null(given$errors)) used_grouping(given$errors, fit)
  complete <- seq_len(fit$problem$shape$complete_slopes)
  model <- estimable_terms(terms, fit, internal_columns(fit)[, complete, drop = FALSE])
  fit$clusters <- find_clusters(fit, model$terms, errors)
  if (isTRUE(given$as_typed)) fit <- note_restarted_labels(fit, terms, errors)
  fit$dependence$as_typed <- NULL
  if (!wants_structure(fit)) {
    return(fit)
  }
  check_structured(fit, errors)
  tiers <- if (has_gaps(fit)) lapply(given$tiers %||% given_groupings(fit), used_grouping, fit)
  if (!is.null(errors)) fit$problem <- with_known_variances(fit$problem, fit)
  with_core(fit, c(model, list(errors = errors, tiers = tiers)))
}

check_structured <- function(fit, errors) {
  if (!is.null(fit$selection)) {
    abort(
      "unsupported", "A selection model cannot have random terms or `errors`. Remove them, and ",
      "use `cluster` for robust intervals."
    )
  }
  if (fit$control$algorithm == "em") {
    abort(
      "unsupported", "Plain expectation-maximisation cannot fit random terms or `errors`. ",
      "Use algorithm = \"auto\"."
    )
  }
  if (!is.null(fit$problem$anchors)) {
    abort(
      "bad_moderator", "With random terms or `errors`, each level of a factor needs some studies ",
      "that report every other moderator. Merge the rare level with another, ",
      "or use missing = \"complete\"."
    )
  }
  if (!is.null(errors) && is_count_problem(fit$problem)) {
    abort(
      "unsupported", "Counts on their exact likelihood cannot have `errors`. ",
      "Use likelihood = \"normal\"."
    )
  }
}

# A normal row shares part of its whole variance, which must then not change when it is simulated.
with_known_variances <- function(problem, fit) {
  normal <- which(problem$family == "normal" & is.finite(problem$df))
  if (length(normal) > 0L) {
    effects <- normal_effects(fit$response)
    problem$d[normal] <- effects$y[fit$used[normal]]
    problem$unit[normal] <- effects$v[fit$used[normal]]
    problem$df[normal] <- problem$size[normal] <- Inf
  }
  problem
}

# `model` has the `terms`, whether tau2 is the rows' `own`, the `errors`, and the `tiers`: the
# groupings within which a moderator may be constant.
with_core <- function(fit, model) {
  p <- n_slopes(fit)
  on_rows <- vapply(model$terms, is_row_term, NA)
  gaps <- if (has_gaps(fit)) moderators_piece(fit, model$tiers)
  errors <- if (!is.null(model$errors)) error_piece(model$errors, fit, fit$problem$unit)
  pieces <- c(list(gaps, errors), lapply(model$terms[!on_rows], term_piece))
  # The slopes count as the first parameters of the moderators' piece.
  widths <- c(p + length(gaps$roles), lengths(lapply(pieces[-1L], `[[`, "roles")))
  before <- cumsum(widths) - widths
  last <- sum(widths) + 1L
  joined <- join_pieces(pieces, before, last)
  for (j in which(on_rows)) model$terms[[j]]$parameters <- last
  for (at in seq_along(pieces)[-(1:2)]) {
    j <- which(!on_rows)[[at - 2L]]
    model$terms[[j]]$parameters <- before[[at]] + seq_len(widths[[at]])
    model$terms[[j]]$latents <- joined$latents[[at]]
  }
  extra <- length(gaps$first_row)
  roles <- c(rep("coefficient", p), unlist(lapply(pieces, `[[`, "roles")), "variance")
  fit$problem$structure <- c(joined$core, list(
    roles = roles, start = rep(NA_real_, last), held = rep(NA_real_, last),
    x = gaps$x %||% slope_columns(fit, internal_columns(fit)),
    sd_parameter = c(rep(last, fit$k), gaps$sd_parameter),
    shared = c(errors$shared %||% numeric(fit$k), numeric(extra)), weights = rep(1, fit$k + extra)
  ))
  fit$structure <- c(model, list(
    error_latents = joined$latents[[2L]], first_row = gaps$first_row,
    regressions = gaps$regressions, gap_latents = joined$latents[[1L]], gap_places = gaps$places,
    filled = gaps$filled
  ))
  if (!is.null(gaps)) fit$design$log_jacobian <- gaps$log_jacobian
  fit
}

# Of the internal columns, those that have slopes, transposed.
slope_columns <- function(fit, columns) {
  shape <- fit$problem$shape
  sloped <- c(seq_len(shape$complete_slopes), shape$complete + seq_len(shape$incomplete_slopes))
  t(columns[, sloped, drop = FALSE])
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

# The value at which the settings hold the rows' variance, or NA to estimate it.
held_tau2 <- function(fit) {
  has_row_term <- any(vapply(fit$structure$terms, is_row_term, NA))
  if (has_row_term || (fit$structure$own && fit$model == "random")) NA_real_ else 0
}

# The problem, with its search starting from the fit's estimate. A root must not start at zero.
warm_problem <- function(fit) {
  problem <- fit$problem
  start <- fit$estimate$parameters
  problem$structure$start <- replace(start, problem$structure$roles == "root_sd" & start == 0, NA)
  problem
}
