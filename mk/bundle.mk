# Chips, lessons, the guest runtime and the bundled programs are linked into weft, so that it
# works from any directory. src/base/bundle.h reads them.

RUNTIME_FILES := $(sort $(wildcard isa/runtime/*.[ch] isa/runtime/*/*.[ch]))
BUNDLE_TEXT := $(sort $(wildcard configs/*.json programs/*.[ch] programs/lessons/*) $(RUNTIME_FILES))
BUNDLE_PROGRAMS := $(patsubst %.c,$(BUILD)/%.elf,$(sort $(wildcard programs/*.c)))

$(BUILD)/obj/bundle.o: $(BUNDLE_TEXT) $(BUNDLE_PROGRAMS)
$(BUILD)/obj/runtime-bundle.o: $(RUNTIME_FILES)
$(BUILD)/obj/bundle.o $(BUILD)/obj/runtime-bundle.o: tools/bundle.sh
	@mkdir -p $(@D)
	@echo "  AS  $@"
	@tools/bundle.sh $(BUILD) $(filter-out tools/%,$^) | $(CC) -c -x assembler -o $@ -

# The programs need weft's compiler before there is a weft.
COMPILER_SOURCES := $(call sources,src/sl)
$(BUILD)/bootstrap-cc: $(BUILD)/obj/runtime-bundle.o $(call objects,tools/bootstrap_cc.c \
		$(COMPILER_SOURCES) $(patsubst %,src/base/%.c,base bundle encoding error file suggestion \
		text units))
	@echo "  LD  $@"
	@$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ -lm -pthread

# A program depends on the compiler's sources and not on its executable, which is linked anew for
# changes that cannot alter its output. Debugging information names sources as the bundle does.
$(BUILD)/programs/%.elf: programs/%.c $(wildcard programs/*.h) $(RUNTIME_FILES) $(COMPILER_SOURCES) \
		| $(BUILD)/bootstrap-cc
	@mkdir -p $(@D)
	@echo "  SL  $<"
	@XDG_CACHE_HOME="$$(cd $(BUILD) && pwd)/cache" $(BUILD)/bootstrap-cc -Wall -Wextra \
		-fdebug-prefix-map="$$PWD=." $< -o $@
