# The one list of doubts: what the columns that a fit did not use say against pooling its rows.
#
# Each is asked about a `case`: the `columns` of the table in the fitted rows, the `helper` on the
# left of the formula with its named `arguments`, the `studies`, and one column's `name` and values
# `x`, with its distinct `codes` in lower case. It answers NULL, or what the column `suggests` and a
# remedy: new `arguments`, rows to `keep`, a random `term` or `errors`.

doubt_of_precision <- function(case) {
  x <- case$x
  passed_over <- case$name %in% names(precision_names) # only by a left side that was typed
  if (!is.numeric(x) || any(passed_over, is_count(x), x <= 0, na.rm = TRUE)) {
    return(NULL)
  }
  v <- normal_effects(case$studies$response)$v[case$studies$used]
  agree <- vapply(list(vi = v, se = sqrt(v)), \(own) mean(is_near(x, own), na.rm = TRUE), 0)
  if (case$by_header) agree <- agree[1L + grepl("se(es|g|smd)?$|err", sheet_key(case$name))]
  role <- names(which.max(agree))
  if (isTRUE(agree[role] < 1)) {
    what <- c(vi = "variances", se = "standard errors")[[role]]
    list(
      suggests = paste0("it holds the effects' ", what, ", which are not those of the group sizes"),
      arguments = stats::setNames(list(as.name(case$name)), role)
    )
  }
}

# Formulas for a variance differ by less, and so does rounding to two digits.
is_near <- function(x, y) abs(x - y) <= 0.15 * y

doubt_of_grouping <- function(case) {
  count <- length(case$codes)
  studies <- length(unique(case$labels))
  dated <- grepl("^\\D*[a-z]\\D*[^0-9_/.-](19|20)\\d\\d(?!\\d)", case$codes, perl = TRUE)
  cited <- case$by_header || mostly(dated)
  if (all(cited, is.null(case$studies$dependence), count > 2L, count < studies, case$codes != "")) {
    suggests <- paste("these", studies, "studies come from", count, "sources")
    list(suggests = suggests, term = as.name(case$name))
  }
}

doubt_of_measures <- function(case) {
  kinds <- coded_measures(case)
  if (length(unique(kinds[!is.na(kinds)])) > 1L) {
    first <- names(which.max(table(kinds)))
    list(suggests = "the effects are of different kinds", keep = kinds %in% first)
  }
}

doubt_of_logarithms <- function(case) {
  response <- case$studies$response
  logged <- c(
    !is.name(case$arguments$yi), response_scale(response)$link != "identity", response[["yi"]] <= 0,
    grepl("(^|[^a-z])l(og|n)", c(case$codes, cell_lower(names(case$columns))))
  )
  if (case$helper == "es" && !any(logged, !coded_measures(case) %in% ratio_effects, na.rm = TRUE)) {
    values <- case$arguments[intersect(c("yi", "lower", "upper"), names(case$arguments))]
    list(
      suggests = "the effects are ratios, not their logarithms, and any SE is of the logarithm",
      arguments = c(lapply(values, function(value) call("log", value)), scale = "log")
    )
  }
}

# Each row's measure. Under any other header, all the codes must be measures.
coded_measures <- function(case) {
  parts <- header_parts(case$codes)
  kinds <- sub("^[dg]$", "SMD", replace(parts$effect, nzchar(parts$rest), NA))
  kinds <- replace(replace(kinds, kinds %in% "yi", NA), case$codes == "icc", "ICC")
  known <- case$by_header || !anyNA(kinds[nzchar(case$codes)])
  if (known) kinds[match(case$text, case$codes)] else NA
}

doubt_of_changes <- function(case) {
  change <- grepl("change|gain", case$text)
  final <- grepl("final|post|end|follow", case$text) & !change
  if (case$helper == "smd" && any(change) && any(final)) {
    list(
      suggests = "change and final scores are mixed, whose SDs standardize differently",
      keep = if (sum(change) > sum(final)) change else final
    )
  }
}

