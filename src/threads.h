/* The only file that knows of OpenMP. Without it, everything runs on one thread. */
#ifndef METAEM_THREADS_H
#define METAEM_THREADS_H

#ifdef _OPENMP
#include <omp.h>
#endif

/* Fewer studies than this, over all tasks, take less time than waking a thread. */
enum { THREADS_LEAST_WORK = 200 };

/* Enough batches to even out fits of unequal cost, and few enough to make handing them out cheap.
 */
enum { THREADS_BATCHES_EACH = 32 };

/* How many threads are worth starting for `tasks` fits of `studies` studies. */
static inline int threads_usable(int wanted, int tasks, int studies) {
  int most = 1;
#ifdef _OPENMP
  most =
      omp_get_num_procs() < omp_get_thread_limit() ? omp_get_num_procs() : omp_get_thread_limit();
#endif
  most = (double)tasks * studies < THREADS_LEAST_WORK ? 1 : most;
  most = tasks < most ? tasks : most;
  return wanted > most ? (most > 1 ? most : 1) : wanted;
}

/* Calls task(worker, i) for i below count, where each thread has a worker of its own. */
static inline void threads_run(void (*task)(void *worker, int i), void *const *workers, int threads,
                               int count) {
#ifdef _OPENMP
  if (threads > 1) {
    const int batch = 1 + count / (threads * THREADS_BATCHES_EACH);
#pragma omp parallel for num_threads(threads) schedule(dynamic, batch)
    for (int i = 0; i < count; i++) {
      task(workers[omp_get_thread_num()], i);
    }
    return;
  }
#endif
  (void)threads;
  for (int i = 0; i < count; i++) {
    task(workers[0], i);
  }
}

#endif
