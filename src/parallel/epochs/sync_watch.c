/* Two direct-mapped tables: the latest write to each word, and for each core the words that its
 * threads keep reading. */
#include "parallel/epochs/sync_watch.h"

#include <stdlib.h>

#include "base/random.h"

enum {
    WRITE_COUNT = 1 << 15,
    READS_A_CORE = 1 << 9,
    GENERATION_COUNT = 1 << 12,
    POLLING_REPEATS = 4, /* a lock or a barrier that sleeps reads its words less often than this */
    MOST_REPEATS = 255,
    WORD_SHIFT = 2,
    LINUX_CALL_FUTEX = 98,

    /* A handover that has to go through the kernel adds about a hundred instructions to each side.
     * At one in this many, that moves the end of an epoch by two percent. */
    INSTRUCTIONS_A_HANDOVER = 8192,
    FEW_HANDOVERS = 16, /* on one core; they are let pass however short the epoch */
};

typedef struct {
    uint64_t handovers;
    uint64_t start_instructions; /* of the core, at the restart */
} CoreHandovers;

typedef struct {
    uint32_t word;   /* the low bits of its number */
    uint32_t serial; /* differs from one write to the next */
    uint32_t thread;
    uint32_t party; /* a pthread, or the core of a microthread */
} LatestWrite;

typedef struct {
    uint64_t key;     /* the word and its reader */
    uint32_t serial;  /* of the latest write that the reader has seen */
    uint32_t repeats; /* reads since then */
} RepeatedRead;

struct SyncWatch {
    const CoreArray *array;
    bool saw_polling, saw_handover;
    CoreHandovers *cores;
    uint32_t witness; /* the core that last had too many; it is tried first */

    LatestWrite writes[WRITE_COUNT];
    RepeatedRead *reads;
    uint32_t generations[GENERATION_COUNT]; /* by thread: how often it may have slept */
    uint32_t serial;

    /* The present turn. */
    const Thread *running;
    RepeatedRead *core_reads;
    uint32_t thread, party;
    uint64_t reader; /* a hash of the thread and its generation */
};

SyncWatch *sync_watch_create(const CoreArray *array)
{
    uint32_t core_count = array->chip->cores;
    SyncWatch *watch = allocate(1, sizeof *watch);
    watch->array = array;
    watch->cores = allocate(core_count, sizeof *watch->cores);
    watch->reads = allocate((size_t)core_count * READS_A_CORE, sizeof *watch->reads);
    return watch;
}

void sync_watch_free(SyncWatch *watch)
{
    free(watch->cores);
    free(watch->reads);
    free(watch);
}

bool sync_watch_saw_polling(const SyncWatch *watch)
{
    return watch->saw_polling;
}

static uint64_t instructions_of(const SyncWatch *watch, uint32_t core)
{
    return counters_instructions(&watch->array->cores[core].counters);
}

bool sync_watch_saw_many_handovers(SyncWatch *watch)
{
    uint32_t count = watch->array->chip->cores;
    for (uint32_t tried = 0; watch->saw_handover && tried < count; tried++) {
        const CoreHandovers *core = &watch->cores[watch->witness];
        uint64_t instructions = instructions_of(watch, watch->witness) - core->start_instructions;
        if (core->handovers > FEW_HANDOVERS + instructions / INSTRUCTIONS_A_HANDOVER)
            return true;
        watch->witness = (watch->witness + 1) % count;
    }
    return false;
}

void sync_watch_restart(SyncWatch *watch)
{
    watch->saw_polling = watch->saw_handover = false;
    for (uint32_t core = 0; core < watch->array->chip->cores; core++)
        watch->cores[core] = (CoreHandovers){0, instructions_of(watch, core)};
}

