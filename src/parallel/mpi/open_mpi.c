/* Finds Open MPI's functions with dlopen, and keeps each message until it has been sent. */
#include "parallel/mpi/open_mpi.h"

#include <dlfcn.h>
#include <limits.h>

#include "base/vector.h"

#define LIBRARY "libmpi.so.40"

#ifdef WEFT_OPEN_MPI

#include <mpi.h>

/* clang-format off */
#define FUNCTIONS(X) \
    X(Init_thread) X(Finalize) X(Comm_rank) X(Comm_size) X(Isend) X(Test) X(Wait) X(Iprobe) \
    X(Get_count) X(Recv)
/* clang-format on */

typedef struct {
    MPI_Request request;
    Text message;
} PendingSend;

struct OpenMpi {
#define DECLARE(name) __typeof__(MPI_##name) *(name);
    FUNCTIONS(DECLARE)
    MPI_Comm world;
    MPI_Datatype byte;
    VECTOR(PendingSend) sends;
};

static void *find(void *library, const char *name, bool *found)
{
    void *symbol = dlsym(library, name);
    *found &= symbol != NULL;
    return symbol;
}

/* The library is never closed: its components leave handlers behind that run at exit. They also
 * need its symbols to be global. */
OpenMpi *open_mpi_load(Error *error)
{
    void *library = dlopen(LIBRARY, RTLD_LAZY | RTLD_GLOBAL);
    OpenMpi *mpi = allocate(1, sizeof *mpi);
    bool found = library != NULL;
    if (library) {
#define FIND(name) mpi->name = (__typeof__(mpi->name))find(library, "MPI_" #name, &found);
        FUNCTIONS(FIND)
        mpi->world = find(library, "ompi_mpi_comm_world", &found);
        mpi->byte = find(library, "ompi_mpi_byte", &found);
    }
    if (found)
        return mpi;
    error_format(error,
                 "--mpi needs Open MPI: %s\nOn Debian or Ubuntu: sudo apt install openmpi-bin\n"
                 "On a cluster, load its Open MPI module.",
                 library ? LIBRARY " is some other library" : dlerror());
    free(mpi);
    return NULL;
}

void open_mpi_free(OpenMpi *mpi)
{
    for (size_t i = 0; i < mpi->sends.count; i++)
        text_free(&mpi->sends.items[i].message);
    VECTOR_FREE(&mpi->sends);
    free(mpi);
}

void open_mpi_join(OpenMpi *mpi, uint32_t *rank, uint32_t *count)
{
    int provided = 0, own = 0, size = 0;
    mpi->Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided);
    mpi->Comm_rank(mpi->world, &own);
    mpi->Comm_size(mpi->world, &size);
    *rank = (uint32_t)own;
    *count = (uint32_t)size;
}

void open_mpi_leave(OpenMpi *mpi)
{
    for (size_t i = 0; i < mpi->sends.count; i++)
        mpi->Wait(&mpi->sends.items[i].request, MPI_STATUS_IGNORE);
    mpi->Finalize();
}

/* Only the oldest is asked: testing one that is not done makes MPI look at the whole network. */
static Text take_sent_buffer(OpenMpi *mpi)
{
    PendingSend *sends = mpi->sends.items;
    int done = 0;
    if (mpi->sends.count)
        mpi->Test(&sends->request, &done, MPI_STATUS_IGNORE);
    if (!done)
        return (Text){0};
    Text buffer = sends->message;
    for (size_t i = 1; i < mpi->sends.count; i++)
        sends[i - 1] = sends[i];
    mpi->sends.count--;
    text_truncate(&buffer, 0);
    return buffer;
}

void open_mpi_send(OpenMpi *mpi, uint32_t to, Text *message)
{
    INVARIANT(message->length <= INT_MAX);
    PendingSend send = {.message = *message};
    mpi->Isend(text_string(message), (int)message->length, mpi->byte, (int)to, 0, mpi->world,
               &send.request);
    *message = take_sent_buffer(mpi);
    VECTOR_PUSH(&mpi->sends, send);
}

bool open_mpi_receive(OpenMpi *mpi, uint32_t *from, Text *message)
{
    MPI_Status status;
    int found = 0, length = 0;
    mpi->Iprobe(*from == OPEN_MPI_ANY_RANK ? MPI_ANY_SOURCE : (int)*from, 0, mpi->world, &found,
                &status);
    if (!found)
        return false;
    mpi->Get_count(&status, mpi->byte, &length);
    if (message->capacity <= (size_t)length) {
        message->capacity = 2 * (size_t)length + 1;
        message->data = reallocate(message->data, message->capacity, 1);
    }
    mpi->Recv(message->data, length, mpi->byte, status.MPI_SOURCE, 0, mpi->world,
              MPI_STATUS_IGNORE);
    message->length = (size_t)length;
    message->data[length] = '\0';
    *from = (uint32_t)status.MPI_SOURCE;
    return true;
}

#else

OpenMpi *open_mpi_load(Error *error)
{
    error_format(error, "--mpi needs Open MPI, and this weft was built without it.\n"
                        "On Debian or Ubuntu: sudo apt install openmpi-bin libopenmpi-dev\n"
                        "Then build weft again with make.");
    return NULL;
}

/* Nothing can be loaded, so none of these is reached. */

void open_mpi_free(OpenMpi *mpi)
{
    INVARIANT(!mpi);
}

void open_mpi_join(OpenMpi *mpi, uint32_t *rank, uint32_t *count)
{
    INVARIANT(!mpi);
    *rank = 0;
    *count = 1;
}

void open_mpi_leave(OpenMpi *mpi)
{
    INVARIANT(!mpi);
}

void open_mpi_send(OpenMpi *mpi, uint32_t to, Text *message)
{
    INVARIANT(!mpi && !to && !message);
}

bool open_mpi_receive(OpenMpi *mpi, uint32_t *from, Text *message)
{
    INVARIANT(!mpi && !message);
    *from = 0;
    return false;
}

#endif
