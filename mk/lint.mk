# `make lint` checks the layout of every C file. Those changed since it last passed must also be
# free of warnings from the compiler and from clang-tidy.
# `make format` mends the layout. FILES narrows either to some files.

# The reference programs stay exactly as they were when they were measured.
FILES ?= $(filter-out tests/reference/programs/%, \
	$(shell find isa src ui tests tools programs examples -name '*.[ch]' 2>/dev/null))
# Guest code is SL or needs the cross compiler's headers.
GUEST_FILES := isa/runtime/% programs/% tests/guests/%
TIDY_STAMPS = $(patsubst %.c,$(BUILD)/tidy/%.ok,$(filter-out $(GUEST_FILES),$(filter %.c,$(FILES))))

$(BUILD)/tidy/examples/%.ok: LANGUAGE += -Isrc/api
$(BUILD)/obj/examples/%.o: LANGUAGE += -Isrc/api

.PHONY: lint format
lint: WERROR := -Werror
lint: $(TIDY_STAMPS)
	@clang-format --dry-run --Werror $(FILES)

format:
	@clang-format -i $(FILES)

$(BUILD)/tidy/%.ok: %.c $(BUILD)/obj/%.o .clang-tidy
	@mkdir -p $(@D)
	@echo "  TIDY $<"
	@if grep -qs '\[-W' $(BUILD)/obj/$*.o.log; then cat $(BUILD)/obj/$*.o.log >&2; exit 1; fi
	@clang-tidy --quiet $< -- $(LANGUAGE) -Xclang -analyzer-config -Xclang max-nodes=20000 \
		>$@.log 2>&1 || { cat $@.log; exit 1; }
	@mv $@.log $@
