# Functions that use linewise as an outside project does. They work in a temporary folder, $scratch.
# A caller may name its own CMAKE and MPIEXEC.
set -euo pipefail

source_dir=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
cmake=${CMAKE:-cmake}
mpiexec=${MPIEXEC:-mpiexec}
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

fail() {
  echo "$*" >&2
  exit 1
}

# check_numbers NAME PROGRAM: runs the program on 2 ranks, and checks it as the example NAME.
check_numbers() {
  "$cmake" -DEXAMPLE="$1" -DCOMMAND="$mpiexec;-n;2;$2" \
    -P "$source_dir/tests/examples/check_numbers.cmake"
}

# check_project NAME SOURCE LANGUAGE COMPONENT CMAKE_ARGUMENT...: builds and checks an example, in
# $scratch/NAME/build.
check_project() {
  local name=$1 source=$2 language=$3 component=$4
  shift 4
  echo "$source, in a $language project, with linewise::$component"
  rm -rf "$name"
  cp -R "$source_dir/tests/package/outside" "$name"
  cp "$source_dir/drivers/examples/$source" "$name"
  {
    "$cmake" -S "$name" -B "$name/build" -DEXAMPLE="$source" -DLANGUAGE="$language" \
      -DCOMPONENT="$component" "$@" &&
      "$cmake" --build "$name/build" --parallel "$(getconf _NPROCESSORS_ONLN)"
  } >"$name.log" 2>&1 || fail "$(cat "$name.log")"
  check_numbers "$name" "$name/build/example"
}

# check_install PREFIX [fortran] [command]: checks an installed tree, which should have those parts.
check_install() {
  local prefix=$1 parts=" ${*:2} " found=-DCMAKE_PREFIX_PATH=$1 headers=-DHEADERS=$1/include
  [ -z "$(find "$prefix/include" -name detail)" ] || fail "A detail folder is installed"
  if grep -rlF --include='*.cmake' "$source_dir" "$prefix"; then fail "These name the checkout"; fi

  # Configuring uses one core, so the Fortran projects are checked beside the others.
  {
    if [ -d "$prefix/include/linewise/operators" ]; then
      check_project poisson poisson.cpp CXX operators "$found" "$headers"
      check_project poisson_c poisson.c C operators "$found" "$headers"
    else
      check_project heat_adi heat_adi.cpp CXX linesolvers "$found" "$headers"
      check_project spline spline.c C linesolvers "$found" "$headers"
    fi
  } &
  local others=$!
  if [[ $parts = *" fortran "* ]]; then
    check_project compact_derivative compact_derivative.f90 Fortran linesolvers_fortran "$found" \
      -DCMAKE_DISABLE_FIND_PACKAGE_Trilinos=ON
    if [ -d "$prefix/include/linewise/operators" ]; then
      check_project channel_pressure channel_pressure.f90 Fortran operators_fortran "$found"
    fi
  fi
  wait "$others"
  if [[ $parts = *" command "* ]]; then
    echo "The command"
    "$mpiexec" -n 2 "$prefix/bin/linewise" run "$prefix/share/linewise/inputs/poisson-2d.yaml" \
      --quiet --report report.json
    grep -Eq '"converged": ?true' report.json || fail "The installed command did not solve its deck"
  fi
}

# install_and_move BUILD: installs into one folder, and moves that to $scratch/prefix.
install_and_move() {
  rm -rf prefix
  "$cmake" --install "$1" --prefix "$scratch/elsewhere" >/dev/null
  mv elsewhere prefix
}
