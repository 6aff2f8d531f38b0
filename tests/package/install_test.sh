#!/usr/bin/env bash
# install_test.sh BUILD [fortran] [command]: installs a build, moves it, and uses it from outside.
source "$(dirname "$0")/checks.sh"

export HEADERS_TOGETHER=1  # scripts/check-package compiles each alone
install_and_move "$1"
check_install "$scratch/prefix" "${@:2}"
