#include "call_progress.h"

#include <time.h>

#include "call.h"

/* A check can cost a GUI more than a pass over a few studies. */
enum { CHECK_EVERY = 256 };

/* Only R's own thread comes here. R is asked again once `due` seconds have passed. */
static struct {
  time_t started;
  double due;
  int passes;
} progress;

static bool check_is_due(void) {
  static unsigned calls = 0;
  return ++calls % CHECK_EVERY == 0;
}

void progress_allow_interrupt(void) {
  if (check_is_due()) {
    R_CheckUserInterrupt();
  }
}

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
  if (check_is_due()) {
    check();
  }
}

progress_poll progress_start(bool slow_passes) {
  progress.started = time(NULL);
  progress.due = 0;
  progress.passes = 0;
  return slow_passes ? poll_always : poll_seldom;
}
