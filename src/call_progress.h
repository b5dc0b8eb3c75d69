/* Between passes, a fit on R's own thread can be interrupted, and says if it is slow. */
#ifndef METAEM_CALL_PROGRESS_H
#define METAEM_CALL_PROGRESS_H

#include <stdbool.h>

typedef void (*progress_poll)(void);

/* Starts the clock, and gives the function to call after each pass. */
progress_poll progress_start(bool slow_passes);

/* For other loops: checks for an interrupt on one call in many. */
void progress_allow_interrupt(void);

#endif
