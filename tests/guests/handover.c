/* handover KIND THREADS: the cycles that it takes to pass a token, or a contended lock, from one
 * thread to the next. KIND is token, tas, ticket or mcs. */
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_THREADS = 64, TURNS = 8 };

typedef struct Node {
    _Alignas(64) volatile long go;
    struct Node *volatile next;
} Node;

static Node nodes[MAX_THREADS];
static struct {
    _Alignas(64) volatile long value;
} absent, taken, next_ticket, serving, tail, turns, start, end;
static _Alignas(64) long threads;

static long now(void)
{
    long cycle;
    __asm__ volatile("rdcycle %0" : "=r"(cycle)::"memory");
    return cycle;
}

/* The first and last turns are left out, since not all threads contend for them. */
static void take_turn(void)
{
    long turn = turns.value++;
    if (turn == threads)
        start.value = now();
    if (turn == threads * (TURNS / 2 + 1))
        end.value = now();
    __atomic_thread_fence(__ATOMIC_RELEASE);
}

static void token(Node *node, long turn)
{
    while (node->go + (node == nodes) <= turn)
        continue;
    if (node == nodes && turn == 1)
        start.value = now();
    if (node == nodes && turn == TURNS / 2 + 1)
        end.value = now();
    (node + 1 < nodes + threads ? node + 1 : nodes)->go = turn + 1;
}

static void test_and_set(Node *node, long turn)
{
    (void)node, (void)turn;
    while (__atomic_exchange_n(&taken.value, 1, __ATOMIC_ACQUIRE))
        continue;
    take_turn();
    taken.value = 0;
}

static void ticket(Node *node, long turn)
{
    (void)node, (void)turn;
    long mine = __atomic_fetch_add(&next_ticket.value, 1, __ATOMIC_ACQUIRE);
    while (serving.value != mine)
        continue;
    take_turn();
    serving.value = mine + 1;
}

static void mcs(Node *node, long turn)
{
    (void)turn;
    node->next = NULL;
    node->go = 0;
    Node *before = (Node *)__atomic_exchange_n(&tail.value, (long)node, __ATOMIC_ACQ_REL);
    if (before)
        before->next = node;
    while (before && !node->go)
        continue;
    take_turn();
    long expected = (long)node;
    if (!node->next && __atomic_compare_exchange_n(&tail.value, &expected, 0, 0, __ATOMIC_RELEASE,
                                                   __ATOMIC_RELAXED))
        return;
    while (!node->next)
        continue;
    node->next->go = 1;
}

static void (*kind)(Node *node, long turn);

static void *run(void *node)
{
    __atomic_fetch_sub(&absent.value, 1, __ATOMIC_SEQ_CST);
    while (absent.value)
        continue;
    for (long turn = 0; turn < TURNS; turn++)
        kind(node, turn);
    return NULL;
}

int main(int count, char **arguments)
{
    if (count != 3)
        return 1;
    kind = strcmp(arguments[1], "token") == 0    ? token
           : strcmp(arguments[1], "tas") == 0    ? test_and_set
           : strcmp(arguments[1], "ticket") == 0 ? ticket
                                                 : mcs;
    absent.value = threads = atol(arguments[2]);
    pthread_t ids[MAX_THREADS];
    for (long i = 1; i < threads; i++)
        pthread_create(&ids[i], NULL, run, &nodes[i]);
    run(nodes);
    for (long i = 1; i < threads; i++)
        pthread_join(ids[i], NULL);
    printf("cycles %ld turns %ld\n", (end.value - start.value) / (threads * TURNS / 2),
           turns.value);
    return 0;
}
