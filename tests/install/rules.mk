test-install: programs node-tools ## test `make install` and the .deb in a minimal Debian root; needs root
	@$(NEED) git debootstrap dpkg-dev man-db
	$(NODE_TEST) tests/install/install.test.js

# Kept between runs, and not under $(BUILD), which `make clean` removes and every make searches.
SYSTEMS ?= /var/tmp/porthole-systems

test-debian-13: ## `make run` and `make test` in a minimal Debian 13; needs root; TARGETS replaces the second
	@$(NEED) git debootstrap
	tests/install/debian.sh trixie $(SYSTEMS)/trixie $(TARGETS)

# The libraries' headers are this machine's, and nothing is linked.
ARM64 := BUILD=$(BUILD)/arm64 CC=aarch64-linux-gnu-gcc HOST_CC=$(CC) \
	CFLAGS='-O1 -Werror -idirafter /usr/include -idirafter /usr/include/$(shell $(CC) -print-multiarch)'

check-arm64: build-packages ## compile every source file for arm64, with no warning
	@$(NEED) gcc-aarch64-linux-gnu g++-aarch64-linux-gnu
	@$(MAKE) $(PARALLEL) --keep-going $(ARM64) every-object

every-object: $(call objects,protocol server renderer) $(BUILD)/server/main.o $(BUILD)/renderer/main.o

.PHONY: check-arm64 every-object test-install test-debian-13
