//===- Arenas.h - Creates the arenas and brings them to each function -----===//

#ifndef CBM_REWRITE_ARENAS_H
#define CBM_REWRITE_ARENAS_H

#include "Read/Model.h"
#include "cbm/Passes.h"

#include "mlir/IR/Builders.h"
#include "mlir/IR/SymbolTable.h"

namespace cbm {

/// `memref<size x i8>` in a memory space.
mlir::MemRefType bytesType(mlir::MLIRContext *context, int64_t size,
                           mlir::Attribute memorySpace);

/// `prefix`, with a suffix for any memory space but the default.
std::string nameIn(mlir::Attribute memorySpace, llvm::StringRef prefix);

mlir::Value appendArgument(mlir::func::FuncOp function, mlir::Type type,
                           mlir::DictionaryAttr attrs = {});

class Arenas {
public:
  Arenas(mlir::SymbolTable &symbols, ModelledModule &model,
         const core::Plan &plan, ArenaKind kind);

  /// Whether a function gets an arena as a trailing argument.
  bool isArgument(uint32_t function, uint32_t space) const {
    return arguments[space][function];
  }

  /// Gives a function its arena arguments. Returns a value for each space,
  /// which is null unless it is an argument.
  llvm::SmallVector<mlir::Value> addArguments(uint32_t function);

  /// The arena of a function that does not get it as an argument.
  mlir::Value create(mlir::OpBuilder &builder, mlir::Location loc,
                     uint32_t space);

  uint64_t alignment(uint32_t space) const {
    return plan.arenas[space].alignment;
  }

private:
  mlir::MemRefType typeOf(uint32_t space) const;
  std::string nameOf(uint32_t space) const;
  std::vector<bool> findArguments(uint32_t space) const;

  mlir::SymbolTable &symbols;
  ModelledModule &model;
  const core::Plan &plan;
  ArenaKind kind;
  std::vector<std::vector<uint32_t>> callers;
  /// By space, then by function.
  std::vector<std::vector<bool>> arguments;
  std::vector<mlir::StringAttr> globals;
};

} // namespace cbm

#endif // CBM_REWRITE_ARENAS_H
