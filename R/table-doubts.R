# The one list of doubts: what the columns that a fit did not use say against pooling its rows.
#
# Each is asked about a `case`: the `columns` of the table in the fitted rows, the `helper` on the
# left of the formula with its named `arguments`, the `studies`, and one column's `name` and values
# `x`, with its distinct `codes` in lower case. It answers NULL, or what the column `suggests` and a
# remedy: new `arguments`, rows to `keep`, a random `term` or `errors`.

doubt_of_precision <- function(case) {
  if (case$helper != "smd" || has_precision(case) || !is.numeric(case$x) || is_count(case$x) ||
    !all(case$x > 0, na.rm = TRUE) || case$name %in% names(precision_names)) {
    return(NULL)
  }
  v <- normal_effects(case$studies$response)$v[case$studies$used]
  agree <- vapply(list(vi = v, se = sqrt(v)), \(own) mean(is_near(case$x, own), na.rm = TRUE), 0)
  role <- names(which.max(agree))
  if (case$by_header) role <- if (grepl("se(es|g|smd)?$|err", sheet_key(case$name))) "se" else "vi"
  if (has_any(case$arguments, c("d", "g")) && isTRUE(agree[role] < 1)) {
    list(
      suggests = paste(
        "it holds the effects'", c(vi = "variances,", se = "standard errors,")[[role]],
        "which are not those of the group sizes"
      ),
      arguments = stats::setNames(list(as.name(case$name)), role)
    )
  }
}

# Formulas for a variance differ by less, and so does rounding to two digits.
is_near <- function(x, y) abs(x - y) <= 0.15 * y

has_precision <- function(case) has_any(case$arguments, c("se", precision_roles))

doubt_of_grouping <- function(case) {
  count <- length(case$codes)
  studies <- length(unique(case$labels))
  cited <- case$by_header || mostly(grepl(citation_pattern, case$codes, perl = TRUE))
  if (cited && is.null(case$studies$dependence) && !anyNA(case$x) && count > 2L &&
    count < studies && all(nzchar(case$codes))) {
    suggests <- paste("these", studies, "studies come from", count, "sources")
    list(suggests = suggests, term = as.name(case$name))
  }
}

citation_pattern <- "^[^0-9]*[a-z][^0-9]*[^0-9_/.-](19|20)[0-9]{2}(?![0-9])"

doubt_of_measures <- function(case) {
  kinds <- coded_measures(case)
  if (length(unique(kinds[!is.na(kinds)])) > 1L) {
    first <- names(which.max(table(kinds)))
    list(suggests = "the effects are of different kinds", keep = kinds %in% first)
  }
}

doubt_of_logarithms <- function(case) {
  yi <- case$arguments[["yi"]]
  if (case$helper != "es" || !is.name(yi) || has_all(case$arguments, "scale") ||
    response_scale(case$studies$response)$link != "identity") {
    return(NULL)
  }
  logged <- any(grepl("(^|[^a-z])l(og|n)", c(case$codes, cell_lower(names(case$columns)))))
  y <- case$studies$response[["yi"]]
  if (!logged && all(coded_measures(case) %in% ratio_effects) && all(y > 0, na.rm = TRUE)) {
    values <- case$arguments[intersect(c("yi", "lower", "upper"), names(case$arguments))]
    list(
      suggests = "the effects are ratios, not their logarithms, and any SE is of the logarithm",
      arguments = c(lapply(values, function(value) call("log", value)), scale = "log")
    )
  }
}

# Each row's measure. Under any other header, all the codes must be measures.
coded_measures <- function(case) {
  if (is.numeric(case$x) || !has_any(case$arguments, c(computed_roles, "estimate", "r"))) {
    return(NA)
  }
  parts <- header_parts(case$codes)
  kinds <- sub("^[dg]$", "SMD", replace(parts$effect, nzchar(parts$rest), NA))
  kinds <- replace(replace(kinds, kinds %in% "yi", NA), case$codes == "icc", "ICC")
  known <- case$by_header || !anyNA(kinds[nzchar(case$codes)])
  if (known) kinds[match(case$text, case$codes)] else NA
}

