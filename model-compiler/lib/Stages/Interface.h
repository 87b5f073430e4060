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

/// The value of `cbm.interface`, to read and to change.
struct Interface {
  explicit Interface(mlir::ModuleOp module);
  void attachTo(mlir::ModuleOp module) const;

  llvm::SmallVector<mlir::NamedAttrList> inputs, outputs;
  mlir::NamedAttrList arena;
};

} // namespace cbm::compile

#endif // CBM_STAGES_INTERFACE_H
