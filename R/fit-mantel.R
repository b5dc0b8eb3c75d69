# Mantel and Haenszel's and Peto's methods, for meta_classic().

table_methods <- c("mh", "peto")

# The core's names for them. RevMan has its own variance of the risk difference.
mantel_methods <- c(OR = "mh_or", RR = "mh_rr", RD = "mh_rd", revman = "mh_rd_revman")

is_mantel <- function(fit) fit$method %in% mantel_methods

# Peto's method is weighted least squares on his effects, so only Mantel-Haenszel changes `spec`.
table_spec <- function(spec, studies, method, tau2) {
  response <- studies$response
  measure <- if (inherits(response, "metaem_binary")) attr(response, "measure")
  offered <- if (method == "mh") c("OR", "RR", "RD") else c("OR", "PETO")
  if (!isTRUE(measure %in% offered)) {
    abort(
      "unsupported", "method = \"", method, "\" needs two-by-two tables: binary(events1, n1, ",
      "events2, n2), with `measure` ", enumerate(double_quote(offered), "or"), "."
    )
  }
  if (method == "peto") {
    return(spec)
  }
  check_mantel(spec, studies, tau2)
  revman <- measure == "RD" && attr(response, "zeros")$revman
  spec$method <- mantel_methods[[if (revman) "revman" else measure]]
  spec$reml <- FALSE
  spec
}

check_mantel <- function(spec, studies, tau2) {
  if (!is.null(studies$moderators)) {
    abort(
      "unsupported", "method = \"mh\" takes no moderators. Use subgroups(), or for odds ratios ",
      "meta_em(likelihood = \"exact\")."
    )
  }
  if (spec$model == "random" && !is.null(tau2) && tau2 != "DL") {
    abort(
      "unsupported", "With random effects, method = \"mh\" estimates tau2 as DerSimonian and ",
      "Laird do. Leave `tau2` out, or use method = \"wls\"."
    )
  }
  if (spec$model == "common" && is_knapp_hartung(spec$test)) {
    abort("unsupported", "Knapp-Hartung needs inverse-variance weights. Use test = \"z\".")
  }
}

refuse_empty_group <- function() {
  abort(
    "empty_group", "There is no Mantel-Haenszel estimate: one group has no events in any study, ",
    "or nothing but events. For an odds ratio, meta_em(likelihood = \"exact\") gives a one-sided ",
    "interval."
  )
}

# Simulated effects come without tables.
refuse_mantel_simulation <- function(fit) {
  if (is_mantel(fit)) {
    abort(
      "unsupported", "A Mantel-Haenszel fit has no model to simulate tables from. Resample its ",
      "studies with meta_boot(type = \"case\"), or use meta_em(likelihood = \"exact\")."
    )
  }
}
