/* The little of Open MPI that weft uses, loaded at run time. Any failure inside MPI ends the job
 * with MPI's own message. */
#ifndef PARALLEL_MPI_OPEN_MPI_H
#define PARALLEL_MPI_OPEN_MPI_H

#include "base/error.h"
#include "base/text.h"

typedef struct OpenMpi OpenMpi;

#define OPEN_MPI_ANY_RANK UINT32_MAX

/* NULL, with advice, if the library is missing or weft was built without its header. */
OpenMpi *open_mpi_load(Error *error);
void open_mpi_free(OpenMpi *mpi);

/* Joins the launcher's job, and leaves it together with all other ranks. */
void open_mpi_join(OpenMpi *mpi, uint32_t *rank, uint32_t *count);
void open_mpi_leave(OpenMpi *mpi);

/* Neither waits for the other rank. A send takes over the bytes of MESSAGE. A receive replaces
 * them, and sets FROM if that was any rank; it returns false if nothing has come. */
void open_mpi_send(OpenMpi *mpi, uint32_t to, Text *message);
bool open_mpi_receive(OpenMpi *mpi, uint32_t *from, Text *message);

#endif
