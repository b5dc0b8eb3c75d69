# A network's rows are arms. An arm's true value is its trial's baseline, plus its treatment's
# effect, plus a departure of variance tau2 / 2, so no arm or treatment is special.
#
# The studies' `dependence$network` has:
#
#   treatments, treatment   the names, and each row's code; a row's trial is its label
#   reference, interaction  the reference's code, and how moderators act
#   paired                  whether the data were comparisons
#   eligible                the rows that say something of a comparison
#   group, side             for each treatment: those in a group have finite differences, and `side`
#                           is 0 in the reference's, -1 or 1 infinitely below or above, or else NA

network_of <- function(fit) fit$dependence$network

used_trials <- function(studies) dense_codes(used_labels(studies))

used_treatments <- function(studies) network_of(studies)$treatment[studies$used]

# From studies with a row of the data each to arms. `typed` has the expressions for `treatment` and
# `versus`.
gather_network <- function(studies, typed, caller, measure, missing) {
  named <- Map(treatment_column, typed, names(typed), list(studies), list(caller))
  order <- unique(unlist(lapply(named, levels), use.names = FALSE))
  named <- lapply(named, function(x) spelt_like(as.character(x), c(order, named$treatment)))
  if (!is.null(named$versus)) named$versus <- spelt_like(named$versus, named$treatment)
  studies <- new_studies(studies, moderators = by_trial(studies$moderators, studies$labels))
  read <- if (is.null(named$versus)) read_arms else read_pairs
  found <- read(studies, named, measure, missing)
  present <- unique(found$treatment[found$studies$used])
  treatments <- c(intersect(order, present), sort(setdiff(present, order), method = "radix"))
  check_limit(
    "treatments", length(treatments), "The network has", "treatments",
    "Check that `treatment` is not a label of the arm or the trial."
  )
  warn_of_spellings(treatments)
  network <- list(
    treatments = treatments, treatment = match(found$treatment, treatments),
    paired = !is.null(named$versus)
  )
  new_studies(found$studies, dependence = list(network = network))
}

# A factor, or text.
treatment_column <- function(expression, name, studies, caller) {
  values <- in_argument(backtick(name), eval(expression, studies$data, caller))
  if (is_string(values) && values %in% names(studies$data)) values <- studies$data[[values]]
  values <- value_labels(values)
  if (!is.atomic(values) || !length(values) %in% c(studies$size, if (name == "versus") 1L)) {
    abort(
      "length", backtick(name), " must name a treatment for each of the ", studies$size,
      " rows. Check that the data have that column."
    )
  }
  values <- rep(values, length.out = studies$size)[studies$rows]
  refuse_studies(
    (is.na(values) | values == "") & has_result(studies$response), studies$labels, name,
    "is missing", "Fill it in, or leave such rows out with `subset`."
  )
  if (is.numeric(values)) factor(whole_if_possible(values)) else values
}

warn_of_spellings <- function(treatments) {
  plain <- gsub("(?<![0-9])[.]|[.](?![0-9])|[ _\t-]", "", tolower(treatments), perl = TRUE)
  twins <- plain %in% plain[duplicated(plain)]
  if (any(twins)) {
    sets <- vapply(split(double_quote(treatments[twins]), plain[twins]), enumerate, "")
    warn(
      "treatment_spelling", "These differ only in case, spaces or hyphens, but count as separate ",
      "treatments: ", paste(sets, collapse = "; "), ". Spell each treatment one way."
    )
  }
}

# A moderator describes a trial, and need be typed in only one of its rows.
by_trial <- function(moderators, labels) {
  if (identical(attr(moderators$terms, "intercept"), 0L)) {
    abort("bad_argument", "A network's formula keeps its intercept. Remove the 0 or -1.")
  }
  for (name in names(moderators$frame)) {
    x <- moderators$frame[[name]]
    known <- which(stats::complete.cases(x))
    shared <- in_order(x, known[match(labels, labels[known])])
    apart <- if (is.numeric(x)) abs(shared - x) > 1e-8 * abs(x) else shared != x
    refuse_studies(
      rowSums(as.matrix(apart), na.rm = TRUE) > 0, labels, name, "differs between the arms",
      "A moderator describes a whole trial: give its arms one value, such as their mean."
    )
    moderators$frame[[name]] <- shared
  }
  moderators
}

read_arms <- function(studies, named, measure, missing) {
  response <- studies$response
  offered <- arm_measures(response)
  if (is.null(offered) && !identical(helper_name(studies$formula[[2L]]), "es")) {
    abort(
      "bad_argument", "With one row for each arm, the left side is proportion(), incidence(), ",
      "means() or es(). If a row compares two treatments, name the second in `versus`."
    )
  }
  check_arms_given(studies, named$treatment)
  studies <- choose_studies(studies, missing)
  response <- if (is.null(offered)) {
    refuse_measure(measure)
    estimated_arms(response)
  } else {
    measure <- check_choice(measure %||% offered, offered, "measure")
    arms_response(response, measure, studies$used, studies$labels)
  }
  studies <- without_lone_arms(new_studies(studies, response = response))
  list(studies = studies, treatment = named$treatment)
}

refuse_measure <- function(measure) {
  if (!is.null(measure)) {
    abort(
      "bad_argument", "`measure` is for arms from proportion() or means(). Give the scale on the ",
      "left side, as in es(yi, sei = se, scale = \"log\")."
    )
  }
}

