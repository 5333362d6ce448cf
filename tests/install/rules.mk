test-install: programs node-tools ## test `make install` and the .deb in a minimal Debian root; needs root
	@$(NEED) git debootstrap dpkg-dev man-db
	$(NODE_TEST) tests/install/install.test.js

.PHONY: test-install
