#!/usr/bin/env bash
# Copies what `make` has built, the headers, the CMake package, the manual and the examples into one
# folder.
set -euo pipefail

# make passes on a `~` that the shell left alone.
root=${1:?usage: install.sh FOLDER}
root=$(realpath -m "${root/#\~\//$HOME/}")
readonly prefix=${MLIR_PREFIX:-/usr/lib/llvm-22}
cd "$(dirname "$0")/.."

readonly built=target/release
for file in cbm libcbm.so libcbm_llvm.so libcbm.a; do
  [[ -f $built/$file ]] || { echo "cbm: $built/$file is missing; run make first" >&2 && exit 1; }
done

install -D -t "$root/bin" $built/cbm
install -D -m 644 -t "$root/lib" $built/{libcbm.so,libcbm_llvm.so,libcbm.a}
install -D -m 644 -t "$root/include/cbm" {mlir-plugin,model-compiler/lib}/include/cbm/*
install -D -m 644 -t "$root/share/doc/cbm" README.md LICENSE
find docs examples -type f ! -name '*.pyc' -exec install -D -m 644 {} "$root/share/doc/cbm/{}" \;

version=$($built/cbm --version)
for template in cmake/*; do
  text=$(<"$template")
  text=${text//@VERSION@/${version##* }}
  text=${text//@MLIR_PREFIX@/"$prefix"}
  install -D -m 644 /dev/stdin "$root/lib/cmake/CBM/$(basename "$template" .in)" <<<"$text"
done
echo "cbm: installed in $root"
