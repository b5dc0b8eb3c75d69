# The roles that columns play, named after the helpers' arguments.

# In the order of the result's columns.
sheet_roles <- c(
  "study", "d", "g", "t", "f", "p", "m1", "sd1", "m2", "sd2", "n1", "n2", "reported", "alpha",
  "yi", "vi", "sei", "ratio", "lower", "upper", "events1", "events2", "time1", "time2", "events",
  "time", "r", "n", "pre_m1", "pre_sd1", "pre_m2", "pre_sd2", "design", "icc", "cluster_size",
  "direction", "effect_measure", accuracy_cells
)

# Roles that only serve to work out a group's SD or size.
sheet_source_roles <- c(
  "se1", "se2", "spread1", "spread2", "spread_type", "nonevents1", "nonevents2"
)

sheet_text_roles <- c("study", "reported", "design", "direction", "effect_measure", "spread_type")

sheet_count_roles <- c(
  "n1", "n2", "events1", "events2", "nonevents1", "nonevents2", "n", "events", accuracy_cells
)

sheet_effect_roles <- c("d", "g", "t", "m1", "sd1", "m2", "sd2", "yi")

computed_roles <- c("yi", "g", "d", "ratio")

precision_roles <- c("vi", "sei", "lower", "upper")

# A moderator called t is not a t statistic, but sizes and variances can be moderators as well.
moderator_roles <- c("d", "g", "t", "f", "p", "alpha", "direction", "ratio")

# The roles that make each raw form what it is.
sheet_raw_forms <- list(
  "t", "f", "p", c("m1", "sd1", "se1", "spread1", "m2", "sd2", "se2", "spread2"),
  c("events1", "events2"), "events"
)
