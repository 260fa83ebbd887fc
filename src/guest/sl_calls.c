/* The system calls behind svp/fibre.h and svp/gfx.h, which a program makes as it starts. */
#include "guest/frame_buffer.h"
#include "guest/process_internal.h"

_Static_assert(FIBRE_ADDRESS >= PROGRAM_ADDRESS_LIMIT &&
                   FIBRE_ADDRESS + FIBRE_MAX_BYTES <= SPACE_MAPPINGS_START,
               "Fibre input has addresses of its own");

int64_t call_fibre(Syscall *call)
{
    const Fibre *fibre = call->process->fibre;
    AddressSpace *space = &call->process->space;
    if (!fibre)
        return 0;
    if (!regions_have_room(&space->regions, 2))
        return -ENOMEM;
    space_map(space, FIBRE_ADDRESS, page_ceiling(FIBRE_ADDRESS + fibre->image_bytes), RIGHTS_ALL);
    int failure = call_store(call, FIBRE_ADDRESS, fibre->image, fibre->image_bytes);
    return failure ? failure : (int64_t)FIBRE_ADDRESS;
}

int64_t call_frame_buffer(Syscall *call)
{
    call->process->frame_buffer_address = call->arguments[0];
    return 0;
}

bool process_draws(const Process *process)
{
    return process->frame_buffer_address != 0;
}

/* The description is in the guest's memory, so it may hold anything. */
FrameBuffer process_frame_buffer(const Process *process)
{
    struct {
        uint64_t address, width, height, settable;
    } said;
    if (!process_draws(process) ||
        !process_read(process, process->frame_buffer_address, &said, sizeof said) ||
        !said.address || !said.width || !said.height || said.width > INT32_MAX ||
        said.height > INT32_MAX)
        return (FrameBuffer){.process = process};
    return (FrameBuffer){process, said.address, (uint32_t)said.width, (uint32_t)said.height,
                         !said.settable};
}
