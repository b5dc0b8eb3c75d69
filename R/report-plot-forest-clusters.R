# The forest plot of several effects from each study: their rows together, or one line for them all.

# NULL unless the fit has clusters of several rows. Otherwise each row's `cluster` by name, and the
# `heading` for those names. A row that the fit left out stands alone, under its label.
plot_clusters <- function(fit) {
  groups <- outer_grouping(fit)
  if (anyDuplicated(groups$code) == 0L) {
    return(NULL)
  }
  labels <- label_text(fit$labels)
  if (is_same_grouping(labels[fit$used], groups$code)) {
    return(list(cluster = labels, labelled = TRUE))
  }
  cluster <- replace(labels, fit$used, label_text(groups$levels)[groups$code])
  list(cluster = cluster, heading = readable_name(fit, groups$name), labelled = FALSE)
}

# Each cluster takes the place of its first row.
gather_clusters <- function(studies, clusters) {
  studies$cluster <- studies$label <- clusters$cluster[studies$study]
  rows_of(studies, order(match(studies$cluster, studies$cluster)))
}

# Beside the cluster's name: how many effects a line stands for, or the row's own label.
cluster_columns <- function(fit, rows, clusters, collapse, wrap) {
  if (collapse) {
    counts <- as.vector(table(clusters$cluster[fit$used])[rows$cluster])
    list(table_column("Effects", show_raw(with_totals(counts, rows))))
  } else if (isFALSE(clusters$labelled)) {
    list(table_column("Effect", wrap_text(label_text(fit$labels)[rows$study], wrap), hjust = 0))
  }
}

# One row for each cluster: the generalised least-squares mean of its effects, given the variances
# and correlations within it. The fit's weights are the row sums of the inverse covariance, so they
# give that mean, and their total gives its variance plus the one between clusters.
collapsed_studies <- function(fit, clusters, level) {
  check_features(fit, "collapsed_plot", "One line for each study", " Use collapse = FALSE.")
  used <- fit$used
  cluster <- clusters$cluster[used]
  total <- function(x) as.vector(rowsum(x, cluster, reorder = FALSE))
  weight <- unname(weights(fit, "raw"))[used]
  estimate <- total(weight * normal_effects(fit$response)$y[used]) / total(weight)
  between <- variance_components(fit)[field_of(outermost_terms(fit), "components", "")]
  new_rows(
    study = used[!duplicated(cluster)], kind = "value", weight = 100 * total(weight) / sum(weight),
    wald_table(estimate, sqrt(1 / total(weight) - sum(between)), Inf, level)[
      c("estimate", "lower", "upper")
    ]
  )
}

outermost_terms <- function(fit) {
  Filter(function(term) is_same_grouping(term$code, fit$clusters$code), fit$structure$terms)
}

# `columns` is a named list of what is to be shown once for each cluster.
refuse_varying <- function(fit, clusters, columns) {
  cluster <- clusters$cluster[fit$used]
  for (j in seq_along(columns)) {
    values <- match(columns[[j]], columns[[j]])[fit$used]
    varying <- unique(cluster[values != values[match(cluster, cluster)]])
    if (length(varying) > 0L) {
      abort(
        "bad_argument", backtick(names(columns)[[j]]), " varies within ", name_studies(varying),
        ", so one line cannot show it. Leave it out (for subgroups, by = FALSE), or use ",
        "collapse = FALSE."
      )
    }
  }
}

# Every other cluster is shaded.
cluster_bands <- function(rows, table) {
  run <- cumsum(!is.na(rows$cluster) & !duplicated(rows[c("cluster", "block")]))
  shaded <- which(!is.na(rows$cluster) & run %% 2L == 0L)
  if (length(shaded) > 0L && anyDuplicated(rows$cluster, incomparables = NA) > 0L) {
    bands <- data.frame(y = table$y[shaded], top = table$tops[shaded])
    forest_layer(draw_bands, bands, c(ymax = "top"), fill = "grey93")
  }
}

draw_bands <- function(data, row) {
  style <- grid::gpar(col = data$fill, fill = data$fill, lwd = 0.5)
  grid::rectGrob(0.5, data$y, 1, 2 * (data$ymax - data$y), gp = style)
}

variances_row <- function(fit) {
  if (has_random_terms(fit)) {
    components <- variance_components(fit)
    names(components)[names(components) == "tau2"] <- "effects within"
    shown <- toString(paste(readable_name(fit, names(components)), show_numbers(components, 3L)))
    new_rows(kind = "note", label = paste0("Variances", link_note(fit_scale(fit)), ": ", shown))
  }
}
