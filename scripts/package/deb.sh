#!/bin/sh
# Behind `make deb`. DEB_MAINTAINER names whoever will answer for the package.
#
#     deb.sh BUILD VERSION ARCHIVE_SONAME
set -eu

build=$1
version=$2
# It is loaded at run time, where dpkg-shlibdeps does not see it.
archive_package=libarchive${3##*.so.}
stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT
root=$stage/debian/gmsolve
architecture=$(dpkg --print-architecture)

"${MAKE:-make}" -s install BUILD="$build" DESTDIR="$root" PREFIX=/usr \
    LIBDIR="/usr/lib/$(dpkg-architecture -qDEB_HOST_MULTIARCH)" ZSHDIR=/usr/share/zsh/vendor-completions
# The MPI program would bring all of Open MPI with it.
rm -f "$root/usr/bin/gmsolve-mpi"
strip --strip-unneeded "$root/usr/bin/gmsolve" "$root"/usr/lib/*/libgmsolve.so.*
strip --strip-debug "$root"/usr/lib/*/libgmsolve.a
gzip -9n "$root/usr/share/man/man1/gmsolve.1"

touch "$stage/debian/control"
depends=$(cd "$stage" && dpkg-shlibdeps -O debian/gmsolve/usr/bin/gmsolve | sed 's/^shlibs:Depends=//')
mkdir "$root/DEBIAN"
echo "activate-noawait ldconfig" >"$root/DEBIAN/triggers"
cat >"$root/DEBIAN/control" <<END
Package: gmsolve
Version: $version
Architecture: $architecture
Maintainer: ${DEB_MAINTAINER:-The gmsolve developers}
Installed-Size: $(du -sk "$root/usr" | cut -f1)
Depends: $depends, $archive_package
Section: math
Priority: optional
Description: solver for quadratic and least-squares problems
 A command-line program and a C library, with gradient, Krylov, direct and
 interior-point methods.
END
dpkg-deb --root-owner-group --build "$root" "$build/gmsolve_${version}_$architecture.deb"
