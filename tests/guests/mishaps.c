/* Each argument names a way for a program to go wrong. Tests find lines by their comments. */
#include <assert.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <svp/delegate.h>
#include <unistd.h>

static long *volatile nowhere;
static volatile long sink;

sl_def(scribble, void)
{
    sl_index(i);
    if (i == 5)
        *nowhere = i; /* store */
}
sl_enddef

sl_def(library, void)
{
    sink = (long)strlen((const char *)nowhere); /* strlen */
}
sl_enddef

sl_def(garbage, void)
{
    __asm__ volatile("unimp"); /* illegal */
}
sl_enddef

/* clang-format off */
static long descend(long depth) { volatile long frame[64] = {depth}; return sink ? 0 : descend(depth + 1) + frame[0]; } /* overflow */
/* clang-format on */

sl_def(deep, void)
{
    sink = descend(0);
}
sl_enddef

sl_def(endless, void)
{
    sl_create(, PLACE_LOCAL, , , , , , endless);
    sl_sync();
}
sl_enddef

sl_def(forgetful, void, sl_shparm(long, total))
{
    sl_index(i);
    long total = sl_getp(total); /* read */
    if (i != 2)
        sl_setp(total, total + i);
}
sl_enddef

sl_def(selfish, void)
{
    sl_create(, PLACE_LOCAL, , , , , sl__exclusive, selfish); /* exclusive */
    sl_sync();
}
sl_enddef

/* The two branches end alike, which invites the compiler to merge them. */
static __attribute__((noinline)) void either(bool first)
{
    if (first) {
        sl_create(, , 0, 8, 1, , , forgetful, sl_sharg(long, total, 0));
        sl_sync(); /* first */
        printf("%ld\n", sl_geta(total));
    } else {
        sl_create(, , 0, 9, 1, , , forgetful, sl_sharg(long, total, 0));
        sl_sync(); /* second */
        printf("%ld\n", sl_geta(total));
    }
}

static pthread_mutex_t left = PTHREAD_MUTEX_INITIALIZER, right = PTHREAD_MUTEX_INITIALIZER;
static pthread_barrier_t both;

static void *cross(void *first)
{
    pthread_mutex_lock(first);
    pthread_barrier_wait(&both);
    pthread_mutex_lock(first == &left ? &right : &left); /* lock */
    return NULL;
}

static void run(sl_decl_fptr(function, void), sl_place_t place, long count, long step)
{
    sl_create(, place, 0, count, step, , , *function); /* create */
    sl_sync();
}

int main(int argc, char **argv)
{
    const char *name = argv[argc - 1];
    pthread_t thread;
    puts("before");
    if (strcmp(name, "store") == 0)
        run(&scribble, PLACE_DEFAULT, 16, 1);
    if (strcmp(name, "strlen") == 0)
        run(&library, PLACE_DEFAULT, 1, 1);
    if (strcmp(name, "illegal") == 0)
        run(&garbage, PLACE_DEFAULT, 1, 1);
    if (strcmp(name, "overflow") == 0)
        run(&deep, PLACE_DEFAULT, 1, 1);
    if (strcmp(name, "families") == 0)
        run(&endless, PLACE_DEFAULT, 1, 1);
    if (strcmp(name, "place") == 0)
        run(&scribble, 48, 1, 1);
    if (strcmp(name, "step") == 0)
        run(&scribble, PLACE_DEFAULT, 1, 0);
    if (strcmp(name, "jump") == 0)
        ((void (*)(void))nowhere)(); /* jump */
    if (strcmp(name, "channel") == 0) {
        sl_create(, , 0, 40, 1, , , forgetful, sl_sharg(long, total, 0));
        sl_sync(); /* sync */
        return (int)sl_geta(total);
    }
    if (strcmp(name, "first") == 0 || strcmp(name, "second") == 0)
        either(*name == 'f');
    if (strcmp(name, "exclusive") == 0)
        run(&selfish, PLACE_LOCAL, 1, 1);
    if (strcmp(name, "forcewait") == 0) {
        sl_create(, PLACE_LOCAL, , , , , sl__forcewait, garbage);
        sl_sync();
    }
    if (strcmp(name, "locks") == 0) {
        pthread_barrier_init(&both, NULL, 2);
        pthread_create(&thread, NULL, cross, &left);
        cross(&right);
    }
    if (strcmp(name, "atoi") == 0)
        return atoi((const char *)nowhere); /* atoi */
    while (strcmp(name, "pause") == 0)
        pause(); /* pause */
    while (strcmp(name, "loop") == 0)
        sink++;
    while (strcmp(name, "output") == 0)
        puts("again and again");
    while (strcmp(name, "memory") == 0)
        memset(nowhere = malloc(1 << 16), 1, 1 << 16);
    if (strcmp(name, "input") == 0)
        return getchar();
    assert(strcmp(name, "assert") != 0); /* assert */
    sink = atoi(name); /* If both calls of atoi ended main, the compiler might merge them. */
    return (int)sink;
}
