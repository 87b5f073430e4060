# `make help` lists the targets.

MLIR_PREFIX ?= /usr/lib/llvm-22
PREFIX ?= /usr/local

export MLIR_PREFIX
export CARGO_TARGET_DIR := $(CURDIR)/target
# melior, which only cbm-bench uses, has variables of its own.
export MLIR_SYS_220_PREFIX := $(MLIR_PREFIX)
export TABLEGEN_220_PREFIX := $(MLIR_PREFIX)
export LIBCLANG_PATH ?= $(MLIR_PREFIX)/lib

# Another profile or choice of packages would change features, and compile the C++ again.
# Only cbm-bench needs libclang, which an MLIR built from source often lacks.
CARGO_FLAGS = --release --workspace \
              $(shell ls "$(LIBCLANG_PATH)"/libclang*.so* >/dev/null 2>&1 || echo --exclude cbm-bench)
LIT ?= $(or $(wildcard $(MLIR_PREFIX)/bin/lit),lit)

# Each step uses every core by itself.
.NOTPARALLEL:
.PHONY: all demo test build-tests test-cargo test-lit test-reproduce test-install \
        lint format install package wheel setup-build setup-test clean help

all: setup-build ## Build both plugins, cbm and cbm-bench into target/release
	cargo build $(CARGO_FLAGS)

demo: all ## Plan the example network, run it before and after, and show the bytes saved
	@examples/network/demo.sh target/demo

test: test-cargo test-lit test-reproduce lint ## Run every test and linter

# Naming the test targets gives this build the features that `cargo test` will ask for.
build-tests: setup-test
	cargo build $(CARGO_FLAGS) --lib --bins --tests

test-cargo: build-tests ## Run the Rust tests
	cargo test $(CARGO_FLAGS)

test-lit: build-tests ## Run the lit suites under test/
	$(LIT) -sv test

test-reproduce: build-tests ## Run the short form of the paper's evaluation
	target/release/cbm-bench reproduce --quick

test-install: setup-test ## Try each way of installing, with the checkout deleted (slow)
	test/install/check.sh

lint: setup-test ## Run the formatters' checks and the linters
	scripts/lint.sh

format: setup-test ## Rewrite the sources as the formatters want them
	scripts/lint.sh --format

# Under sudo, install what `make` has built: root seldom has cargo, and should not own target/.
install: $(if $(and $(SUDO_USER),$(wildcard target/release/cbm)),,all) ## Install under PREFIX (default /usr/local); honours DESTDIR
	scripts/install.sh "$(DESTDIR)$(PREFIX)"

package: all ## Build a .deb in target/debian
	scripts/package.sh

# The first build puts a cbm that holds its own MLIR in target/release, and the second puts the usual one back.
wheel: all ## Build a Python wheel that needs no MLIR, in target/wheels
	cargo build $(CARGO_FLAGS) --features cbm/self-contained
	scripts/wheel.py target/release/cbm target/wheels
	cargo build $(CARGO_FLAGS)

setup-build:
	@scripts/setup.sh build

setup-test:
	@scripts/setup.sh test

clean: ## Remove all that was built
	rm -rf target

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "  make %-15s %s\n", $$1, $$2 }' Makefile
	@echo "MLIR 22 is looked for in MLIR_PREFIX, now $(MLIR_PREFIX)."
