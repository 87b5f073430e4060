#!/usr/bin/env bash
# Runs every linter, or those named: lint.sh [--format] [rust|cpp|python|js|shell]...
# --format rewrites the sources as the formatters want them, and checks nothing.
set -euo pipefail
cd "$(dirname "$0")/.."

readonly prefix=${MLIR_PREFIX:-/usr/lib/llvm-22}
readonly venv=target/linters

# on_files REGEX COMMAND...: runs COMMAND on the project's files whose path ends in REGEX.
on_files() {
  find . \( -name target -o -name .git \) -prune -o -type f -regextype posix-extended \
    -regex ".*($1)" -print0 | sort -z | xargs -0 -r "${@:2}"
}

install_linters() {
  cmp -s scripts/lint-requirements.txt $venv/requirements.txt && return
  echo "cbm: installing linters with pip into $venv"
  python3 -m venv $venv
  $venv/bin/pip install -q -r scripts/lint-requirements.txt
  cp scripts/lint-requirements.txt $venv/requirements.txt
}

format_rust() { on_files '\.rs' rustfmt --edition 2024 "$@"; }
format_cpp() { on_files '\.(cpp|h|c)' "$prefix/bin/clang-format" "${@:--i}"; }
format_python() { on_files '\.py' $venv/bin/ruff format "$@"; }
format_js() { on_files '\.(js|css)' $venv/bin/deno fmt "$@"; }
format_shell() { :; }

lint_rust() {
  format_rust --check
  cargo clippy --release --workspace --all-targets -- -D warnings
}

# Most of clang-tidy's time goes to upstream's headers, so it first sees a folder's files as one.
# Only if that fails, which two private functions of one name can also cause, does it see each.
tidy_folder() {
  # The headers in target/cxxbridge come from any build, or from lint_rust.
  local flags=(-std=c++17 -fno-exceptions -DNDEBUG -DRUST_CXX_NO_EXCEPTIONS '-DCBM_VERSION=""'
    -isystem "$2/include" -isystem target/cxxbridge -Isrc -Imlir-plugin -Imlir-plugin/include
    -Imodel-compiler/lib -Imodel-compiler/lib/include -Illvm-plugin -Illvm-plugin/Stack -iquote "$1")
  local tidy=("$2/bin/clang-tidy" --quiet --config-file=.clang-tidy) whole=target/linters/${1//[\/.]/_}.cpp
  local file status=0
  cat "$1"/*.cpp >"$whole"
  "${tidy[@]}" "$whole" -- "${flags[@]}" >"$whole.log" 2>&1 && return
  echo "cbm: checking the files of $1 one by one"
  for file in "$1"/*.cpp; do
    "${tidy[@]}" "$file" -- "${flags[@]}" || status=1
  done
  return $status
}

lint_cpp() {
  format_cpp --dry-run --Werror
  python3 scripts/floors.py
  export -f tidy_folder
  on_files '\.cpp' dirname | sort -u |
    xargs -d '\n' -P "$(nproc)" -I {} bash -c 'tidy_folder "$@"' - {} "$prefix"
}

lint_python() {
  format_python --check
  on_files '\.py' $venv/bin/ruff check
  # Leaves out lit.cfg.py, which lit runs with globals of its own.
  # NumPy's types are in the environment of the tests.
  on_files '/[^./]+\.py' $venv/bin/mypy --python-executable target/python/bin/python
}

lint_js() {
  format_js --check
  on_files '\.js' $venv/bin/deno lint
  on_files '\.js' $venv/bin/deno check
}

lint_shell() { on_files '\.sh|/\.ci/run' $venv/bin/shellcheck; }

action=lint
if [[ ${1:-} == --format ]]; then
  action=format
  shift
fi
(($# > 0)) || set -- shell python js rust cpp
export DENO_NO_UPDATE_CHECK=1
install_linters
for language; do
  echo "cbm: $action $language"
  "${action}_$language"
done
