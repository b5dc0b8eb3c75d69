# A forest plot with both models' diamonds, or with no overall one.

check_overall <- function(overall) {
  if (!isTRUE(overall) && !isFALSE(overall) && !identical(overall, "both")) {
    abort("bad_argument", "`overall` must be TRUE, FALSE or \"both\".")
  }
  overall
}

# The same studies on the same likelihood, with no variance between them.
common_counterpart <- function(fit) {
  check_features(fit, "both_models", "overall = \"both\"")
  fit_again(fit, model = "common", reml = FALSE, fixed = NULL, test = "z")
}

# Puts each diamond and test of the `common` fit above that of the random-effects one in `rows`.
with_common_rows <- function(rows, common, studies, groups, level) {
  studies$weight <- unname(weights(common))[studies$study]
  others <- forest_rows(common, studies, groups, level)
  place <- function(x) paste(x$block, x$kind, x$study, ifelse(x$kind == "test", x$label, ""))
  rows$common_weight <- others$weight[match(place(rows), place(others))]
  rows$common_weight[rows$kind == "pooled"] <- NA
  others <- rows_of(others, others$kind %in% c("pooled", "test") & place(others) %in% place(rows))
  others$common_weight <- others$weight
  others$weight <- NA_real_
  above <- match(place(others), place(rows)) - 0.5
  both <- rbind(naming_model(rows, "random effects"), naming_model(others, "common effect"))
  rows_of(both, order(c(seq_len(nrow(rows)), above)))
}

naming_model <- function(rows, model) {
  named <- rows$kind == "test" | rows$kind == "pooled" & rows$label == "Subgroup"
  rows$label[named] <- paste0(rows$label[named], " (", model, ")")
  rows
}

# Only a test of subgroup differences stays. An "end" takes no room, and keeps the last subgroup
# from being taken for the overall result.
without_overall <- function(rows) {
  last <- rows$block == max(rows$block)
  end <- cbind(new_rows(kind = "end"), block = max(rows$block))
  rbind(rows_of(rows, !last | rows$label == differences_label), end)
}
