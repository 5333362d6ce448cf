fidelity: programs node-tools ## score the Khronos scenarios in CORPUS=DIR; ONLY=PATTERN picks some by name
	@$(NEED) $(NODE_PACKAGES) webp:dwebp
	@BUILD=$(BUILD) node tests/fidelity/run.js '$(CORPUS)' $(BUILD)/fidelity '$(ONLY)'

.PHONY: fidelity
