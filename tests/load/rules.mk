loadtest: node-tools $(if $(URL),,programs) ## measure under load; takes URL, TOKEN, SCENE, CLIENTS, VIEWERS, DURATION
	@$(NEED) wrk:wrk
	@BUILD=$(BUILD) node tests/load/run.js --url='$(URL)' --scene='$(SCENE)' --clients='$(CLIENTS)' \
		--viewers='$(VIEWERS)' --seconds='$(DURATION)'

soak: programs node-tools ## ten minutes of mixed work while renderers are killed; takes DURATION
	@BUILD=$(BUILD) node tests/load/soak.js $(DURATION)

.PHONY: loadtest soak
