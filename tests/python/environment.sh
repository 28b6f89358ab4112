#!/bin/sh
# Makes BUILD/python-venv, with what the package's tests need.
#
#     environment.sh BUILD
exec "$(dirname "$0")/../../scripts/venv.sh" "$1/python-venv" cvxpy pytest hatchling
