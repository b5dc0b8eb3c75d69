# What every class of response answers, so that nothing else asks which class it has.

# The functions that may stand on the left of a formula; each has a build_<name>(columns, labels).
# `results` are its arguments that hold a study's result, as opposed to its size or precision.
# `options` are those that apply to all studies at once.
response_helpers <- list(
  smd = list(results = c("yi", "d", "g", "t", "f", "p", "m1", "m2", "reported", "lower", "upper")),
  continuous = list(results = c("m1", "m2"), options = "measure"),
  means = list(results = "mean", options = "measure"),
  accuracy = list(results = c("tp", "fp", "fn", "tn")),
  mean_change = list(results = c("m", "pre_m"), options = "measure"),
  pearson = list(results = "r", options = "measure"),
  proportion = list(results = "events", options = "measure"),
  incidence = list(results = c("events1", "events2"), options = "measure"),
  ratio = list(results = c("estimate", "lower", "upper"), options = "label"),
  es = list(results = c("yi", "lower", "upper"), options = c("scale", "label")),
  binary = list(
    results = c("events1", "events2"), options = c("measure", "add", "double_zero", "revman")
  )
)

# The studies `used`, as the C core reads them: each one's `family`, and the columns that
# src/family_<name>.c lists as its fields.
response_problem <- function(response, used, likelihood) UseMethod("response_problem")

# The likelihoods on offer, with the default first.
likelihoods_of <- function(response) UseMethod("likelihoods_of")

# For each study: does it give enough to be used?
has_result <- function(response) UseMethod("has_result")

# Each study's estimate `y` and its variance `v` on the normal approximation; NA without a value.
normal_effects <- function(response) UseMethod("normal_effects")

# Each study's variance under no effect, where that is known; otherwise its `v`.
null_variances <- function(response) UseMethod("null_variances")

# A result of new_scale().
response_scale <- function(response) UseMethod("response_scale")

# For standardized mean differences, each study's `d`, `unit`, `df` and `size`, as in
# src/family_nct.h. NULL for any other measure.
t_designs <- function(response) UseMethod("t_designs")

# The sizes `n1` and `n2`, or NULL if the studies do not compare two groups of known size.
group_sizes <- function(response) {
  if (all(c("n1", "n2") %in% names(response))) .subset(response, c("n1", "n2"))
}

# The defaults are for an estimate `yi` with a known variance `vi`.
# nolint start: object_name_linter, object_length_linter.

#' @export
response_problem.metaem_response <- function(response, used, likelihood) {
  effects <- normal_effects(response)
  infinite <- rep(Inf, length(used))
  list(
    family = rep("normal", length(used)), d = effects$y[used], unit = effects$v[used],
    df = infinite, size = infinite
  )
}

#' @export
likelihoods_of.metaem_response <- function(response) "normal"

#' @export
has_result.metaem_response <- function(response) !is.na(response$yi + response$vi)

#' @export
normal_effects.metaem_response <- function(response) list(y = response$yi, v = response$vi)

#' @export
null_variances.metaem_response <- function(response) normal_effects(response)$v

#' @export
response_scale.metaem_response <- function(response) {
  scale <- attr(response, "scale") %||% measure_scale(attr(response, "measure"))
  with_size(scale, response[["vi"]])
}

#' @export
t_designs.metaem_response <- function(response) NULL

# nolint end

has_value <- function(problem) problem$family != "range"
