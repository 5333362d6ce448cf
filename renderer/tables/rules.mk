# The generator runs on the machine that builds, so it is compiled apart, and once for all the builds under one folder.
HOST_CC ?= cc
TABLES ?= $(BUILD)/tables
export TABLES
TABLE_NAMES := albedo studio daylight
GENERATOR_SOURCES := renderer/tables/main.c renderer/cpu/kernel/capture.c renderer/cpu/kernel/shaders.cpp \
	renderer/cpu/kernel/sample.c renderer/plan/prefilter.c renderer/plan/texels.c renderer/util/parallel.c protocol/util/cores.c

$(TABLES)/generate: $(GENERATOR_SOURCES) $(wildcard renderer/shaders/*.glsl renderer/shaders/*.h renderer/cpu/kernel/*.hpp)
	@mkdir -p $(@D)
	$(call show,CC,$<)$(HOST_CC) -I. -D_GNU_SOURCE -O2 -fno-math-errno -pthread -flto \
		$(GENERATOR_SOURCES) -lm -o $@

$(TABLES)/%.bin: $(TABLES)/generate
	$(call show,TABLE,$@)$< $* >$@

$(BUILD)/librenderer.a: $(BUILD)/renderer/tables/tables.o
$(BUILD)/renderer/tables/tables.o: $(TABLE_NAMES:%=$(TABLES)/%.bin)
	@mkdir -p $(@D)
	$(call show,EMBED,$@)for name in $(TABLE_NAMES); do \
		printf '__asm__(".section .rodata; .balign 64; .globl table_%s; table_%s: .incbin \\"%s\\"; .text");\n' \
			$$name $$name $(TABLES)/$$name.bin; \
	done | $(CC) $(CFLAGS) -x c -c - -o $@
