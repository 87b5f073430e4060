//===- Steps.h - The steps of --cbm-to-emitc that are not upstream's ------===//
//
// Upstream's passes reduce a module to func, scf, memref, arith and math, and
// upstream's EmitC dialect and translator print the C. The conversion between
// them is ours, because upstream's has no views, and leaves some arithmetic
// undefined in C that is defined in MLIR.
//
//===----------------------------------------------------------------------===//

#ifndef CBM_EMITC_STEPS_H
#define CBM_EMITC_STEPS_H

#include "mlir/IR/BuiltinOps.h"

namespace cbm::c {

/// Takes the LLVM dialect out of the traps that cbm's passes build.
mlir::LogicalResult simplifyTraps(mlir::ModuleOp module);

/// Turns parallel loops into ordinary ones.
mlir::LogicalResult makeSequential(mlir::ModuleOp module);

/// Replaces all of the module by EmitC.
mlir::LogicalResult convertModule(mlir::ModuleOp module);

/// Adds the dialects whose operations these steps create.
void addDialects(mlir::DialectRegistry &registry);

} // namespace cbm::c

#endif // CBM_EMITC_STEPS_H
