# Each tests/fuzz/NAME.c is a libFuzzer target, seeded from tests/fuzz/seeds/NAME. What a run learns is kept in
# $(BUILD)/fuzz/corpus/NAME for the next, and an input that fails in $(BUILD)/fuzz/found.

FUZZ_SECONDS := $(or $(DURATION),600)
FUZZERS := $(or $(ONLY),$(basename $(notdir $(wildcard tests/fuzz/*.c))))
FUZZ_SEEDS_scene := examples

FUZZED := BUILD=$(BUILD)/fuzz CC=clang \
	CFLAGS='-O1 -g -fsanitize=address,undefined,fuzzer-no-link -fno-sanitize-recover=all -fno-omit-frame-pointer'

fuzz: ## fuzz each parser for DURATION=500 seconds; ONLY=NAME picks one
	@$(NEED) $(BUILD_PACKAGES) clang:clang libclang-rt-dev
	@$(MAKE) $(PARALLEL) --keep-going $(FUZZED) $(FUZZERS:%=fuzz-%)

# The same inputs every time, from the seeds alone. It is over so soon that compiling fast matters most.
fuzz-short: ## fuzz each parser with RUNS=1500 fixed inputs
	@$(NEED) $(BUILD_PACKAGES) clang:clang libclang-rt-dev
	@rm -rf $(BUILD)/fuzz-short/corpus
	@$(MAKE) $(PARALLEL) --keep-going $(subst -O1 -g,-O0 -g1,$(FUZZED)) BUILD=$(BUILD)/fuzz-short DURATION=6 \
		FUZZ_FLAGS='-seed=1 -runs=$(or $(RUNS),1500)' $(FUZZERS:%=fuzz-%)

# The libraries that a target needs beyond protocol/, told from what it includes.
fuzz_libraries = $(if $(shell grep -l '"server/' $(1)),libserver.a) \
	$(if $(shell grep -lE '"(renderer|tests)/' $(1)),renderer-files.o librenderer.a) libprotocol.a

define FUZZER
$(BUILD)/tests/fuzz/$(1): $(addprefix $(BUILD)/,tests/fuzz/$(1).o $(call fuzz_libraries,tests/fuzz/$(1).c))
	$$(call show,LINK,$$@)$$(CC) $$(CFLAGS) -fsanitize=fuzzer $$(LDFLAGS) $$^ $$(SERVER_LIBS) $$(RENDERER_LIBS) -o $$@
endef
$(foreach name,$(basename $(notdir $(wildcard tests/fuzz/*.c))),$(eval $(call FUZZER,$(name))))

fuzz-%: $(BUILD)/tests/fuzz/%
	@mkdir -p $(BUILD)/corpus/$* $(BUILD)/found
	$(call show,FUZZ,'$* for up to $(FUZZ_SECONDS) s; its log is $(BUILD)/$*.log')$< -max_total_time=$(FUZZ_SECONDS) -max_len=16384 \
		-timeout=20 $(FUZZ_FLAGS) -artifact_prefix=$(BUILD)/found/$*- \
		$(BUILD)/corpus/$* $(wildcard tests/fuzz/seeds/$*) $(FUZZ_SEEDS_$*) > $(BUILD)/$*.log 2>&1 || \
		{ tail -n 60 $(BUILD)/$*.log; exit 1; }
	@echo "$*: $$(tail -n 1 $(BUILD)/$*.log), nothing found"

.PHONY: fuzz fuzz-short
