# What the helpers with a known variance share.

# Each study's `yi` and `vi`, by the formula that src/measure.c has under this name.
measure_effects <- function(name, columns) .Call(call_measure, name, columns)

# The `columns` that the user gave stay beside the effects, for the forest plot.
measured_response <- function(effects, columns, measure, class = NULL, ...) {
  new_response(c(effects, columns), c(class, "metaem_es"), measure = measure, ...)
}

required_numbers <- function(columns, names, labels, helper) {
  require_columns(columns, names, helper)
  lapply(stats::setNames(nm = names), number_column, columns = columns, labels = labels)
}

# `name` is that of the estimate's argument, and `measure` is "interval" or "ratio".
interval_effects <- function(columns, name, labels, measure, helper) {
  given <- required_numbers(columns, c(name, "lower", "upper"), labels, helper)
  names(given)[[1L]] <- "estimate"
  level <- if (is.null(columns$level)) 0.95 else number_column(columns, "level", labels)
  refuse_studies(
    !is.na(given$lower + given$upper) & !(level > 0 & level < 1 & !is.na(level)), labels, "level",
    "is not between 0 and 1", "Write a 95% interval's level as 0.95."
  )
  refuse_studies(
    given$lower >= given$upper, labels, "lower", "is not below `upper`",
    "Check the limits, and give more digits if they were rounded to the same number."
  )
  refuse_studies(
    given$estimate < given$lower | given$estimate > given$upper, labels, name,
    "is outside its own interval", "Check that it is on the same scale as `lower` and `upper`."
  )
  given$critical <- rep_len(stats::qnorm((1 + level) / 2), length(labels))
  declared <- has_any(columns, c("scale", "label")) || !is.null(attr(columns[[name]], "measure"))
  warn_of_lopsided(given, labels, measure, declared)
  measure_effects(measure, given)
}

# How far each estimate is from the middle of its interval, in half widths.
lopsidedness <- function(given, link = identity) {
  ends <- link(given$lower) + link(given$upper)
  abs(ends - 2 * link(given$estimate)) / (link(given$upper) - link(given$lower))
}

# Rounding to two digits, or an exact method, seldom moves an estimate this far from the middle.
lopsided_limit <- 1 / 3

warn_of_lopsided <- function(given, labels, measure, declared) {
  offset <- lopsidedness(given, if (measure == "ratio") log else identity)
  positive <- measure != "ratio" && all(given$lower > 0, na.rm = TRUE)
  # Ratios' intervals are lopsided by more than rounding explains, and logs remove most of it.
  if (positive && isTRUE(typical(offset) > max(0.03, 3 * typical(lopsidedness(given, log))))) {
    warn(
      "lopsided", "The intervals are symmetric only once their logarithms are taken, as those of ",
      "ratios are. If these are ratios, use ratio(estimate, lower, upper)."
    )
  } else if (positive && !declared && isTRUE(could_be_ratios(given))) {
    warn(
      "near_one", "The intervals are short and near 1, and would suit ratios as well. If these ",
      "are ratios, use ratio(estimate, lower, upper), since es() tests them against 0. If not, ",
      "say so with es(scale = \"identity\")."
    )
  } else if (any(offset > lopsided_limit, na.rm = TRUE)) {
    warn(
      "lopsided", "The estimate is far from the middle of its interval",
      if (measure == "ratio") " on the log scale", " for ",
      name_studies(labels[which(offset > lopsided_limit)]),
      ". The standard error comes from the width alone, so check these numbers."
    )
  }
}

typical <- function(x) stats::median(x, na.rm = TRUE)

# Rounded figures cannot show that a short interval is lopsided. Beyond 1/2 and 2, a ratio with such
# an interval leads to the same verdict on either scale.
could_be_ratios <- function(given) {
  off <- function(middle) typical(abs(given$estimate - middle))
  findInterval(typical(given$estimate), c(1 / 2, 2)) == 1L &&
    off(sqrt(given$lower * given$upper)) <=
      off((given$lower + given$upper) / 2) + typical(rounding_error(given$estimate))
}

unnamed_measures <- c(
  identity = "Effect", log = "Ratio", logit = "Proportion", fisher_z = "Correlation",
  arcsine = "Proportion", freeman_tukey = "Proportion"
)

# The scale that the user declares. The rest comes from the code `measure`, if that agrees.
declared_scale <- function(link, label, measure = NULL) {
  known <- measure_scale(measure)
  link <- check_choice(link %||% known$link, names(unnamed_measures), "scale")
  if (!is.null(label) && !is_string(label)) {
    abort("bad_argument", "`label` must be one string, such as \"Hazard ratio\".")
  }
  if (is.null(label) && link == known$link) {
    return(known)
  }
  label <- label %||% unnamed_measures[[link]]
  named <- Find(function(scale) {
    scale$link == link && label %in% c(scale$natural_label, scale$measure)
  }, known_scales)
  named %||% new_scale(label, label, link)
}
