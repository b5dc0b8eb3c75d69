#' Plots of a network
#'
#' * `"network"` shows which treatments were compared. A line is wider for more trials, and a circle
#'   larger for more participants, or for more trials if the sizes are unknown.
#' * `"forest"` shows each treatment against the reference.
#' * `"rank"` shows each treatment's chance of each rank; see [rankings()].
#' * `"funnel"` is the comparison-adjusted funnel plot (Chaimani and Salanti, 2012): each trial's
#'   effect, less the common effect of all the trials of that comparison, against its standard
#'   error. Its asymmetry has a meaning only if bias would push every comparison the same way. So it
#'   shows the comparisons with the reference, unless `order` says which way the others point.
#'
#' @param x A fit from [meta_network()].
#' @param type Character: which plot.
#' @param ... Must be empty.
#' @param reference Character, for the forest and funnel plots: any treatment. By default the fit's.
#' @param better Character, for the rank plot: whether `"lower"` or `"higher"` values are better.
#' @param order Character vector, for the network and funnel plots: all the treatments, such as from
#'   oldest to newest. The funnel plot takes the later of each pair against the earlier.
#' @param at List with one value of each moderator, for the forest and rank plots.
#' @param level Number between 0 and 1: the coverage of intervals, and of the funnel.
#' @param xlim,favours,digits For the forest plot, as in [plot.metaem_fit()].
#' @return A ggplot.
#' @references Chaimani, A. and Salanti, G. (2012). Using network meta-analysis to evaluate the
#'   existence of small-study effects in a network of interventions. *Research Synthesis Methods*,
#'   3, 161-176.
#' @examplesIf all(vapply(c("metadat", "ggplot2"), requireNamespace, NA, quietly = TRUE))
#' fit <- meta_network(means(mi, sdi, ni) ~ 1, metadat::dat.senn2013)
#' plot(fit)
#' plot(fit, "forest", reference = "metformin")
#' @export
plot.meta_network <- function(x, type = c("network", "forest", "rank", "funnel"), ...,
                              reference = NULL, better = NULL, order = NULL, at = NULL,
                              level = x$level, xlim = NULL, favours = NULL, digits = NULL) {
  check_dots_empty(...)
  x <- check_network(x)
  plots <- list(
    network = network_graph, forest = network_forest, rank = rank_plot, funnel = network_funnel
  )
  type <- check_choice(type, names(plots), "type")
  level <- check_probability(level, "level")
  options <- names(formals(plots[[type]]))[-1L]
  given <- setdiff(names(match.call())[-1L], c("x", "type", options))
  if (length(given) > 0L) {
    abort(
      "bad_argument", "type = \"", type, "\" does not take ", enumerate(backtick(given), "or"),
      ". See ?plot.meta_network."
    )
  }
  need_package("ggplot2", "for plots")
  if (type != "network") check_converged(x, "for this plot")
  do.call(plots[[type]], c(list(x), mget(options, environment())), quote = TRUE)
}

# Each treatment's place in the user's `order`.
treatment_places <- function(fit, order) {
  names <- network_of(fit)$treatments
  places <- match(names, spelt_like(as.character(order), names))
  if (anyNA(places) || length(order) != length(names)) {
    abort(
      "bad_argument", "`order` must name each treatment once: ",
      enumerate(double_quote(names), most = 30L), "."
    )
  }
  places
}

