/* Shared channels, which pass a value from each thread of a family to the next. A value waits in
 * the inbox of the thread that it is for, or in the family entry's `next_inbox` if that thread has
 * not started. */
#include "core/family/context.h"
#include "core/family/family_entry.h"
#include "core/request.h"
#include "core/scheduler.h"

void channels_reserve(Channels *channels, Arena *arena, uint32_t count)
{
    ARENA_RESERVE(arena, channels->values, channels->capacity, count);
}

static bool is_full(const Channels *channels, uint32_t channel)
{
    return channels->full >> channel & 1;
}

static void put(Channels *channels, uint32_t channel, uint64_t value)
{
    channels->values[channel] = value;
    channels->full |= UINT64_C(1) << channel;
}

/* A reader that was waiting comes back as a switched thread does. */
static void hand_to(Thread *reader, uint32_t channel, uint64_t value, uint64_t cycle,
                    const Thread *writer)
{
    Core *core = reader->core;
    if (is_full(&reader->inbox, channel))
        return;
    put(&reader->inbox, channel, value);
    if (!reader->parked || reader->wait != WAIT_CHANNEL || reader->awaited != channel ||
        reader->child)
        return;
    cycle = max_u64(core_from_chip(core, cycle), reader->wait_since);
    reader->hart.reg[reader->target] = value;
    CORE_NOTIFY(core, EVENT_READ, .cycle = cycle, .thread = reader, .other = writer,
                .address = channel, .pc = reader->wait_pc);
    thread_wake(reader, cycle + core->switch_latency, writer);
}

void family_entry_deliver(FamilyEntry *entry, uint64_t ordinal, uint32_t channel, uint64_t value,
                          uint64_t cycle, const Thread *writer)
{
    if (!writer)
        entry->value_cycle = max_u64(entry->value_cycle, cycle);
    if (ordinal == entry->next_ordinal) {
        put(&entry->next_inbox, channel, value);
        return;
    }
    /* `next_inbox` also keeps the latest value, which is the result of a family that breaks. */
    if (!is_full(&entry->next_inbox, channel))
        entry->next_inbox.values[channel] = value;
    Thread *reader = writer ? writer->younger : entry->youngest;
    while (!writer && reader && reader->ordinal > ordinal)
        reader = reader->older;
    if (reader && reader->ordinal == ordinal)
        hand_to(reader, channel, value, cycle, writer);
}

void family_entry_write(Thread *writer, uint32_t channel, uint64_t value, uint64_t cycle)
{
    FamilyEntry *entry = writer->family_entry;
    const Family *family = entry->family;
    family_entry_deliver(entry, writer->ordinal + 1, channel, value, cycle, writer);
    if (entry + 1 < family->entries + family->entry_count &&
        writer->ordinal + 1 == entry[1].first_ordinal)
        core_request(entry->core,
                     (Request){.kind = REQUEST_FORWARD,
                               .cycle = core_from_chip(entry->core, cycle),
                               .value = value,
                               .family_entry = entry,
                               .detail = (uint8_t)channel},
                     entry->core->cycle);
}

void family_entry_forward(FamilyEntry *entry, uint32_t channel, uint64_t value, uint64_t cycle)
{
    FamilyEntry *next = entry + 1;
    family_entry_deliver(next, next->first_ordinal, channel, value,
                         context_send(entry->core, next->core, cycle), NULL);
}

bool family_result(const Family *family, uint32_t channel, uint64_t *value)
{
    const Channels *channels = &family->first_values;
    bool started = false;
    for (uint32_t i = 0; i < family->entry_count; i++) {
        if (family->entries[i].next_ordinal != family->entries[i].first_ordinal) {
            channels = &family->entries[i].next_inbox;
            started = true;
        }
    }
    *value = channels->values[channel];
    return is_full(channels, channel) || (started && family->broken);
}

bool family_channel_value(const Family *family, uint32_t channel, uint64_t *value)
{
    if (channel >= family->shared_count)
        return false;
    const Channels *channels = &family->first_values;
    for (uint32_t i = 0; i < family->entry_count; i++) {
        const FamilyEntry *entry = &family->entries[i];
        if (entry->ended || is_full(&entry->next_inbox, channel) ||
            (entry->youngest && is_full(&entry->youngest->inbox, channel)))
            channels = &entry->next_inbox;
    }
    *value = channels->values[channel];
    return channels != &family->first_values || is_full(channels, channel);
}
