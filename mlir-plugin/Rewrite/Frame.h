//===- Frame.h - One function's views of the arenas -----------------------===//

#ifndef CBM_REWRITE_FRAME_H
#define CBM_REWRITE_FRAME_H

#include "Analysis/Sizes.h"
#include "Rewrite/Arenas.h"

namespace cbm {

/// What the rewriting of all functions shares. A `space` is the number of one
/// of the plan's arenas.
struct Target {
  Arenas &arenas;
  Sizes sizes;
  /// The memory space of each arena.
  llvm::SmallVector<mlir::Attribute> spaces;
};

/// What many places share is made once, at the top of the function.
class Frame {
public:
  Frame(Target &target, mlir::func::FuncOp function, uint32_t id);

  mlir::Value arena(uint32_t space);
  mlir::Value index(int64_t value);

  /// `type`, whose layout is the identity, at an offset of a byte buffer.
  mlir::Value view(mlir::OpBuilder &builder, mlir::Location loc,
                   mlir::Value bytes, uint64_t offset, mlir::MemRefType type);

  /// The same of an arena, at the top of the function.
  mlir::Value topView(uint32_t space, uint64_t offset, mlir::MemRefType type);

  /// A `topView` that is made once for all who ask.
  mlir::Value sharedView(uint32_t space, uint64_t offset,
                         mlir::MemRefType type);

  mlir::Value load(mlir::OpBuilder &builder, mlir::Location loc, uint32_t space,
                   uint64_t offset, mlir::Type type);
  void store(mlir::OpBuilder &builder, mlir::Location loc, uint32_t space,
             uint64_t offset, mlir::Value value);

  mlir::Attribute memorySpace(uint32_t space) const {
    return target.spaces[space];
  }

  /// Whether the function has any arena.
  bool hasArena() const {
    return llvm::any_of(bases, [](mlir::Value base) { return bool(base); });
  }

private:
  mlir::Value cell(uint32_t space, uint64_t offset, mlir::Type type);
  llvm::MaybeAlign alignmentOf(uint32_t space, uint64_t offset,
                               mlir::Type type) const;

  Target &target;
  mlir::Location loc;
  mlir::OpBuilder top;
  llvm::SmallVector<mlir::Value> bases;
  llvm::DenseMap<int64_t, mlir::Value> indices;
  llvm::DenseMap<std::tuple<mlir::Type, uint32_t, uint64_t>, mlir::Value> views;
  llvm::DenseMap<std::pair<mlir::Type, uint32_t>, mlir::MemRefType> cellTypes;
};

} // namespace cbm

#endif // CBM_REWRITE_FRAME_H
