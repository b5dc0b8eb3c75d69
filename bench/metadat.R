# Redoes the main model of each of metadat's data sets from its own columns, beside metafor.
#
#   Rscript bench/metadat.R [PATTERN]
#
# Which model is the main one, and what the other sets lack, is model-labelled from their help
# pages. Where a page uses the meta package, metafor is given the same model. With a pattern, only
# the sets that match are run, and nothing is written.

library(metaem)
suppressMessages(library(metafor))
source("bench/current.R")

# The largest gap in a coefficient or its SE that counts as agreement, in standard errors.
tolerance <- 1e-3

# `ours` and `peer` get `data`, of which they see the rows `where` something holds.
redo <- function(set, ours, peer, where = TRUE, data = dat) {
  stats::setNames(list(lapply(
    c(ours = "ours", peer = "peer", where = "where", data = "data"),
    function(name, frame) eval(call("substitute", as.name(name)), frame), environment()
  )), set)
}

models <- do.call(c, lapply(c("tables", "effects", "multilevel"), function(kind) {
  source(file.path("bench/metadat", paste0(kind, ".R")))$value
}))
rest <- read.csv("vignettes/results/metadat-rest.csv")

studies_of <- function(set, model) {
  dat <- getExportedValue("metadat", paste0("dat.", set))
  data <- as.data.frame(suppressWarnings(eval(model$data, list(dat = dat))))
  data[which(rep_len(eval(model$where, data), nrow(data))), ]
}

# metafor's default is z and keeps trials without events, and ours is neither. Its own tolerances
# are too loose for a small tau2.
run <- function(call, dat, ours = NULL) {
  call$data <- quote(dat)
  if (identical(call[[1L]], quote(meta_em)) && !any(c("test", "cluster") %in% names(call))) {
    call$test <- "z"
  }
  if (identical(call[[1L]], quote(meta_em)) && identical(call[[2L]][[2L]][[1L]], quote(binary))) {
    if (is.null(call[[2L]][[2L]]$double_zero)) call[[2L]][[2L]]$double_zero <- "keep"
  }
  if (identical(call[[1L]], quote(rma))) call$control <- list(threshold = 1e-10, tol = 1e-10)
  suppressWarnings(suppressMessages(eval(call)))
}

variances_of <- function(fit) variances(fit, intervals = FALSE)$variance

total_variance <- function(fit) {
  parts <- if (inherits(fit, "rma")) c(fit$sigma2, fit$tau2) else variances_of(fit)
  sum(parts, na.rm = TRUE)
}

# Whether the effects come from a helper, from columns of effects, or from a formula typed in es().
source_of_effects <- function(call) {
  response <- call[[2L]][[2L]]
  if (!identical(response[[1L]], quote(es))) {
    "raw columns"
  } else if (any(vapply(response[-1L], is.call, NA))) {
    "typed formula"
  } else {
    "computed effects"
  }
}

compare <- function(set, model) {
  message(set)
  dat <- studies_of(set, model)
  ours <- run(model$ours, dat)
  peer <- run(model$peer, dat, ours)
  # rma.glmm() allows for the error in tau2, and metafor's other models do not.
  se <- sqrt(diag(vcov(ours, tau2 = if (inherits(peer, "rma.glmm")) "free" else "held")))
  gap <- max(abs(c(coef(ours) - c(peer$beta), se - peer$se)) / peer$se)
  data.frame(
    set = set, peer = deparse(model$peer[[1L]]), effects = source_of_effects(model$ours),
    rows = nobs(ours), estimate = coef(ours)[[1L]], estimate_peer = peer$beta[[1L]], se = se[[1L]],
    se_peer = peer$se[[1L]], variance = total_variance(ours), variance_peer = total_variance(peer),
    gap = gap, agrees = gap < tolerance && length(se) == length(peer$se)
  )
}

pattern <- commandArgs(trailingOnly = TRUE)
sets <- sort(grep(c(pattern, "")[1L], names(models), value = TRUE))
results <- do.call(rbind, lapply(sets, function(set) {
  tryCatch(compare(set, models[[set]]), error = function(error) {
    if (length(pattern) == 0L) stop(set, ": ", conditionMessage(error))
    message(set, ": ", conditionMessage(error))
  })
}))
numbers <- vapply(results, is.double, NA)
results[numbers] <- signif(results[numbers], 5L)
print(results, row.names = FALSE, width = 160L)

if (length(pattern) == 0L) {
  all_sets <- sub("^dat[.]", "", utils::data(package = "metadat")$results[, "Item"])
  # dat.berkey1998r shares the help page of dat.berkey1998, and counts as the same set.
  stopifnot(identical(sort(c(sets, rest$set, "berkey1998r")), sort(all_sets)))
  results$metadat <- current_version("metadat")
  results$metafor <- current_version("metafor")
  write.csv(results, "vignettes/results/metadat.csv", row.names = FALSE)
}
