# The API tests, on a server built with a sanitizer. A finding ends the server with a failure, which fails its test.
# The renderer beside it is the plain one: it is another process, and Mesa is not instrumented.

SERVER_TESTS ?= $(addprefix tests/api/,$(addsuffix .test.js,access bodies busy http lifecycle limits links openapi scenes stream viewers))

tsan: SANITIZER := thread
tsan: ## the server's API tests under ThreadSanitizer
asan: SANITIZER := address,undefined
asan: ## the server's API tests under ASan and UBSan

tsan asan: programs node-tools
	@$(MAKE) $(PARALLEL) BUILD=$(BUILD)/$@ $(BUILD)/$@/porthole \
		CFLAGS='-O1 -g -fsanitize=$(SANITIZER) -fno-sanitize-recover=all -fno-omit-frame-pointer'
	ln -sf ../porthole-renderer $(BUILD)/$@/
	TSAN_OPTIONS=halt_on_error=1 BUILD=$(BUILD)/$@ \
		node --test --test-reporter=spec --test-concurrency=1 $(SERVER_TESTS)

.PHONY: tsan asan
