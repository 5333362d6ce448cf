# `make test` and `make lint`. Slower checks have a rules.mk of their own in the folders below this one.

UNIT_TESTS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/unit/*.c))
NODE_TEST := BUILD=$(BUILD) node --test --test-reporter=spec

# Unoptimised, which compiles in half the time and leaves every access for the sanitizers to see.
SANITIZED := BUILD=$(BUILD)/sanitized \
	CFLAGS='-O0 -g1 -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer'
# Without these a leak or undefined behaviour is printed, and the run still passes.
export ASAN_OPTIONS ?= abort_on_error=1:allocator_may_return_null=1
export UBSAN_OPTIONS ?= halt_on_error=1:print_stacktrace=1

test: ## run the next four; CORPUS=DIR adds the tests on other people's models
	@$(NEED) $(BUILD_PACKAGES) $(NODE_PACKAGES) $(TEST_PACKAGES)
	@$(MAKE) $(PARALLEL) all $(UNIT_TESTS) node-tools
	@$(MAKE) --no-print-directory test-unit
	@$(MAKE) --no-print-directory test-api
	@# The browser mostly waits, so the sanitized build goes on beside it.
	@$(MAKE) $(PARALLEL) --output-sync=target test-browser test-sanitized

test-unit: test-packages ## Criterion tests of the C code
	@$(MAKE) $(PARALLEL) --output-sync=target run-unit-tests

test-sanitized: test-packages ## the same under ASan and UBSan
	@$(MAKE) $(PARALLEL) --output-sync=target $(SANITIZED) run-unit-tests

test-api: test-packages programs node-tools ## tests of the real programs, over HTTP and the command line
	$(NODE_TEST) --test-concurrency=$(JOBS) tests/api/*.test.js

PICTURE_TESTS := agreement backgrounds cameras drake effects geometry gltf gltf-materials layers lights materials passes \
	shadows shortcuts
test-gl: test-packages programs node-tools ## the tests of pictures again through GL, and its agreement with the CPU
	THOROUGH=1 PORTHOLE_DEVICE=gl GALLIVM_PERF=nopt $(NODE_TEST) --test-concurrency=$(JOBS) $(PICTURE_TESTS:%=tests/api/%.test.js)

test-browser: test-packages programs node-tools ## tests of the web client in Chromium
	$(NODE_TEST) --test-concurrency=1 tests/browser/*.test.js

test-packages:
	@$(NEED) $(BUILD_PACKAGES) $(NODE_PACKAGES) $(TEST_PACKAGES)

# One program for each tests/unit/NAME.c.
$(BUILD)/tests/unit/%: $(addprefix $(BUILD)/,tests/unit/%.o renderer-files.o libserver.a librenderer.a libprotocol.a)
	$(call show,LINK,$@)$(CC) $(CFLAGS) $(LDFLAGS) $^ -lcriterion -lwebpdemux $(SERVER_LIBS) $(RENDERER_LIBS) -o $@

UNIT_RUNS := $(addsuffix .run,$(UNIT_TESTS))
run-unit-tests: $(UNIT_RUNS)
$(UNIT_RUNS): %.run: %
	$(call show,TEST,$<)$<

C_SOURCES := $(call find,protocol renderer server tests,*.c) $(call find,renderer,*.cpp)
C_HEADERS := $(call find,protocol renderer server tests,*.h) $(call find,renderer,*.hpp)

lint: ## check the format and run the linters
	@$(NEED) $(BUILD_PACKAGES) $(NODE_PACKAGES) $(LINT_PACKAGES)
	@$(MAKE) $(PARALLEL) --output-sync=target --keep-going lint-format lint-js lint-c

lint-format:
	$(call show,STYLE,'*.[ch]')clang-format --dry-run --Werror $(C_SOURCES) $(C_HEADERS)

lint-js: node-tools
	npx eslint --max-warnings 0 .
	npx tsc --checkJs

lint-c: $(C_SOURCES:%=$(BUILD)/lint/%.ok)
$(BUILD)/lint/%.ok: % $(C_HEADERS) $(wildcard .clang-tidy tests/.clang-tidy)
	$(call show,TIDY,$<)clang-tidy --quiet $< -- $(CPPFLAGS) $(if $(filter %.c,$<),-std=c11,-std=c++17) -fno-caret-diagnostics
	@mkdir -p $(@D) && touch $@

format: ## put the C code in the project's format
	@$(NEED) clang-format
	$(call show,STYLE,'*.[ch]')clang-format -i $(C_SOURCES) $(C_HEADERS)

.PHONY: test test-unit test-sanitized test-api test-gl test-browser test-packages run-unit-tests $(UNIT_RUNS) \
	lint lint-format lint-js lint-c format
