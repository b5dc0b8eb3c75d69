# Headers that plainly name one statistic of a group, such as "Control median".

# Tried before the lexicon, which would read "Q1" as group 1 and "lower quartile" as a limit.
summary_phrases <- c(
  q1 = "q 1|p 25|q 25|25 th( (per)?centile)?|(lower|first|1 st) quartile|iqr (low(er)?|lo)",
  q3 = "q 3|p 75|q 75|75 th( (per)?centile)?|(upper|third|3 rd) quartile|iqr (upper|high|hi)",
  min = "min(imum)?", max = "max(imum)?", median = "median|mdn"
)

# For each header, its `statistic` as mean_sd() and pair_arms() name it, or NA if it says anything
# more than that, its `arm` and its `time`.
summary_headers <- function(header) {
  text <- header_text(header)
  statistic <- rep(NA_character_, length(header))
  for (name in names(summary_phrases)) {
    pattern <- paste0("\\b(", summary_phrases[[name]], ")\\b")
    found <- is.na(statistic) & grepl(pattern, text)
    statistic[found] <- name
    header[found] <- sub(pattern, " ", text[found])
  }
  parts <- header_parts(header)
  plain <- !nzchar(parts$rest) & is.na(parts$effect) & !parts$log &
    (is.na(statistic) | is.na(parts$statistic))
  statistic <- or_else(statistic, sub("^m$", "mean", parts$statistic))
  # "Low" and "high" may be the ends of a range.
  vague <- statistic %in% c("lower", "upper") & !grepl("\\b([lu]?c[il]|conf\\w*)\\b", text)
  data.frame(statistic = replace(statistic, !plain | vague, NA), arm = parts$arm, time = parts$time)
}

spread_statistics <- c("sd", "se", "lower", "upper", "median", "q1", "q3", "min", "max")
