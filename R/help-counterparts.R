#' Coming from metafor or meta
#'
#' What to write in place of the commonest calls of those packages. The studies' results go on the
#' left of a formula, and any moderators on its right. [meta_classic()] gives the same kind of
#' analysis as they do; [meta_em()] has other defaults, which its page explains. Either answers an
#' argument of metafor, or a common one of meta, with an error that says what to use.
#'
#' | metafor | meta | Here |
#' |---|---|---|
#' | `rma(yi, vi)` | | `es(yi, vi) ~ 1` |
#' | `rma(yi, sei = )` | `metagen(TE, seTE)` | `es(TE, sei = seTE) ~ 1` |
#' | `measure = "RR"` | `metabin()` | `binary(event.e, n.e, event.c, n.c, measure = "RR") ~ 1` |
#' | `measure = "MD"` | `metacont()` | `continuous(mean.e, sd.e, n.e, mean.c, sd.c, n.c) ~ 1` |
#' | `measure = "SMD"` | `sm = "SMD"` | `smd(m1 = , sd1 = , n1 = , m2 = , sd2 = , n2 = ) ~ 1` |
#' | `measure = "PLO"` | `metaprop()` | `proportion(event, n) ~ 1` |
#' | `measure = "ZCOR"` | `metacor()` | `pearson(cor, n) ~ 1` |
#' | `measure = "IRR"` | `metainc()` | `incidence(event.e, time.e, event.c, time.c) ~ 1` |
#' | `mods = ~ x` | `metareg()` | `~ x` |
#' | `slab` | `studlab` | `study` |
#' | `method = "EE"` | `common = TRUE` | `model = "common"` |
#' | `method = "DL"` | `method.tau = "DL"` | `meta_classic(tau2 = "DL")` |
#' | `rma.mh()` | `method = "MH"` | `meta_classic(method = "mh")` |
#' | `test = "knha"` | `method.random.ci = "HK"` | `test = "knha"` |
#' | | `subgroup` | [subgroups()] |
#'
#' The guide "Coming from metafor or meta" has the full tables, and the defaults that differ.
#' @seealso [measures] for every left side, and [pooling] for tables that need none.
#' @examples
#' trials <- data.frame(
#'   author = c("Ames", "Bell", "Cole"), event.e = c(12, 8, 30), n.e = c(100, 80, 210),
#'   event.c = c(20, 15, 33), n.c = c(100, 82, 205)
#' )
#' # metabin(event.e, n.e, event.c, n.c, studlab = author, data = trials, random = FALSE)
#' meta_classic(
#'   binary(event.e, n.e, event.c, n.c, measure = "RR") ~ 1, trials,
#'   study = author, method = "mh"
#' )
#' @name counterparts
NULL
