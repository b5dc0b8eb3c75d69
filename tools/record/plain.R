# Reduces a result to what users may rely on, as data that need no package to read.

fit_elements <- c(
  "coefficients", "tau2", "k", "converged", "status", "iterations", "model", "likelihood", "reml",
  "test", "df", "scale", "notes", "replicates", "filled", "is_filled", "side"
)

# `format_version` is left out, since it describes the internal layout.
documented <- list(
  metaem_fit = fit_elements,
  summary.metaem_fit = c(
    "coefficients", "homogeneity", "tau2", "tau2_interval", "I2", "I2_interval", "moderators", "R2",
    "mean", "missing", "selection"
  ),
  metaem_subgroups = c("groups", "test", "membership", "notes"),
  metaem_ipd = c("coefficients", "vcov", "df", "tau2", "sigma", "converged", "studies", "sds"),
  summary.metaem_ipd = "coefficients",
  metaem_votes = c("estimate", "se", "lower", "upper", "counts", "conventional")
)

plain <- function(x) {
  kind <- intersect(class(x), names(documented))
  if (length(kind) > 0L) {
    plain_object(x, documented[[kind[[1L]]]])
  } else if (inherits(x, "ggplot")) {
    plain_plot(x)
  } else if (inherits(x, "emmGrid")) {
    plain(as.data.frame(summary(x, infer = TRUE)))
  } else if (is.language(x)) {
    deparse(x)
  } else if (is.function(x) || is.environment(x)) {
    typeof(x)
  } else {
    plain_data(x)
  }
}

plain_object <- function(x, elements) {
  values <- lapply(stats::setNames(nm = elements), function(name) plain(x[[name]]))
  c(list(class = class(x)), values, list(boot = x[["boot"]][c("type", "status", "failed")]))
}

# Other attributes are the package's own, and show in what is printed.
plain_data <- function(x) {
  public <- c("class", "dim", "dimnames", "row.names", "levels", "df", "nobs", "heading", "fits")
  kept <- attributes(x)[intersect(public, names(attributes(x)))]
  labels <- names(x)
  attributes(x) <- NULL
  if (is.list(x)) x <- lapply(x, plain)
  names(x) <- labels
  if (length(kept) == 0L) x else c(list(values = x), lapply(kept, plain))
}

plain_plot <- function(x) {
  built <- ggplot2::ggplot_build(x)
  list(
    data = plain(x$data), layers = plain(built$data), labels = plain(x$labels),
    axes = lapply(built$layout$panel_params, function(panel) {
      lapply(panel[c("x", "y")], function(axis) plain(list(axis$dimension(), axis$get_labels())))
    })
  )
}

# A forest plot's table is in no layer, and exists only once the plot is drawn.
drawn_text <- function(x) {
  grid::grid.newpage()
  grob_text(grid::grid.force(ggplot2::ggplotGrob(x)))
}

grob_text <- function(grob) {
  own <- if (inherits(grob, "text")) as.character(grob$label)
  c(own, unlist(lapply(grob$children[grob$childrenOrder], grob_text), use.names = FALSE))
}

# Printing is recorded only where the package has a say in it.
printed_text <- function(x) {
  ours <- any(grepl("^(summary[.])?metaem_", class(x))) || inherits(x, c("anova", "htest"))
  if (ours) utils::capture.output(print(x))
}
