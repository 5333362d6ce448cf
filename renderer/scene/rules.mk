# The assembler includes these, so the compiler does not list them.
$(BUILD)/protocol/language/preset.o: $(wildcard protocol/presets/*.json)
