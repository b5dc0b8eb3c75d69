# From the columns that have roles to the results that meta_em() takes.

# Named by role, in the order of `sheet_roles`.
sheet_results <- function(table, roles) {
  numeric <- setdiff(names(roles), sheet_text_roles)
  results <- lapply(stats::setNames(nm = numeric), function(role) {
    sheet_result_column(table, roles[[role]], role)
  })
  for (role in intersect(names(sheet_code_words), names(roles))) {
    results[[role]] <- sheet_codes(table, roles[[role]], role)
  }
  for (group in c("1", "2")) results <- sheet_derive(results, group)
  results$reported <- sheet_reported(table, roles)
  results
}

# A group's size from its events and non-events, and its SD from an SE.
sheet_derive <- function(results, group) {
  role <- function(name) paste0(name, group)
  of <- function(name) results[[role(name)]]
  if (!is.null(of("nonevents")) && !is.null(of("events"))) {
    results[[role("n")]] <- of("events") + of("nonevents")
  }
  if (!is.null(of("n"))) {
    root <- sqrt(pmax(of("n"), 0))
    type <- results[["spread_type"]]
    sds <- list(of("sd"), of("se") * root, of("spread") * ifelse(type == "se", root, 1))
    results[[role("sd")]] <- Reduce(function(x, y) ifelse(is.na(x), y, x), Filter(length, sds))
  }
  results
}

# For each coded role, the keys of the cells that it takes, and what they stand for.
sheet_code_words <- list(
  design = function() {
    c(
      stats::setNames(names(smd_designs), sheet_key(names(smd_designs))),
      between = "independent", betweensubjects = "independent", parallel = "independent",
      within = "paired", withinsubjects = "paired", crossover = "paired",
      clusterrandomised = "cluster", clusterrandomized = "cluster"
    )
  },
  direction = function() {
    c("1" = 1, "+1" = 1, "+" = 1, positive = 1, "-1" = -1, "-" = -1, negative = -1)
  },
  effect_measure = function() {
    codes <- c(names(known_scales), "ratio")
    stats::setNames(codes, sheet_key(codes))
  },
  spread_type = function() spread_codes
)

sheet_codes <- function(table, j, role) {
  words <- sheet_code_words[[role]]()
  text <- table$text[, j]
  keys <- sheet_key(text)
  if (role == "direction") keys <- sub("[.,]0+$", "", cell_lower(cell_plain(text)))
  codes <- unname(words[match(keys, names(words))])
  stray <- which(is.na(codes) & !table$missing[, j])
  if (length(stray) > 0L) {
    sheet_abort_stray(table, stray, j, role, enumerate(double_quote(unique(words)), "or", 12L))
  }
  codes
}

# What `columns` names wins: on the rows where it gives an effect, no rival form does. Raw columns
# are no rivals of a computed effect, which outranks them anyway.
sheet_yield <- function(results, named) {
  forms <- c(as.list(computed_roles), sheet_raw_forms)
  chosen <- vapply(forms, function(form) any(form %in% named), NA)
  effects <- lapply(forms[chosen], function(form) !is.na(results[[form[1L]]]))
  covered <- Reduce(`|`, Filter(length, effects), FALSE)
  rivals <- unlist(forms[!chosen])
  if (any(named %in% computed_roles)) rivals <- intersect(rivals, computed_roles)
  # An unnamed variance belongs to the first of the computed effects.
  outranking <- computed_roles[cumsum(computed_roles %in% named) == 0L]
  if (has_any(results, outranking)) rivals <- c(rivals, setdiff(precision_roles, named))
  for (role in if (any(covered)) intersect(rivals, names(results))) {
    left <- replace(results[[role]], covered, NA)
    results[[role]] <- if (!all(is.na(left))) left
  }
  results
}
