test-firefox: programs node-tools ## check that Firefox plays the stream
	@$(NEED) firefox-esr:firefox-esr
	$(NODE_TEST) tests/firefox/stream.test.js

.PHONY: test-firefox
