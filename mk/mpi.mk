# Open MPI's header is used if it is there, unless MPI=no. Its library is never linked: --mpi
# loads it. The stamp's name holds the choice, so that a change of it compiles the file again.

MPI_INCLUDES := $(if $(filter no,$(MPI)),,$(call library_flags,ompi-c))
MPI_STAMP := $(BUILD)/obj/mpi-$(if $(MPI_INCLUDES),yes,no).stamp

$(BUILD)/obj/src/parallel/mpi/open_mpi.o $(BUILD)/tidy/src/parallel/mpi/open_mpi.ok: \
	private LANGUAGE += $(if $(MPI_INCLUDES),-DWEFT_OPEN_MPI $(MPI_INCLUDES))
$(BUILD)/obj/src/parallel/mpi/open_mpi.o: $(MPI_STAMP)

$(MPI_STAMP):
	@mkdir -p $(@D)
	@rm -f $(BUILD)/obj/mpi-*.stamp
	@touch $@

# `make bench-sync CORES=8` chooses the number of threads.
.PHONY: bench-sync bench-mpi
bench-sync: $(BUILD)/bench-sync
	@$< $(CORES)

$(BUILD)/bench-sync: $(call objects,tests/bench/sync.c tests/bench/sync_model.c src/base/base.c)
	@echo "  LD  $@"
	@$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ -lm -pthread

bench-mpi: $(BUILD)/weft
	@tests/bench/mpi.sh $< $(RANKS)
