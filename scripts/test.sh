#!/usr/bin/env bash
# Runs lint, types and every test that this machine can, and ends with one line of counts.
set -euo pipefail
cd "$(dirname "$0")/.."
results=node_modules/.cache/longshore
rm -rf "$results"
mkdir -p "$results"
troubles=()

lab_obstacle() {
  if [[ $(uname) != Linux ]]; then
    echo "it needs Linux"
  elif ((EUID != 0)); then
    echo "it needs root"
  elif ! unshare --net --mount --pid --fork true 2>/dev/null; then
    echo "it needs the right to make namespaces"
  elif ! scripts/install-tools.sh engine services cluster clients >&2; then
    echo "its programs could not be installed"
  fi
}

run_tests() {
  node_modules/.bin/vitest run --reporter=default --reporter=json "--outputFile.json=$results/tests.json" "$@"
}

make --no-print-directory lint || troubles+=("lint failed")
make --no-print-directory types || troubles+=("types failed")

obstacle=$(lab_obstacle)
if [[ -z $obstacle ]]; then
  run_tests || troubles+=("tests failed")
else
  run_tests --project unit --project model || troubles+=("tests failed")
  echo "LEFT OUT: every test in test/e2e and test/integration. The lab cannot run here: $obstacle." >&2
  [[ -z ${CI:-} ]] || troubles+=("the lab's tests were left out")
fi

node scripts/count-tests.mjs "$results/tests.json" ${troubles[@]+"${troubles[@]}"} | tee "$results/summary"
((${#troubles[@]} == 0))