network_graph <- function(fit, order) {
  network <- network_of(fit)
  count <- length(network$treatments)
  places <- seq_len(count) - network$reference
  if (!is.null(order)) places <- treatment_places(fit, order) - 1L
  rows <- network$eligible
  people <- fit$response[["n"]][rows]
  nodes <- data.frame(
    x = sinpi(2 * places / count), y = cospi(2 * places / count),
    size = colSums(arm_matrix(fit, people %||% 1, rows)), label = wrap_text(network$treatments, 14L)
  )
  pairs <- direct_comparisons(fit, rows)
  edges <- data.frame(nodes[pairs$first, 1:2], to = nodes[pairs$second, 1:2], trials = pairs$trials)
  # A label's nearest edge or corner faces its circle.
  facing <- function(at) (1 - pmax(pmin(3 * at, 1), -1)) / 2
  labels <- data.frame(1.14 * nodes[1:2], nodes["label"], h = facing(nodes$x), v = facing(nodes$y))
  ends <- function(x) unique(range(x[x > 0]))
  ggplot2::ggplot(nodes, map_columns(x = "x", y = "y")) +
    ggplot2::geom_segment(
      map_columns(xend = "to.x", yend = "to.y", linewidth = "trials"), edges,
      colour = plot_colours$faint, alpha = 0.7
    ) +
    ggplot2::geom_point(map_columns(size = "size"), colour = plot_colours$pooled) +
    ggplot2::geom_text(
      map_columns(label = "label", hjust = "h", vjust = "v"), labels,
      size = if (count > 20L) 2.4 else 3.2, lineheight = 0.9
    ) +
    ggplot2::scale_linewidth(
      "Trials", range = c(0.4, 3), limits = c(1, max(pairs$trials, 4L)),
      breaks = ends(pairs$trials)
    ) +
    ggplot2::scale_size(
      if (is.null(people)) "Trials of it" else "Participants", range = c(1, 10),
      limits = c(0, NA), breaks = ends(nodes$size), labels = with_commas
    ) +
    ggplot2::coord_equal(xlim = c(-1.7, 1.7), ylim = c(-1.3, 1.3), clip = "off") +
    ggplot2::theme_void(base_size = 11) +
    ggplot2::theme(
      legend.position = "bottom", legend.box.just = "center",
      plot.background = ggplot2::element_rect("white", NA)
    )
}

network_forest <- function(fit, reference, at, level, xlim, favours, digits) {
  table <- against_reference(fit, reference, level, at)
  names <- network_of(fit)$treatments
  versus <- attr(table, "reference")
  table <- rows_of(table, order(table$estimate))
  together <- crossprod(arm_matrix(fit, rows = network_of(fit)$eligible))
  trials <- together[match(rownames(table), names), match(versus, names)]
  rows <- bind_blocks(list(new_rows(
    study = seq_len(nrow(table)), label = rownames(table), kind = "value",
    table[c("estimate", "lower", "upper")], status = ifelse(is.na(table$estimate), "failed", "ok")
  )))
  scale <- fit_scale(fit)
  right <- estimate_columns(rows, scale, digits, level)
  if (can_predict(fit)) {
    predicted <- replace(rows, c("lower", "upper"), table[c("pi_lower", "pi_upper")])
    predicted$status <- "ok"
    shown <- estimate_columns(predicted, scale, digits, level)[[2L]]$text
    right <- c(right, list(table_column("Prediction", shown)))
  }
  setting <- describe_setting(fit, at)
  draw_forest(
    rows, scale,
    left = list(table_column("Direct\ntrials", as.character(trials))), right = right, xlim = xlim,
    favours = favours, heading = wrap_text(paste("Against", versus), 40L),
    caption = plot_caption(
      paste0(describe_method(fit), "."), if (!is.null(setting)) paste0("At ", setting, ".")
    )
  )
}

rank_plot <- function(fit, better, at) {
  ranks <- if (is.null(better)) rankings(fit, at = at) else rankings(fit, better, at)
  count <- nrow(ranks)
  cells <- data.frame(
    rank = rep(seq_len(count), each = count), row = rep(count:1, count),
    chance = 100 * as.vector(ranks$probability)
  )
  cells$label <- ifelse(cells$chance >= 0.5, sprintf("%.0f", cells$chance), "")
  ggplot2::ggplot(cells, map_columns(x = "rank", y = "row")) +
    ggplot2::geom_tile(map_columns(fill = "chance"), colour = "grey85", show.legend = FALSE) +
    ggplot2::geom_text(
      map_columns(label = "label"), size = min(3.2, 45 / count),
      colour = ifelse(cells$chance > 55, "white", "grey10")
    ) +
    ggplot2::scale_fill_gradient(low = "white", high = plot_colours$pooled, limits = c(0, 100)) +
    ggplot2::scale_x_continuous(breaks = seq_len(count), expand = c(0, 0), guide = sparse_axis()) +
    ggplot2::scale_y_continuous(
      breaks = count:1, expand = c(0, 0),
      labels = sprintf("%s (%.2f)", wrap_text(ranks$treatment, 30L), ranks$p_score)
    ) +
    ggplot2::labs(
      x = paste0("Rank, where ", attr(ranks, "better"), " is better"), y = NULL,
      caption = plot_caption(
        "Each cell is the chance of that rank, in percent. P-scores are in brackets.",
        paste0(attr(ranks, "model"), "."),
        if (!is.null(attr(ranks, "setting"))) paste0("At ", attr(ranks, "setting"), "."),
        unranked_note(ranks)
      )
    ) +
    plot_theme()
}

