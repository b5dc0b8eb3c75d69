# Finds which of a table's columns hold which argument, and writes the calls that they allow.
# `found` is a list of expressions in the table's columns, named by argument.

find_columns <- function(data, moderators = NULL) {
  present <- meanings$name[names(meanings$name) %in% names(data)]
  found <- list()
  for (name in names(present)) {
    role <- present[[name]]
    free <- is.null(found[[role]]) && !(any(name == moderators) && role %in% moderator_roles)
    # A template's unused columns must not outrank filled ones.
    if (free && !all(is.na(.subset2(data, name)))) found[[role]] <- as.name(name)
  }
  found <- with_cells(found, data)
  # escalc() may have been told to call its columns something else.
  own <- c(attr(data, "yi.names")[1L], attr(data, "vi.names")[1L])
  if (length(own) == 2L && has_all(data, own)) found[c("yi", "vi")] <- lapply(own, as.name)
  with_precision(without_lookalikes(found, data), data)
}

# metafor's tables may count the non-events, and reuse `di` and `ti` for counts and times. Those
# counted, `total1` and `total2`, need not be those whose means are beside them.
with_cells <- function(found, data) {
  lettered <- has_all(data, c("a", "b", "c", "d"))
  if (lettered && all(found_numbers(found, "d", data) %% 1 == 0, na.rm = TRUE)) {
    found$d <- NULL # the fourth cell of a table, under names that say nothing of its layout
  }
  if (!has_any(found, c("events1", "events"))) {
    return(found)
  }
  if (identical(found[["d"]], quote(di))) found$d <- NULL
  if (identical(found[["t"]], quote(ti))) names(found)[names(found) == "t"] <- "time"
  found$total1 <- found[["n1"]]
  found$total2 <- found[["n2"]]
  cells <- list(
    total1 = c("ai", "bi"), total2 = c("ci", "di"), total1 = c("tpos", "tneg"),
    total2 = c("cpos", "cneg"), n = c("xi", "mi")
  )
  for (i in which(vapply(cells, has_all, NA, found = data))) {
    found[[names(cells)[[i]]]] <- call("+", as.name(cells[[i]][[1L]]), as.name(cells[[i]][[2L]]))
  }
  found
}

# "Design" is more often "RCT" than one of ours, and "direction" is often a word.
without_lookalikes <- function(found, data) {
  if (has_all(found, "design")) {
    known <- design_codes(data[["design"]]) %in% names(smd_designs)
    # Beside a correlation, an unknown design is a slip that smd() should name.
    meant <- all(known | data[["design"]] %in% c(NA, "")) ||
      any(known) && has_any(found, c("r", "icc"))
    if (!meant) found$design <- NULL
  }
  name <- as.character(found[["direction"]])
  directed <- length(name) == 1L && holds_directions(unlabelled(data[[name]])) &&
    (name == "direction" || !has_any(found, computed_roles))
  if (!directed) found[c("direction", "f", "p")] <- NULL
  if (!has_all(found, c("lower", "upper"))) found[c("lower", "upper", "ratio")] <- NULL
  found
}

# Among 1 and -1, another number is a slip that smd() should name.
holds_directions <- function(x) {
  signs <- x[!is.na(x)] %in% c(-1, 1)
  all(signs) || (is.numeric(x) && -1 %in% x && mean(signs) > 0.5)
}

# A shortcut for the commonest table, which simulations fit many times: d or g, and the two sizes.
# NULL for any other.
plain_smd_call <- function(data, moderators) {
  names <- names(data)[match(deciding_names, names(data), 0L)]
  effect <- names[names != "n1" & names != "n2"]
  if (length(names) != 3L || !(identical(effect, "d") || identical(effect, "g"))) {
    return(NULL)
  }
  call <- list(quote(smd), as.name(effect), n1 = quote(n1), n2 = quote(n2))
  names(call)[[2L]] <- effect
  complete <- has_all(data, c("n1", "n2")) && !anyNA(.subset(data, names), recursive = TRUE)
  if (complete && !any(moderators == effect) && is.null(attr(data, "yi.names"))) as.call(call)
}

# Beside a computed effect, "SE" or "d_var" is its precision, and must not be passed over.
with_precision <- function(found, data) {
  if (has_any(found, c("yi", "g", "d")) && !has_any(found, c("vi", "sei"))) {
    filled <- function(name) is.numeric(data[[name]]) && !all(is.na(data[[name]]))
    name <- Find(filled, names(data)[names(data) %in% names(precision_names)])
    if (!is.null(name)) found[[precision_names[[name]]]] <- as.name(name)
  }
  found
}

