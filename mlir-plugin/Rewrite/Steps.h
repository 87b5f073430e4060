//===- Steps.h - Code that copies, rotates or poisons an arena's bytes ----===//

#ifndef CBM_REWRITE_STEPS_H
#define CBM_REWRITE_STEPS_H

#include "Rewrite/Frame.h"

namespace cbm {

/// Uses only the func, cf, arith and memref dialects, and no scratch memory.
class StepEmitter {
public:
  explicit StepEmitter(mlir::SymbolTable &symbols) : symbols(symbols) {}

  void emit(mlir::OpBuilder &builder, mlir::Location loc, Frame &frame,
            const core::Step &step);

private:
  enum class Helper : uint8_t { Move, Reverse, Poison };

  /// Calls a helper with the arena and `arguments`, defining it at first need.
  void call(mlir::OpBuilder &builder, mlir::Location loc, Frame &frame,
            uint32_t space, Helper helper, llvm::ArrayRef<uint64_t> arguments);

  mlir::SymbolTable &symbols;
  llvm::DenseMap<std::pair<uint32_t, uint32_t>, mlir::func::FuncOp> helpers;
};

} // namespace cbm

#endif // CBM_REWRITE_STEPS_H
