//===- Reader.h - State shared by the parts that read a module ------------===//

#ifndef CBM_READ_READER_H
#define CBM_READ_READER_H

#include "Analysis/Sizes.h"
#include "Dialects/Queries.h"
#include "Read/Alignment.h"
#include "Read/Fills.h"
#include "Read/Model.h"
#include "Read/Outline.h"
#include "Read/Transfers.h"

#include "mlir/IR/SymbolTable.h"
#include "mlir/Interfaces/ControlFlowInterfaces.h"

namespace cbm {

inline auto buffersIn(mlir::ValueRange values) {
  return llvm::make_filter_range(values, isBuffer);
}

struct ModuleReader {
  ModuleReader(mlir::ModuleOp module, const ReadOptions &options)
      : options(options), symbols(module), sizes(module) {}

  /// The number for an `Escape` effect.
  uint32_t reason(const llvm::Twine &text);

  core::Site siteOf(const Storage &storage, bool scoped);

  /// Lists an allocation that will not be a site.
  void skip(mlir::Operation *op, const llvm::Twine &why) {
    result.unmodelled.push_back({op, why.str()});
  }

  const ReadOptions &options;
  mlir::SymbolTable symbols;
  Sizes sizes;
  llvm::DenseMap<mlir::Operation *, uint32_t> functionIds;
  llvm::StringMap<uint32_t> reasonIds;
  /// The site that a scalar of each type gets, if it gets one.
  llvm::DenseMap<mlir::Type, std::optional<core::Site>> scalarSites;
  std::vector<Reliance> reliances;
  bool hasUnrankedPoison = false;
  ModelledModule result;
};

class FunctionReader {
public:
  FunctionReader(ModuleReader &module, uint32_t id, const Outline &outline)
      : module(module), id(id), outline(outline),
        function(module.result.functions[id]), model(function.model) {}

  void read();

private:
  using Kind = core::EffectKind;

  // ControlFlow.cpp: blocks and edges.

  /// A way out of a block that its region's parent operation decides.
  struct Exit {
    uint32_t block;
    /// Null stands for the parent operation.
    llvm::SmallVector<mlir::Region *, 2> targets;
  };
  uint32_t addBlock(BlockEnd end = {});
  void readRegion(mlir::Region &region, llvm::SmallVectorImpl<Exit> &exits);
  void readBlock(mlir::Block &block);
  void readBranch(mlir::Operation *terminator, unsigned successor);
  void readRegionOp(mlir::RegionBranchOpInterface op);
  Exit leave(mlir::RegionBranchOpInterface parent, mlir::Operation *from);
  void forward(mlir::Value from, mlir::Value to);
  llvm::DenseSet<mlir::Operation *>
  readJoins(llvm::ArrayRef<mlir::Operation *> nested);

  // Effects.cpp: what single operations do.

  uint32_t addValue(mlir::Value value) {
    function.values.push_back(value);
    return model.addValue();
  }
  uint32_t pointer(mlir::Value value);
  void add(Kind kind, mlir::Value value);
  void access(uint32_t value, Kind kind = Kind::Access);
  void rely(mlir::Value value, uint64_t stated, bool onMalloc);
  void escape(mlir::Value value, const llvm::Twine &why);
  void escapeThrough(mlir::Operation *op, const llvm::Twine &why);
  void endOp(mlir::Operation *anchor, OpOrigin::Role role);
  void prepare(mlir::Operation *op);
  void readOp(mlir::Operation *op);
  void readOpaque(mlir::Operation *op, llvm::ArrayRef<mlir::Value> captured);
  void addEffects(mlir::Operation *op);
  void addAddress(mlir::Operation *op);
  bool addFinishedTransfer(mlir::Operation *start);
  void addUses(mlir::Operation *op);
  void addUse(mlir::OpOperand &use, BufferUse kind);
  void addResults(mlir::Operation *op, llvm::ArrayRef<mlir::Value> operands,
                  llvm::ArrayRef<mlir::Value> aliased);

  // Calls.cpp.

  void addCall(mlir::func::CallOp call);
  void addBody(mlir::func::CallOp call, mlir::func::FuncOp callee);
  void addUnseenBody(mlir::func::CallOp call, mlir::func::FuncOp callee);

  // Sites.cpp: allocations.

  void delay(mlir::Operation *allocation);
  void readFills(mlir::Operation *nest);
  void readAllocation(mlir::Operation *op, mlir::Operation *anchor);

  /// Adds a site, and allocates it into its root.
  void addSite(const SiteOrigin &origin, const core::Site &site) {
    function.sites.push_back(origin);
    model.addEffect(Kind::Alloc, origin.root, model.addSite(site));
  }

  // Scalars.cpp: the scalars that get a slot.

  void prepareScalars();
  void findUnspillable();
  void spill(mlir::ValueRange values, mlir::Operation *anchor);
  void reload(mlir::Operation *user, llvm::ArrayRef<mlir::Value> captured = {});

  ModuleReader &module;
  uint32_t id;
  const Outline &outline;
  ModelledFunction &function;
  FunctionModel &model;

  llvm::DenseMap<mlir::Value, uint32_t> pointers;
  struct Scalar {
    uint32_t slot;
    /// The uses still to be read; 0 if there are too many to count.
    uint32_t uses;
  };
  /// A scalar leaves at its last use, so that this stays in the cache.
  llvm::DenseMap<mlir::Value, Scalar> scalars;
  llvm::DenseSet<mlir::Value> unspillable;
  /// The allocations that each operation is the first to use.
  llvm::DenseMap<mlir::Operation *, llvm::SmallVector<mlir::Operation *, 1>>
      delayed;
  /// What must be live at an operation without being its operand: the buffers
  /// whose addresses it compares, or whose transfer it waits for.
  llvm::DenseMap<mlir::Operation *, llvm::SmallVector<mlir::Value, 2>> needed;
  /// The stores that each loop nest takes through a whole buffer.
  llvm::DenseMap<mlir::Operation *, llvm::SmallVector<Fill, 0>> fills;
  /// Found at the first start of a transfer.
  std::optional<TransferEnds> transferEnds;
  /// The outermost enclosing operation whose regions are not modelled.
  mlir::Operation *opaque = nullptr;
  bool tentative = false;
};

} // namespace cbm

#endif // CBM_READ_READER_H
