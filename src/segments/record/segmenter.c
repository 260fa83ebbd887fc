/* Segments, advances and awaits, with the advances that nobody sees left out. */
#include "segments/record/segmenter.h"

void segmenter_hold(Segmenter *segmenter)
{
    work_add(&segmenter->held, &segmenter->work);
    segmenter->work = (Work){0};
}

void segmenter_release(Segmenter *segmenter, TraceWriter *writer)
{
    trace_write_work(writer, segmenter->number, &segmenter->held);
    if (segmenter->held_gate) {
        TRACE_WRITE(writer, RECORD_ADVANCE, segmenter->number, segmenter->held_gate->number);
        segmenter->held_gate->holder = NULL;
        segmenter->held_gate = NULL;
    }
}

void segmenter_cut(Segmenter *segmenter, TraceWriter *writer)
{
    segmenter_release(segmenter, writer);
    trace_write_work(writer, segmenter->number, &segmenter->work);
}

void segmenter_advance(Segmenter *segmenter, Gate *gate, TraceWriter *writer)
{
    if (segmenter->held_gate != gate) {
        if (gate->holder)
            segmenter_release(gate->holder, writer);
        segmenter_release(segmenter, writer);
        *gate = (Gate){gate->number, gate->count + 1, gate->is_word, segmenter->number, segmenter};
        segmenter->held_gate = gate;
    }
    segmenter_hold(segmenter);
}

void segmenter_await(Segmenter *segmenter, const Gate *gate, uint64_t count, TraceWriter *writer)
{
    count = min_u64(count, gate->count);
    if (count == 0 || (segmenter->seen_gate == gate && segmenter->seen_count >= count))
        return;
    if (gate->holder)
        segmenter_release(gate->holder, writer);
    segmenter_cut(segmenter, writer);
    TRACE_WRITE(writer, gate->is_word ? RECORD_FOLLOW : RECORD_AWAIT, segmenter->number,
                gate->number, count);
    segmenter->seen_gate = gate;
    segmenter->seen_count = count;
}

void segmenter_follow(Segmenter *segmenter, const Gate *gate, TraceWriter *writer)
{
    if (gate->writer != segmenter->number)
        segmenter_await(segmenter, gate, gate->count, writer);
}
