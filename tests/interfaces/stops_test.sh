#!/usr/bin/env bash
# stops_test.sh COMMAND...: the program must end with an error, and say why exactly once.
output=$("$@" 2>&1 </dev/null) && { echo "The program succeeded: $output"; exit 1; }
echo "$output"
[ "$(grep -c '^linewise_poisson_set_' <<<"$output")" = 1 ] && ! grep -q 'went on' <<<"$output"
