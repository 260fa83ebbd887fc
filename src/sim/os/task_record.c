/* What Linux keeps for each thread, and the calls that only set or read it: the name, the list of
 * robust mutexes and the scheduling policy. Policies and niceness have no effect. */
#include <string.h>

#include "core/family/family_entry.h"
#include "sim/os/signals.h"

enum { POLICY_OTHER, POLICY_FIFO, POLICY_ROUND_ROBIN, POLICY_BATCH, POLICY_IDLE = 5 };
enum { MAX_PRIORITY = 99, NICEST = 19, LEAST_NICE = -20 };
enum { CONTROL_SET_NAME = 15, CONTROL_GET_NAME = 16, CONTROL_SET_TIMER_SLACK = 29 };

/* Linux's struct robust_list_head, and the bits of a robust mutex's word. */
typedef struct {
    uint64_t first, word_offset, changing;
} RobustList;
enum { MAX_ROBUST_MUTEXES = 2048 };
#define OWNER_BITS 0x3fffffffU
#define OWNER_DIED 0x40000000U
#define HAS_WAITERS 0x80000000U

static void clear(TaskRecord *record)
{
    *record = (TaskRecord){.pending = {record->pending.items, 0, record->pending.capacity, 0}};
}

TaskRecord *task_record(OsState *os, const Thread *thread)
{
    while (thread->slot_owner)
        thread = thread->slot_owner;
    Arena *arena = thread->core->array->arena;
    const FamilyEntry *entry = thread->family_entry;
    TaskRecords *records = entry ? &os->microthread_records : &os->pthread_records;
    uint32_t index = thread->task.id - (entry ? PROCESS_FIRST_SLOT_ID : PROCESS_ID);
    ARENA_RESERVE(arena, records->items, records->capacity, index + 1);
    if (!records->items[index])
        records->items[index] = arena_allocate(arena, sizeof(TaskRecord));
    TaskRecord *record = records->items[index];
    /* Microthreads follow each other in a slot, and under its id, without a system call. */
    if (entry &&
        (record->family_number != entry->family->number || record->ordinal != thread->ordinal)) {
        clear(record);
        record->family_number = entry->family->number;
        record->ordinal = thread->ordinal;
    }
    return record;
}

void task_inherit(const SystemCall *call, const Thread *child)
{
    const TaskRecord *parent = task_record(call->os, call->thread);
    TaskRecord *record = task_record(call->os, child);
    clear(record);
    record->mask = parent->mask;
    record->policy = parent->policy;
    record->niceness = parent->niceness;
    memcpy(record->name, parent->name, sizeof record->name);
}

int64_t task_control(const SystemCall *call)
{
    TaskRecord *record = task_record(call->os, call->thread);
    char name[sizeof record->name] = "";
    switch ((int32_t)call->arguments[0]) {
    case CONTROL_SET_NAME:
        for (size_t i = 0; i < sizeof name - 1 && (i == 0 || name[i - 1]); i++)
            if (system_fetch(call, call->arguments[1] + i, &name[i], 1) < 0)
                return -LINUX_EFAULT;
        memcpy(record->name, name, sizeof name);
        return 0;
    case CONTROL_GET_NAME: {
        const char *given =
            record->name[0]
                ? record->name
                : call->machine->workload->entries.items[call->job->number].arguments[0];
        memcpy(name, given, strnlen(given, sizeof name - 1));
        return system_store(call, call->arguments[1], name, sizeof name);
    }
    case CONTROL_SET_TIMER_SLACK: /* timers are exact */
        return 0;
    default:
        return -LINUX_EINVAL;
    }
}

int64_t task_set_robust_list(const SystemCall *call)
{
    if (call->arguments[1] != sizeof(RobustList))
        return -LINUX_EINVAL;
    task_record(call->os, call->thread)->robust_list = call->arguments[0];
    return 0;
}

