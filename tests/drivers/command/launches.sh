#!/usr/bin/env bash
# Starts the real program, for what a call within one launch cannot show: exit statuses, and one
# message whichever rank fails.
# Usage: launches.sh SOURCE_FOLDER LINEWISE FAILING_RANK MPIEXEC RANKS_FLAG
set -u
deck=$1/inputs/fishpack/hwscrt.yaml linewise=$2 failing_rank=$3
mpiexec=("$4" "$5")
export OMPI_MCA_odls_base_sigkill_timeout=0
failed=0

# expect STATUS TEXT COMMAND...: the command exits with STATUS, and prints TEXT on exactly one line.
expect() {
  local status=$1 text=$2 output
  shift 2
  output=$("$@" 2>&1 </dev/null)
  local actual=$?
  if [[ $actual != "$status" || $(grep -cF -- "$text" <<<"$output") != 1 ]]; then
    printf 'expected status %s and one "%s", got status %s from: %s\n%s\n' \
      "$status" "$text" "$actual" "$*" "$output"
    failed=1
  fi
}

expect 0 "solved directly" "$linewise" run "$deck"
expect 1 "the largest error is" "${mpiexec[@]}" 2 "$linewise" run "$deck" --set reference.max_error=0
expect 2 "equation.source: " "${mpiexec[@]}" 3 "$linewise" run "$deck" --set 'equation.source=1/(x - 1.5)'
expect 3 "out of memory" "${mpiexec[@]}" 4 "$failing_rank" run "$deck"
exit $failed
