# From a call of meta_dose() to its studies. A reference row keeps its place among them, but is not
# in use: every other row, and its columns, are differences from it.

# Like gather_studies(), with the dependence.
gather_dose_studies <- function(call, frame, caller, covariance) {
  input <- resolve_input(call, frame, caller, "effects")
  check_dose_formula(input)
  gathered <- gather_columns(input$formula[[2L]], input$data, environment(input$formula))
  size <- gathered$size
  if (size == 0L) abort("no_studies", "There are no studies: the data have no rows.")
  rows <- subset_rows(input$call$subset, input$data, caller, size)
  studies <- new_studies(
    input, size = size, rows = rows, used = seq_along(rows),
    labels = study_labels(input$call$study, input$data, caller, size)[rows],
    moderators = gather_moderators(input$formula, input$data, size, rows),
    options = mget(setdiff(names(call), c(unevaluated_arguments, count_arguments)), frame)
  )
  studies <- with_dose_labels(studies)
  counts <- gather_dose_counts(studies, caller)
  if (gathered$helper %in% arm_helpers) {
    arm_contrasts(studies, gathered, counts)
  } else {
    reported_contrasts(studies, gathered, counts, covariance)
  }
}

count_arguments <- c("cases", "n", "type")

check_dose_formula <- function(input) {
  if (!any(helper_name(input$formula[[2L]]) == c("es", "ratio", arm_helpers))) {
    abort(
      "bad_argument", "meta_dose() needs one row for each dose group, with the reference among ",
      "them: ratio() or es() for contrasts, or proportion(), incidence() or means() for arms."
    )
  }
  if (length(random_terms_of(input$formula)) > 0L) {
    abort("unsupported", "meta_dose() gives each study its own curve. Remove the random term.")
  }
}

# A table without labels is one study if its doses are in order.
with_dose_labels <- function(studies) {
  if (anyDuplicated(studies$labels) > 0L) {
    return(studies)
  }
  is_sorted <- function(x) is.numeric(x) && isFALSE(is.unsorted(x[studies$rows], strictly = TRUE))
  columns <- .subset(studies$data, names(studies$moderators$blanks))
  unnamed <- is.null(studies$call$study) && is.null(studies$data[["study"]])
  if (!unnamed || !any(vapply(columns, is_sorted, NA))) {
    abort("bad_argument", "Every row is a study of its own. Give the studies' column in `study`.")
  }
  new_studies(studies, labels = rep(1L, studies$k))
}

# The name of the one column that varies within studies.
dose_variable <- function(studies) {
  first <- match(studies$labels, studies$labels)
  columns <- lapply(.subset(studies$data, names(studies$moderators$blanks)), `[`, studies$rows)
  for (name in names(columns)) {
    refuse_studies(
      is.na(columns[[name]]), studies$labels, name, "is missing",
      "Fill it in, or leave such rows out with `subset`. For a range of doses, give a typical one."
    )
  }
  varying <- names(Filter(function(x) any(x != x[first]), columns))
  if (length(varying) != 1L || !is.numeric(columns[[varying]])) {
    abort(
      "bad_moderator", "The right side needs one numeric column of `data` that varies within ",
      "studies, the dose, as in ~ dose. What varies here: ",
      if (length(varying) == 0L) "nothing" else enumerate(backtick(varying)), "."
    )
  }
  varying
}

doses_of <- function(fit, name = attr(fit$response, "dose")) {
  as.double(unlabelled(fit$data[[name]]))[fit$rows]
}

gather_dose_counts <- function(studies, caller) {
  typed <- as.list(studies$call)[intersect(count_arguments, names(studies$call))]
  counts <- Map(function(expression, name) {
    values <- in_argument(backtick(name), eval(expression, studies$data, caller))
    if (is_string(values) && values %in% names(studies$data)) values <- studies$data[[values]]
    if (!is.atomic(values) || !length(values) %in% c(studies$size, if (name == "type") 1L)) {
      abort("length", backtick(name), " must have a value for each of the ", studies$size, " rows.")
    }
    rep(values, length.out = studies$size)[studies$rows]
  }, typed, names(typed))
  if (!is.null(counts$type)) {
    counts$type <- unname(dose_types[as.character(value_labels(counts$type))])
    refuse_studies(
      is.na(counts$type) | counts$type != counts$type[match(studies$labels, studies$labels)],
      studies$labels, "type", "is not one of \"risk\", \"rate\" and \"odds\" throughout",
      "Use \"risk\" if `n` counts a cohort, \"rate\" for person-time and \"odds\" for odds ratios."
    )
  }
  counts
}

# Each arm against its study's lowest dose.
arm_contrasts <- function(studies, gathered, counts) {
  arms <- finish_response(gathered, studies$rows, studies$labels)
  type <- arm_type(gathered$helper, counts, arms)
  name <- dose_variable(studies)
  own <- arm_effects(arms, gathered$helper, type, studies$labels)
  studies <- leave_out(studies, is.na(own$y + own$v), "for lack of a result", warn)
  studies <- leave_out(
    studies, own$idle[studies$used], "for having no events, or only events", inform
  )
  padded <- studies$used[own$padded[studies$used]]
  if (length(padded) > 0L) {
    studies <- add_note(studies, inform, "zero_cells", zero_cell_note(studies$labels[padded], 0.5))
  }
  sorted <- studies$used[order(doses_of(studies, name)[studies$used])]
  reference <- sorted[match(studies$labels, studies$labels[sorted])]
  response <- dose_response(
    own$y - own$y[reference], own$v + own$v[reference], reference, own$scale, dose = name,
    covariance = "arms"
  )
  with_dose_errors(new_studies(studies, response = response), function(rows) {
    shared_covariance(response$vi[rows[-1L]], own$v[[rows[[1L]]]])
  })
}

