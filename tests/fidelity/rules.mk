fidelity: programs node-tools ## score the Khronos scenarios in CORPUS=DIR; ONLY=PATTERN picks some by name, WAY=traced one kind
	@$(NEED) $(NODE_PACKAGES) webp:dwebp
	@BUILD=$(BUILD) node tests/fidelity/run.js '$(CORPUS)' $(BUILD)/fidelity '$(ONLY)' '$(WAY)'

.PHONY: fidelity
