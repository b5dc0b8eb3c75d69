# Times two calls side by side, for the benchmarks of speed.

# Seconds a call, from enough calls to fill a tenth of a second. Garbage collection is included.
seconds <- function(task) {
  started <- Sys.time()
  calls <- 0
  repeat {
    task()
    calls <- calls + 1
    elapsed <- as.numeric(Sys.time() - started, units = "secs")
    if (elapsed > 0.1) {
      return(elapsed / calls)
    }
  }
}

# The two take turns, so that both meet the same disturbances. `scale` extrapolates the second.
race <- function(work, against, target, ours, other, rounds = 15, scale = 1) {
  ours()
  times <- apply(replicate(rounds, c(seconds(ours), scale * seconds(other))), 1, stats::median)
  row <- data.frame(
    work, against,
    ms = signif(1000 * times[[1]], 3), against_ms = signif(1000 * times[[2]], 3),
    ratio = signif(times[[2]] / times[[1]], 3), target
  )
  print(row, row.names = FALSE)
  row
}
