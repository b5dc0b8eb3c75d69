#' Doubts about a table
#'
#' A sheet often says, in a column that the model does not use, that its rows cannot be pooled as
#' they stand. [meta_em()] and [meta_classic()] look for such columns, whether the table came from
#' [read_studies()] or not. Each gives one warning, of class `metaem_doubt`, that names the column
#' and shows the call to use. The fit itself is never changed.
#'
#' If you have looked and all is well, name the column in `checked`. `checked = TRUE` covers them
#' all. A column that is in the formula, `subset` or another argument raises no doubt, and
#' [update()] does not repeat one.
#'
#' | The column suggests | Seen from | The call |
#' |---|---|---|
#' | a variance or SE of `d` or `g` that was not used | its header, or its values | uses it |
#' | several studies from one paper | repeated citations, or its header | adds a random term |
#' | arms that share a control | the same control mean, SD and size | adds [shared_control()] |
#' | effects of different kinds | codes such as HR and OR | fits the commonest |
#' | ratios that are not logged | codes such as OR | takes logarithms |
#' | change and final scores, standardized | those words | fits the commoner |
#' | scales that run the other way | its header, or "lower is better" | reverses them |
#' | cluster or crossover trials | those words, or counts of clusters | fits the others |
#' | SEs among the SDs | the codes SE and SD | converts them |
#' | limits that are not 95% ones | its header | gives the `level` |
#' | F tests of several groups; rows to exclude | its header | fits the others |
#'
#' Categories that differ only in case or spacing, and stray text among numbers, get a warning when
#' their column is used as a moderator.
#'
#' No warning does not mean that all is well: a doubt needs a column that shows it.
#'
#' @examples
#' trials <- data.frame(
#'   yi = c(0.30, 0.22, 1.10, 0.35), sei = c(0.12, 0.10, 0.25, 0.15),
#'   reported_as = c("HR", "HR", "OR", "HR")
#' )
#' tryCatch(meta_em(trials), metaem_doubt = conditionMessage)
#' meta_em(trials, checked = "reported_as")
#' @name doubts
NULL