# Each pair of arms within a trial that `places` puts in order: the later less the earlier.
funnel_points <- function(fit, places) {
  rows <- network_of(fit)$eligible
  arms <- data.frame(trial = dense_codes(fit$labels[rows]), row = rows)
  both <- merge(arms, arms, by = "trial")
  treatment <- network_of(fit)$treatment
  both <- rows_of(both, places[treatment[both$row.x]] > places[treatment[both$row.y]])
  effects <- normal_effects(fit$response)
  y <- effects$y[both$row.x] - effects$y[both$row.y]
  v <- effects$v[both$row.x] + effects$v[both$row.y]
  names <- network_of(fit)$treatments
  comparison <- paste(names[treatment[both$row.x]], "vs", names[treatment[both$row.y]])
  data.frame(
    study = fit$labels[both$row.x], comparison, se = sqrt(v),
    departure = centred_in_trials(y, dense_codes(comparison), 1 / v)
  )
}

# More could not be told apart by colour and shape.
most_funnel_keys <- 12L

network_funnel <- function(fit, reference, order, level) {
  check_features(fit, "unadjusted_network", "A funnel plot")
  if (!is.null(reference) && !is.null(order)) {
    abort("bad_argument", "Give `reference` or `order`, but not both.")
  }
  names <- network_of(fit)$treatments
  versus <- if (is.null(reference)) network_of(fit)$reference else match_treatment(reference, names)
  places <- if (is.null(order)) seq_along(names) != versus else treatment_places(fit, order)
  points <- funnel_points(fit, places)
  if (nrow(points) == 0L) abort("no_studies", "No trial with events has that `reference`.")
  scale <- fit_scale(fit)
  widest <- 1.05 * max(points$se)
  funnel <- data.frame(
    departure = as_shown(critical_value(level, Inf) * widest * c(-1, 0, 1), scale),
    se = widest * c(1, 0, 1)
  )
  points$departure <- as_shown(points$departure, scale)
  keys <- length(unique(points$comparison))
  marks <- if (keys <= most_funnel_keys) map_columns(colour = "comparison", shape = "comparison")
  colours <- c(plot_colours$pooled, plot_colours$accent, plot_colours$study)
  against <- if (is.null(order)) paste("against", names[[versus]]) else "of later against earlier"
  relation <- if (scale$link == "log") "over" else "less"
  ggplot2::ggplot(points, map_columns(x = "departure", y = "se")) +
    ggplot2::geom_path(data = funnel, colour = plot_colours$faint, linetype = 2L) +
    null_line(scale, "x") +
    ggplot2::geom_point(marks, size = 2) +
    ggplot2::scale_shape_manual(values = rep_len(c(16L, 17L, 15L, 4L), keys)) +
    ggplot2::scale_colour_manual(values = rep_len(rep(colours, each = 4L), keys)) +
    ggplot2::scale_y_reverse() +
    effect_axis(scale, "x", title = paste(scale$natural_label, relation, "its comparison's")) +
    ggplot2::labs(
      y = paste0("Standard error", link_note(scale)), colour = NULL, shape = NULL,
      caption = plot_caption(paste0(
        "Effects ", against, ", each centred on the common effect of its comparison. Without ",
        "heterogeneity or bias, at least ", percent(level), " should lie in the funnel."
      ))
    ) +
    plot_theme() +
    ggplot2::theme(legend.position = "right")
}
