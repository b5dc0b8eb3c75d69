# Which arms link which treatments, and so which differences have a finite estimate.

# Trials by treatments, with `value` where there is an arm.
arm_matrix <- function(studies, value = 1, rows = studies$used) {
  network <- network_of(studies)
  trial <- dense_codes(studies$labels[rows])
  arms <- matrix(0, max(trial), length(network$treatments))
  arms[cbind(trial, network$treatment[rows])] <- value
  arms
}

# Whether a chain of `links` leads from each row's treatment to each column's.
reachable <- function(links) {
  reach <- links > 0 | diag(nrow(links)) > 0
  for (step in seq_len(ceiling(log2(nrow(links))))) reach <- reach %*% reach > 0
  reach
}

# For each treatment, the first of those that it reaches and is reached by.
mutual_groups <- function(reach) max.col(reach & t(reach), "first")

check_connected <- function(studies) {
  piece <- mutual_groups(reachable(crossprod(arm_matrix(studies))))
  if (any(piece != 1L)) {
    parts <- split(double_quote(network_of(studies)$treatments), piece)
    shown <- paste0("(", seq_along(parts), ") ", vapply(parts, enumerate, ""))
    abort(
      "disconnected", "The network is in ", length(parts), " pieces that no trial links: ",
      paste(utils::head(shown, 8L), collapse = "; "), if (length(parts) > 8L) "; and others",
      ". Check the spelling of the treatments, or fit each piece by itself with `subset`."
    )
  }
}

# For each of the `rows`, whether the arm has `some` events, and `room` for more.
arm_events <- function(studies, rows) {
  response <- studies$response
  events <- (response[["events"]] %||% response$events1)[rows]
  list(some = events > 0, room = events < (response[["n"]][rows] %||% Inf))
}

# Whether each row's trial has two arms among the `rows` and, if the arms are `counted`, both events
# and room for more. No other trial says anything of a ratio.
is_informative_arm <- function(studies, rows, counted) {
  trial <- dense_codes(studies$labels[rows])
  in_trial <- function(has) tabulate(trial[has], max(trial, 1L))[trial]
  events <- if (counted) arm_events(studies, rows)
  in_trial(TRUE) > 1L & if (counted) in_trial(events$some) * in_trial(events$room) > 0L else TRUE
}

has_count_ratios <- function(studies) {
  !is.null(studies$response[["least"]]) && fit_scale(studies)$link == "log"
}

# Leaves out trials that say nothing, and says what was done to the rest.
suit_network <- function(studies, likelihood) {
  check_connected(studies)
  if (is.null(studies$response[["least"]])) {
    return(studies)
  }
  idle <- !is_informative_arm(studies, studies$used, has_count_ratios(studies))
  if (all(idle)) abort("no_studies", "No trial has both events and people without one.")
  if (any(idle)) {
    studies <- add_note(
      new_studies(studies, used = studies$used[!idle]), inform, "left_out",
      "Left out for having no events, or only events: ",
      name_studies(used_labels(studies)[idle]), "."
    )
  }
  if (likelihood == "exact") {
    refuse_fractions(studies)
    return(studies)
  }
  note_sparse(note_zero_cells(studies, 0.5), "Use odds ratios with likelihood = \"exact\".")
}

# Adds each treatment's `group` and `side`, and keeps in use the arms of the reference's group. On
# the `exact` likelihood, a trial bounds A less B from below only if A has events and B has room for
# more. Without the arms beyond the bounds, the others' likelihood is what it tends to.
with_finite_arms <- function(studies, exact, reference = NULL, interaction = NULL) {
  network <- network_of(studies)
  rows <- network$eligible <- studies$used
  events <- if (exact) arm_events(studies, rows) else list(some = 1, room = 1)
  arms <- arm_matrix(studies, events$some)
  reach <- reachable(crossprod(arms, arm_matrix(studies, events$room)))
  network$group <- mutual_groups(reach)
  if (is.null(network$reference)) {
    network$reference <- choose_reference(reference, network, network$treatment[rows])
    network$interaction <- interaction
  }
  above <- reach[, network$reference]
  below <- reach[network$reference, ]
  network$side <- ifelse(above | below, above - below, NA)
  rows <- rows[network$side[network$treatment[rows]] %in% 0]
  rows <- rows[is_informative_arm(studies, rows, exact)]
  if (length(rows) == 0L) {
    abort("no_estimate", "No trial is left that compares the reference with another treatment.")
  }
  new_studies(studies, used = rows, dependence = list(network = network))
}

control_words <- "^(placebo|control|sham|(usual|standard).?care|no.?(treatment|contact)|wait)"

# The one that was `asked` for, or else a control by its name, or else the one with the most trials.
choose_reference <- function(asked, network, treatment) {
  names <- network$treatments
  trials <- tabulate(treatment, length(names))
  size <- tabulate(network$group, length(names))[network$group]
  if (max(size) < 2L) {
    abort(
      "no_estimate", "No two treatments have a finite ratio: in each comparison one has no ",
      "events, or only events. For one-sided intervals, fit each comparison with meta_em() and ",
      "likelihood = \"exact\"."
    )
  }
  is_control <- grepl(control_words, names, ignore.case = TRUE)
  best <- order(-size, !is_control, -trials, names, method = "radix")[[1L]]
  if (is.null(asked)) {
    return(best)
  }
  reference <- match_treatment(asked, names)
  if (size[[reference]] < max(size)) {
    abort(
      "no_estimate", "The reference ", double_quote(names[[reference]]), " has no finite ratio ",
      "with most treatments, for lack of events. Use reference = ", double_quote(names[[best]]),
      "; league() then has its one-sided intervals."
    )
  }
  reference
}

match_treatment <- function(asked, names) {
  place <- if (is.atomic(asked) && length(asked) == 1L) {
    match(spelt_like(as.character(asked), names), names)
  }
  if (!isTRUE(place > 0L)) {
    abort(
      "bad_argument", "`reference` must be one of the treatments: ",
      enumerate(double_quote(names), "or", 30L), "."
    )
  }
  place
}

note_open_treatments <- function(studies) {
  network <- network_of(studies)
  named <- function(which) enumerate(double_quote(network$treatments[which]))
  if (any(network$side %in% c(-1, 1))) {
    studies <- add_note(
      studies, inform, "one_sided", "There is no finite estimate for ",
      named(network$side %in% c(-1, 1)), ": in every trial that links it to the rest, an arm has ",
      "no events or only events. Its interval is one-sided, and it is not ranked."
    )
  }
  if (!anyNA(network$side)) {
    return(studies)
  }
  add_note(
    studies, warn, "not_linked", "There is no estimate for ", named(is.na(network$side)),
    ": the arms that link it to the rest have no events, or only events."
  )
}

# The comparisons that some trial makes: their treatments `first` and `second`, and their `trials`.
direct_comparisons <- function(fit, rows = fit$used) {
  together <- crossprod(arm_matrix(fit, rows = rows))
  at <- which(together > 0 & lower.tri(together), arr.ind = TRUE)
  c(towards_reference(fit, at[, 1L], at[, 2L]), list(trials = as.integer(together[at])))
}

# The same pairs, with the reference second wherever it is in one.
towards_reference <- function(fit, first, second) {
  turn <- first == network_of(fit)$reference
  list(first = unname(ifelse(turn, second, first)), second = unname(ifelse(turn, first, second)))
}
