# Reduces the rows of meta_ipd() to cells, one for each distinct study and design. Cells are
# sufficient for every model fitted, which is why summaries and participants give one answer, and
# why the cost does not grow with the arms' sizes.

ipd_cells <- function(rows, standardize) {
  binary <- ipd_is_binary(rows$family)
  if (binary && standardize != "none") {
    abort("bad_argument", "`scale` is for continuous outcomes. Leave it out for a binary one.")
  }
  cells <- ipd_pool(rows, rows$x)
  constant <- character()
  if (binary) {
    # Whole numbers of events make the cells the same to the last digit, whatever the rows were.
    cells$y <- round(cells$y * cells$n) / cells$n
    constant <- ipd_constant_studies(cells)
    keep <- !cells$study %in% constant
    cells <- lapply(cells, \(x) if (is.matrix(x)) rows_of(x, keep) else x[keep, drop = TRUE])
  }
  arms <- ipd_pool(cells, cells$x[, 1L])
  table <- ipd_study_table(arms)
  ipd_check_arms(table)
  if (standardize != "none") {
    cells <- ipd_standardize_outcome(cells, if (standardize == "within") arms else ipd_pool(cells))
  }
  c(ipd_standardize_covariates(cells), list(
    studies = table[c("study", "n1", "mean1", "n2", "mean2")],
    sds = if (!binary) table[c("sd1", "sd2")], constant = constant
  ))
}

# Numbers the distinct rows of a matrix, comparing values exactly.
ipd_distinct_rows <- function(x) {
  sorting <- do.call(order, unname(asplit(x, 2L)))
  sorted <- x[sorting, , drop = FALSE]
  differs <- sorted[-1L, , drop = FALSE] != sorted[-nrow(x), , drop = FALSE]
  cumsum(c(TRUE, rowSums(differs) > 0))[order(sorting)]
}

# Merges the rows of each study that agree in the columns `by`.
ipd_pool <- function(rows, by = NULL) {
  group <- ipd_distinct_rows(cbind(as.integer(rows$study), by))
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

ipd_constant_studies <- function(cells) {
  pooled <- ipd_pool(cells)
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

# One row a study. An arm that it lacks has size 0.
ipd_study_table <- function(arms) {
  sds <- ifelse(arms$n > 1, sqrt(arms$ss / (arms$n - 1)), NA_real_)
  of_arm <- function(arm, values, absent = NA_real_) {
    inside <- arms$x[, 1L] == arm
    replace(rep(absent, nlevels(arms$study)), as.integer(arms$study[inside]), values[inside])
  }
  data.frame(
    study = levels(arms$study),
    n1 = of_arm(1, arms$n, 0), mean1 = of_arm(1, arms$y), sd1 = of_arm(1, sds),
    n2 = of_arm(0, arms$n, 0), mean2 = of_arm(0, arms$y), sd2 = of_arm(0, sds)
  )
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

# Divides each study's outcomes by the SD pooled within its `groups`.
ipd_standardize_outcome <- function(cells, groups) {
  sums <- rowsum(cbind(groups$ss, groups$n - 1), as.integer(groups$study))
  flat <- sums[, 1L] == 0
  if (any(flat)) {
    abort(
      "bad_data", "`scale` needs a standard deviation above 0, which ",
      name_studies(levels(cells$study)[flat]), " cannot give. Correct or remove the data."
    )
  }
  sd <- as.vector(sqrt(sums[, 1L] / sums[, 2L]))[cells$study]
  cells$y <- cells$y / sd
  cells$ss <- cells$ss / sd^2
  cells
}

# Centres the covariates and gives them unit spread, so that no tolerance depends on their units.
# Centring moves only the study intercepts, and `x_sd` undoes the rest.
ipd_standardize_covariates <- function(cells) {
  cells$x_sd <- rep(1, ncol(cells$x))
  for (j in seq_len(ncol(cells$x))[-1L]) {
    centred <- cells$x[, j] - mean(cells$x[, j])
    cells$x_sd[[j]] <- if (any(centred != 0)) sqrt(mean(centred^2)) else 1
    cells$x[, j] <- centred / cells$x_sd[[j]]
  }
  cells
}
