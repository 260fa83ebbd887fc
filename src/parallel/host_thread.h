/* Starting a host thread. */
#ifndef PARALLEL_HOST_THREAD_H
#define PARALLEL_HOST_THREAD_H

#include <pthread.h>

/* pthread_create for a thread that leaves all signals to its starter. */
int host_thread_start(pthread_t *thread, void *(*run)(void *context), void *context);

#endif
