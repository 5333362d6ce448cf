refusals: programs node-tools ## time the refusal of oversized input, under a 1 GiB memory cap
	BUILD=$(BUILD) node tests/refusals/run.js

.PHONY: refusals
