#!/usr/bin/env bash
# docs_test.sh PREFIX PART...: follows docs/c-and-fortran.md against an installed tree, which has
# been moved. Its `make` and `cmake` blocks become the files, and its `sh` blocks are run.
source "$(dirname "$0")/checks.sh"

if [[ " ${*:2} " != *" operators fortran "* ]] || ! command -v pkg-config make mpif90 >/dev/null; then
  echo "skipped: this needs the Poisson solver for Fortran, pkg-config, make and mpif90"
  exit 77
fi
blocks() { sed -n "/^\`\`\`$1\$/,/^\`\`\`\$/{/^\`\`\`/!p;}" "$source_dir/docs/c-and-fortran.md"; }
mpirun() { command "$mpiexec" "$@"; }
cmake() { command "$cmake" "$@"; }

# The page installs into ~/opt, and names the folder lib.
export HOME=$scratch
ln -s "$1" opt
PKG_CONFIG_PATH=$(dirname "$(find "$1" -name linewise.pc)")
export PKG_CONFIG_PATH
if grep -lF "$source_dir" "$PKG_CONFIG_PATH"/*.pc; then fail "These name the checkout"; fi

cp "$source_dir/drivers/examples/"{projection.f90,masks.c} .
blocks make >Makefile
blocks cmake >CMakeLists.txt
blocks sh | grep -v '^scripts/setup\|^cmake --install' >commands
# shellcheck source=/dev/null
source ./commands </dev/null
check_numbers projection "$PWD/projection"
check_numbers projection "$PWD/build/projection"
check_numbers masks "$PWD/masks"
