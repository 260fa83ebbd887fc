/* The table of core models. */
#include "core/models/model.h"

#include "core/execute.h"
#include "core/thread_table.h"

#define MODEL_OF_ROW(kind, name, model) [kind] = &(model),
const CoreModel *const core_models[MODEL_ROWS] = {[MODEL_FUNCTIONAL] = &model_functional,
                                                  CORE_MODELS(MODEL_OF_ROW)};

Pipeline model_pipeline(const CoreModel *model, const Chip *chip)
{
    if (!model->has_pipeline)
        return (Pipeline){
            .cutting = model->cutting, .slice_limit = SLICE_MAX_LENGTH, .switch_latency = 1};
    return (Pipeline){
        .cutting = model->cutting,
        .slice_limit = chip->core.fetch_instructions,
        /* Each slice is fetched as its turn comes, so an instruction cache rules joining out. */
        .joined_limit = chip->icache.size_bytes ? 0 : SLICE_MAX_LENGTH / 2,
        .latencies =
            {
                [UNIT_MULTIPLY] = chip->core.multiply_latency,
                [UNIT_DIVIDE] = chip->core.divide_latency,
                [UNIT_FLOAT_ADD] = chip->fpu.add_latency,
                [UNIT_FLOAT_MULTIPLY] = chip->fpu.multiply_latency,
                [UNIT_FLOAT_DIVIDE] = chip->fpu.divide_latency,
                [UNIT_FLOAT_SQRT] = chip->fpu.sqrt_latency,
                [UNIT_LOAD] = chip->cache_count ? chip->caches[0].latency : 1,
            },
        .switch_latency = chip->core.switch_latency,
        .wake_latency = chip->core.wake_latency,
    };
}

void core_init_model(Core *core, const CoreGroup *group)
{
    const CoreModel *model = core_models[group->model];
    if (model->core_state_bytes)
        core->model_state = arena_allocate(core->array->arena, model->core_state_bytes);
    if (model->init)
        model->init(core, group);
}

static void recode(void *context, Thread *thread)
{
    (void)context;
    thread_recode(thread);
}

void core_set_model(Core *core, const CoreModel *model, const BlockCache *code)
{
    core->model = model;
    core->code = code;
    core->switch_latency = code->pipeline.switch_latency;
    core->wake_latency = code->pipeline.wake_latency;
    core->saturation_threads = pipeline_longest_gap(&code->pipeline);
    core_visit_threads(core, recode, NULL);
    for (FamilyEntry *entry = core->entries; entry; entry = entry->next)
        entry->first_slice = block_cache_at(code, entry->family->function);
}
