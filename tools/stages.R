# Checks from the call graph that the R code's stages call one way, as CONTRIBUTING.md describes.
# Usage: Rscript tools/stages.R [FOLDER]    It needs nothing installed but codetools.

stages <- c(
  "util", "measure", "table", "model", "engine", "inference", "fit", "analysis", "report", "help"
)
widest_circle <- 10L

# The top-level assignments of each file, with the names that each one uses.
read_definitions <- function(folder) {
  files <- list.files(folder, "[.]R$")
  code <- lapply(file.path(folder, files), function(path) {
    Filter(function(x) is.call(x) && identical(x[[1L]], quote(`<-`)), as.list(parse(path)))
  })
  values <- lapply(unlist(code), `[[`, 3L)
  list(
    name = vapply(unlist(code), function(x) as.character(x[[2L]])[[1L]], ""),
    file = rep(files, lengths(code)), value = values,
    uses = lapply(values, function(x) codetools::findGlobals(as.function(list(x))))
  )
}

# One row for each use of a definition in another file. A generic `dispatch`es to its methods.
file_links <- function(defined) {
  is_generic <- vapply(defined$uses, function(uses) "UseMethod" %in% uses, NA)
  links <- lapply(seq_along(defined$name), function(i) {
    called <- which(defined$name %in% defined$uses[[i]])
    methods <- which(is_generic[[i]] & startsWith(defined$name, paste0(defined$name[[i]], ".")))
    to <- c(called, methods)
    data.frame(
      from = rep(defined$file[[i]], length(to)), caller = rep(defined$name[[i]], length(to)),
      to = defined$file[to], callee = defined$name[to], dispatch = to %in% methods
    )
  })
  links <- do.call(rbind, links)
  links[links$from != links$to, ]
}

stage_of <- function(file) match(sub("[-.].*", "", file), stages)

backward_calls <- function(links) {
  wrong <- links[which(stage_of(links$to) > stage_of(links$from)), ]
  sprintf("%s: %s() uses %s of the later %s", wrong$from, wrong$caller, wrong$callee, wrong$to)
}

# The sets of files that all reach each other, largest first.
circles <- function(links) {
  files <- union(links$from, links$to)
  reach <- diag(length(files)) > 0
  reach[cbind(match(links$from, files), match(links$to, files))] <- TRUE
  for (step in seq_len(ceiling(log2(length(files))))) reach <- reach %*% reach > 0
  found <- unique(lapply(seq_along(files), function(i) files[reach[i, ] & reach[, i]]))
  found[order(-lengths(found))]
}

# The names that some code reads with $, and those that it assigns with $.
elements_in <- function(x, assigned = FALSE) {
  if (!is.call(x) && !is.pairlist(x)) {
    return(NULL)
  }
  head <- if (is.call(x) && is.name(x[[1L]])) as.character(x[[1L]]) else ""
  parts <- as.list(x)
  is_target <- seq_along(parts) == 2L & (assigned || head %in% c("<-", "<<-"))
  is_ours <- head == "$" && deparse(x[[2L]])[[1L]] %in% fit_names
  own <- if (is_ours) paste0(x[[3L]], if (assigned) " <-")
  c(own, unlist(Map(function(part, target) {
    if (!missing(part)) elements_in(part, target)
  }, parts, is_target)))
}

fit_names <- c("fit", "object", "model", "part", "small", "large", "larger", "adjusted")

# For some elements of a fit, the pattern of the only files that may touch them.
owners <- c(
  problem = "^engine|^fit-format", estimate = "^engine|^inference|^fit-format",
  layout = "^engine|^fit-format", inference = "^inference", test = "^inference-choice",
  replicates = "^inference", vcov = "^$", df = "^inference-choice", scale = "^$",
  `used <-` = "^$", `labels <-` = "^$", `response <-` = "^$", `moderators <-` = "^$",
  `auxiliary <-` = "^$", `dependence <-` = "^$", `rows <-` = "^$"
)

# The fits of meta_ipd() are of another class.
trespasses <- function(defined) {
  defined <- lapply(defined, `[`, !grepl("-ipd", defined$file, fixed = TRUE))
  unlist(Map(function(name, file, value) {
    touched <- intersect(elements_in(value), names(owners))
    foreign <- touched[!vapply(owners[touched], grepl, NA, file)]
    sprintf("%s: %s() has $%s, which is not its stage's", file, name, foreign)
  }, defined$name, defined$file, defined$value), use.names = FALSE)
}

folder <- c(commandArgs(trailingOnly = TRUE), "R")[[1L]]
files <- list.files(folder, "[.]R$")
defined <- read_definitions(folder)
links <- file_links(defined)
found <- circles(links[!links$dispatch, ])
problems <- c(
  sprintf("%s does not begin with the name of a stage", files[is.na(stage_of(files))]),
  backward_calls(links), trespasses(defined),
  vapply(found[lengths(found) > widest_circle], function(circle) {
    paste("These files call each other in a circle:", toString(circle))
  }, "")
)
writeLines(problems)
cat(length(files), "files; the largest circle holds", length(found[[1L]]), "\n")
quit(status = as.integer(length(problems) > 0L))
