#!/bin/sh
# Builds the wheel from BUILD, installs it in a new environment, and tests it outside the checkout.
#
#     run.sh BUILD
set -eu

tests=$(cd "$(dirname "$0")" && pwd)
venv=$(cd "$1" && pwd)/python-venv
"$tests/environment.sh" "$1"
elsewhere=$(mktemp -d)
trap 'rm -r "$elsewhere"' EXIT

GMSOLVE_BUILD=$1 "$venv/bin/pip" wheel --quiet --disable-pip-version-check --no-deps \
    --no-build-isolation --wheel-dir "$elsewhere" "$tests/../.."
cd "$elsewhere"
"$venv/bin/pip" install --quiet --disable-pip-version-check --no-deps --force-reinstall ./*.whl
PATH=$venv/bin:$PATH "$venv/bin/pytest" -q -p no:cacheprovider "$tests"
