# Builds by Clang with its sanitizers, each in a directory of its own under $(BUILD):
#   make sanitize    the tests under ASan and UBSan, with leak checking; SUITES narrows them
#   make tsan        what uses host threads, under TSan
#   make compilers   the reports of $(CC)'s build against those of Clang's

CLANG ?= clang
SANITIZE_FLAGS := -fsanitize=address,undefined -fno-sanitize-recover=all

# $(call variant,NAME,FLAGS) is a make in $(BUILD)/NAME. The bundle holds no host code that a
# sanitizer could watch, so all builds share one, and the bundled programs are compiled once.
variant = $(MAKE) --no-print-directory $(PARALLEL) BUILD=$(BUILD)/$1 CC="$(CLANG)" \
	CFLAGS="-O1 -gline-tables-only -fno-omit-frame-pointer $2" BUNDLE_OBJECT=$(BUNDLE_OBJECT)
sanitized_make = $(call variant,sanitize,$(SANITIZE_FLAGS)) \
	CLI_SOURCES="$(CLI_SOURCES) tests/sanitizer_hooks.c"

.PHONY: sanitize sanitized-weft tsan compilers
sanitized-weft: $(BUNDLE_OBJECT)
	@+$(sanitized_make) all

# These try the packaging and the manual, and run no code that other suites do not.
UNSANITIZED_SUITES := install docs
sanitize: sanitized-weft
	@+LEAVE_OUT="$(UNSANITIZED_SUITES)" tests/sanitized.sh $(BUILD)/sanitize $(sanitized_make) check

# Only the engine starts threads, so the user interface's objects are the plain build's.
THREAD_TESTS := tests/sim/machine_test.c tests/study/sweep_test.c \
	tests/support/test.c tests/support/machine_fixture.c
tsan: $(BUILD)/weft
	@+$(call variant,tsan,-fsanitize=thread) UI_OBJECTS="$(UI_OBJECTS)" \
		TEST_SOURCES="$(THREAD_TESTS)" all $(BUILD)/tsan/weft-tests
	@tests/sanitized.sh $(BUILD)/tsan tests/host_threads.sh $(BUILD)/tsan

compilers: $(BUILD)/weft sanitized-weft
	@tests/sanitized.sh $(BUILD)/sanitize tests/same_reports.sh $(BUILD)/weft $(BUILD)/sanitize/weft