doubt_of_direction <- function(case) {
  key <- sheet_key(case$name)
  minus <- grepl("^-(1([.,]0+)?)?$", cell_plain(case$text))
  signs <- grepl("^(es|effect)?sign$", key)
  # Whoever computed the effects has most likely allowed for all but a column of signs.
  computed <- has_any(case$arguments, c(computed_roles, "estimate"))
  # Beside correlations that have signs, the "direction of effect" repeats them.
  if (case$helper == "pearson" && grepl("effect", key)) {
    computed <- any(normal_effects(case$studies$response)$y < 0, na.rm = TRUE)
  }
  telling <- any(minus, length(case$codes) > 1L)
  if (signs || computed) telling <- any(minus) & (signs | key == "direction")
  if (!telling) {
    return(NULL)
  }
  ticked <- case$text %in% c("1", "yes", "y", "true", "x")
  ticked <- xor(ticked, grepl("high.*(better|good)|low.*(worse|bad)", key) & any(ticked))
  down <- "^(?!low.*worse)(lower|less|down|decr|neg|revers|high.*worse)"
  turned <- Find(any, list(minus, grepl(down, case$text, perl = TRUE), ticked))
  test <- call("%in%", as.name(case$name), as.name(blank))
  sign <- call("ifelse", if (is.null(turned)) test else rows_test(case, turned), -1, 1)
  who <- if (is.null(turned)) "some studies" else name_studies(case$labels[turned])
  list(
    suggests = paste("the effects run the other way, and are not yet reversed, for", who),
    arguments = signed_arguments(case, sign), keep = turned %in% FALSE
  )
}

signed_arguments <- function(case, sign) {
  signed <- list(es = "yi", pearson = "r", continuous = c("m1", "m2"))[[case$helper]]
  if (case$helper == "smd") {
    list(direction = sign)
  } else if (!has_any(case$arguments, c("lower", "measure"))) {
    lapply(case$arguments[signed], function(value) call("*", value, sign))
  }
}

doubt_of_design <- function(case) {
  odd <- grepl("within|^paired|cross.?over|cluster|repeated", case$text) &
    !grepl("^(non?|not)\\b", case$text)
  if (grepl("cluster", sheet_key(case$name))) {
    # Among sizes of clusters, 1 is an individual.
    none <- c("0", if (!"0" %in% case$text && length(case$codes) > 2L) "1")
    odd <- odd | grepl("^(y|true|[0-9])", case$text) & !case$text %in% none
  }
  if (any(odd)) {
    list(
      suggests = paste(
        "some studies are clustered or paired, not of two independent groups. Those need a",
        "`design` in smd(), with its `icc` and `cluster_size` or its `r`, or an adjusted SE"
      ),
      keep = !odd
    )
  }
}

doubt_of_spreads <- function(case) {
  kinds <- spread_codes[sheet_key(case$text)]
  se <- kinds %in% "se"
  # Alone, SE may be Sweden.
  coded <- any(se) & is_spread_type(setdiff(case$codes, "")) & any(case$by_header, "sd" %in% kinds)
  if (!coded || !has_all(case$arguments, c("sd1", "n1", "n2"))) {
    return(NULL)
  }
  given <- lapply(case$arguments[c("sd1", "n1")], function(name) case$columns[[deparse1(name)]])
  converted <- function(x) {
    is.numeric(x) && isTRUE(all.equal(x[se], (given$sd1 / sqrt(given$n1))[se]))
  }
  as_sd <- function(sd, n) bquote(.(sd) * ifelse(.(rows_test(case, se)), sqrt(.(n)), 1))
  if (all(lengths(given) > 0L) && !any(vapply(case$columns, converted, NA))) {
    arguments <- Map(as_sd, case$arguments[c("sd1", "sd2")], case$arguments[c("n1", "n2")])
    list(suggests = "some of the SDs are standard errors", arguments = arguments)
  }
}

doubt_of_level <- function(case) {
  usual <- grepl("^$|^(0?[.,])?95", case$text)
  level <- if (all(is.numeric(case$x), !is.na(case$x), case$helper != "smd")) {
    if (all(case$x > 1)) call("/", as.name(case$name), 100) else as.name(case$name)
  }
  suggests <- "not all the limits are 95% ones"
  if (!all(usual)) list(suggests = suggests, arguments = c(level = level), keep = usual)
}

