template:
  bootstrap: 5

articles:
  - title: Guides
    navbar: ~
    contents:
      - metaem
      - from-metafor
      - few-studies
      - several-effects
      - diagnostic-accuracy
      - dose-response
      - networks
      - missing-moderators
      - selective-reporting
      - classical-methods
      - open-education
      - validation

reference:
  - title: Studies
    contents: [read_studies, pair_arms, mean_sd, pooling, doubts, measures, effect_size, open_education]
  - title: What the studies reported
    contents: [smd, continuous, means, mean_change, pearson, binary, proportion, incidence, counts, ratio, es, first_of, convert_effect]
  - title: Fitting
    contents: [meta_em, tails, wild_effects, meta_control, meta_boot, meta_many]
  - title: Several effects from one study
    contents: [multilevel, errors, variances, random_effects]
  - title: Models for the variances
    contents: [variance_models, relative_heterogeneity]
  - title: Diagnostic accuracy and dose-response
    contents: [accuracy, accuracy_measures, plot.metaem_accuracy_fit, meta_dose, predict.meta_dose]
  - title: A whole review
    contents: [meta_review, findings, save_report, with_labels]
  - title: Few studies, and priors
    contents: [posterior, prior_tau, prior_sensitivity, bayes_factor, posterior_draws]
  - title: Results
    contents:
      - metaem_fit
      - model_frame
      - ends_with(".metaem_fit")
      - homogeneity
      - mantel_tests
      - leave_one_out
      - subgroups
      - model_average
      - write_up
      - funnel_test
      - metaem_plots
      - save_forest
      - metaem_emmeans
      - result_tables
      - ecosystem
      - counterparts
  - title: Networks of treatments
    contents: [meta_network, league, rankings, inconsistency, contributions, plot.meta_network]
  - title: Selective reporting
    contents: [selection, correct_significant, publication_bias, bias_sensitivity, p_uniform, trim_fill, vote_count, vote_power]
  - title: Classical methods
    contents: [meta_classic, combine_p, meta_ipd, metaem_ipd]
  - title: Simulation and distributions
    contents: [meta_power, simulate_studies, compare_estimators, nct]
