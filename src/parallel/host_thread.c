/* A thread inherits its starter's mask of signals. */
#include "parallel/host_thread.h"

#include <signal.h>

int host_thread_start(pthread_t *thread, void *(*run)(void *context), void *context)
{
    sigset_t all, old;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &old);
    int failure = pthread_create(thread, NULL, run, context);
    pthread_sigmask(SIG_SETMASK, &old, NULL);
    return failure;
}