doubt_of_f_tests <- function(case) {
  two <- case$text %in% c("1", "")
  if (!all(two)) list(suggests = "some F tests compare more than two groups", keep = two)
}

doubt_of_exclusions <- function(case) {
  excludes <- startsWith(sheet_key(case$name), "ex")
  unticked <- case$text %in% c("", "0", "no", "n", "false", "-")
  out <- startsWith(case$text, "ex") | xor(excludes, unticked) & !startsWith(case$text, "incl")
  if (any(out) && !all(out)) list(suggests = "some rows are not meant to be pooled", keep = !out)
}

# An expression that is TRUE in these `rows`, by the column's own values.
rows_test <- function(case, rows) {
  values <- unique(case$x[rows])
  column <- as.name(case$name)
  if (all(is.na(values))) call("is.na", column) else call("%in%", column, values)
}

# A column is put to a doubt for its `header`, as sheet_key() writes it, or for holding one of the
# `words`, if the left side has an argument that it `needs` and none of those `unless`. It must hold
# codes, not notes, except where `any_values` will do.
doubts <- local({
  doubt <- function(ask, header, ...) list(ask = ask, header = paste(header, collapse = ""), ...)
  precision <- c("vi", "se", "sei", "lower")
  measures <- function(ask, ...) {
    words <- c("or", "rr", "hr", "irr", "icc", "smd", paste(c("odds", "hazard", "risk"), "ratio"))
    doubt(ask, "metric|measure|(es|effect|effectsize)type", words = words, ...)
  }
  design <- function(...) {
    doubt(doubt_of_design, ..., needs = c("n2", "time2"), unless = c("design", precision))
  }
  list(
    precision = doubt(doubt_of_precision, c(
      "^(es|d|g|smd|effect(size)?)?(sv|(sampling)?var(iance)?|se(?!d)|st(andar)?d?err(or)?)",
      "(es|d|g|smd)?$"
    ), needs = c("d", "g"), unless = precision, any_values = TRUE),
    grouping = doubt(doubt_of_grouping, c(
      "^(full|short)?(paper|article|publication|reference|citation|doi)s?(id|no|number)?$|",
      "^sourceid$"
    ), any_values = TRUE),
    measures = measures(doubt_of_measures, needs = c("yi", "d", "g", "estimate", "r")),
    logarithms = measures(doubt_of_logarithms, needs = "yi", unless = "scale"),
    changes = doubt(
      doubt_of_changes, "(score|value|data|outcome)type|change",
      words = c("change", "change score", "change from baseline", "gain"), needs = "sd1"
    ),
    direction = doubt(doubt_of_direction, c(
      "direction|(high|low).*(better|worse|good|bad)|revers|revscor|flip|^improvement$|",
      "^multipl(y|ier)|^(es|effect)?sign$"
    ), words = c("lower is better", "higher is worse", "reversed"), unless = "direction"),
    design = design("design|studytype|randomi[sz]ation", words = c(
      paste("cluster", c("rct", "randomised", "randomized")), "crossover", "cross-over"
    )),
    clusters = design(
      "^(n|no|num|number|treat|int|exp|con).*cluster|cluster(s|ed|size|rand|rct|n$)",
      any_values = TRUE
    ),
    spreads = doubt(
      doubt_of_spreads, "error|spread|varia|dispers|sd|unit",
      words = c("se", "sem"), needs = "sd2"
    ),
    level = doubt(doubt_of_level, "^(ci|conf|confidence)level$", needs = "lower", unless = "level"),
    f_tests = doubt(doubt_of_f_tests, "^(df1|dfn|dfnum(erator)?|num(erator)?df)$", needs = "f"),
    exclusions = doubt(doubt_of_exclusions, c(
      "^(in|ex)cluded?($|(in|from)?(the|this|our)?",
      "(ma$|meta|analys|pool|synth|main($|analys)|primary))"
    ))
  )
})
