# Installing, and the Debian packages.

PREFIX ?= /usr/local

# The two programs find each other by lying in one folder, and the modules by their path from there.
INSTALLED := bin/porthole bin/porthole-renderer share/man/man1/porthole.1 share/man/man1/porthole-renderer.1 \
	share/bash-completion/completions/porthole lib/systemd/system/porthole.service share/porthole/haproxy.cfg \
	share/thumbnailers/porthole.thumbnailer
ROOT = $(DESTDIR)$(PREFIX)

install: programs ## install under PREFIX (/usr/local), inside DESTDIR if that is set
	install -D -m 755 -t "$(ROOT)/bin" $(BUILD)/porthole $(BUILD)/porthole-renderer
	install -D -m 644 -t "$(ROOT)/lib/porthole" $(BUILD)/porthole-*.so
	packaging/manual.sh $(BUILD)/porthole | install -D -m 644 /dev/stdin "$(ROOT)/share/man/man1/porthole.1"
	ln -sf porthole.1 "$(ROOT)/share/man/man1/porthole-renderer.1"
	install -D -m 644 packaging/completion.bash "$(ROOT)/share/bash-completion/completions/porthole"
	sed 's|@PREFIX@|$(PREFIX)|' packaging/porthole.service | \
		install -D -m 644 /dev/stdin "$(ROOT)/lib/systemd/system/porthole.service"
	install -D -m 644 -t "$(ROOT)/share/porthole" packaging/haproxy.cfg
	install -D -m 644 -t "$(ROOT)/share/thumbnailers" packaging/porthole.thumbnailer

uninstall: ## remove what `make install` put there; stored scenes stay
	rm -f $(foreach file,$(INSTALLED),"$(ROOT)/$(file)") "$(ROOT)"/lib/porthole/porthole-*.so
	for folder in "$(ROOT)/share/porthole" "$(ROOT)/lib/porthole"; do \
		[ ! -d "$$folder" ] || rmdir --ignore-fail-on-non-empty "$$folder"; done

deb: programs ## build the Debian packages in build/
	@$(NEED) dpkg-dev
	rm -rf $(BUILD)/deb $(BUILD)/porthole*.deb
	@$(MAKE) --no-print-directory install DESTDIR=$(BUILD)/deb/debian/porthole PREFIX=/usr
	packaging/debian/build.sh $(BUILD)/deb $(VERSION) $(BUILD)

.PHONY: install uninstall deb
