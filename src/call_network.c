#include <limits.h>

#include "call_input.h"
#include "call_output.h"
#include "network_ranks.h"

/* Enough for the square to be indexed by an int. */
enum { MOST_EFFECTS = 40000 };

SEXP call_network_ranks(SEXP list) {
  const int count = Rf_length(input_element(list, "mean"));
  input_check(count <= MOST_EFFECTS, "mean");
  const effect_law law = {.count = count,
                          .mean = input_doubles(list, "mean", count, true),
                          .root = input_doubles(list, "root", (R_xlen_t)count * count, true),
                          .df = input_number(list, "df")};
  const double pairs = input_number(list, "pairs");
  const double stream = input_number(list, "stream");
  input_check(law.df > 0 && pairs >= 1 && pairs <= INT_MAX, "pairs");
  input_check(stream >= 0 && stream <= INT_MAX, "stream");
  SEXP chances = PROTECT(Rf_allocVector(REALSXP, (R_xlen_t)count * count));
  network_ranks(&law, (int)pairs, random_stream_of(1, (int)stream), input_allocate, REAL(chances));
  UNPROTECT(1);
  return chances;
}
