//===- Export.h - The LLVM dialect, and the functions that C calls --------===//

#ifndef CBM_EXPORT_EXPORT_H
#define CBM_EXPORT_EXPORT_H

#include "Stages/Stage.h"

namespace cbm::compile {

Stage llvmStage(const CompileOptions &options);

// Steps that any way out of the loops stage can take.

/// On a global: the name of its section.
constexpr llvm::StringLiteral kSectionAttr = "cbm.section";
/// On an arena: it is a common symbol, of which the linker keeps the largest.
constexpr llvm::StringLiteral kCommonAttr = "cbm.common";
/// On a result: C must not write through it.
constexpr llvm::StringLiteral kConstAttr = "cbm.const";

/// Adds the arenas as globals, and makes the header's functions the only public
/// symbols. Where one of them takes or returns a memref, C has a pointer to its
/// first element; so too for the user's functions, which are only declared.
void addFunctions(mlir::ModuleOp module, const CompileOptions &options);

/// Computes in f32 what was computed in f16 or bf16, and turns those two types
/// into i16. `keepF16` is for a processor that converts f16 by itself. With an
/// operation that it does not know, it leaves the types as they are.
void lowerHalves(mlir::ModuleOp module, bool keepF16);

/// The dialects whose operations those two create.
void addExportDialects(mlir::DialectRegistry &registry);

} // namespace cbm::compile

#endif // CBM_EXPORT_EXPORT_H
