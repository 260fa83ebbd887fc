# libweft is made of the very objects that weft is, so nothing is compiled twice. With hidden
# symbols, position-independent code calls and inlines as an executable's does.

ABI_VERSION := 1
LIBRARY_FILES := $(BUILD)/libweft.so.$(ABI_VERSION) $(BUILD)/libweft.a
OBJCOPY ?= objcopy

$(ENGINE_OBJECTS): private LANGUAGE += -fPIC -fvisibility=hidden

.PHONY: library
library: $(LIBRARY_FILES)

# One object with the part of the engine that the interface reaches, in which every name but the
# interface's is local. So even the static library cannot clash with its user's names. It
# takes in the demangler too, so that users need not link that.
$(BUILD)/libweft.o: $(ENGINE_OBJECTS)
	@echo "  LD  $@"
	@rm -f $@.parts
	@$(AR) rcsT $@.parts $^
	@$(LD) -r -o $@ $(BUILD)/obj/src/api/libweft.o $@.parts $(DEMANGLER)
	@$(OBJCOPY) --wildcard --keep-global-symbol='weft_*' $@
	@rm $@.parts

$(BUILD)/libweft.a: $(BUILD)/libweft.o
	@rm -f $@
	@$(AR) rcsD $@ $<

$(BUILD)/libweft.so.$(ABI_VERSION): $(BUILD)/libweft.o
	@echo "  LD  $@"
	@$(CC) $(CFLAGS) $(LDFLAGS) -shared -Wl,-soname,$(@F) -o $@ $< $(ENGINE_LIBS)
