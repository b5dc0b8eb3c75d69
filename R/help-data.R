#' The open-education studies
#'
#' Four sets of studies that compare open with traditional classrooms, on students' attitude toward
#' school (11 studies), independence and self-reliance (7), self-concept (18) and creativity (10).
#' A positive effect favours open education.
#'
#' @format Data frames with one row per study.
#' \describe{
#'   \item{study}{Integer: the study's number within its set.}
#'   \item{n1, n2}{Integer: the numbers of students in open and in traditional classrooms.}
#'   \item{g}{Numeric, for attitude and self-concept: the corrected standardized mean difference.}
#'   \item{d}{Numeric, for independence and creativity: the uncorrected one.}
#' }
#' @source The studies were collected by Hedges, Giaconia and Gage (1981), and the figures are
#'   those of Hedges and Olkin (1985, Tables 6 to 9). The creativity set is taken from Table V of
#'   Hedges (1984). The other three come from secondary transcriptions, not from the book itself,
#'   and are checked against the pooled results in Table 6 of Yuan and Bushman (2002).
#' @references
#' Hedges, L. V., Giaconia, R. M. and Gage, N. L. (1981). *The empirical evidence on the
#' effectiveness of open education*. Stanford University School of Education.
#'
#' Hedges, L. V. and Olkin, I. (1985). *Statistical methods for meta-analysis*. Academic Press.
#' @examples
#' open_attitude
#' meta_em(open_attitude)
#' @name open_education
"open_attitude"

#' @rdname open_education
#' @format NULL
"open_independence"

#' @rdname open_education
#' @format NULL
"open_self_concept"

#' @rdname open_education
#' @format NULL
"open_creativity"
