# Solves for the limits of a profile.

# Where `f`, which is 0 at `from`, rises to `target` in the direction of `step`; infinite if it has
# not done so within `reach`, and NA with a warning if a fit on the way fails.
find_crossing <- function(f, target, from, step, reach) {
  inner <- c(x = from, f = 0)
  repeat {
    outer <- c(x = from + step, f = f(from + step))
    if (!isTRUE(outer[["f"]] < target)) break
    if (abs(step) > reach) {
      return(sign(step) * Inf)
    }
    inner <- outer
    step <- 2 * step
  }
  root_between(f, target, inner, outer)
}

root_between <- function(f, target, inner, outer) {
  ends <- rbind(inner, outer)[order(c(inner[["x"]], outer[["x"]])), ]
  failed <- FALSE
  gap <- function(value) {
    failed <<- failed || is.na(value)
    if (is.na(value)) 0 else value - target
  }
  root <- stats::uniroot(
    function(x) gap(f(x)), ends[, "x"],
    f.lower = gap(ends[1L, "f"]), f.upper = gap(ends[2L, "f"]), tol = 1e-9 * diff(ends[, "x"])
  )$root
  if (failed) {
    warn("profile_failed", "A fit along the profile failed, so that limit is NA. Try meta_boot().")
    return(NA_real_)
  }
  root
}