void sync_watch_begin_turn(SyncWatch *watch, const Thread *thread)
{
    const FamilyEntry *entry = thread->family_entry;
    uint64_t name =
        entry ? random_mix(entry->family->number) + thread->ordinal : (uint64_t)thread->index;
    watch->running = thread;
    watch->core_reads = &watch->reads[(size_t)thread->core->number * READS_A_CORE];
    watch->thread = (uint32_t)name;
    watch->party = entry ? thread->core->number : CHIP_MAX_CORES + watch->thread;
    watch->reader = random_mix(name << 32 | watch->generations[name % GENERATION_COUNT]);
}

/* Neighbouring words get neighbouring entries, and arrays and stacks start at scattered ones. */
ALWAYS_INLINE uint64_t scatter(uint64_t word)
{
    return word + ((word >> 6) * UINT64_C(0x9e3779b97f4a7c15) >> 40);
}

ALWAYS_INLINE void note_read(SyncWatch *watch, uint64_t word)
{
    RepeatedRead *read = &watch->core_reads[(scatter(word) + watch->thread) % READS_A_CORE];
    if (read->key != (word ^ watch->reader)) {
        /* A word that is read often outlasts a few others that want its entry. */
        if (!read->repeats)
            read->key = word ^ watch->reader;
        read->repeats /= 2;
        return;
    }
    const LatestWrite *write = &watch->writes[scatter(word) % WRITE_COUNT];
    if (write->word == (uint32_t)word && write->serial != read->serial) {
        watch->saw_polling |= read->repeats >= POLLING_REPEATS && write->thread != watch->thread;
        read->serial = write->serial;
        read->repeats = 0;
    }
    read->repeats += read->repeats < MOST_REPEATS;
}

ALWAYS_INLINE void note_write(SyncWatch *watch, uint64_t word)
{
    watch->writes[scatter(word) % WRITE_COUNT] =
        (LatestWrite){(uint32_t)word, ++watch->serial, watch->thread, watch->party};
}

/* An operation that leaves the word as it is, like a test-and-set that fails, only reads. */
static bool changes_word(const Thread *thread, const Instruction *atomic)
{
    uint64_t old = 0;
    if (atomic->opcode == INSN_LR_W || atomic->opcode == INSN_LR_D)
        return false;
    if (atomic->opcode == INSN_SC_W || atomic->opcode == INSN_SC_D)
        return true;
    if (!process_read(thread->core->job->process, thread->hart.reg[atomic->rs1], &old,
                      atomic->access_bytes))
        return false;
    uint64_t changed_bits = old ^ atomic_combine(atomic, old, thread->hart.reg[atomic->rs2]);
    return changed_bits << (64 - 8 * atomic->access_bytes) != 0;
}

static void note_atomic(SyncWatch *watch, const Instruction *atomic)
{
    const Thread *thread = watch->running;
    uint64_t word = thread->hart.reg[atomic->rs1] >> WORD_SHIFT;
    note_read(watch, word);
    if (!changes_word(thread, atomic))
        return;
    const LatestWrite *write = &watch->writes[scatter(word) % WRITE_COUNT];
    if (write->word == (uint32_t)word && write->party != watch->party) {
        watch->cores[thread->core->number].handovers++;
        watch->saw_handover = true;
    }
    note_write(watch, word);
}

void sync_watch_note_slice(SyncWatch *watch, const Slice *slice, const uint64_t *addresses)
{
    for (uint32_t i = 0; i < slice->variable_op_count; i++) {
        if (slice->variable_ops[i].unit == UNIT_STORE)
            note_write(watch, addresses[i] >> WORD_SHIFT);
        else if (slice->variable_ops[i].size_bytes)
            note_read(watch, addresses[i] >> WORD_SHIFT);
    }
    if (!slice->ends_in_machine)
        return;
    const Instruction *last = &slice->block->last;
    if (last->unit == UNIT_ATOMIC)
        note_atomic(watch, last);
    else if (last->unit == UNIT_FAMILY ||
             (last->opcode == INSN_ECALL && watch->running->hart.reg[REG_A7] == LINUX_CALL_FUTEX))
        watch->generations[watch->thread % GENERATION_COUNT]++;
}
