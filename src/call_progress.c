#include "call_progress.h"

#include <time.h>

#include "call_input.h"

/* Only R's own thread comes here. R is asked again once `due` seconds have passed. */
static struct {
  time_t started;
  double due;
  int passes;
} progress;

static double report(double seconds) {
  SEXP name = PROTECT(Rf_mkString("metaem"));
  SEXP package = PROTECT(R_FindNamespace(name));
  SEXP elapsed = PROTECT(Rf_ScalarReal(seconds));
  SEXP passes = PROTECT(Rf_ScalarInteger(progress.passes));
  SEXP call = PROTECT(Rf_lang3(Rf_install("report_progress"), elapsed, passes));
  const double next_due = Rf_asReal(Rf_eval(call, package));
  UNPROTECT(5);
  return next_due;
}

static void check(void) {
  R_CheckUserInterrupt();
  const double seconds = difftime(time(NULL), progress.started);
  if (seconds >= progress.due) {
    progress.due = report(seconds);
  }
}

static void poll_always(void) {
  progress.passes++;
  check();
}

static void poll_seldom(void) {
  progress.passes++;
  if (input_check_due()) {
    check();
  }
}

progress_poll progress_start(bool slow_passes) {
  progress.started = time(NULL);
  progress.due = 0;
  progress.passes = 0;
  return slow_passes ? poll_always : poll_seldom;
}