check_arms_given <- function(studies, treatment) {
  labels <- studies$labels
  trial <- dense_codes(labels)
  twice <- duplicated(pair_codes(trial, dense_codes(treatment))) & has_result(studies$response)
  if (any(twice)) {
    arms <- paste(double_quote(treatment[twice]), "in", vapply(labels[twice], name_studies, ""))
    abort(
      "bad_network", "An arm is given twice: ", enumerate(unique(arms)), ". Combine the two, ",
      "name them as separate treatments, or give separate trials separate labels in `study`."
    )
  }
  lone <- tabulate(trial)[trial] == 1L
  if (any(lone) && (is.null(studies$call$subset) || all(lone))) {
    abort(
      "bad_network", "There is only one arm in ", name_studies(labels[lone]), ". Check that a ",
      "trial's rows have the same `study`. If a row compares two treatments, name the second in ",
      "`versus`."
    )
  }
}

without_lone_arms <- function(studies) {
  trial <- used_trials(studies)
  leave_out(studies, tabulate(trial)[trial] == 1L, "for having only one arm left", inform)
}

read_pairs <- function(studies, named, measure, missing) {
  if (!is.null(arm_measures(studies$response))) {
    abort("bad_argument", "The left side describes single arms, so leave out `versus`.")
  }
  refuse_measure(measure)
  studies <- without_eventless(choose_studies(studies, missing))
  refuse_reported(studies, "a network", "Leave such rows out with `subset`.")
  effects <- normal_effects(studies$response)
  studies <- leave_out(studies, is.na(effects$y[studies$used]), "for having no events", inform)
  used <- studies$used
  refuse_studies(
    (named$treatment == named$versus)[used], used_labels(studies), c("treatment", "versus"),
    "are the same", "Correct one, or leave the row out with `subset`."
  )
  scale <- fit_scale(studies)
  arms <- arms_from_pairs(
    effects$y[used], effects$v[used], named$treatment[used], named$versus[used],
    used_labels(studies), scale
  )
  from <- used[arms$row]
  moderators <- studies$moderators
  if (!is.null(moderators)) moderators$frame <- rows_of(moderators$frame, from)
  studies <- new_studies(
    studies, rows = studies$rows[from], labels = studies$labels[from], used = seq_along(from),
    response = new_response(arms[c("yi", "vi")], "metaem_es", scale = scale),
    moderators = moderators
  )
  list(studies = studies, treatment = arms$treatment)
}

# The model's columns for these treatments, at the rows of moderators `z`.
network_columns <- function(network, treatment, z = NULL) {
  others <- network$treatments[-network$reference]
  x <- diag(length(network$treatments))[treatment, -network$reference, drop = FALSE]
  slopes <- lapply(colnames(z), function(name) {
    own <- if (network$interaction == "shared") cbind(rowSums(x)) else x
    owners <- if (network$interaction == "shared") "treatment" else others
    `colnames<-`(own * z[, name], paste0(owners, ":", name))
  })
  do.call(cbind, c(list(`colnames<-`(x, others)), slopes))
}

# Adds the model matrix. A baseline absorbs whatever a trial's arms share, so each column is centred
# within trials. `trial_columns` are the moderators' own, and a missing one stands at its `typical`.
code_network <- function(studies) {
  network <- network_of(studies)
  trial <- used_trials(studies)
  moderators <- z <- NULL
  if (!is.null(studies$moderators$terms)) {
    check_model_size(studies$moderators, studies$used)
    moderators <- code_moderators(studies$moderators[gathered_parts], studies$used, studies$labels)
    z <- moderators$trial_columns <- moderators$x[, -1L, drop = FALSE]
    moderators$typical <- colMeans(z[!duplicated(trial), , drop = FALSE], na.rm = TRUE)
    z[is.na(z)] <- moderators$typical[col(z)[is.na(z)]]
  }
  x <- centred_in_trials(network_columns(network, used_treatments(studies), z), trial)
  count <- length(network$treatments) - 1L
  each <- if (network$interaction == "shared") 1L else count
  moderators$assign <- c(integer(count), rep(moderators$assign[-1L], each = each))
  moderators$x <- x
  if (!is.null(z)) check_interactions(moderators, network)
  new_studies(studies, moderators = moderators)
}

# An effect whose slope is unknown could not be moved to the moderators at which others are shown.
check_interactions <- function(moderators, network) {
  check_limit("coefficients", ncol(moderators$x), "The model has", "coefficients")
  x <- moderators$x
  finite <- network$side[-network$reference] %in% 0
  wanted <- moderators$assign > 0L & (network$interaction == "shared" | rep_len(finite, ncol(x)))
  decomposition <- qr(x[stats::complete.cases(moderators$trial_columns), , drop = FALSE])
  unknown <- wanted & !seq_len(ncol(x)) %in% decomposition$pivot[seq_len(decomposition$rank)]
  if (any(unknown)) {
    abort(
      "bad_moderator", "Too few trials with different values of the moderator bear on ",
      enumerate(backtick(colnames(x)[unknown])), ". ",
      if (network$interaction == "shared") "Remove it." else "Use interaction = \"shared\"."
    )
  }
}
