# Every spelling of a header that is known: by where it counts, and then by what it means.

lexicon <- list(
  # A data frame's names, matched exactly: ours, then metafor's and meta's.
  name = list(
    yi = c("yi", "TE"), vi = "vi", sei = c("sei", "seTE"), lower = "lower", upper = "upper",
    ratio = "ratio", d = c("d", "di"), g = "g", t = c("t", "ti"), f = "f", p = "p",
    m1 = c("m1", "m1i"), sd1 = c("sd1", "sd1i"), m2 = c("m2", "m2i"), sd2 = c("sd2", "sd2i"),
    n1 = c("n1", "n1i"), n2 = c("n2", "n2i"), n = c("n", "ni"), r = c("r", "ri"),
    pre_m1 = "pre_m1", pre_sd1 = "pre_sd1", pre_m2 = "pre_m2", pre_sd2 = "pre_sd2",
    design = "design", icc = "icc", cluster_size = "cluster_size",
    direction = c("direction", "Direction", "DIRECTION"),
    reported = "reported", alpha = "alpha", events = c("events", "xi"), time = "time",
    events1 = c("events1", "ai", "tpos", "x1i"), events2 = c("events2", "ci", "cpos", "x2i"),
    time1 = c("time1", "t1i"), time2 = c("time2", "t2i")
  ),
  # A file's headers, as sheet_key() writes them. The meanings that start with "bare_" or "cell_"
  # depend on the columns beside them.
  header = local({
    cross <- function(first, second) c(outer(first, second, paste0))
    arm <- function(number, initials, words) {
      words <- c(words, paste0(words, "group"), paste0(c("group", "arm"), number))
      statistics <- list(
        n = c("n", "total", "size", "samplesize", "participants"), m = c("m", "mean"),
        sd = c("sd", "stdev", "stddev", "standarddeviation"), events = c("event", "events", "cases")
      )
      ends <- c(number, paste0(number, "i"), initials, words)
      keys <- lapply(statistics, function(word) c(cross(word, ends), cross(words, word)))
      stats::setNames(keys, paste0(names(keys), number))
    }
    effect <- function(...) cross(c("", "effectsize", "es", "smd"), c(...))
    treated <- c("experimental", "exp", "treatment", "treated", "treat", "trt", "tx")
    control <- c("control", "controls", "ctrl", "ctl", "con", "comparison", "placebo")
    c(arm(1L, c("e", "t"), c(treated, "intervention")), arm(2L, "c", control), list(
      study = c( # from the best source of labels to the worst
        "study", "studlab", "slab", "studylabel", "studyname", "studyorsubgroup", "authoryear",
        "authorandyear", "studyid", "author", "authors", "firstauthor", "citation", "reference",
        "trial", "name", "label", "id"
      ),
      d = effect("d", "cohend", "cohensd"), g = effect("g", "hedgesg", "hedgessg", "hedgeg"),
      t = c("t", "tvalue", "tstatistic", "tstat", "studentst"), bare_t = "ti",
      reported = c("reported", "reportedas", "reportedresult"),
      alpha = c("alpha", "alphalevel", "significancelevel"),
      yi = c("yi", "te", "givmean"), vi = "vi", sei = c("sei", "sete", "givse"),
      bare_yi = c("effectsize", "effect", "es", "smd", "hedgesd", "estimate", "logor", "logrr"),
      bare_vi = c("variance", "var", "v", "samplingvariance"),
      bare_sei = c("se", "stderr", "stderror", "standarderror"),
      cell_a = c("ai", "tpos"), cell_b = c("bi", "tneg"),
      cell_c = c("ci", "cpos"), cell_d = c("di", "cneg")
    ))
  }),
  # Headers that count only if their values, or the lack of better ones, bear them out.
  hint = list(
    design = c("design", "studydesign"), direction = "direction",
    icc = c("icc", "intraclasscorrelation"), f = c("f", "fvalue", "fstatistic"),
    cluster_size = c("clustersize", "meanclustersize", "averageclustersize"),
    p = c("p", "pvalue", "pval"), paper = c("references", "paper", "article"),
    id = c("paperid", "articleid", "idstudy", "idpaper", "idarticle", "recordid")
  ),
  # The letters of a name or header, in lower case.
  accuracy = list(
    tp = c("tp", "truepos", "truepositive", "truepositives"),
    fp = c("fp", "falsepos", "falsepositive", "falsepositives"),
    fn = c("fn", "falseneg", "falsenegative", "falsenegatives"),
    tn = c("tn", "trueneg", "truenegative", "truenegatives")
  ),
  # The headers of RevMan Web and of RevMan 5.
  revman = list(
    events1 = c("Experimental cases", "Events 1"), events2 = c("Control cases", "Events 2"),
    n1 = c("Experimental N", "Total 1"), n2 = c("Control N", "Total 2"),
    m1 = c("Experimental mean", "Mean 1"), m2 = c("Control mean", "Mean 2"),
    sd1 = c("Experimental SD", "SD 1"), sd2 = c("Control SD", "SD 2"),
    giv = "GIV Mean", giv_se = c("GIV SE", "SE"), o_e = "O-E", variance = c("Variance", "Var"),
    estimate = c("Mean", "Effect Estimate"), lower = "CI start", upper = "CI end"
  ),
  # The words within a header. Of several statistics or effects, the first listed is what it holds:
  # "SE of the mean" is an SE, and "number of events" counts events.
  statistic = list(
    lower = c("lower", "low", "lo", "lb", "ll", "lcl", "lci", "cil", "lwr"),
    upper = c(
      "upper", "up", "upp", "high", "higher", "hi", "ub", "ul", "ucl", "uci", "ciu", "upr"
    ),
    spread = character(),
    se = c("se", "sem", "sei", "stderr", "sterr"),
    vi = c("variance", "var", "v", "vi"),
    sd = c("sd", "sds", "stdev", "stddev", "std"),
    nonevents = "nonevents",
    events = c("events", "event", "ev", "cases", "case", "deaths", "responders", "numerator"),
    time = c("time", "py", "pyrs"),
    m = c("m", "mean", "means", "average", "avg"),
    n = c(
      "n", "total", "tot", "size", "number", "participants", "subjects", "replicates", "reps",
      "denominator", "denom"
    )
  ),
  effect = list( # in capitals, the codes of `effect_measure`
    ZCOR = c("fisher", "fishers", "zr", "rz", "zcor"), ROM = "rom", OR = c("or", "aor"),
    RR = c("rr", "arr"), HR = c("hr", "ahr"), IRR = "irr", RD = "rd", g = c("g", "hedges"),
    d = c("d", "cohen", "cohens"), SMD = "smd", MD = c("md", "wmd"),
    r = c("r", "cor", "corr", "correlation", "pearson"), ratio = "ratio",
    yi = c("yi", "y", "es", "effect", "eff", "te", "estimate", "est", "beta", "coef", "coefficient")
  ),
  arm = list(
    treated = c(
      "e", "t", "i", "ex", "exp", "expt", "experiment", "experimental", "treatment", "treated",
      "treat", "trt", "tx", "tr", "int", "interv", "intervention", "ig", "eg", "tg", "active",
      "exposed", "patient", "patients"
    ),
    control = c(
      "c", "con", "cont", "contr", "control", "controls", "ctrl", "ctl", "ctr", "cntrl", "cg", "ck",
      "comp", "comparison", "comparator", "placebo", "pbo", "sham", "ambient", "unexposed",
      "untreated", "waitlist"
    ),
    one = "1", two = "2"
  ),
  time = list(
    change = c("change", "delta", "gain"),
    pre = c("pre", "pretest", "baseline", "base", "bl", "before"),
    post = c("post", "posttest", "after", "final", "endpoint")
  ),
  other = list(
    log = c("log", "ln"), value = c("value", "values"),
    filler = c(
      "group", "grp", "arm", "of", "the", "in", "for", "score", "ci", "limit", "bound", "sampling",
      "calc", "calculated", "computed", "adjusted", "adj"
    )
  )
)

