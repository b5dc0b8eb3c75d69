# Which features combine. Every refusal of a combination comes from the table `conflicts`.

# Refuses the first conflict between the `asked` features and `x`: a fit, or studies joined to their
# options. `what` stands for {what} in the message, and `more` follows it.
check_features <- function(x, asked, what = NULL, more = NULL) {
  for (rules in conflicts[asked]) {
    for (trait in names(rules)) {
      if (!model_traits[[trait]](x)) next
      text <- paste(rules[[trait]], collapse = " ")
      if (!is.null(what)) text <- sub("{what}", what, text, fixed = TRUE)
      abort(names(rules[[trait]])[1L] %||% "unsupported", text, more)
    }
  }
}

require_pooled <- function(fit, what) {
  check_features(fit, "one_effect", what)
  right <- function() deparse1(with_random_terms(1, random_terms_of(fit$formula)))
  check_features(fit, "pooled_effect", what, paste0(" Use update(fit, ~ ", right(), ")."))
}

needs_tables <- "needs two-by-two tables: binary(events1, n1, events2, n2), with `measure`"

ignores_cluster <- "takes the rows to be independent, and ignores `cluster`."

needs_maximum <- c(
  "This needs a maximum of the likelihood, which a fit with a prior does not have. Use it on",
  "update(fit, prior = NULL), or see ?posterior for what takes its place."
)