arm_type <- function(helper, counts, arms) {
  allowed <- switch(helper, proportion = c("odds", "risk"), incidence = "rate", means = "mean")
  type <- unique(counts$type) %||% allowed[[1L]]
  if (has_any(counts, c("cases", "n")) || !isTRUE(type %in% allowed) || has_any(arms, "events2")) {
    abort(
      "bad_argument", "With arms, each row is one group, and `cases` and `n` are not used. Leave ",
      "out `type` too, or for proportion() give \"odds\" or \"risk\" for all the studies."
    )
  }
  type
}

reported_contrasts <- function(studies, gathered, counts, covariance) {
  labels <- studies$labels
  name <- dose_variable(studies)
  everyone <- replace(seq_len(studies$size), studies$rows, labels)
  is_reference <- is_reference_row(gathered$columns, gathered$helper, everyone)
  gathered$columns <- without_references(gathered$columns, is_reference)
  effects <- finish_response(gathered, studies$rows, labels)
  reference <- find_references(is_reference[studies$rows], labels, gathered$helper)
  response <- dose_response(
    effects$yi, effects$vi, reference, response_scale(effects), dose = name, covariance = covariance
  )
  lacking <- !has_result(response) & !is_reference[studies$rows]
  studies <- leave_out(studies, lacking, "for lack of an effect or its precision", warn)
  with_dose_errors(new_studies(studies, response = response), function(rows) {
    if (covariance == "none" || length(rows) == 2L) {
      return(shared_covariance(response$vi[rows[-1L]], 0))
    }
    rebuilt_covariance(response, lapply(counts, `[`, rows), rows, labels[rows])
  })
}

find_references <- function(is_reference, labels, helper) {
  count <- stats::ave(as.integer(is_reference), labels, FUN = sum)
  row <- if (helper == "ratio") "a ratio of 1 and no limits" else "an effect of 0 and no error"
  if (any(count == 0L)) {
    abort(
      "no_reference", "There is no reference dose for ", name_studies(labels[count == 0L]),
      ". Give each study a row for its reference group, with its dose, ", row, "."
    )
  }
  if (any(count > 1L)) {
    abort(
      "no_reference", "There are several reference rows (", row, ") for ",
      name_studies(labels[count > 1L]), ". Give each set of contrasts its own label in `study`."
    )
  }
  which(is_reference)[match(labels, labels[is_reference])]
}

# Of one study's `rows`, from the `counts` in them.
rebuilt_covariance <- function(response, counts, rows, labels) {
  if (!has_all(counts, count_arguments) || response_scale(response)$link != "log") {
    abort(
      "bad_argument", "Contrasts with one reference are correlated. To allow for that, give ",
      "`cases`, `n` and `type`, with ratio() or es(scale = \"log\"). For differences, give the ",
      "arms with means(). covariance = \"none\" ignores it, and overstates the precision."
    )
  }
  own <- complete_numbers(counts, c("cases", "n"), labels)
  type <- counts$type[[1L]]
  refuse_studies(
    own$cases < 0 | own$n <= 0 | (type != "rate" & own$cases >= own$n) | sum(own$cases) == 0,
    labels, "cases", "is not between 0 and `n`",
    "`n` is the group's cases and non-cases together, or its person-time."
  )
  hamling <- attr(response, "covariance") == "hamling"
  method <- if (hamling) hamling_covariance else greenland_covariance
  method(c(0, response$yi[rows[-1L]]), response$vi[rows], own$cases, own$n, type) %||% abort(
    "bad_value", "No table of counts has the ratios of ", name_studies(labels), ". Check its ",
    "`type`, `cases` and `n`, or use covariance = ",
    double_quote(if (hamling) "greenland" else "hamling"), "."
  )
}

# Takes the references out of use, and adds the `errors` from the `covariance_of` each study's rows.
with_dose_errors <- function(studies, covariance_of) {
  reference <- studies$response$reference
  alone <- tabulate(reference[studies$used], length(reference))[reference[studies$used]] == 1L
  studies <- leave_out(studies, alone, "for having only one dose", warn)
  used <- studies$used[reference[studies$used] != studies$used]
  levels <- unique(studies$labels[used])
  block <- match(studies$labels, levels)
  members <- unname(split(used, block[used]))
  errors <- list(
    name = "study", code = block, levels = levels, kind = "matrix", block = block,
    blocks = lapply(members, function(rows) covariance_of(c(reference[[rows[[1L]]]], rows))),
    place = replace(block, unlist(members), sequence(lengths(members)))
  )
  new_studies(studies, used = used, dependence = list(errors = errors, without_tau2 = TRUE))
}
