#!/bin/bash
# Written by `skerry submit`: the job on a head pod. `pod.sh stop` lets it save, and waits for that.
running=${TMPDIR:-/tmp}/{{ name | shell }}.pid
if [ "${1:-}" = stop ]; then
  job=$(cat "$running" 2>/dev/null) && kill -TERM "$job" || exit 0
  while [ -e "$running" ]; do sleep 0.2; done
  exit 0
fi

# KubeRay deletes the pod that shows the log at a cancel or a retry, so the results keep a copy.
mkdir -p {{ folder | shell }} || exit
exec > >(trap '' TERM; tee -a {{ folder | shell }}/{{ log }}) 2>&1
bash "$(dirname "$0")/start.sh" &
job=$!
echo $$ >"$running"
trap 'rm -f "$running"' EXIT
trap 'kill -TERM "$job"; told=1' TERM
while told=; wait "$job"; status=$?; [ -n "$told" ]; do :; done

# KubeRay would retry any status but 0, and bad input or an infeasible problem stays what it is.
case $status in
  2 | 3) echo "{{ not_retried }}$status" ;;
  *) exit "$status" ;;
esac