/* The lowest bit of an entry marks a mutex with priority inheritance. */
static void abandon_mutex(const SystemCall *call, const RobustList *list, uint64_t entry)
{
    uint64_t address = (entry & ~UINT64_C(1)) + list->word_offset;
    uint32_t word = 0;
    if (address % sizeof word || system_fetch(call, address, &word, sizeof word) < 0)
        return;
    /* The thread may have ended between unlocking and waking the next. */
    bool must_wake = entry == list->changing && word == 0;
    if ((word & OWNER_BITS) == call->thread->task.id) {
        word = (word & HAS_WAITERS) | OWNER_DIED;
        must_wake = system_store(call, address, &word, sizeof word) == 0 && word & HAS_WAITERS;
    }
    if (must_wake)
        futex_wake(call, address, 1, UINT32_MAX);
}

void task_abandon_mutexes(const SystemCall *call)
{
    uint64_t head = task_record(call->os, call->thread)->robust_list;
    RobustList list;
    if (!head || system_fetch(call, head, &list, sizeof list) < 0)
        return;
    uint64_t entry = list.first;
    for (int count = 0; entry != head && count < MAX_ROBUST_MUTEXES; count++) {
        if (entry != list.changing)
            abandon_mutex(call, &list, entry);
        if (system_fetch(call, entry & ~UINT64_C(1), &entry, sizeof entry) < 0)
            break;
    }
    if (list.changing)
        abandon_mutex(call, &list, list.changing);
}

static TaskRecord *named_record(const SystemCall *call, uint64_t id)
{
    const Thread *thread = task_find(call, id);
    return thread ? task_record(call->os, thread) : NULL;
}

/* The guest's user has no privilege, so the real-time policies are closed to it. */
static int64_t change_policy(const SystemCall *call, const int32_t *given, uint64_t address)
{
    TaskRecord *record = named_record(call, call->arguments[0]);
    int32_t priority = 0;
    if (system_fetch(call, address, &priority, sizeof priority) < 0)
        return address ? -LINUX_EFAULT : -LINUX_EINVAL;
    if (!record)
        return -LINUX_ESRCH;
    int32_t policy = given ? *given : record->policy;
    if (policy == POLICY_FIFO || policy == POLICY_ROUND_ROBIN)
        return priority > 0 && priority <= MAX_PRIORITY ? -LINUX_EPERM : -LINUX_EINVAL;
    if (priority || (policy != POLICY_OTHER && policy != POLICY_BATCH && policy != POLICY_IDLE))
        return -LINUX_EINVAL;
    record->policy = policy;
    return 0;
}

int64_t task_set_policy(const SystemCall *call)
{
    return change_policy(call, &(int32_t){(int32_t)call->arguments[1]}, call->arguments[2]);
}

int64_t task_set_priority(const SystemCall *call)
{
    return change_policy(call, NULL, call->arguments[1]);
}

int64_t task_get_policy(const SystemCall *call)
{
    const TaskRecord *record = named_record(call, call->arguments[0]);
    return record ? record->policy : -LINUX_ESRCH;
}

int64_t task_get_priority(const SystemCall *call)
{
    return named_record(call, call->arguments[0])
               ? system_store(call, call->arguments[1], &(int32_t){0}, sizeof(int32_t))
               : -LINUX_ESRCH;
}

int64_t task_set_niceness(const SystemCall *call)
{
    TaskRecord *record = named_record(call, call->arguments[1]);
    int32_t niceness = (int32_t)call->arguments[2];
    if (!record || niceness < record->niceness)
        return record ? -LINUX_EACCES : -LINUX_ESRCH;
    record->niceness = niceness < NICEST ? niceness : NICEST;
    return 0;
}

/* Turned round, so that it is never negative. */
int64_t task_get_niceness(const SystemCall *call)
{
    const TaskRecord *record = named_record(call, call->arguments[1]);
    return record ? -LEAST_NICE - record->niceness : -LINUX_ESRCH;
}
