#' @export
print.metaem_power <- function(x, digits = 3, ...) {
  plan <- attr(x, "plan")
  if (!is.null(plan)) {
    scale <- attr(x, "scale")
    test <- if (plan$test == "z") "a z test with known heterogeneity" else "the default test"
    say_wrapped(paste0(
      "Power of ", test, ", at a two-sided level of ", plan$alpha, ". The effect is the ",
      lower_first(scale$natural_label),
      if (scale$link != "identity") paste0("; tau2 and se are", on_pooled_scale(scale)), ".",
      if (plan$effects > 1L) {
        paste0(
          " Each of the k studies has ", plan$effects, " effects, with tau2_within = ",
          plan$tau2_within, " and rho = ", plan$rho, "."
        )
      }
    ))
  }
  print(as.data.frame(x), digits = digits, row.names = FALSE)
  invisible(x)
}