# One column's numbers, for a look at the table. What is wrong with them is for the helpers to say.
found_numbers <- function(found, role, data) {
  values <- if (is.name(found[[role]])) unlabelled(.subset2(data, as.character(found[[role]])))
  if (is.numeric(values)) as.double(values) else rep(NA_real_, max(lengths(data), 0L))
}

# `arguments` are roles, named where the helper calls them something else.
helper_call <- function(helper, found, arguments) {
  arguments <- arguments[arguments %in% names(found)]
  given <- found[arguments]
  renamed <- nzchar(names(arguments) %||% "")
  names(given)[renamed] <- names(arguments)[renamed]
  as.call(c(as.name(helper), given))
}

# A variance or SE is more precise than rounded limits, which serve only in its absence.
precision_of <- function(found) {
  roles <- if (has_any(found, c("vi", "sei"))) c("vi", "sei") else precision_roles
  roles[roles %in% names(found)]
}

# The columns of those `forms` of the effect that smd() can use. "m1" stands for the means.
usable_forms <- function(found, forms) {
  designed <- has_all(found, "design")
  if (!has_all(found, c("n1", "n2")) && !(designed && has_any(found, c("n", "n1")))) {
    forms <- if (has_any(found, precision_roles)) intersect(forms, c("yi", "d", "g"))
  }
  means <- "m1" %in% forms && has_all(found, if (designed) "m1" else mean_columns)
  forms <- c(forms[forms != "m1"], if (means) mean_columns)
  forms[forms %in% names(found)]
}

# The call of smd() on `forms` of the effect, or NULL if they are not enough.
smd_call <- function(found, forms) {
  used <- usable_forms(found, forms)
  if (length(used) == 0L) {
    return(NULL)
  }
  precision <- if (any(c("yi", "d", "g") %in% used)) precision_of(found) else character()
  names(precision) <- replace(precision, precision == "sei", "se")
  # Without `reported`, a column called alpha is more likely a reliability.
  reports <- if ("reported" %in% used) c("reported", "alpha")
  design <- if (has_all(found, "design")) {
    c("design", "n", "r", "icc", "cluster_size", baseline_columns)
  }
  values <- used[used != "reported"]
  helper_call("smd", found, c(values, precision, "n1", "n2", reports, design, "direction"))
}

raw_smd_forms <- c("t", "m1", "f", "p", "reported")

# For each measure, under metafor's code, its call in terms of roles.
raw_measures <- local({
  means <- quote(continuous(m1 = m1, sd1 = sd1, n1 = n1, m2 = m2, sd2 = sd2, n2 = n2))
  tables <- quote(binary(events1 = events1, n1 = total1, events2 = events2, n2 = total2))
  on <- function(measure, call) as.call(c(as.list(call), measure = measure))
  list(
    MD = means, ROM = on("ROM", means),
    OR = tables, RR = on("RR", tables), RD = on("RD", tables), PETO = on("PETO", tables),
    IRR = quote(incidence(events1 = events1, time1 = time1, events2 = events2, time2 = time2)),
    IRLN = quote(incidence(events1 = events, time1 = time)),
    PLO = quote(proportion(events = events, n = n)), ZCOR = quote(pearson(r = r, n = n))
  )
})
raw_roles <- lapply(raw_measures, all.vars)

# Every call that the raw columns allow, named by measure. `forms` count as raw for smd().
raw_calls <- function(found, data, forms = raw_smd_forms) {
  calls <- list()
  if (has_any(found, forms)) calls$SMD <- smd_call(found[!names(found) %in% precision_roles], forms)
  for (code in names(raw_measures)) {
    if (anyNA(match(raw_roles[[code]], names(found)))) next
    raw <- eval(call("substitute", raw_measures[[code]], found))
    is_table <- identical(raw[[1L]], quote(binary))
    if (is_table && all((.subset2(data, "software") %||% "") %in% "RevMan")) raw$revman <- TRUE
    calls[[code]] <- raw
  }
  calls
}

without_arguments <- function(call, names) call[!(names(call) %||% "") %in% names]

# Would a fit find effects in columns with these roles? It is asked of a row of placeholders.
sheet_is_complete <- function(roles) {
  roles <- sub("^nonevents", "n", sub("^(se|spread)([12])$", "sd\\2", roles))
  row <- lapply(stats::setNames(nm = roles), function(role) if (role == "design") "paired" else 1)
  found <- find_columns(row)
  has_all(found, "ratio") || has_any(found, computed_roles) && has_any(found, precision_roles) ||
    length(raw_calls(found, row, c("d", "g", raw_smd_forms))) > 0L || has_all(row, accuracy_cells)
}