doubt_of_changes <- function(case) {
  change <- grepl("change|gain", case$text)
  final <- grepl("final|post|end|follow", case$text) & !change
  if (case$helper == "smd" && has_all(case$arguments, "sd1") && any(change) && any(final)) {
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
  computed <- has_any(case$arguments, c(computed_roles, "estimate"))
  if (has_all(case$arguments, "direction") || length(case$codes) == 1L && !any(minus) ||
    (signs || computed) && !(any(minus) && (signs || key == "direction"))) {
    return(NULL)
  }
  ticked <- case$text %in% c("1", "yes", "y", "true", "x")
  if (grepl("high.*(better|good)|low.*(worse|bad)", key) && any(ticked)) ticked <- !ticked
  worded <- grepl("^(?!low.*worse)(lower|less|down|decr|neg|revers|high.*worse)", case$text, perl = TRUE)
  turned <- Find(any, list(minus, worded, ticked))
  test <- call("%in%", as.name(case$name), as.name(blank))
  sign <- call("ifelse", if (is.null(turned)) test else rows_test(case, turned), -1, 1)
  signed <- switch(case$helper, es = "yi", pearson = "r", continuous = c("m1", "m2"))
  if (has_any(case$arguments, c("lower", "measure"))) signed <- NULL
  arguments <- lapply(case$arguments[signed], function(value) call("*", value, sign))
  if (case$helper == "smd") arguments <- list(direction = sign)
  list(
    suggests = paste(
      "the effects run the other way, and are not yet reversed, for",
      if (any(turned)) name_studies(case$labels[turned]) else "some studies"
    ),
    arguments = arguments, keep = if (any(turned)) !turned
  )
}

doubt_of_design <- function(case) {
  odd <- grepl("within|^paired|cross.?over|cluster|repeated", case$text) &
    !grepl("^(non?|not)\\b", case$text)
  if (grepl("cluster", sheet_key(case$name))) {
    # Among sizes of clusters, 1 is an individual.
    none <- c("0", if (!"0" %in% case$text && length(case$codes) > 2L) "1")
    odd <- odd | grepl("^(y|true|[0-9])", case$text) & !case$text %in% none
  }
  raw <- has_any(case$arguments, c("n2", "time2")) && !has_precision(case)
  if (raw && any(odd) && !has_all(case$arguments, "design")) {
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
  if (!has_all(case$arguments, c("sd1", "n1", "sd2", "n2")) || !any(se) ||
    !is_spread_type(setdiff(case$codes, "")) || !(case$by_header || "sd" %in% kinds)) {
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
  if (has_all(case$arguments, "lower") && !has_all(case$arguments, "level") && !all(usual)) {
    level <- if (is.numeric(case$x) && !anyNA(case$x) && case$helper != "smd") as.name(case$name)
    if (!is.null(level) && all(case$x > 1)) level <- call("/", level, 100)
    list(
      suggests = "not all the limits are 95% ones", arguments = c(level = level),
      keep = if (is.null(level)) usual
    )
  }
}

doubt_of_f_tests <- function(case) {
  several <- !case$text %in% c("1", "")
  if (has_all(case$arguments, "f") && any(several)) {
    list(suggests = "some F tests compare more than two groups", keep = !several)
  }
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
# `words`. Unless `any_values` will do, it must hold codes, not notes.
doubts <- local({
  measures <- list(
    header = "metric|measure|(es|effect|effectsize)type",
    words = c("or", "rr", "hr", "irr", "icc", "smd", "odds ratio", "hazard ratio", "risk ratio")
  )
  list(
    precision = list(
      ask = doubt_of_precision, any_values = TRUE,
      header = paste0(
        "^(es|d|g|smd|effect(size)?)?(sv|(sampling)?var(iance)?|se(?!d)|st(andar)?d?err(or)?)",
        "(es|d|g|smd)?$"
      )
    ),
    grouping = list(
      ask = doubt_of_grouping, any_values = TRUE,
      header = "^(full|short)?(paper|article|publication|reference|citation|doi)s?(id|no|number)?$"
    ),
    measures = c(ask = doubt_of_measures, measures),
    logarithms = c(ask = doubt_of_logarithms, measures),
    changes = list(
      ask = doubt_of_changes, header = "(score|value|data|outcome)type|change",
      words = c("change", "change score", "change from baseline", "gain")
    ),
    direction = list(
      ask = doubt_of_direction, words = c("lower is better", "higher is worse", "reversed"),
      header = paste0(
        "direction|(high|low).*(better|worse|good|bad)|revers|revscor|flip|^improvement$|",
        "^multipl(y|ier)|^(es|effect)?sign$"
      )
    ),
    design = list(
      ask = doubt_of_design, header = "design|studytype|randomi[sz]ation",
      words = c(paste("cluster", c("rct", "randomised", "randomized")), "crossover", "cross-over")
    ),
    clusters = list(
      ask = doubt_of_design, any_values = TRUE,
      header = "^(n|no|num|number|treat|int|exp|con).*cluster|cluster(s|ed|size|rand|rct|n$)"
    ),
    spreads = list(
      ask = doubt_of_spreads, header = "error|spread|varia|dispers|sd|unit", words = c("se", "sem")
    ),
    level = list(ask = doubt_of_level, header = "^(ci|conf|confidence)level$"),
    f_tests = list(ask = doubt_of_f_tests, header = "^(df1|dfn|dfnum(erator)?|num(erator)?df)$"),
    exclusions = list(ask = doubt_of_exclusions, header = paste0(
      "^(in|ex)cluded?($|(in|from)?(the|this|our)?",
      "(ma$|meta|analys|pool|synth|main($|analys)|primary))"
    ))
  )
})
