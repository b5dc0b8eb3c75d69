# Tells whether a figure in a table is a rounded copy of one worked out from other columns.

# Approximations such as 1 - 3 / (4 df - 1) for Hedges' correction are within this relative error.
formula_slack <- 2e-3

# Half a unit of each value's last decimal. A stored 0.5 was most likely typed as 0.50.
rounding_error <- function(x, decimals = 2:8) {
  error <- numeric(length(x))
  open <- which(is.finite(x))
  for (places in decimals) {
    scaled <- abs(x[open]) * 10^places
    whole <- abs(scaled - round(scaled)) <= 1e-12 * scaled & is.finite(scaled)
    error[open[whole]] <- 0.5 / 10^places
    open <- open[!whole]
    if (length(open) == 0L) break
  }
  error
}

# TRUE where `shown` is `value` up to rounding and sign, and NA where either is missing.
same_magnitude <- function(shown, value, error = rounding_error(shown)) {
  abs(abs(shown) - abs(value)) <= error + formula_slack * abs(value) + 1e-12 & !is.infinite(value)
}

opposite_signs <- function(x, y) !is.na(x * y) & x * y < 0
