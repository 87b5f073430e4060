//===- Model.h - A module as the core sees it, tied back to the IR --------===//

#ifndef CBM_READ_MODEL_H
#define CBM_READ_MODEL_H

#include "Bridge.h"
#include "Support/Buffers.h"

#include "mlir/Dialect/Func/IR/FuncOps.h"
#include "mlir/IR/BuiltinOps.h"
#include "llvm/ADT/DenseSet.h"
#include "llvm/ADT/SetVector.h"
#include "llvm/ADT/StringMap.h"

#include <deque>

namespace cbm {

/// Marks an arena that is a stack slot or an argument.
constexpr llvm::StringLiteral kArenaAttr = "cbm.arena";

/// Marks the slices of a parallel loop whose body an expansion might make
/// smaller.
constexpr llvm::StringLiteral kTentativeAttr = "cbm.tentative";

/// What one of the model's operations stands for.
struct OpOrigin {
  enum Role : uint8_t {
    /// The effects of `anchor` itself.
    Effects,
    /// An allocation, delayed until `anchor`, its first user.
    Allocation,
    /// The loads of the spilled scalars that `anchor` uses.
    Loads,
    /// The stores of the spilled scalars defined just before `anchor`.
    Stores,
    /// Bookkeeping, for which the IR needs no change.
    Note,
  };
  /// Code for this operation goes before this.
  mlir::Operation *anchor;
  Role role;
};

/// Where code for the end of one of the model's blocks goes.
struct BlockEnd {
  enum Kind : uint8_t {
    /// Before `op`.
    Before,
    /// In the `else` region that `op` does not have yet.
    Else,
    /// In a new block on the edge to `op`'s `successor`.
    Edge,
  };
  /// Null for a block that only joins edges, and never gets code.
  mlir::Operation *op = nullptr;
  Kind kind = Before;
  unsigned successor = 0;
};

struct SiteOrigin {
  /// The allocation's result, or the spilled scalar.
  mlir::Value value;
  /// The identity-layout type that covers the site's bytes; null for a scalar.
  mlir::MemRefType storage;
  /// The allocation's type with its dynamic sizes filled in.
  mlir::MemRefType exact;
  /// The model's value that points to the first byte.
  uint32_t root;
};

struct ModelledFunction {
  mlir::func::FuncOp op;
  FunctionModel model;
  /// Indexed by the model's ids.
  std::vector<mlir::Value> values;
  std::vector<SiteOrigin> sites;
  std::vector<OpOrigin> ops;
  std::vector<BlockEnd> blockEnds;
  /// Its calls of functions that the module defines, with their ids.
  std::vector<std::pair<mlir::func::CallOp, uint32_t>> calls;
  /// Whether anything but those calls may reach it, at any time.
  bool referenced = false;
};

/// An allocation that stays as it is.
struct Skipped {
  mlir::Operation *op;
  std::string reason;
};

struct ModelledModule {
  std::deque<ModelledFunction> functions;
  /// The memory space of each arena.
  llvm::SetVector<mlir::Attribute> spaces;
  /// Indexed by the numbers of the `Escape` effects.
  std::vector<std::string> reasons;
  /// Allocations that the model does not even describe.
  std::vector<Skipped> unmodelled;
  /// The operations that take an address which is only tested for equality.
  std::vector<mlir::Operation *> comparedAddresses;
  /// An allocation whose size does not fit in 64 bits. The model is then of no
  /// use.
  mlir::Operation *oversized = nullptr;
  /// Whether any value is written as poison.
  bool hasPoison = false;

  core::Plan plan(const core::Options &options) const;

  /// Every allocation that `plan` leaves as it is.
  std::vector<Skipped> skipped(const core::Plan &plan) const;

  llvm::DenseSet<mlir::Operation *>
  erasedDeallocs(const core::Plan &plan) const;

  mlir::Value valueOf(core::Source source) const {
    return functions[source.function].sites[source.site].value;
  }
};

struct ReadOptions {
  /// The least alignment of a site.
  uint64_t alignment = 1;
  bool scalars = false;
  bool packed = false;
  /// Operations whose accesses an expansion might remove or separate.
  llvm::DenseSet<mlir::Operation *> tentative;
  /// Operations that take an address on which nothing depends.
  llvm::DenseSet<mlir::Operation *> idleAddresses;
  /// Deallocs to leave out, as the caller will erase them.
  llvm::DenseSet<mlir::Operation *> droppedDeallocs;
};

/// Changes nothing, and emits no diagnostic.
ModelledModule readModule(mlir::ModuleOp module, const ReadOptions &options);

} // namespace cbm

#endif // CBM_READ_MODEL_H
