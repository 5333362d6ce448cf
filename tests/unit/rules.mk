# A program named *_allocation includes tests/support/allocation.h, through which its allocations then pass.
$(BUILD)/tests/unit/%_allocation: override LDFLAGS += -Wl,--wrap=malloc,--wrap=calloc,--wrap=realloc,--wrap=strdup
$(BUILD)/tests/unit/cuts_allocation: override LDFLAGS += -Wl,--wrap=arena_alloc
$(BUILD)/tests/unit/import_allocation: override LDFLAGS += -Wl,--wrap=arena_alloc
$(BUILD)/tests/unit/protocol_allocation: override LDFLAGS += -Wl,--wrap=arena_alloc
