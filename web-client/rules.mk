# The element as a package for npm.

NPM_TARBALL := $(BUILD)/porthole-view-$(VERSION).tgz

npm: ## pack <porthole-view> for npm, into build/
	@$(NEED) $(NODE_PACKAGES)
	@$(MAKE) --no-print-directory $(NPM_TARBALL)

$(NPM_TARBALL): $(ELEMENT_SOURCES) web-client/types.d.ts $(wildcard web-client/package/*)
	@rm -rf $(BUILD)/npm && mkdir -p $(BUILD)/npm
	@cp -R web-client/element web-client/types.d.ts web-client/package/README.md $(BUILD)/npm
	@sed 's/VERSION/$(VERSION)/' web-client/package/package.json >$(BUILD)/npm/package.json
	$(call show,PACK,$@)cd $(BUILD)/npm && npm pack --silent --pack-destination .. >/dev/null

.PHONY: npm
