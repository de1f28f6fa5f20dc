#!/usr/bin/env bash
# Lints and tests the `milp` feature. The dev profile keeps cheap the dependencies that the feature rebuilds.
set -euo pipefail
cd "$(dirname "$0")/.."
export CARGO_PROFILE_DEV_DEBUG=0 CMAKE_TOOLCHAIN_FILE="$PWD/.ci/quick-highs.cmake"

cargo test --locked --features milp --test engine milp
cargo clippy --locked --features milp --lib --test engine -- -D warnings
