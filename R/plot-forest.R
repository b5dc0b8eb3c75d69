# The forest plot: its marks, and the text of its table.

forest_plot <- function(fit, level, by, order, columns, xlim, ci, prediction, digits, wrap) {
  order <- check_choice(order, c("data", "effect", "weight"), "order")
  ci <- check_choice(ci, c("exact", "normal", "stabilized"), "ci")
  wrap <- check_count(wrap, "wrap", least = 5L)
  if (!is.null(digits)) digits <- min(check_count(digits, "digits", least = 0L), 15L)
  groups <- forest_groups(fit, by)
  rows <- forest_rows(fit, groups, order, ci, check_flag(prediction, "prediction"), level)
  xlim <- check_xlim(xlim, fit) %||% as_shown(fit, forest_limits(rows))
  rows <- table_as_shown(fit, rows)
  left <- c(list(label_column(rows, wrap)), extra_columns(fit, rows, columns, wrap))
  right <- number_columns(fit, rows, digits, level)
  layout <- place_rows(rows, c(left, right))
  rows$y <- layout$y
  ggplot2::ggplot(rows, map_columns(y = "y")) +
    forest_layers(rows, layout, as_shown(fit, 0)) +
    effect_axis(fit, "x") +
    ggplot2::scale_y_continuous(breaks = rows$y, labels = left[[1L]]$text) +
    ggplot2::coord_cartesian(xlim = xlim, ylim = c(0, layout$height), expand = FALSE) +
    facet_table(c(layout, list(left = left, right = right, kind = rows$kind, used = rows$used))) +
    ggplot2::labs(y = NULL, caption = forest_caption(fit, rows, groups)) +
    plot_theme()
}

check_xlim <- function(xlim, fit) {
  ratio <- !is.null(ratio_name(fit))
  valid <- is.numeric(xlim) && length(xlim) == 2L && all(is.finite(xlim)) && diff(xlim) > 0
  if (!is.null(xlim) && (!valid || (ratio && xlim[[1L]] <= 0))) {
    abort(
      "bad_argument", "`xlim` must be two finite, increasing numbers",
      if (ratio) " above 0, since the axis shows ratios", "."
    )
  }
  xlim
}

# One very wide interval must not squeeze all the others.
forest_limits <- function(rows) {
  limits <- finite_range(0, rows$estimate, rows$lower, rows$upper, rows$fitted)
  width <- typical_width(rows)
  if (is.na(width)) {
    return(range(limits * 1.15, -0.5, 0.5)) # signs alone give no scale, but are always of g
  }
  core <- range(0, rows$estimate, rows$fitted, finite = TRUE)
  reach <- max(diff(core) / 2, 1.5 * width)
  limits <- pmin(pmax(limits, core[[1L]] - reach), core[[2L]] + reach)
  unbounded <- c(any(rows$lower == -Inf, na.rm = TRUE), any(rows$upper == Inf, na.rm = TRUE))
  limits + c(-1, 1) * diff(limits) * ifelse(unbounded, 0.15, 0.04)
}

typical_width <- function(rows) {
  widths <- (rows$upper - rows$lower)[!is.na(rows$study)]
  stats::median(widths[is.finite(widths) & widths > 0])
}

# Heights are in rows of one line. The headings take the top one, and `rule` runs beneath them.
place_rows <- function(rows, columns) {
  height_of <- function(text) 1 + 0.8 * (count_lines(text) - 1)
  heights <- do.call(pmax, lapply(columns, function(column) height_of(column$text)))
  header <- max(height_of(vapply(columns, `[[`, "", "heading"))) + 0.2
  gaps <- c(0.25, 0.5 * diff(rows$block))
  rule <- sum(heights + gaps) + 0.25
  list(y = rule - cumsum(heights + gaps) + heights / 2, rule = rule, height = rule + header)
}

forest_layers <- function(rows, layout, null) {
  colours <- plot_colours
  studies <- rows_of(rows, rows$kind == "value")
  studies$share <- studies$weight / max(studies$weight, .Machine$double.xmin, na.rm = TRUE)
  studies$share[is.na(studies$share)] <- 0.25
  pooled <- rows_of(rows, rows$kind == "pooled")
  intervals <- function(data, colour, linewidth) {
    forest_layer(
      draw_intervals, rows_of(data, !is.na(data$lower) & !is.na(data$upper)),
      c(xmin = "lower", xmax = "upper"), layout, colour = colour, linewidth = linewidth
    )
  }
  squares <- function(data, colour, fill) {
    mapping <- c(x = "estimate", share = "share")
    forest_layer(draw_squares, data, mapping, layout, colour = colour, fill = fill)
  }
  list(
    ggplot2::annotate(
      "segment", x = null, xend = null, y = 0, yend = layout$rule,
      colour = colours$faint, linewidth = 0.3
    ),
    ggplot2::geom_hline(yintercept = layout$rule, linewidth = 0.3),
    intervals(rows_of(rows, rows$kind == "range"), colours$range, 1.6),
    intervals(rows_of(studies, !studies$used), colours$faint, 0.4),
    squares(rows_of(studies, !studies$used), colours$faint, "white"),
    # The line lies over a paler square, which would otherwise hide a short interval.
    squares(rows_of(studies, studies$used), "grey45", "grey45"),
    intervals(rows_of(studies, studies$used), "black", 0.4),
    intervals(rows_of(rows, rows$kind == "prediction"), colours$accent, 1),
    forest_layer(
      draw_ticks, rows_of(rows, is.finite(rows$fitted)), c(x = "fitted"), layout,
      colour = colours$accent, linewidth = 0.7
    ),
    intervals(pooled, colours$pooled, 0.4),
    forest_layer(
      draw_diamonds, rows_of(pooled, is.finite(pooled$estimate)),
      c(x = "estimate", xmin = "lower", xmax = "upper"), layout, fill = colours$pooled
    )
  )
}

