/* Reads pixels out of a guest's memory, which disturbs no cache, and scales them. */
#include "ui/session/picture.h"

#include <math.h>
#include <string.h>

#include "core/core.h"

/* A dot is the mean of at most this many pixels each way, so a huge buffer costs no more to show
 * than a modest one. */
enum { MOST_SAMPLES = 4, CHUNK_PIXELS = 1024, CHANNELS = 3 };

/* Pixels of equal size look better, and are worth this much of the room. */
#define LEAST_WHOLE_PART 0.75

bool session_draws(const Session *session)
{
    return process_draws(session_job(session)->process);
}

FrameBuffer session_frame_buffer(const Session *session)
{
    return process_frame_buffer(session_job(session)->process);
}

const char *picture_explain_absence(const Session *session)
{
    if (!session_draws(session))
        return "This program does not draw. One that uses svp/gfx.h does: try `load mandelbrot` or "
               "`load life`.";
    if (session_frame_buffer(session).width)
        return NULL;
    return machine_status(session_machine(session)) == STATUS_RUNNING
               ? "The program has not made its frame buffer yet."
               : "The program made no frame buffer: gfx_init or gfx_resize does that.";
}

/* Keeps the pixels that follow the last one asked for. */
typedef struct {
    const FrameBuffer *frame;
    uint64_t first, count;
    uint32_t pixels[CHUNK_PIXELS];
} PixelReader;

static uint32_t read_pixel(PixelReader *reader, uint64_t x, uint64_t y)
{
    const FrameBuffer *frame = reader->frame;
    uint64_t index = y * frame->width + x;
    if (index - reader->first >= reader->count) {
        reader->first = index;
        reader->count = min_u64(CHUNK_PIXELS, frame->width - x);
        if (!process_read(frame->process, frame->address + index * sizeof(uint32_t), reader->pixels,
                          reader->count * sizeof(uint32_t)))
            memset(reader->pixels, 0, sizeof reader->pixels);
    }
    return reader->pixels[index - reader->first];
}

/* Along one side: how many pixels each of its dots stands for. */
static uint32_t samples_per_dot(uint32_t pixels, int dots)
{
    return (uint32_t)min_u64(divide_up(pixels, (uint64_t)dots), MOST_SAMPLES);
}

/* The pixel under the middle of one of SAMPLES equal parts of a side. */
static uint64_t sampled_pixel(uint64_t sample, uint64_t samples, uint32_t pixels)
{
    return (2 * sample + 1) * pixels / (2 * samples);
}

static void sample_row(PixelReader *reader, Picture *picture, int row)
{
    const FrameBuffer *frame = reader->frame;
    uint32_t across = samples_per_dot(frame->width, picture->width),
             down = samples_per_dot(frame->height, picture->height);
    size_t width = (size_t)picture->width;
    uint64_t samples = max_u64((uint64_t)across * down, 1);
    uint32_t(*sums)[CHANNELS] = allocate(width, sizeof *sums);
    for (uint32_t k = 0; k < down; k++) {
        uint64_t y = sampled_pixel((uint64_t)row * down + k, (uint64_t)picture->height * down,
                                   frame->height);
        for (size_t i = 0; i < width * across; i++) {
            uint32_t pixel = read_pixel(reader, sampled_pixel(i, width * across, frame->width), y);
            for (unsigned channel = 0; channel < CHANNELS; channel++)
                sums[i / across][channel] += pixel >> 8 * channel & 0xff;
        }
    }
    for (size_t x = 0; x < width; x++)
        for (unsigned channel = 0; channel < CHANNELS; channel++)
            picture->dots[(size_t)row * width + x] |= (uint32_t)divide_up(sums[x][channel], samples)
                                                      << 8 * channel;
    free(sums);
}

Picture picture_fit(const FrameBuffer *frame, int columns, int rows, int dots_per_row)
{
    if (!frame->width || columns <= 0 || rows <= 0)
        return (Picture){0};
    double scale = fmin((double)columns / frame->width, 2.0 * rows / frame->height);
    if (floor(scale) >= LEAST_WHOLE_PART * scale)
        scale = floor(scale);
    Picture picture = {.width = (int)fmax(round(frame->width * scale), 1),
                       .height = (int)fmax(round(frame->height * scale * dots_per_row / 2), 1)};
    picture.dots = allocate((size_t)picture.width * (size_t)picture.height, sizeof *picture.dots);
    PixelReader reader = {.frame = frame};
    for (int row = 0; row < picture.height; row++)
        sample_row(&reader, &picture, row);
    return picture;
}

void picture_free(Picture *picture)
{
    free(picture->dots);
    *picture = (Picture){0};
}

/* The strongest channel counts, so that a picture in blue is as legible as one in green. */
char picture_character(uint32_t colour)
{
    static const char inks[] = ".:-=+*#%@";
    uint32_t most = max_u32(colour >> 16 & 0xff, max_u32(colour >> 8 & 0xff, colour & 0xff));
    return (char)(most ? inks[most * (sizeof inks - 1) / 256] : ' ');
}
