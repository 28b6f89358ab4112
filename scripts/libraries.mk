# Where the libraries are; part of the Makefile. pkg-config is asked first, so PKG_CONFIG_PATH
# selects an installation. Any of the ?= variables can be given instead.

PKG_CONFIG ?= pkg-config
comma := ,

# $(call found,cflags or libs,PACKAGES,FALLBACK)
found = $(patsubst -I%,-isystem%,$(shell $(PKG_CONFIG) --$(1) $(2) 2>/dev/null || echo $(3)))

BLAS_CFLAGS ?= $(call found,cflags,openblas,)
BLAS_LIBS ?= $(call found,libs,openblas,-lopenblas)
LAPACKE_LIBS ?= $(call found,libs,lapacke,-llapacke)
# SuiteSparse has pkg-config files from version 7 on.
SUITESPARSE_CFLAGS ?= $(call found,cflags,SPQR CHOLMOD LDL AMD,-I/usr/include/suitesparse)
SUITESPARSE_LIBS ?= $(call found,libs,SPQR CHOLMOD LDL AMD,-lspqr -lcholmod -lldl -lamd)
ARCHIVE_CFLAGS ?= $(call found,cflags,libarchive,) $(call found,cflags,zlib,)
ARCHIVE_LIBS ?= $(call found,libs,libarchive,-larchive) $(call found,libs,zlib,-lz)
# libarchive is not linked, but loaded by this name when a file needs it.
ARCHIVE_SONAME ?= $(or $(shell readelf -d "$$($(PKG_CONFIG) --variable=libdir libarchive 2>/dev/null)/libarchive.so" \
	2>/dev/null | grep -o 'libarchive\.so[.0-9]*'),libarchive.so.13)
CMOCKA_CFLAGS ?= $(call found,cflags,cmocka,)
CMOCKA_LIBS ?= $(call found,libs,cmocka,-lcmocka)

LIBRARY_CFLAGS := $(BLAS_CFLAGS) $(SUITESPARSE_CFLAGS) $(ARCHIVE_CFLAGS) -DARCHIVE_SONAME=$(ARCHIVE_SONAME)

# iconv is part of the C library, unless GNU libiconv's header comes first.
ICONV_LIBS ?= $(shell $(CC) $(LIBRARY_CFLAGS) $(CPPFLAGS) -dM -E -include iconv.h - </dev/null 2>/dev/null | \
	grep -q _LIBICONV_VERSION && echo -liconv)

LIBRARY_LIBS := $(BLAS_LIBS) $(LAPACKE_LIBS) $(SUITESPARSE_LIBS) $(filter-out -larchive,$(ARCHIVE_LIBS)) \
	$(ICONV_LIBS) -ldl
# Libraries outside the system's folders must be found at run time too.
LIBRARY_LIBS += $(patsubst -L%,-Wl$(comma)-rpath$(comma)%, \
	$(sort $(filter-out -L/usr/lib% -L/lib%,$(filter -L%,$(LIBRARY_LIBS)))))

# Every MPI's compiler wrapper takes -show, and prints the command that it would run.
mpi_command = $(shell $(MPICC) -show 2>/dev/null)
MPI_CFLAGS ?= $(patsubst -I%,-isystem%,$(filter -I% -D% -pthread,$(mpi_command)))
MPI_LIBS ?= $(filter -L% -l% -Wl$(comma)% -pthread,$(mpi_command))