table_column <- function(heading, text, hjust = 1) {
  list(heading = heading, text = replace(text, is.na(text), ""), hjust = hjust)
}

# `formulas` replace the text of the rows that state the heterogeneity.
label_column <- function(rows, wrap) {
  column <- table_column("Study", wrap_text(rows$label, wrap), hjust = 0)
  column$formulas <- lapply(which(rows$kind == "spread"), function(i) spread_formula(rows[i, ]))
  column
}

spread_formula <- function(row) {
  tau2 <- if (!is.na(row$tau2)) list(quote(tau^2), paste(" =", show_numbers(row$tau2, 3L)))
  share <- if (!is.na(row$I2)) list(quote(italic(I)^2), sprintf(" = %.0f%%", row$I2))
  as.call(c(
    quote(paste), if (nzchar(row$label)) paste0(row$label, " "),
    tau2, if (length(tau2) > 0L && length(share) > 0L) ", ", share
  ))
}

extra_columns <- function(fit, rows, columns, wrap) {
  if (!is.null(columns) && (!is.character(columns) || anyNA(columns))) {
    abort("bad_argument", "`columns` must be names of columns of the data, as strings.")
  }
  lapply(seq_along(columns), function(j) {
    name <- columns[[j]]
    values <- per_study_values(fit, data_column(fit, name, "columns"), backtick(name))
    heading <- if (isTRUE(nzchar(names(columns)[j], keepNA = TRUE))) names(columns)[[j]] else name
    numeric <- is.numeric(values)
    text <- if (numeric) format(values, digits = 3L, trim = TRUE) else wrap_text(values, wrap)
    text[is.na(values)] <- ""
    table_column(wrap_text(heading, wrap), text[rows$study], hjust = as.numeric(numeric))
  })
}

number_columns <- function(fit, rows, digits, level) {
  show <- number_formatter(fit, rows, digits)
  estimate <- ifelse(is.na(rows$estimate), "", show(rows$estimate))
  interval <- paste0("[", show(rows$lower), ", ", show(rows$upper), "]")
  interval[is.na(rows$lower) & is.na(rows$upper)] <- ""
  for (i in which(rows$kind == "range")) {
    code <- fit$response$reported[[rows$study[[i]]]]
    estimate[[i]] <- switch(code, ns = "n.s.", positive = "pos.", negative = "neg.", "sig.")
    ends <- show(c(rows$lower[[i]], rows$upper[[i]]))
    interval[[i]] <- switch(code,
      ns = paste(ends, collapse = " to "),
      positive = ,
      sig_positive = paste(">", ends[[1L]]),
      paste("<", ends[[2L]])
    )
  }
  interval[rows$kind == "none"] <- "no result"
  interval[rows$status == "not_converged"] <- "not converged"
  interval[rows$status == "failed"] <- "not estimable"
  estimate[rows$status == "not_unique"] <- "not unique"
  weight <- ifelse(is.na(rows$weight), "", sprintf("%.1f%%", rows$weight))
  weight[!rows$used] <- "left out"
  columns <- list(
    table_column(effect_names(fit)$heading, estimate),
    table_column(paste(percent(level), "CI"), interval), table_column("Weight", weight)
  )
  columns[c(TRUE, TRUE, any(nzchar(weight)))]
}

# By default the width of a typical interval shows at least two digits.
number_formatter <- function(fit, rows, digits) {
  digits <- digits %||% max(2, 1 - floor(log10(typical_width(rows))), na.rm = TRUE)
  ratio <- !is.null(ratio_name(fit))
  function(x) {
    if (ratio) x[x <= .Machine$double.xmin] <- 0
    text <- sprintf("%.*f", as.integer(min(digits, 15L)), x)
    unreadable <- which(abs(x) >= 1e7 | (digits > 6L & abs(x) < 1e-4 & x != 0))
    text[unreadable] <- sprintf("%.2e", x[unreadable])
    tiny <- which(ratio & x > 0 & x < 0.5 * 10^-digits)
    text[tiny] <- sprintf("%.1g", x[tiny])
    sub("^-(0[.]?0*)$", "\\1", text)
  }
}

forest_caption <- function(fit, rows, groups) {
  separate <- !is.null(groups) && !attr(groups, "modelled")
  plot_caption(
    study_notes(rows_of(rows, rows$kind != "none")),
    if (any(is.finite(rows$fitted))) "Orange ticks: the mean fitted from the study's moderators.",
    if (separate) "Each subgroup is fitted on its own, without moderators.",
    if (!is.null(fit$selection)) "Pooled effects are corrected for selective publication.",
    if (!is.null(fit$replicates) && is_intercept_only(fit)) {
      "The overall interval is from bootstrap percentiles."
    },
    status_note(fit)
  )
}
