//===- Interface.h - What the stages learn of a model ---------------------===//
//
// A *port* is an input or an output of the model. What the stages learn of the
// ports gathers in the module's attribute `cbm.interface`, which
// docs/internals/compile.md describes.
//
//===----------------------------------------------------------------------===//

#ifndef CBM_STAGES_INTERFACE_H
#define CBM_STAGES_INTERFACE_H

#include "mlir/IR/BuiltinOps.h"

namespace cbm::compile {

constexpr llvm::StringLiteral kInterfaceAttr = "cbm.interface";
/// The function that runs the model, from `chooseEntry` on.
constexpr llvm::StringLiteral kModelFunction = "__cbm_model";
/// The one that gives the variables their first values, if there are any.
constexpr llvm::StringLiteral kResetFunction = "__cbm_reset_state";
/// With an input's number after it, the one that reads that input.
constexpr llvm::StringLiteral kReadFunction = "__cbm_read";

/// The value of `cbm.interface`, to read and to change.
struct Interface {
  explicit Interface(mlir::ModuleOp module);
  void attachTo(mlir::ModuleOp module) const;

  llvm::SmallVector<mlir::NamedAttrList> inputs, outputs, banks;
  mlir::NamedAttrList arena, state;
  /// All of the attribute as it was, so that other keys are kept.
  mlir::NamedAttrList all;
};

/// 0 if `fields` has no `key`.
int64_t numberIn(const mlir::NamedAttrList &fields, llvm::StringRef key);

} // namespace cbm::compile

#endif // CBM_STAGES_INTERFACE_H
