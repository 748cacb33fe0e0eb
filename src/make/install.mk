# Installation and the source tarball

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
DATADIR ?= $(PREFIX)/share

.PHONY: install uninstall dist

# The flags of the PETSc in use are written out, since another one would not do and this one may not be on the search path.
define PC_FILE
prefix=$(PREFIX)
libdir=$(LIBDIR:$(PREFIX)/%=$${prefix}/%)
includedir=$(INCLUDEDIR:$(PREFIX)/%=$${prefix}/%)
ccompiler=$(CC)

Name: dpgbem
Description: DPG boundary elements for the hypersingular equation of the 2D Laplacian
Version: $(VERSION)
Cflags: -I$${includedir} $(PETSC_CFLAGS)
Libs: -L$${libdir} -Wl,-rpath,$${libdir} -ldpgbem $(call with_rpath,$(PETSC_LIBS)) -lm
Libs.private: $(LIBS)
endef

OPTION_FILES := $(wildcard petsc-options/*.opts)
# Paths go through the environment, so that no character in them needs quoting.
install uninstall: export TO_BIN = $(DESTDIR)$(BINDIR)
install uninstall: export TO_LIB = $(DESTDIR)$(LIBDIR)
install uninstall: export TO_INCLUDE = $(DESTDIR)$(INCLUDEDIR)
install uninstall: export TO_DATA = $(DESTDIR)$(DATADIR)/dpgbem
install: export PC_TEXT = $(PC_FILE)

install: all
	$(if $(filter /%,$(firstword $(PREFIX) /)),,$(error PREFIX=$(PREFIX) must be an absolute path))
	@umask 022 && mkdir -p "$$TO_BIN" "$$TO_LIB/pkgconfig" "$$TO_INCLUDE" "$$TO_DATA/petsc-options"
	@install -m 755 $(PROGRAM) "$$TO_BIN"
	@sed '1s|.*|#!$(or $(call find_python,numpy matplotlib),/usr/bin/env python3)|' runs/plot.py >"$$TO_BIN/dpgbem-plot"
	@chmod 755 "$$TO_BIN/dpgbem-plot"
	@install -m 755 $(SHARED) "$$TO_LIB"
	@ln -sf $(notdir $(SHARED)) "$$TO_LIB/$(SONAME)" && ln -sf $(SONAME) "$$TO_LIB/libdpgbem.so"
	@install -m 644 $(STATIC) "$$TO_LIB"
	@printf '%s\n' "$$PC_TEXT" >"$$TO_LIB/pkgconfig/dpgbem.pc" && chmod 644 "$$TO_LIB/pkgconfig/dpgbem.pc"
	@install -m 644 include/dpgbem.h "$$TO_INCLUDE"
	@install -m 644 $(OPTION_FILES) "$$TO_DATA/petsc-options"
	@echo "Installed dpgbem $(VERSION): $$TO_BIN/dpgbem"

uninstall:
	@rm -f "$$TO_BIN/dpgbem" "$$TO_BIN/dpgbem-plot" "$$TO_INCLUDE/dpgbem.h" $(OPTION_FILES:%="$$TO_DATA/%") \
	  $(patsubst %,"$$TO_LIB/%",$(notdir $(SHARED) $(STATIC)) $(SONAME) libdpgbem.so pkgconfig/dpgbem.pc)
	@rmdir "$$TO_DATA/petsc-options" "$$TO_DATA" 2>/dev/null || true

TARBALL := dpgbem-$(VERSION).tar.gz
DIST_ROOTS := makefile README.md src include tests runs petsc-options docs .ci .clang-format .clang-tidy .flake8 .mypy.ini .git?*
LIST_FILES := $(if $(wildcard .git),git ls-files,find $(wildcard $(DIST_ROOTS)) -name __pycache__ -prune -o ! -type d -print)

dist:
	@mkdir -p $(BUILD)
	@files=$$($(LIST_FILES)) && echo "$$files" | LC_ALL=C sort | \
	  tar -czf $(BUILD)/$(TARBALL) --owner=0 --group=0 --transform 's|^|dpgbem-$(VERSION)/|S' -T -
	@echo $(BUILD)/$(TARBALL)
