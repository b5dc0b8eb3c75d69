# The fits: every response with every structure, the classical estimators, and the saved fits.
# lintr sees neither the other files here nor the attached package.
# nolint start: object_usage_linter.

# Each is a left side, or NULL to have it found among `columns`, and arguments to go with it.
responses <- list(
  smd = alist(smd(m1 = m1, sd1 = sd1, m2 = m2, sd2 = sd2, n1 = n1, n2 = n2)),
  smd_g = alist(smd(g = g, n1 = n1, n2 = n2), likelihood = "normal"),
  smd_ns = alist(smd(d = d, n1 = n1, n2 = n2, reported = reported)),
  smd_paired = alist(smd(d = g, n = n1, r = 0.5, design = "paired")),
  es = alist(es(yi, vi)),
  binary = alist(binary(events1, n1, events2, n2)),
  binary_rd = alist(binary(events1, n1, events2, n2, measure = "RD")),
  binary_exact = alist(binary(events1, n1, events2, n2), likelihood = "exact"),
  proportion = alist(proportion(events1, n1)),
  incidence = alist(incidence(events1, n1, events2, n2)),
  pearson = alist(pearson(r, n1)),
  ratio = alist(ratio(hr, lower, upper)),
  continuous = alist(continuous(m1, sd1, n1, m2, sd2, n2)),
  first_of = alist(first_of(es(adjusted, vi), binary(events1, n1, events2, n2))),
  auto_smd = list(NULL, columns = c("d", "n1", "n2", "reported")),
  auto_binary = list(NULL, columns = c("events1", "n1", "events2", "n2"))
)

# Each is a right side and arguments, of which `rows` replaces the table.
structures <- list(
  none = alist(1),
  common = alist(1, model = "common"),
  ml = alist(x, reml = FALSE, level = 0.9),
  em = alist(x_gap, control = meta_control("em")),
  moderators = alist(x + kind),
  factor = alist(kind),
  aliased = alist(x + twice_x + log(z)),
  missing = alist(x_gap + z_gap),
  missing_complete = alist(x_gap, missing = "complete"),
  missing_fail = alist(x_gap, missing = "fail"),
  missing_factor = alist(kind_gap + x),
  auxiliary = alist(x_gap, auxiliary = ~helper),
  cluster = alist(1, cluster = paper),
  cluster_moderators = alist(x + kind, cluster = paper),
  nested = alist((1 | paper)),
  nested_twice = alist(x + (1 | lab / paper), test = "t"),
  crossed = alist((1 | paper) + (1 | species)),
  slopes = alist(0 + outcome + (0 + outcome | paper)),
  shared_sample = alist((1 | paper), errors = shared_sample(paper, 0.5)),
  shared_control = alist(1, errors = shared_control(paper)),
  errors_matrix = alist(x, errors = error_matrix),
  related = alist((1 | species), related = list(species = phylogeny)),
  missing_nested = alist(x_gap + (1 | paper)),
  missing_level = alist(dose_gap + (1 | paper), test = "z"),
  missing_cluster = alist(x_gap, cluster = paper),
  select_step = alist(1, selection = select_step()),
  select_fixed = alist(x, subset = 1:10, selection = select_step(weights = c(1, 0.5))),
  select_significant = alist(1, selection = select_significant(), subset = is_significant),
  select_cluster = alist(1, selection = select_step(), cluster = paper),
  select_nested = alist((1 | paper), selection = select_step()),
  tails = alist(1, tails = "estimate"),
  test_z = alist(x, test = "z"),
  test_t = alist(x_gap, test = "t"),
  test_knha = alist(1, test = "knha"),
  test_truncated = alist(x, test = "knha_truncated"),
  test_robust = alist(x, test = "robust"),
  subset = alist(x_gap, subset = year > 1995),
  lacking = alist(1, rows = lacking_rows),
  lacking_nested = alist(x_gap + (1 | paper), rows = lacking_rows, subset = -5),
  shuffled = alist(x_gap + kind_gap, rows = shuffled_rows),
  shuffled_nested = alist((1 | paper), errors = shared_sample(paper, 0.5), rows = shuffled_rows),
  shuffled_cluster = alist(x_gap + z_gap, cluster = paper, rows = shuffled_rows),
  k1 = alist(1, rows = study_rows[1, ]),
  k2 = alist(1, rows = study_rows[1:2, ]),
  k3 = alist(1, rows = study_rows[1:3, ])
)

