# The works that write_up() cites: how each appears in the text, and in the list.

cite <- function(key) references[[key]][[1L]]

article <- function(cited, authors, year, title, journal, place) {
  c(
    paste0(cited, ", ", year),
    paste0(authors, " (", year, "). ", title, ". *", journal, "*, ", place, ".")
  )
}

references <- list(
  turner = article(
    "Turner et al.", "Turner, R. M., Jackson, D., Wei, Y., Thompson, S. G. and Higgins, J. P. T.",
    2015,
    paste(
      "Predictive distributions for between-study heterogeneity and simple methods for their",
      "application in Bayesian meta-analysis"
    ),
    "Statistics in Medicine", "34, 984-998"
  ),
  rhodes = article(
    "Rhodes et al.", "Rhodes, K. M., Turner, R. M. and Higgins, J. P. T.", 2015,
    paste(
      "Predictive distributions were developed for the extent of heterogeneity in meta-analyses of",
      "continuous outcome data"
    ),
    "Journal of Clinical Epidemiology", "68, 52-60"
  ),
  handbook = c("Higgins et al., 2019", paste(
    "Higgins, J. P. T., Thomas, J., Chandler, J., Cumpston, M., Li, T., Page, M. J. and Welch,",
    "V. A., editors (2019). *Cochrane handbook for systematic reviews of interventions*, 2nd",
    "edition. Wiley."
  )),
  exact = article(
    "Yuan and Bushman", "Yuan, K.-H. and Bushman, B. J.", 2002,
    "Combining standardized mean differences using the method of maximum likelihood",
    "Psychometrika", "67, 589-607"
  ),
  prediction = article(
    "Higgins et al.", "Higgins, J. P. T., Thompson, S. G. and Spiegelhalter, D. J.", 2009,
    "A re-evaluation of random-effects meta-analysis",
    "Journal of the Royal Statistical Society, Series A", "172, 137-159"
  ),
  calibrated = article(
    "Nagashima et al.", "Nagashima, K., Noma, H. and Furukawa, T. A.", 2019,
    "Prediction intervals for random-effects meta-analysis: A confidence distribution approach",
    "Statistical Methods in Medical Research", "28, 1689-1702"
  ),
  bivariate = article(
    "Chu and Cole", "Chu, H. and Cole, S. R.", 2006,
    paste(
      "Bivariate meta-analysis of sensitivity and specificity with sparse data: A generalized",
      "linear mixed model approach"
    ),
    "Journal of Clinical Epidemiology", "59, 1331-1332"
  ),
  dose = article(
    "Crippa et al.", "Crippa, A., Discacciati, A., Bottai, M., Spiegelman, D. and Orsini, N.", 2019,
    "One-stage dose-response meta-analysis for aggregated data",
    "Statistical Methods in Medical Research", "28, 1579-1596"
  ),
  greenland = article(
    "Greenland and Longnecker", "Greenland, S. and Longnecker, M. P.", 1992,
    paste(
      "Methods for trend estimation from summarized dose-response data, with applications to",
      "meta-analysis"
    ),
    "American Journal of Epidemiology", "135, 1301-1309"
  ),
  hamling = article(
    "Hamling et al.", "Hamling, J., Lee, P., Weitkunat, R. and Ambuhl, M.", 2008,
    paste(
      "Facilitating meta-analyses by deriving relative effect and precision estimates for",
      "alternative comparisons from a set of estimates presented by exposure level or disease",
      "category"
    ),
    "Statistics in Medicine", "27, 954-970"
  ),
  reitsma = article(
    "Reitsma et al.",
    paste(
      "Reitsma, J. B., Glas, A. S., Rutjes, A. W. S., Scholten, R. J. P. M., Bossuyt, P. M. and",
      "Zwinderman, A. H."
    ), 2005,
    paste(
      "Bivariate analysis of sensitivity and specificity produces informative summary measures in",
      "diagnostic reviews"
    ),
    "Journal of Clinical Epidemiology", "58, 982-990"
  ),
  counts = article(
    "Stijnen et al.", "Stijnen, T., Hamza, T. H. and Ozdemir, P.", 2010,
    paste(
      "Random effects meta-analysis of event outcome in the framework of the generalized linear",
      "mixed model with applications in sparse data"
    ),
    "Statistics in Medicine", "29, 3046-3067"
  ),
  classic = c(
    "Hedges and Olkin, 1985",
    "Hedges, L. V. and Olkin, I. (1985). *Statistical methods for meta-analysis*. Academic Press."
  ),
  missing = c("Fahrbach, 2001", paste(
    "Fahrbach, K. R. (2001). *An investigation of methods for mixed-model meta-analysis in the",
    "presence of missing data*. Doctoral dissertation, Michigan State University."
  )),
  DL = article(
    "DerSimonian and Laird", "DerSimonian, R. and Laird, N.", 1986,
    "Meta-analysis in clinical trials", "Controlled Clinical Trials", "7, 177-188"
  ),
  HE = article(
    "Hedges", "Hedges, L. V.", 1983, "A random effects model for effect sizes",
    "Psychological Bulletin", "93, 388-395"
  ),
  PM = article(
    "Paule and Mandel", "Paule, R. C. and Mandel, J.", 1982,
    "Consensus values and weighting factors",
    "Journal of Research of the National Bureau of Standards", "87, 377-385"
  ),
  SJ = article(
    "Sidik and Jonkman", "Sidik, K. and Jonkman, J. N.", 2005,
    "Simple heterogeneity variance estimation for meta-analysis",
    "Journal of the Royal Statistical Society, Series C", "54, 367-384"
  ),
  HS = article(
    "Viechtbauer", "Viechtbauer, W.", 2005,
    "Bias and efficiency of meta-analytic variance estimators in the random-effects model",
    "Journal of Educational and Behavioral Statistics", "30, 261-293"
  ),
  GENQ = article(
    "DerSimonian and Kacker", "DerSimonian, R. and Kacker, R.", 2007,
    "Random-effects model for meta-analysis of clinical trials: An update",
    "Contemporary Clinical Trials", "28, 105-114"
  ),
  mh = article(
    "Mantel and Haenszel", "Mantel, N. and Haenszel, W.", 1959,
    "Statistical aspects of the analysis of data from retrospective studies of disease",
    "Journal of the National Cancer Institute", "22, 719-748"
  ),
  peto = article(
    "Yusuf et al.", "Yusuf, S., Peto, R., Lewis, J., Collins, R. and Sleight, P.", 1985,
    "Beta blockade during and after myocardial infarction: an overview of the randomized trials",
    "Progress in Cardiovascular Diseases", "27, 335-371"
  ),
  knha = article(
    "Knapp and Hartung", "Knapp, G. and Hartung, J.", 2003,
    "Improved tests for a random effects meta-regression with a single covariate",
    "Statistics in Medicine", "22, 2693-2710"
  ),
  robust = article(
    "Tipton and Pustejovsky", "Tipton, E. and Pustejovsky, J. E.", 2015,
    paste(
      "Small-sample adjustments for tests of moderators and model fit using robust variance",
      "estimation in meta-regression"
    ),
    "Journal of Educational and Behavioral Statistics", "40, 604-634"
  ),
  I2 = article(
    "Higgins and Thompson", "Higgins, J. P. T. and Thompson, S. G.", 2002,
    "Quantifying heterogeneity in a meta-analysis", "Statistics in Medicine", "21, 1539-1558"
  ),
  significant = article(
    "Hedges", "Hedges, L. V.", 1984,
    paste(
      "Estimation of effect size under nonrandom sampling: the effects of censoring studies",
      "yielding statistically insignificant mean differences"
    ),
    "Journal of Educational Statistics", "9, 61-85"
  ),
  step = article(
    "Vevea and Hedges", "Vevea, J. L. and Hedges, L. V.", 1995,
    "A general linear model for estimating effect size in the presence of publication bias",
    "Psychometrika", "60, 419-435"
  ),
  averaging = c("Burnham and Anderson, 2002", paste(
    "Burnham, K. P. and Anderson, D. R. (2002). *Model selection and multimodel inference*, 2nd",
    "edition. Springer."
  )),
  begg = article(
    "Begg and Mazumdar", "Begg, C. B. and Mazumdar, M.", 1994,
    "Operating characteristics of a rank correlation test for publication bias", "Biometrics",
    "50, 1088-1101"
  ),
  p_curve = article(
    "Simonsohn et al.", "Simonsohn, U., Nelson, L. D. and Simmons, J. P.", 2014,
    "p-curve and effect size: Correcting for publication bias using only significant results",
    "Perspectives on Psychological Science", "9, 666-681"
  ),
  p_uniform = article(
    "van Aert et al.", "van Aert, R. C. M., Wicherts, J. M. and van Assen, M. A. L. M.", 2016,
    "Conducting meta-analyses based on p values", "Perspectives on Psychological Science",
    "11, 713-729"
  ),
  worst_case = article(
    "Mathur and VanderWeele", "Mathur, M. B. and VanderWeele, T. J.", 2020,
    "Sensitivity analysis for publication bias in meta-analyses",
    "Journal of the Royal Statistical Society, Series C", "69, 1091-1119"
  ),
  egger = article(
    "Egger et al.", "Egger, M., Davey Smith, G., Schneider, M. and Minder, C.", 1997,
    "Bias in meta-analysis detected by a simple, graphical test", "British Medical Journal",
    "315, 629-634"
  ),
  size = article(
    "Pustejovsky and Rodgers", "Pustejovsky, J. E. and Rodgers, M. A.", 2019,
    "Testing for funnel plot asymmetry of standardized mean differences",
    "Research Synthesis Methods", "10, 57-71"
  ),
  pet = article(
    "Stanley and Doucouliagos", "Stanley, T. D. and Doucouliagos, H.", 2014,
    "Meta-regression approximations to reduce publication selection bias",
    "Research Synthesis Methods", "5, 60-78"
  ),
  luo = article(
    "Luo et al.", "Luo, D., Wan, X., Liu, J. and Tong, T.", 2018,
    paste(
      "Optimally estimating the sample mean from the sample size, median, mid-range, and/or",
      "mid-quartile range"
    ),
    "Statistical Methods in Medical Research", "27, 1785-1805"
  ),
  wan = article(
    "Wan et al.", "Wan, X., Wang, W., Liu, J. and Tong, T.", 2014,
    paste(
      "Estimating the sample mean and standard deviation from the sample size, median, range",
      "and/or interquartile range"
    ),
    "BMC Medical Research Methodology", "14, 135"
  ),
  shi = article(
    "Shi et al.", "Shi, J., Luo, D., Weng, H. and others", 2020,
    "Optimally estimating the sample standard deviation from the five-number summary",
    "Research Synthesis Methods", "11, 641-654"
  ),
  skew = article(
    "Shi et al.", "Shi, J., Luo, D., Wan, X. and others", 2023,
    paste(
      "Detecting the skewness of data from the five-number summary and its application in",
      "meta-analysis"
    ),
    "Statistical Methods in Medical Research", "32, 1338-1360"
  ),
  network = article(
    "Higgins and Whitehead", "Higgins, J. P. T. and Whitehead, A.", 1996,
    "Borrowing strength from external trials in a meta-analysis", "Statistics in Medicine",
    "15, 2733-2749"
  ),
  designs = article(
    "Higgins et al.",
    "Higgins, J. P. T., Jackson, D., Barrett, J. K., Lu, G., Ades, A. E. and White, I. R.", 2012,
    paste(
      "Consistency and inconsistency in network meta-analysis: Concepts and models for multi-arm",
      "studies"
    ),
    "Research Synthesis Methods", "3, 98-110"
  ),
  splits = article(
    "Dias et al.", "Dias, S., Welton, N. J., Caldwell, D. M. and Ades, A. E.", 2010,
    "Checking consistency in mixed treatment comparison meta-analysis", "Statistics in Medicine",
    "29, 932-944"
  ),
  p_scores = article(
    "Ruecker and Schwarzer", "Ruecker, G. and Schwarzer, G.", 2015,
    "Ranking treatments in frequentist network meta-analysis works without resampling methods",
    "BMC Medical Research Methodology", "15, 58"
  ),
  prisma_nma = article(
    "Hutton et al.", "Hutton, B., Salanti, G., Caldwell, D. M. et al.", 2015,
    paste(
      "The PRISMA extension statement for reporting of systematic reviews incorporating network",
      "meta-analyses of health care interventions: Checklist and explanations"
    ),
    "Annals of Internal Medicine", "162, 777-784"
  ),
  trim_fill = article(
    "Duval and Tweedie", "Duval, S. J. and Tweedie, R. L.", 2000,
    "A nonparametric \"trim and fill\" method of accounting for publication bias in meta-analysis",
    "Journal of the American Statistical Association", "95, 89-98"
  )
)
