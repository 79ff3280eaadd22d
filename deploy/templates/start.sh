#!/bin/bash
# Written by `skerry submit`: unpack the shipped files, and run from our copy of the working folder.
set -euo pipefail
root=$(mktemp -d)
trap 'rm -rf "$root"' EXIT
tar -xzf "$(dirname "$0")/files.tar.gz" --no-same-owner -C "$root"
mkdir -p "$root"{{ folder | shell }}
cd "$root"{{ folder | shell }}
export SKERRY_JOB={{ name | shell }}
[ -n "${MLFLOW_TRACKING_URI:-}" ] || export MLFLOW_TRACKING_URI={{ store | shell }}
{{ root_variable }}=$root {{ command | command }} &
run=$!
# On SIGTERM the run saves a checkpoint, so pass it on and wait.
trap 'kill -TERM "$run"; wait "$run"' TERM
wait "$run"
