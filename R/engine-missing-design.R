# The design of a fit with missing moderators. Beyond what engine-design.R describes, it may hold:
#
#   categories, anchors   as in src/missing_types.h
#   factors, coding       results of choose_factors() and logit_coding()
#   notes                 what the anchors assume, in words

# What of a design the C core reads.
core_parts <- c("x", "shape", "categories", "anchors")

# The result of choose_factors() for a fit whose moderators have been coded.
factors_of <- function(fit) {
  wanted <- anyNA(fit$moderators$x) && fit$method == "likelihood" &&
    !identical(unclass(fit$control)$factors, "normal") && !has_structure(fit)
  may_be_factor <- function(x) anyNA(x) && (!is.numeric(x) || length(unique(x[fit$used])) <= 3L)
  variables <- c(fit$moderators$frame, fit$auxiliary$frame)
  if (wanted && any(vapply(variables, may_be_factor, NA))) choose_factors(moderator_parts(fit))
}

# The model matrix of a fit's moderators or auxiliary variables, as expected_columns() takes it.
with_frame <- function(part, fit) {
  if (!is.null(part)) structure(part$x, frame = used_frame(part$frame, fit$used))
}

# A code for what each study in use lacks, in the order of the data.
study_patterns <- function(fit) {
  gap_patterns(is.na(cbind(numeric(fit$k), fit$moderators$x, fit$auxiliary$x)))
}

# The coded moderators and auxiliary variables of a fit, as missing-factors.R takes them.
moderator_parts <- function(fit) {
  parts <- Filter(length, list(fit$moderators, fit$auxiliary))
  lapply(parts, function(part) as_part(part, used_frame(part$frame, fit$used)))
}

as_part <- function(coded, frame) {
  c(
    coded[c("terms", "xlevels", "contrasts")],
    list(frame = frame, columns = colnames(coded$x))
  )
}

# For each column of a fit's moderators and auxiliary variables, its term as the user wrote it.
column_terms <- function(fit) {
  of <- function(part) {
    terms <- c("(Intercept)", attr(part$terms, "term.labels"))[part$assign + 1L]
    `names<-`(gsub("`", "", terms, fixed = TRUE), dimnames(part$x)[[2L]])
  }
  c(of(fit$moderators), if (!is.null(fit$auxiliary)) of(fit$auxiliary))
}

# The design with slopes on the columns of `x`, which has a row for each study in use, in the order
# of the data. If the fit lacks moderators, all of them stay in the joint model, with slopes of zero
# unless they are in `x`. The likelihoods of different `x` then describe the same data.
design_of <- function(fit, x = fit$moderators$x, factors = fit$design$factors) {
  if (is.null(x)) {
    return(intercept_design(fit$k))
  }
  pairwise <- fit$method == "available"
  if (pairwise || !anyNA(fit$moderators$x)) {
    return(build_design(x, pairwise = pairwise, terms = if (pairwise) column_terms(fit)))
  }
  own <- cbind(fit$moderators$x, fit$auxiliary$x)
  others <- own[, is.na(match(dimnames(own)[[2L]], dimnames(x)[[2L]])), drop = FALSE]
  columns <- cbind(x, others)
  terms <- terms_of(colnames(columns), column_terms(fit))
  about <- list(terms = terms, labels = fit$labels[fit$used])
  if (!is.null(factors)) {
    completed <- complete_factors(moderator_parts(fit), factors)
    return(design_with_categories(columns, seq_len(ncol(x)), about, completed, factors))
  }
  design <- scaled_design(x, others)
  if (spans_all_columns(design)) {
    return(sorted_design(design, terms))
  }
  arrange_design(add_anchors(design, columns, !is.na(colSums(columns)), about), terms)
}

# The `model` columns have slopes. Those that are `known` in every completion count as complete.
design_with_categories <- function(columns, model, about, completed, factors) {
  filled <- completed$columns <- with_completed(columns, completed)
  known <- !is.na(colSums(filled))
  check_together(completed$known, columns[, !known, drop = FALSE], about$terms[!known])
  empty <- which(known)[empty_cells(columns[, known, drop = FALSE], about$terms[known])]
  filled[, empty] <- 0
  known[empty] <- FALSE
  design <- scaled_design(filled[, model, drop = FALSE], filled[, -model, drop = FALSE])
  complete <- columns[, !is.na(colSums(columns)), drop = FALSE]
  coding <- logit_coding(complete, completed$known, factors)
  internal <- design$x
  design$x <- typical_columns(completed, coding, internal)
  design <- add_anchors(design, columns, known, about)
  design <- arrange_design(design, about$terms, is.na(completed$known))
  categories <- category_table(completed, coding, internal, design$order)
  c(design, list(factors = factors, coding = coding, categories = categories))
}

# `columns` for each completion: from those of `completed`, or as they are for its study.
with_completed <- function(columns, completed) {
  filled <- rows_of(columns, completed$study)
  shared <- intersect(colnames(columns)[is.na(colSums(columns))], colnames(completed$columns))
  filled[, shared] <- completed$columns[, shared]
  filled
}
