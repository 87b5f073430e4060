//===- Compile.h - From a model to the LLVM dialect -------------*- C++ -*-===//
//
// docs/firmware.md describes the pipeline and its options.
//
//===----------------------------------------------------------------------===//

#ifndef CBM_COMPILE_H
#define CBM_COMPILE_H

#include "cbm/NoAlias.h"

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace llvm {
struct LogicalResult;
class raw_ostream;
} // namespace llvm

namespace mlir {
class OpPassManager;
class Pass;
} // namespace mlir

namespace cbm {

/// The options of `--cbm-compile`.
struct CompileOptions {
  /// The start of each exported symbol; a C identifier.
  std::string name = "model";
  /// The function to compile; if empty, `main` or the only public one.
  std::string entry;
  std::string target = "host";
  /// Each fixes the dynamic sizes of one input, as in `4x40` or `1=4x40`.
  std::vector<std::string> shapes;
  /// The same, but each bounds sizes that the caller gives at run time.
  std::vector<std::string> maxShapes;
  std::optional<uint64_t> ram;
  bool shrink = true;
  bool reentrant = false;
  /// If not empty, the arena is the common symbol of this name.
  std::string sharedArena;
  std::string report;
  /// Another processor of the target's kind, as LLVM names it.
  std::string cpu = {};
  /// Prefer small code to fast code.
  bool smallCode = false;
  /// The code is to become C source, and so may hold no assembly.
  bool emitC = false;
  /// A run asks the user's functions for the inputs, piece by piece.
  bool streamInput = false;
  /// Memories of different speeds, the fastest first, each as in `fast:65536`.
  std::vector<std::string> banks = {};
  /// The arena's section or, with banks, some of theirs, as in `fast=.dtcm`.
  std::vector<std::string> arenaSections = {};
  /// If not empty, the section of the constants.
  std::string weightsSection = {};
};

/// Adds the steps of `cbm compile`, as far as the LLVM dialect, to a pass
/// manager of `builtin.module`. Upstream's passes must be registered.
llvm::LogicalResult buildCompilePipeline(mlir::OpPassManager &manager,
                                         const CompileOptions &options,
                                         llvm::raw_ostream &errors);

} // namespace cbm

#endif // CBM_COMPILE_H
