#!/usr/bin/env bash
# Installs the last commit with pip, from a checkout and from a git URL, and uses each package after
# the checkout has gone. Each is a whole build, so ccache is used if there is one.
source "$(dirname "$0")/../../scripts/setup"

install_packages "${build_packages[@]}" "${python_packages[@]}" python3-venv git
configure -DLINEWISE_PYTHON=ON
python=$(cached Python_EXECUTABLE)
source "$root/tests/package/checks.sh"
unset PYTHONPATH

pip_options=()
backend=
if command -v micromamba >/dev/null; then
  # Then pip needs no index: the backend is pure Python, and the rest is the system's.
  quietly micromamba create --yes --prefix "$scratch/backend" --channel conda-forge scikit-build-core
  backend=$(backend/bin/python -c "import sysconfig; print(sysconfig.get_path('purelib'))")
  pip_options=(--no-build-isolation --no-index)
fi
if command -v ccache >/dev/null; then
  # Both builds then see the same relative paths.
  export CMAKE_CXX_COMPILER_LAUNCHER=ccache CCACHE_BASEDIR=$scratch SKBUILD_BUILD_DIR=build
fi

git clone --quiet "$root" checkout
mkdir temporary
install_into() {
  "$python" -m venv --system-site-packages "$1"
  PYTHONPATH=$backend TMPDIR=$scratch/temporary CMAKE_BUILD_PARALLEL_LEVEL=$(cores) \
    quietly "$1/bin/pip" install "${pip_options[@]}" "$2"
}
echo "== pip, from a checkout"
(cd checkout && install_into ../from_checkout .)
echo "== pip, from a git URL"
install_into from_url "git+file://$scratch/checkout"
rm -rf checkout temporary backend

sed -n '/^```python/,/^```$/{/^```/!p}' "$root/README.md" >first.py
for environment in from_checkout from_url; do
  package=$("$environment/bin/python" -c "import linewise; print(linewise.__path__[0])")
  [[ $package = "$scratch/$environment"/* ]] || fail "$environment imports $package"
  [ -f "$package/py.typed" ] && [ -f "$package/_native.pyi" ] || fail "$package has no types"
  [ "$("$environment/bin/python" first.py)" = "$(sed -n 's/^print.*# //p' first.py)" ] ||
    fail "The README's program does not print what it says, in $environment"
done
