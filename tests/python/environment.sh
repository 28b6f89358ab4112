#!/bin/sh
# Makes BUILD/python-venv, with what the package's tests need.
#
#     environment.sh BUILD
#
# The tests call CVXPY's own, which are no public interface and move between its releases.
exec "$(dirname "$0")/../../scripts/venv.sh" "$1/python-venv" 'cvxpy==1.10.*' pytest hatchling