# For each feature, the traits that it cannot go with, and what to say. The parts of a message are
# joined by spaces. A name on the first gives the error a class other than "unsupported".
conflicts <- list(
  # Parts of a model.
  selection = list(
    exact_counts = c(
      "A selection model needs each study's test statistic, which the exact likelihood of counts",
      "lacks. Use likelihood = \"normal\"."
    ),
    plain_em = c(
      "Plain expectation-maximisation cannot fit a selection model.", "Use algorithm = \"auto\"."
    )
  ),
  spread = list(
    no_own_tau2 = c(
      "`spread` models tau2, which this fit lacks. Use model = \"random\", and remove any random",
      "term that gives each row its own effect."
    ),
    selection = "A selection model cannot have `spread`. Remove one of them."
  ),
  related_pattern = list(
    any = "cs(), ar1() and their kin cannot have `related` levels. Use (0 + time | group)."
  ),
  relative_heterogeneity = list(
    no_variances = "CV and M need the variance of the true effects. Use model = \"random\".",
    no_null_effect = "CV and M need a zero that means no effect, which this measure lacks."
  ),
  structure = list(
    selection = c(
      "A selection model cannot have random terms or `errors`. Remove them, and use `cluster` for",
      "robust intervals."
    ),
    plain_em = c(
      "Plain expectation-maximisation cannot fit random terms or `errors`.",
      "Use algorithm = \"auto\"."
    ),
    anchors = c(
      bad_moderator = "With random terms or `errors`, each level of a factor needs some studies",
      "that report every other moderator. Merge the rare level with another,",
      "or use missing = \"complete\"."
    )
  ),
  prior = list(
    spread = "A fit with a prior cannot have `spread`. Leave out one of them.",
    selection = c(
      "A fit with a prior cannot have `selection`. Leave that out, and use",
      "bayes_factor(fit, selection = TRUE) for an estimate that allows for it."
    ),
    spread = "A fit with a prior has one tau2, so it cannot have `spread`. Remove one of them.",
    gaps = "A fit with a prior needs complete moderators. Use missing = \"complete\".",
    network_gaps = "A fit with a prior needs complete moderators. Use missing = \"complete\".",
    cluster = c(
      "A posterior has no robust form, so it cannot have `cluster`. Model the dependence with a",
      "random term such as (1 | study), or with `errors`."
    ),
    named_test = "A fit with a prior has credible intervals and no tests. Leave out `test`.",
    correlations = c(
      "A fit with a prior cannot have random slopes or estimated correlations. Use terms such as",
      "(1 | study), or leave out `prior`."
    ),
    over_three_variances = c(
      "A fit with a prior can have three variances at most, counting that of the rows themselves.",
      "Remove a random term, or leave out `prior`."
    )
  ),
  errors = list(exact_counts = c(
    "Counts on their exact likelihood cannot have `errors`.", "Use likelihood = \"normal\"."
  )),
  kurtosis = list(no_exact_smd = c(
    "tails = \"estimate\" is for standardized mean differences on the exact likelihood. Use smd()",
    "with likelihood = \"exact\", or leave out `tails`."
  )),

  beside_accuracy = list(any = c(
    "{what} cannot go with accuracy(), whose model is fixed: see ?accuracy.", "Leave it out."
  )),
  one_effect = list(accuracy = c(
    "{what} is not for accuracy(), where each study has a sensitivity and a specificity. See",
    "accuracy_measures() and compare_tests(), or use meta_classic() for the diagnostic odds ratio."
  ), dose = c(
    "{what} is not for a dose-response curve, whose effects depend on the doses. Use predict(), or",
    "a moderator as in ~ dose * design."
  )),

  # The classical estimators.
  weighted_pairs = list(
    not_available = "`pairwise` is for missing = \"available\". Add that, or drop `pairwise`."
  ),
  available = list(
    no_intercept = "The available-case estimator needs an intercept. Keep it, or use meta_em()."
  ),
  hedges_olkin = list(
    no_sizes = c(
      "{what} needs standardized mean differences with their group sizes.",
      "Use smd(), or method = \"wls\"."
    ),
    moderators_or_random = c(
      "{what} estimates one common effect. For moderators or random effects use",
      "method = \"wls\", or meta_em()."
    )
  ),
  unbiased = list(
    no_sizes = "variance = \"unbiased\" needs group sizes. Use smd(), or drop `variance`."
  ),
  own_weights = list(
    other_weights = "`weights` needs method = \"wls\" and missing = \"complete\". Use those."
  ),
  generalised_q = list(no_own_weights = c(
    bad_argument = "tau2 = \"GENQ\" needs `weights`, such as weights = 1 / sqrt(vi)."
  )),
  classic_clusters = list(
    other_weights = "`cluster` needs method = \"wls\" and missing = \"complete\". Use those.",
    mantel = "Mantel and Haenszel's variances are for independent tables. Use method = \"wls\"."
  ),
  table_method = list(own_weights = c(
    "The Mantel-Haenszel and Peto methods have their own weights. Leave out `weights`, or use",
    "method = \"wls\"."
  )),
  mantel_tests = list(
    no_counts_of_two = "These tests need two groups' counts, from binary() or incidence().",
    dependence = "These tests are for independent tables. Use summary() for this model's tests.",
    filled = "Trim and fill adds effects that have no counts. Test the plain fit."
  ),
  peto = list(no_peto_tables = c("method = \"peto\"", needs_tables, "\"OR\" or \"PETO\".")),
  mh = list(
    no_mantel_tables = c(
      "method = \"mh\"", needs_tables, "\"OR\", \"RR\" or \"RD\".",
      "Two groups' incidence() will also do."
    ),
    moderators = c(
      "method = \"mh\" takes no moderators. Use subgroups(), or for odds ratios",
      "meta_em(likelihood = \"exact\")."
    )
  ),
  mantel_with_other_tau2 = list(random_effects = c(
    "With random effects, method = \"mh\" estimates tau2 as DerSimonian and Laird do. Leave `tau2`",
    "out, or use method = \"wls\"."
  )),

  # Tests and intervals.
  knapp_hartung = list(
    spread = "Knapp-Hartung is for one tau2. With `spread`, use test = \"t\".",
    structure = "Knapp-Hartung is for independent rows. Use test = \"robust\" or \"t\".",
    other_weights = "Knapp-Hartung needs inverse-variance weights. Use test = \"t\" or \"z\".",
    common_mantel = "Knapp-Hartung needs inverse-variance weights. Use test = \"z\"."
  ),
  robust = list(no_clusters = c(
    bad_argument = "test = \"robust\" needs independent clusters: give `cluster`, or random terms",
    "that all lie within one grouping with several levels. Otherwise use test = \"t\"."
  )),
  replicates = list(no_replicates = "{what} needs replicates. Call meta_boot() first."),
  profile = list(
    no_likelihood = "Profile intervals need a likelihood. Use meta_em(), or method = \"wald\".",
    only_clustered = c("A profile", ignores_cluster, "Use the default interval, or meta_boot().")
  ),
  calibrated = list(
    prior = "A posterior's interval already allows for the error in tau2. Leave out `prediction`.",
    all_held = "{what} allows for the error in tau2, which `fixed` holds. Leave out one of them.",
    no_variances = c(
      "{what} allows for the error in tau2, which a common-effect fit lacks. Use",
      "model = \"random\", or leave out `prediction`."
    ),
    no_least_squares = "{what} needs inverse-variance weights or a likelihood. Use meta_em().",
    adjusted_for_bias = c(
      "{what} cannot allow for the error of an adjustment for publication bias. Use the plain fit,",
      "or leave out `prediction`."
    ),
    only_clustered = c("{what}", ignores_cluster, "Add a random term such as (1 | study).")
  ),
  q_profile = list(not_plain = c(
    "The Q profile needs nearly normal values, complete moderators and no selection. Use",
    "meta_boot(), or method = \"profile\" on a fit from meta_em()."
  )),
  wald_for_tau2 = list(
    no_likelihood = "A Wald interval for tau2 needs ML or REML. Use method = \"q_profile\"."
  ),
  approximate_for_variance = list(
    structure = "A variance component has profile intervals, or percentile ones after meta_boot()."
  ),
  held_tau2 = list(
    held = "A variance that is held has no interval. Leave it out of `fixed` to estimate it.",
    structure = "This fit holds tau2 at 0. See variances() for the components that it estimates.",
    any = "A common-effect fit has no tau2 to estimate. Use model = \"random\"."
  ),
  q_profile_of_coefficient = list(
    any = "The Q profile is an interval for tau2. Use parm = \"tau2\"."
  ),
  analytic_i2_of_sum = list(any = c(
    "I2 rests here on the sum of several variances, which has only a percentile interval. Use",
    "confint(meta_boot(fit), \"I2\"), or variances() for each one's interval."
  )),
  i2_interval = list(
    held = "I2 has no interval where `fixed` holds a variance. See variances() for the others.",
    random_slopes = "With random slopes, I2 differs from row to row. See variances()."
  ),
  free_tau2 = list(
    all_held = "tau2 = \"free\" needs a variance that is estimated. Leave out `fixed`.",
    no_likelihood = "tau2 = \"free\" needs a likelihood. Use meta_em(), or meta_boot()."
  ),
  log_likelihood = list(
    network_gaps = "This likelihood includes the incomplete moderators. Use anova() on one fit.",
    no_least_squares = "This estimator has no likelihood of the effects. Use meta_em()."
  ),
  comparison = list(
    prior = needs_maximum,
    no_likelihood = "Comparing fits needs a likelihood. Use meta_em(), or tau2 = \"ML\"."
  ),
  likelihood_ratio = list(only_clustered = c(
    "A likelihood ratio", ignores_cluster,
    "Use anova() on the larger fit for robust tests of its terms."
  )),

  # Analyses of a fit.
  maximum = list(prior = needs_maximum),
  posterior = list(no_prior = c(
    "{what} needs a fit with a prior, such as",
    "update(fit, prior = prior_tau(\"half_normal\", scale = 0.5))."
  )),
  selection_factor = list(
    structure = "Selection is weighed only for independent rows. Use selection = FALSE."
  ),
  simulation = list(mantel = c(
    "A Mantel-Haenszel fit has no model to simulate tables from. Resample its studies with",
    "meta_boot(type = \"case\"), or use meta_em(likelihood = \"exact\")."
  )),
  parametric_bootstrap = list(only_clustered = c(
    "A parametric bootstrap", ignores_cluster, "The default resamples the clusters."
  )),
  bootstrap = list(
    accuracy = "meta_boot() is not for accuracy(). Use confint(fit, method = \"profile\")."
  ),
  cluster_bootstrap = list(no_clusters = c(
    cannot_resample = "These rows do not fall into independent clusters, so they cannot be",
    "resampled. Use type = \"parametric\"."
  )),
  bootstrap_test = list(
    structure = "The bootstrap test is for independent rows. Use B = 0, or meta_boot()."
  ),
  group_effects = list(
    accuracy = "For each study's own sensitivity and specificity, use fitted(fit, \"shrunken\").",
    no_random_terms = "This fit has no random terms. Use fitted(fit, \"shrunken\")."
  ),
  both_models = list(
    no_variances = c(
      "{what} adds the common effect to a random-effects fit. Plot",
      "update(fit, model = \"random\")."
    ),
    moderators = "{what} needs a fit without moderators. For subgroups, use `by`.",
    dependence = "{what} is for independent studies with one tau2. Leave out `overall`.",
    prior = "{what} is not for a fit with a prior. Plot update(fit, prior = NULL).",
    adjusted_for_bias = "{what} is not for a fit that is adjusted for bias. Use the plain fit."
  ),
  baujat = list(
    dependence = "A Baujat plot is for independent studies with one tau2. Use type = \"influence\"."
  ),
  pooled_effect = list(moderators = "{what} needs one pooled effect, but this fit has moderators."),
  funnel_test = list(prior = needs_maximum, adjusted_for_bias = c(
    "This fit is already adjusted for asymmetry. Test the plain fit, or see the test of no",
    "selection in the summary() of a selection model."
  )),
  bias_adjustment = list(
    prior = needs_maximum,
    adjusted_for_bias = "This fit is already adjusted for publication bias. Use the plain fit."
  ),
  trim_fill = list(spread = "Trim and fill needs one tau2. Leave out `spread`.", dependence = c(
    "Trim and fill counts missing studies from the ranks of independent effects, so it has no",
    "meaning for dependent ones. PET, PEESE and funnel_test() allow for them."
  )),
  model_average = list(
    no_moderators = "{what} needs a fit with all the candidates, such as update(fit, ~ a + b + c).",
    no_intercept = "{what} keeps an intercept in every model. Use update(fit, ~ . + 1).",
    no_likelihood = "{what} needs a likelihood. Use meta_em().",
    only_clustered = c("AICc", ignores_cluster, "Add a random term such as (1 | study).")
  ),
  independent_p_values = list(dependence = c(
    "{what} needs independent p-values. Keep one effect from each study with `subset`, or use",
    "bias_sensitivity(), which allows for dependence."
  )),
  rank_test = list(
    moderators = "Begg's test needs one pooled effect. Use method = \"egger\" with moderators.",
    dependence = "Begg's test needs independent effects. Use method = \"egger\" for dependent ones."
  ),
  selection_check = list(
    no_null_effect = "A single proportion or rate has no test of significance to select on."
  ),
  clustered_selection_check = list(
    spread = "A selection model cannot have `spread`.",
    no_clusters = "It needs independent clusters, which this fit's structure does not give."
  ),

  # Networks.
  rows_as_effects = list(network = c(
    "This is for a fit of effects, and the rows of a network are arms. See league(), rankings(),",
    "inconsistency() and the others that ?meta_network lists."
  )),
  robust_network = list(any = c(
    "A network has no robust test, since each comparison rests on few trials.",
    "Use test = \"auto\"."
  )),
  unadjusted_network = list(
    network_moderators = "{what} is for a network without moderators. Use update(fit, ~ 1)."
  ),

  # Plots.
  profile_plot = list(no_likelihood = "A profile plot needs a likelihood. Use meta_em()."),
  collapsed_plot = list(
    no_structure = c(
      "{what} needs a model of the effects within a study: a random term such as (1 | study),",
      "or `errors`."
    ),
    no_clusters = "{what} needs independent studies, but crossed or related terms link these.",
    random_slopes = "{what} would average outcomes that the random slopes keep apart.",
    not_normal_values = c(
      "{what} needs a nearly normal value in every row,", "which reports and exact counts lack."
    ),
    gaps_or_no_constant = "{what} needs complete moderators and an intercept."
  )
)
