# The core's screen for wild effects.

# NULL if no row stands out. Otherwise the parts of src/outliers.h, with `rows` and `vast` as places
# among the studies in use.
screen_outliers <- function(fit) {
  found <- .Call(call_outliers, .subset2(fit, "problem"))
  if (!is.null(found)) {
    places <- to_solver(fit, seq_len(fit$k))
    found$rows <- places[found$rows]
    found$vast <- places[found$vast]
  }
  found
}
