#!/bin/sh
# Makes a Python environment holding these packages, at their current versions when first made.
#
#     venv.sh FOLDER PACKAGE...
set -eu

folder=$1
shift
if [ "$(cat "$folder/packages" 2>/dev/null)" != "$*" ]; then
    echo "Installing into $folder: $*" >&2
    python3 -m venv "$folder"
    "$folder/bin/pip" install --quiet --disable-pip-version-check "$@"
    echo "$*" >"$folder/packages"
fi
