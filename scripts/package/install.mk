# make install, uninstall, dist and deb; part of the Makefile.

PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib
ZSHDIR ?= $(PREFIX)/share/zsh/site-functions

bindir := $(DESTDIR)$(PREFIX)/bin
libdir := $(DESTDIR)$(LIBDIR)
datadir := $(DESTDIR)$(PREFIX)/share

# The loader's cache matters only for the system's own folders, which only root can write.
refresh_loader = @[ -n "$(DESTDIR)" ] || [ "$$(id -u)" -ne 0 ] || ldconfig 2>/dev/null || true

install: all
	install -D -t "$(bindir)" $(BUILD)/gmsolve $(wildcard $(BUILD)/gmsolve-mpi)
	install -D -m 644 -t "$(libdir)" $(BUILD)/libgmsolve.a $(BUILD)/$(SONAME) $(BUILD)/$(OLD_SONAME)
	ln -sf $(SONAME) "$(libdir)/libgmsolve.so"
	install -D -m 644 -t "$(DESTDIR)$(PREFIX)/include" include/gmsolve.h
	install -d "$(libdir)/pkgconfig"
	sed -e 's|@PREFIX@|$(PREFIX)|; s|@LIBDIR@|$(LIBDIR)|; s|@VERSION@|$(VERSION)|; s|@LIBS@|$(LIBS)|' \
	    scripts/package/gmsolve.pc.in >"$(libdir)/pkgconfig/gmsolve.pc"
	install -d "$(datadir)/man/man1"
	sed -e 's|@PREFIX@|$(PREFIX)|; s|@VERSION@|$(VERSION)|' scripts/package/gmsolve.1.in \
	    >"$(datadir)/man/man1/gmsolve.1"
	install -D -m 644 scripts/package/completion.bash "$(datadir)/bash-completion/completions/gmsolve"
	install -D -m 644 scripts/package/completion.zsh "$(DESTDIR)$(ZSHDIR)/_gmsolve"
	install -D -m 644 -t "$(datadir)/gmsolve/problems" problems/*.*
	install -D -m 644 -t "$(datadir)/gmsolve/problems/parts" problems/parts/*
	install -D -m 644 -t "$(datadir)/doc/gmsolve" README.md
	install -D -m 644 -t "$(datadir)/doc/gmsolve/docs" docs/*.md
	install -D -m 644 -t "$(datadir)/doc/gmsolve/docs/gallery" docs/gallery/*
	install -D -m 644 -t "$(datadir)/doc/gmsolve/docs/models" docs/models/*
	install -d "$(datadir)/doc/gmsolve/scripts/examples"
	cp scripts/examples/*.* "$(datadir)/doc/gmsolve/scripts/examples"
	ln -sfn ../../gmsolve/problems "$(datadir)/doc/gmsolve/problems"
	$(refresh_loader)

uninstall:
	rm -f "$(bindir)/gmsolve" "$(bindir)/gmsolve-mpi" "$(DESTDIR)$(PREFIX)/include/gmsolve.h" \
	    "$(libdir)/libgmsolve.a" "$(libdir)/libgmsolve.so" "$(libdir)/$(SONAME)" \
	    "$(libdir)/$(OLD_SONAME)" "$(libdir)/pkgconfig/gmsolve.pc" "$(datadir)/man/man1/gmsolve.1" \
	    "$(datadir)/bash-completion/completions/gmsolve" "$(DESTDIR)$(ZSHDIR)/_gmsolve"
	rm -rf "$(datadir)/gmsolve" "$(datadir)/doc/gmsolve"
	$(refresh_loader)

dist:
	@mkdir -p $(BUILD)
	tar -czf $(BUILD)/gmsolve-$(VERSION).tar.gz --transform 's|^|gmsolve-$(VERSION)/|' \
	    --exclude __pycache__ --owner 0 --group 0 --sort name \
	    Makefile README.md src include problems tests scripts docs .ci .clang-format .clang-tidy pyproject.toml

deb: all
	+@scripts/package/deb.sh $(BUILD) $(VERSION) $(ARCHIVE_SONAME)
