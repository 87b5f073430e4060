//===- Facts.h - The parts of the survey ----------------------------------===//

#ifndef CBM_LAYERS_FACTS_H
#define CBM_LAYERS_FACTS_H

#include "mlir/Dialect/Func/IR/FuncOps.h"
#include "llvm/Support/JSON.h"

namespace cbm::compile {

/// Describes the inputs of `model`, which is on tensors, and then the
/// operations of its body. Each gets its number into its location, where all
/// that later stages make of it will have it too.
llvm::json::Array numberOperations(mlir::func::FuncOp model);

/// The number that `numberOperations` left in `loc`.
std::optional<int64_t> operationOf(mlir::Location loc);

/// The buffers of `model`, which is planned, and what touches them when.
llvm::json::Object traceArena(mlir::func::FuncOp model);

} // namespace cbm::compile

#endif // CBM_LAYERS_FACTS_H
