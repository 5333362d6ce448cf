CLUSTER_PACKAGES := postgresql haproxy

cluster: programs ## run PostgreSQL, three servers and HAProxy on loopback; takes PORT and ARGS
	@$(NEED) nodejs:node $(CLUSTER_PACKAGES)
	@BUILD=$(BUILD) exec node tests/cluster/start.js $(or $(PORT),8080) $(ARGS)

test-cluster: test-packages programs node-tools ## test the store on PostgreSQL, and a cluster whose parts fail
	@$(NEED) $(CLUSTER_PACKAGES) openssl
	@$(MAKE) $(PARALLEL) $(BUILD)/tests/unit/store
	$(NODE_TEST) --test-concurrency=1 tests/cluster/*.test.js

.PHONY: cluster test-cluster
