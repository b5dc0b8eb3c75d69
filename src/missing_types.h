/* The parts of a problem that describe incomplete factors, and what the data leave open. */
#ifndef METAEM_MISSING_TYPES_H
#define METAEM_MISSING_TYPES_H

/* A completion of a study gives a level to each factor that it lacks. Those of one study are
 * adjacent, with the first factor changing slowest. Their columns that depend on the factors count
 * as complete, and the problem's own x holds a typical value of each. Samples of the studies share
 * this table. */
typedef struct {
  int factors, completions;
  int parameters;           /* of the factors' logits */
  const int *levels;        /* for each factor */
  const int *width;         /* for each factor: the number of predictors that it depends on */
  const int *origin;        /* for each study of a sample, its place here; NULL if not a sample */
  const int *first;         /* for each study, its first completion; and then their number */
  const int *level;         /* completions x factors, from 0 */
  const int *shared;        /* for each completion: the leading factors that the last one had too */
  const double *x;          /* completions x columns */
  const double *predictors; /* completions x the last factor's width */
} category_table;

/* If no study at some level reports an incomplete column, the data do not say what it is there.
 * An anchor does: its regression at `w` is N(target, 1), in SDs of the column. */
typedef struct {
  int count;
  const int *column; /* among the incomplete ones */
  const double *w;   /* count x complete */
  const double *target;
} anchor_table;

#endif
