/* A part of the library is compiled and linked only once the linker has missed one of its names, as
 * the member of an archive would be. */
#include "sl/driver/library.h"

#include <string.h>

#include "base/bundle.h"
#include "base/file.h"
#include "sl/driver/stages.h"

/* How the names of each part begin, after the mark with which the linker quotes them. */
static const struct {
    const char *source;
    const char *beginnings[4];
} parts[] = {
    {"fibre.c", {"`fibre_"}},
    {"gfx.c", {"`gfx_", "`__sl_frame_buffer"}},
    {"perf.c", {"`mtperf_"}},
    {"place.c", {"`__main_place_id", "`get_core_id", "`get_current_place", "`get_local_place"}},
    {"sep.c", {"`root_sep", "`sep_dump_info"}},
};

static bool unpack(Workspace *workspace, const char *name, Error *error)
{
    const char *bundled = workspace_string(workspace, LIBRARY_DIRECTORY "%s", name);
    const BundledFile *file = bundle_find(bundled);
    INVARIANT(file);
    return file_make_directories(
               workspace_string(workspace, "%s" LIBRARY_DIRECTORY, workspace->directory), error) &&
           file_write(workspace_string(workspace, "%s%s", workspace->directory, bundled),
                      file->data, file->size_bytes, error);
}

bool library_add_missing(Workspace *workspace, const char *complaints, Words *inputs, Error *error)
{
    for (size_t i = 0; i < COUNT_OF(parts); i++) {
        bool is_missed = false;
        for (size_t k = 0; k < COUNT_OF(parts[i].beginnings) && parts[i].beginnings[k]; k++)
            is_missed |= strstr(complaints, parts[i].beginnings[k]) != NULL;
        if (!is_missed)
            continue;
        if (!unpack(workspace, "library.h", error) || !unpack(workspace, parts[i].source, error))
            return false;
        const char *object = stage_runtime_object(
            workspace, workspace_string(workspace, "/library/%s", parts[i].source), error);
        if (!object)
            return false;
        words_add(inputs, object);
    }
    return true;
}
