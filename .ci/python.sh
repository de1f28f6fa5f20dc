#!/usr/bin/env bash
# Builds the Python package into the active virtual environment, lints it and runs its tests.
set -euo pipefail
cd "$(dirname "$0")/.."
: "${VIRTUAL_ENV:?activate a virtual environment first}"
export CARGO_TARGET_DIR="${CARGO_TARGET_DIR:-$PWD/target}" PYTHONDONTWRITEBYTECODE=1
# Unoptimised: the binding changes the features of shared crates, so a release build would compile them all again.
export CARGO_PROFILE_DEV_DEBUG=0
cd python

# The wheel must be built from the same crates as the command, or their results could differ.
python - <<'PYTHON'
import sys, tomllib

def crates(path):
    with open(path, "rb") as lock:
        return {(crate["name"], crate["version"]) for crate in tomllib.load(lock)["package"]}

root = crates("../Cargo.lock")
names = {name for name, _ in root}
if apart := sorted(crate for crate in crates("Cargo.lock") - root if crate[0] in names):
    sys.exit(f"python/Cargo.lock differs from the root's in {apart}; copy the root's there and run `cargo fetch`")
PYTHON

wheels=$(mktemp -d)
trap 'rm -rf "$wheels"' EXIT
python -m pip install --quiet "maturin>=1.9.4,<2"
cargo fmt --check
cargo clippy --locked --quiet -- -D warnings
maturin build --profile dev --locked --quiet --out "$wheels"
wheel=$(echo "$wheels"/*.whl)
python -m pip install --quiet --force-reinstall --no-deps "$wheel"
python -m pip install --quiet "${wheel}[test]"

ruff check --no-cache .
ruff format --no-cache --check .
mypy --cache-dir "$CARGO_TARGET_DIR/mypy"
# From elsewhere, so that the installed package is imported and not the sources.
project=$PWD
cd "$wheels"
python -m mypy.stubtest --mypy-config-file "$project/pyproject.toml" gridreplay._native
python -m pytest --quiet -p no:cacheprovider "$project/tests"
