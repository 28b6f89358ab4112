#!/bin/sh
# Finds the system packages that are missing, and names or installs them.
#
#     dependencies.sh check|install GROUP...      groups: build test python mpi bench fuzz lint portability
#
# It looks for headers and programs, not for packages, so libraries installed by other means count.
set -eu

mode=$1
shift
compiler=${CC:-cc}
flags=${PROBE_FLAGS:-"-isystem /usr/include/suitesparse"}

need_program() {
    command -v "$1" >/dev/null 2>&1 || missing="$missing $2"
}

# need_header HEADER PACKAGE [COMPILER]
need_header() {
    # shellcheck disable=SC2086 # both hold several words
    echo "#include <$1>" | ${3:-$compiler -x c} $flags -E - >/dev/null 2>&1 || missing="$missing $2"
}

need_venv() {
    python3 -c 'import ensurepip' >/dev/null 2>&1 || missing="$missing python3-venv"
}

find_missing() {
    missing=
    for group in "$@"; do
        case $group in
        build)
            need_header stdio.h build-essential
            need_program pkg-config pkg-config
            need_header openblas_config.h libopenblas-dev
            need_header lapacke.h liblapacke-dev
            need_header cholmod.h libsuitesparse-dev
            need_header zlib.h zlib1g-dev
            need_header archive.h libarchive-dev
            ;;
        test)
            need_header cmocka.h libcmocka-dev
            need_program setpriv util-linux
            need_program script bsdutils
            need_program bzip2 bzip2
            need_program xz xz-utils
            need_program zstd zstd
            ;;
        python)
            need_venv
            ;;
        bench)
            need_venv
            need_program c++ g++
            Rscript -e 'library(quantreg)' >/dev/null 2>&1 || missing="$missing r-cran-quantreg"
            Rscript -e 'library(glmnet)' >/dev/null 2>&1 || missing="$missing r-cran-glmnet"
            [ -x /usr/bin/time ] || missing="$missing time"
            [ -d /usr/include/eigen3 ] || missing="$missing libeigen3-dev"
            pkg-config --exists PETSc 2>/dev/null || missing="$missing pkg-config libpetsc-real-dev"
            ;;
        mpi)
            need_program mpirun openmpi-bin
            need_header mpi.h libopenmpi-dev "${MPICC:-mpicc} -x c"
            ;;
        fuzz)
            need_program clang clang
            need_header omp.h libomp-dev "clang -x c"
            need_header fuzzer/FuzzedDataProvider.h libclang-rt-dev "clang -x c++"
            ;;
        lint)
            need_venv
            need_program clang-format clang-format
            need_program clang-tidy clang-tidy
            need_program shellcheck shellcheck
            need_header omp.h libomp-dev "clang -x c"
            need_program clang clang
            ;;
        portability)
            need_program dpkg-shlibdeps dpkg-dev
            need_program mpicc.mpich "mpich libmpich-dev"
            set -- /usr/lib/*/openblas-openmp/libopenblas.so.0
            [ -e "$1" ] || missing="$missing libopenblas0-openmp"
            ;;
        *)
            echo "dependencies.sh: unknown group '$group'" >&2
            exit 2
            ;;
        esac
    done
}

report_missing() {
    echo "Missing:$missing" >&2
    echo "On Debian or Ubuntu, 'make demo' installs what the build needs, or run:" >&2
    echo "    sudo apt-get install$missing" >&2
    exit 1
}

find_missing "$@"
[ -n "$missing" ] || exit 0
if [ "$mode" != install ] || ! command -v apt-get >/dev/null 2>&1; then
    report_missing
fi

as_root=
if [ "$(id -u)" -ne 0 ]; then
    command -v sudo >/dev/null 2>&1 || report_missing
    as_root=sudo
fi
echo "Installing system packages with ${as_root:+sudo }apt-get:$missing" >&2
$as_root apt-get update -qq || echo "Could not update the package lists; trying the old ones" >&2
# shellcheck disable=SC2086 # one word per package
$as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends \
    $missing >/dev/null
find_missing "$@"
[ -z "$missing" ] || report_missing