extreme_structures <- list(
  unbounded = alist(1, rows = unbounded_rows),
  separated = alist(kind, rows = separated_rows),
  separated_cluster = alist(kind, rows = separated_rows, cluster = paper),
  separated_nested = alist(kind + (1 | paper), rows = separated_rows),
  double_zero = alist(1, rows = double_zero_rows)
)

classic_structures <- list(
  wls = alist(1),
  common = alist(1, model = "common"),
  ML = alist(x + kind, tau2 = "ML", test = "knha"),
  DL = alist(1, tau2 = "DL"),
  HE = alist(1, tau2 = "HE", variance = "unbiased"),
  PM = alist(x, tau2 = "PM", test = "t"),
  complete = alist(x_gap, tau2 = "DL", rows = lacking_rows),
  available = alist(x_gap + z_gap, missing = "available"),
  weighted = alist(x_gap + z_gap, missing = "available", pairwise = "weighted"),
  hedges_ml = alist(1, method = "hedges_ml"),
  size = alist(1, method = "size"),
  stabilized = alist(1, method = "stabilized"),
  small_sample = alist(1, method = "small_sample"),
  mh = alist(1, method = "mh", rows = double_zero_rows),
  mh_random = alist(1, method = "mh", model = "random"),
  peto = alist(1, method = "peto"),
  nested = alist((1 | paper)),
  k1 = alist(1, rows = study_rows[1, ])
)
names(classic_structures) <- paste0("classic_", names(classic_structures))

# Every method on every fit would take an hour, so most responses get a small share of them.
method_share <- function(response, structure) {
  if (response == "smd") 1 else if (structure == "none") 0.5 else 0.04
}

certain_methods <- function(name) {
  if (name %in% c("smd/none", "smd/nested", "smd/shuffled", "smd/missing_nested")) {
    "."
  } else if (startsWith(name, "smd/")) {
    "^(plot_forest|boot_pattern)$"
  } else if (grepl("^(binary|binary_exact|proportion)/(none|unbounded|classic_mh)$", name)) {
    "^(plot_table|summary|write_up|predict)$"
  } else {
    "^$"
  }
}

cross <- function(fitter, responses, structures) {
  pairs <- expand.grid(y = names(responses), x = names(structures), stringsAsFactors = FALSE)
  Map(function(y, x) {
    call <- fit_call(fitter, responses[[y]], structures[[x]])
    rows <- fit_rows(responses[[y]], structures[[x]])
    name <- paste0(y, "/", x)
    new_model(name, call, rows, method_share(y, x), certain_methods(name))
  }, pairs$y, pairs$x)
}

fit_call <- function(fitter, response, structure) {
  formula <- as.call(c(as.name("~"), response[[1L]], structure[[1L]]))
  options <- c(response[-1L], structure[-1L])
  unused <- c("columns", "rows", if (fitter == "meta_classic") "likelihood")
  as.call(c(as.name(fitter), formula, quote(rows), options[!names(options) %in% unused]))
}

fit_rows <- function(response, structure) {
  rows <- if (is.null(structure$rows)) study_rows else eval(structure$rows)
  if (is.null(response$columns)) rows else rows[union(design_columns, response$columns)]
}

saved_models <- function(root, version) {
  name <- paste0("fits-format-", version)
  fits <- readRDS(file.path(root, "tests", "testthat", "fixtures", paste0(name, ".rds")))$fits
  Map(function(fit, label) {
    always <- if (inherits(fit, "metaem_ipd")) "^ipd" else "^(summary|write_up|emmeans)$"
    model <- new_model(paste0(name, "/", label), call("identity", fit), NULL, 0.5, always)
    c(model, other = !inherits(fit, "metaem_fit"))
  }, fits, names(fits))
}

all_models <- function(root) {
  counts <- c("smd_ns", "binary", "binary_exact", "proportion", "incidence")
  classic <- c("smd", "smd_ns", "es", "binary", "binary_rd", "proportion", "auto_binary")
  c(
    cross("meta_em", responses, structures),
    cross("meta_em", responses[counts], extreme_structures),
    cross("meta_classic", responses[classic], classic_structures),
    saved_models(root, 1L), saved_models(root, 2L)
  )
}
# nolint end
