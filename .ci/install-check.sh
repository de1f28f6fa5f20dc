#!/usr/bin/env bash
# Installs the committed HEAD in four ways, outside the checkout, and runs the example year with each.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
# One target directory, so that the dependencies are compiled once. It is not the checkout's own, since `cargo install`
# takes the binary away.
export CARGO_TARGET_DIR="${CARGO_TARGET_DIR:-$root/target}/install-check"

git clone --quiet "$root" "$work/repository"
url="file://$work/repository"
cd "$work"

# The example year with the command in $1. Every install must give the first one's summary.
run_example() {
    "$1/bin/gridreplay" init "$1/example" --quiet
    "$1/bin/gridreplay" run "$1/example" --out "$1/year" --quiet
    python3 -c 'import json, sys; s = json.load(open(sys.argv[1])); assert s["hours"] >= 8736, s
print(f"{sys.argv[2]}: {s['\''hours'\'']} hours, total cost {s['\''total_cost'\'']:,.0f}")' "$1/year/summary.json" "$1"
    cmp cargo-package/year/summary.json "$1/year/summary.json"
}

pip_install() {
    python3 -m venv "$1"
    "$1/bin/python" -m pip install --quiet --disable-pip-version-check "$2"
    run_example "$1"
    "$1/bin/python" -c 'import gridreplay, sys
assert gridreplay.run(sys.argv[1], hours=24).table("system_hours").num_rows == 24' "$1/example"
}

(cd repository && cargo package --locked --no-verify --quiet --target-dir "$work/packaged")
# With the archive's old file times, cargo would take an earlier build in the shared target directory as fresh.
tar -xzmf packaged/package/gridreplay-*.crate
cargo install --locked --quiet --path gridreplay-*/ --root cargo-package
run_example cargo-package

cargo install --locked --quiet --git "$url" --root cargo-git gridreplay
run_example cargo-git

python3 -m venv builder
builder/bin/python -m pip wheel --quiet --disable-pip-version-check --no-deps --wheel-dir wheels repository/python
pip_install pip-wheel "$(echo wheels/*.whl)"
pip_install pip-git "git+$url#subdirectory=python"
