# Without errno to set, a square root is one instruction and its handler needs no stack frame.
$(BUILD)/obj/isa/op_float.o: LANGUAGE += -fno-math-errno

# Compares the extensions beyond RV64GC with qemu 10 or later, word by word, and renews the digests
# of its results in tests/isa/kept/, which stand in for it in `make test`.
QEMU ?= qemu-riscv64
.PHONY: kept-results
kept-results: $(BUILD)/weft $(BUILD)/weft-tests
	@WEFT_NEWER_QEMU=$(QEMU) tests/run.sh $(BUILD) arithmetic sequence vector vector_program
