test-install: programs node-tools ## test `make install` and the .deb in a minimal Debian root; needs root
	@$(NEED) git debootstrap dpkg-dev man-db
	$(NODE_TEST) tests/install/install.test.js

# Kept between runs, and not under $(BUILD), which `make clean` removes and every make searches.
SYSTEMS ?= /var/tmp/porthole-systems

test-debian-13: ## `make run` and `make test` in a minimal Debian 13; needs root; TARGETS replaces the second
	@$(NEED) git debootstrap
	tests/install/debian.sh trixie $(SYSTEMS)/trixie $(TARGETS)

.PHONY: test-install test-debian-13
