#!/usr/bin/env bash
# Runs the `sh` blocks of a page in an empty folder, and looks for each line of its `text` blocks
# in what they print. A line is compared up to "...", if it has that.
# Usage: tutorial.sh PAGE LINEWISE MPIEXEC RANKS_FLAG
set -eu
page=$1 launcher=$3 ranks_flag=$4
PATH=$(dirname "$2"):$PATH
export CHECKOUT
CHECKOUT=$(dirname "$page")/..
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
cd "$folder"

blocks() { sed -n "/^\`\`\`$1\$/,/^\`\`\`\$/{/^\`\`\`/!p;}" "$page"; }
mpirun() { command "$launcher" "$ranks_flag" "${@:2}"; }

blocks sh >commands
blocks text >expected
[[ -s commands && -s expected ]]
set -o pipefail
# shellcheck source=/dev/null
source ./commands 2>&1 </dev/null | tee printed
while IFS= read -r line; do
  grep -qF -- "${line%%...*}" printed || { echo "the commands did not print: $line"; exit 1; }
done <expected
