#!/usr/bin/env bash
# Installs a wheel in a new virtual environment, and follows the tutorial with it: wheel.sh WHEEL
set -euo pipefail

wheel=$(realpath "${1:?usage: wheel.sh WHEEL}")
here=$(realpath "$(dirname "$0")")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

python3 -m venv env
env/bin/pip install -q --disable-pip-version-check --no-index "$wheel"
if ldd env/bin/cbm | grep -E 'MLIR|LLVM'; then exit 1; fi

# With nothing but QEMU on the path, it compiles a .tflite file and runs it, here and on a board.
mkdir alone
ln -s "$work/env/bin/cbm" "$(command -v qemu-system-arm)" alone
tutorial=env/share/doc/cbm/examples/tutorial
PATH=$work/alone cbm compile $tutorial/stripes.tflite --target cortex-m4 -o out
for target in host cortex-m4; do
  PATH=$work/alone cbm run $tutorial/stripes.tflite -i $tutorial/images.npy -o $target.npy \
    --target $target
done
cmp host.npy cortex-m4.npy

env/bin/pip install -q --disable-pip-version-check numpy
VIRTUAL_ENV=$work/env PATH=$work/env/bin:$PATH \
  python "$here/Inputs/follow.py" env/share/doc/cbm/docs/tutorial.md "$work"
