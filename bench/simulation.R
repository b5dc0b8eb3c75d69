# What the simulation scripts share. They run on one core.

library(metaem)
options(metaem.threads = 1, width = 160)

# The whole number at `position` on the command line.
count_argument <- function(position, default) {
  given <- commandArgs(trailingOnly = TRUE)[position]
  if (is.na(given)) {
    return(default)
  }
  if (!grepl("^[1-9][0-9]*$", given)) stop("Argument ", position, " must be a whole number.")
  as.integer(given)
}

read_published <- function(name) {
  path <- file.path("bench/published", name)
  table <- utils::read.csv(path, comment.char = "#", na.strings = "", colClasses = "character")
  numbers <- names(table) != "table" # Table 5.6 is not 5.60
  table[numbers] <- utils::type.convert(table[numbers], as.is = TRUE)
  table
}

write_result <- function(table, name) {
  fractional <- vapply(table, function(x) is.double(x) && any(x != round(x), na.rm = TRUE), NA)
  table[fractional] <- lapply(table[fractional], signif, 4)
  utils::write.csv(table, file.path("vignettes/results", name), row.names = FALSE, quote = FALSE)
}

# Applies `summarise` to the rows of each combination of `columns`, and binds what it returns.
by_cell <- function(table, columns, summarise) {
  cells <- split(table, table[rev(columns)], drop = TRUE)
  rows <- lapply(cells, function(cell) data.frame(as.list(cell[1, ])[columns], summarise(cell)))
  do.call(rbind, c(unname(rows), make.row.names = FALSE))
}

# The failures are counted in every table, so their warnings would only repeat that.
compare_quietly <- function(...) {
  suppressMessages(suppressWarnings(compare_estimators(...), classes = "metaem_runs_failed"))
}

# The 480 designs of Fahrbach (2001, chapter 4). "strong" and "moderate" gaps depend on moderator 2.
fahrbach_grid <- expand.grid(
  tau2 = c(0, 0.005, 0.02), k = c(40, 100), n = c(80, 400), correlation = c("low", "high"),
  explained = c(0.006, 0.03), incomplete = c(50, 75),
  mechanism = c("mcar", "mar", "strong", "moderate", "outcome"), stringsAsFactors = FALSE
)

fahrbach_studies <- read_published("fahrbach-studies.csv")

fahrbach_moderators <- list(
  low = list(slopes = c(0.38, 0.52, 0.66), correlation = 0.1),
  high = list(
    slopes = c(0.22, 0.34, 0.62), correlation = matrix(c(1, 0.4, 0.5, 0.4, 1, 0.6, 0.5, 0.6, 1), 3)
  )
)

# Runs row `i` of the grid, which is also its seed. He does not say how strongly the gaps depend on
# the outcome; this takes the 0.8 of his other mechanisms. Under "dichotomous" the third moderator
# is -1 or 1, and values are missing completely at random.
run_fahrbach <- function(i, estimators, runs, design = fahrbach_grid[i, ]) {
  layout <- merge(design[c("k", "n", "incomplete")], fahrbach_studies)
  layout <- layout[rep(seq_len(nrow(layout)), layout$studies), ]
  moderators <- fahrbach_moderators[[design$correlation]]
  compare_quietly(
    design[c("k", "tau2")], estimators,
    n1 = layout$size / 2, effect = 0.8, slopes = sqrt(design$explained) * moderators$slopes,
    correlation = moderators$correlation,
    gaps = list(C = NULL, M2 = 2, M3 = 3, M23 = 2:3)[layout$pattern],
    mechanism = switch(design$mechanism,
      strong = , moderate = "moderator", dichotomous = "mcar", design$mechanism
    ),
    dichotomous = if (design$mechanism == "dichotomous") 3,
    dependence = if (design$mechanism == "moderate") 0.4 else 0.8,
    runs = runs, seed = i, keep = TRUE
  )
}

# For each term, the MSE of estimator `over` divided by that of `under`, on the runs where both gave
# an estimate, with its Monte Carlo error by the delta method.
mse_ratios <- function(result, over, under) {
  fits <- attr(result, "fits")
  terms <- result[result$estimator == under, c("term", "truth")]
  ratios <- mapply(function(term, truth) {
    squared <- function(name) (fits$estimate[fits$estimator == name & fits$term == term] - truth)^2
    both <- stats::na.omit(cbind(squared(over), squared(under)))
    ratio <- mean(both[, 1]) / mean(both[, 2])
    c(ratio, stats::sd(both[, 1] - ratio * both[, 2]) / mean(both[, 2]) / sqrt(nrow(both)))
  }, terms$term, terms$truth)
  data.frame(term = terms$term, value = ratios[1, ], se = ratios[2, ], row.names = NULL)
}

# The mean of independent estimates, and its error.
mean_of <- function(value, se) list(value = mean(value), se = sqrt(sum(se^2)) / length(se))

# The same for their square roots. Fahrbach calls his figures ratios of MSEs, but they match ratios
# of RMSEs, so the scripts give both.
mean_root_of <- function(value, se) mean_of(sqrt(value), se / (2 * sqrt(value)))

# Fahrbach's published figures, one a row.
fahrbach_figures <- function() {
  wide <- read_published("fahrbach.csv")
  terms <- c(intercept = "(Intercept)", x1 = "x1", x2 = "x2", x3 = "x3", variance = "tau2")
  long <- do.call(rbind, lapply(names(terms), function(column) {
    labels <- wide[!names(wide) %in% names(terms)]
    data.frame(labels, term = terms[[column]], published = wide[[column]])
  }))
  long[!is.na(long$published), ]
}
