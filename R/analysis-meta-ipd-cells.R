# Reduces the rows of meta_ipd() to cells, one for each distinct study and design. Cells are
# sufficient for every model fitted, which is why summaries and participants give one answer, and
# why the cost does not grow with the arms' sizes.

ipd_cells <- function(rows, scale) {
  binary <- ipd_is_binary(rows$family)
  if (binary && scale != "none") {
    abort("bad_argument", "`scale` is for continuous outcomes. Leave it out for a binary one.")
  }
  cells <- ipd_pool(rows, ipd_distinct_rows(cbind(as.integer(rows$study), rows$x)))
  constant <- character()
  if (binary) {
    # Whole numbers of events make the cells the same to the last digit, whatever the rows were.
    cells$y <- round(cells$y * cells$n) / cells$n
    constant <- ipd_constant_studies(cells)
  }
  cells <- ipd_subset(cells, !cells$study %in% constant)
  studies <- ipd_study_table(cells)
  ipd_check_arms(studies)
  sds <- if (!binary) ipd_arm_sds(cells)
  if (scale != "none") {
    cells <- ipd_common_scale(cells, scale)
  }
  c(ipd_condition_design(cells), list(studies = studies, sds = sds, constant = constant))
}

# Numbers the distinct rows of a matrix, comparing values exactly.
ipd_distinct_rows <- function(x) {
  sorting <- do.call(order, unname(asplit(x, 2L)))
  sorted <- x[sorting, , drop = FALSE]
  differs <- sorted[-1L, , drop = FALSE] != sorted[-nrow(x), , drop = FALSE]
  cumsum(c(TRUE, rowSums(differs) > 0))[order(sorting)]
}

# Merges the rows that share a `group`, numbered from 1 without gaps.
ipd_pool <- function(rows, group) {
  total <- function(values) as.vector(rowsum(values, group))
  first <- match(seq_len(max(group)), group)
  n <- total(rows$n)
  # Summing about each group's first value keeps the mean of equal values exact.
  y <- rows$y[first] + total(rows$n * (rows$y - rows$y[first][group])) / n
  list(
    study = rows$study[first], x = rows$x[first, , drop = FALSE], y = y, n = n,
    ss = total(rows$ss + rows$n * (rows$y - y[group])^2)
  )
}

ipd_subset <- function(cells, keep) {
  list(
    study = droplevels(cells$study[keep]), x = cells$x[keep, , drop = FALSE],
    y = cells$y[keep], n = cells$n[keep], ss = cells$ss[keep]
  )
}

ipd_pool_arms <- function(cells) {
  ipd_pool(cells, ipd_distinct_rows(cbind(as.integer(cells$study), cells$x[, 1L])))
}

ipd_constant_studies <- function(cells) {
  pooled <- ipd_pool(cells, as.integer(cells$study))
  constant <- as.character(pooled$study[pooled$y %in% 0:1])
  if (length(constant) == nlevels(cells$study)) {
    abort(
      "bad_data", "In every study either nobody or everybody had the event, so there is no ",
      "effect to estimate. Check the outcome."
    )
  }
  if (length(constant) > 0L) {
    inform(
      "constant_outcome", "Left out ", name_studies(constant), ", where nobody or everybody had ",
      "the event. Such a study has no information on the effect."
    )
  }
  constant
}

# One of the `values` of the `arms` for each study, or `absent` if it lacks that arm.
ipd_by_study <- function(arms, values, arm, absent = NA_real_) {
  inside <- arms$x[, 1L] == arm
  replace(rep(absent, nlevels(arms$study)), as.integer(arms$study[inside]), values[inside])
}

ipd_study_table <- function(cells) {
  arms <- ipd_pool_arms(cells)
  data.frame(
    study = levels(arms$study),
    n1 = ipd_by_study(arms, arms$n, 1, 0), mean1 = ipd_by_study(arms, arms$y, 1),
    n2 = ipd_by_study(arms, arms$n, 0, 0), mean2 = ipd_by_study(arms, arms$y, 0)
  )
}

ipd_arm_sds <- function(cells) {
  arms <- ipd_pool_arms(cells)
  sds <- ifelse(arms$n > 1, sqrt(arms$ss / (arms$n - 1)), NA_real_)
  data.frame(sd1 = ipd_by_study(arms, sds, 1), sd2 = ipd_by_study(arms, sds, 0))
}

ipd_check_arms <- function(studies) {
  one_arm <- studies$n1 == 0 | studies$n2 == 0
  if (all(one_arm)) {
    abort(
      "bad_data", "No study has both arms, so the treatment cannot be compared within a study. ",
      "Check `study` and the first term of `formula`."
    )
  }
  if (any(one_arm)) {
    inform(
      "one_arm", "Only one arm is present in ", name_studies(studies$study[one_arm]),
      ". Such a study informs only the covariates and the residual variance."
    )
  }
}

ipd_common_scale <- function(cells, scale) {
  study <- as.integer(cells$study)
  groups <- if (scale == "within") ipd_pool_arms(cells) else ipd_pool(cells, study)
  sums <- rowsum(cbind(groups$ss, groups$n - 1), as.integer(groups$study))
  flat <- sums[, 1L] == 0
  if (any(flat)) {
    abort(
      "bad_data", "`scale` needs a standard deviation above 0, which ",
      name_studies(levels(cells$study)[flat]), " cannot give. Correct or remove the data."
    )
  }
  sd <- as.vector(sqrt(sums[, 1L] / sums[, 2L]))[study]
  cells$y <- cells$y / sd
  cells$ss <- cells$ss / sd^2
  cells
}

# Centres the covariates and gives them unit spread, so that no tolerance depends on their units.
# Centring moves only the study intercepts, and `x_scale` undoes the rest.
ipd_condition_design <- function(cells) {
  cells$x_scale <- rep(1, ncol(cells$x))
  for (j in seq_len(ncol(cells$x))[-1L]) {
    centred <- cells$x[, j] - mean(cells$x[, j])
    cells$x_scale[[j]] <- if (any(centred != 0)) sqrt(mean(centred^2)) else 1
    cells$x[, j] <- centred / cells$x_scale[[j]]
  }
  cells
}
