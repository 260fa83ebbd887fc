/* Microthreads that work on their own, and then queue for a lock. */
#include <pthread.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static long table[4096];

sl_def(queue_up, void)
{
    sl_index(i);
    unsigned long place = i;
    for (int turn = 0; turn < 200; turn++)
        place = place * 31 + (place >> 7);
    pthread_mutex_lock(&lock);
    for (int line = 0; line < 40; line++)
        table[(place + 8 * line) % 4096] += line;
    pthread_mutex_unlock(&lock);
}
sl_enddef

int main(void)
{
    sl_create(, , 0, 3000, 1, 4, , queue_up);
    sl_sync();
    return !table[8];
}
