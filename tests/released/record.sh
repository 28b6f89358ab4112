#!/bin/sh
# Has a release write its stored/ and the outputs in its commands.md. Run it only to add to them.
#
#     record.sh VERSION
set -eu

root=$(cd "$(dirname "$0")/../.." && pwd)
here=$root/tests/released/$1
release=$root/build/released-$1
"$root/scripts/released.sh" "$release" "$1"
PATH=$release/build:$PATH

mkdir -p "$here/stored"
cd "$here/stored"
../store.sh "$release"

cd "$(mktemp -d)"
ln -s "$here/stored" stored
"$root/scripts/docs/transcript.sh" "$here/commands.md" >commands.md
cp commands.md "$here"
rm -r "$PWD"
