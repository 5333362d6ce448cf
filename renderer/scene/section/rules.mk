# Its test fails each allocation from an arena too.
$(BUILD)/tests/unit/cuts_allocation: override LDFLAGS += -Wl,--wrap=arena_alloc