word_kinds <- do.call(c, unname(lexicon[c("statistic", "effect", "arm", "time", "other")]))

meanings <- lapply(c(lexicon, list(word = word_kinds)), by_spelling)

# What each text means in one `part` of the lexicon, or NA.
meaning_of <- function(text, part) unname(meanings[[part]][match(text, names(meanings[[part]]))])

# Every name that has a say in what is pooled. "a" stands for the cells of a table.
deciding_names <- unique(c(names(c(meanings$name, precision_names)), "a"))

# Without one of these a table says nothing of its effects' measure, and needs no closer look.
measure_clues <- c("effect_measure", unlist(lexicon$name[c("n1", "n", "events1", "events")]))

# Patterns in the lower-case words of a header, and the known words that they stand for.
header_phrases <- c(
  "(standard|std?) dev(iation)?s?|s d" = "sd", "(standard|std?) err(or)?s?|s e" = "se",
  "sample sizes?|sample n" = "n", "eff(ect)? ?sizes?" = "es", "hedges? d" = "smd",
  "standardi[sz]ed mean diff(erence)?" = "smd", "mean diff(erence)?" = "md",
  "odds ?ratio" = "or", "risk ?ratio|relative ?risk" = "rr", "hazard ?ratio" = "hr",
  "(incidence )?rate ratio" = "irr", "risk difference" = "rd",
  "response ratio|ratio of means" = "rom", "lrr|ln ?r" = "log rr", "^a (or|rr|hr)" = "a\\1",
  "fishers? ?z|z r|r z" = "zcor", "non? ?events?" = "nonevents", "no of" = "n",
  "^(un)?exposed controls?$|^controls? (un)?exposed$" = "nonevents \\1\\2exposed",
  "(person|patient) ?(years|months|days|time)" = "time",
  "(?<!\\d )95( percent)?|confidence( interval)?|conf" = "",
  "([12]) i" = "\\1", "t (\\d)" = "t\\1", "^e ?([ect12])$" = "events \\1",
  "^s ?([ct12])$" = "sd \\1", "^xi$" = "events", "^ri$" = "r",
  "^(n|m|mean|sd|se) cases?$|^cases? (n|m|mean|sd|se)$" = "\\1\\2 treated"
)

# An unknown word made of two known ones, as "intsd" is, or a longer one made of three.
header_glued <- local({
  known <- names(meanings$word)
  any_of <- function(words) paste(words[order(-nchar(words))], collapse = "|")
  part <- paste0("(", any_of(setdiff(known, c("of", "the", "in", "for", "y", "1", "2"))), ")")
  paste0(
    "\\b(?!(?:", any_of(known), ")\\b)(?:", part, part, "|(?=\\w{6})", part, part, part, ")\\b"
  )
})
