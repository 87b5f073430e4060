//===- Trap.h - Code that stops the program with a message ----------------===//

#ifndef CBM_SUPPORT_TRAP_H
#define CBM_SUPPORT_TRAP_H

#include "mlir/IR/Builders.h"
#include "mlir/IR/SymbolTable.h"

namespace cbm {

/// Builds operations that print `message` and abort. They end no block. The
/// text becomes a global of `symbols`, whose name starts with `name`.
void buildTrap(mlir::OpBuilder &builder, mlir::Location location,
               llvm::StringRef name, llvm::StringRef message,
               mlir::SymbolTable &symbols);

/// Ends a block that control never leaves.
void buildUnreachable(mlir::OpBuilder &builder, mlir::Location location);

/// Adds the dialects of those operations: arith, cf and LLVM.
void addTrapDialects(mlir::DialectRegistry &registry);

} // namespace cbm

#endif // CBM_SUPPORT_TRAP_H
