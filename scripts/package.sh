#!/usr/bin/env bash
# Builds target/debian/cbm_*.deb from what `make` has built. tools/cbm/Cargo.toml describes it.
set -euo pipefail
cd "$(dirname "$0")/.."

PATH=$PATH:$PWD/target/cargo-deb/bin
if ! command -v cargo-deb >/dev/null; then
  echo "cbm: installing cargo-deb with cargo into target/cargo-deb"
  # Unoptimised, it builds sooner, and it has little to do.
  cargo install cargo-deb@3.8.0 --locked --debug --root target/cargo-deb
fi

rm -rf target/release/stage
scripts/install.sh target/release/stage
cargo deb --package cbm --no-build --no-strip --fast
