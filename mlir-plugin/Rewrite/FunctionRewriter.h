//===- FunctionRewriter.h - Applies a plan to one function ----------------===//

#ifndef CBM_REWRITE_FUNCTIONREWRITER_H
#define CBM_REWRITE_FUNCTIONREWRITER_H

#include "Rewrite/Rederive.h"
#include "Rewrite/Steps.h"

namespace cbm {

class FunctionRewriter {
public:
  FunctionRewriter(ModelledFunction &function, uint32_t id,
                   const core::FunctionPlan &plan, Target &target,
                   StepEmitter &emitter);

  void run();

  /// Whether the function now reads or writes an arena itself.
  bool hasArena() const { return frame.hasArena(); }

  /// The affine loops in which bytes pass from one buffer to another.
  const llvm::SetVector<mlir::Operation *> &getReusingLoops() const {
    return reusingLoops;
  }

private:
  static constexpr uint32_t kNoSite = UINT32_MAX;

  // Views.cpp: a view for each allocation, and the extra arguments of calls.

  llvm::SmallVector<mlir::Value> addExports();
  void bindSites();
  void bindAllocation(uint32_t site, mlir::Operation *anchor);
  mlir::Value allocate(mlir::OpBuilder &builder, mlir::Location loc,
                       uint32_t site, mlir::MemRefType type);
  mlir::Value addressOfOlder(mlir::OpBuilder &builder, mlir::Location loc,
                             uint32_t value);
  void foldSizes(const SiteOrigin &origin);
  void passArenas();

  // Rewrite.cpp: moves and spills.

  void prepareMoves();
  void insertCode();
  void spill(const OpOrigin &origin, llvm::ArrayRef<core::Effect> effects,
             llvm::ArrayRef<core::Displacement> displaced);
  llvm::SmallVector<mlir::Operation *> findHandovers();

  ModelledFunction &function;
  const core::FunctionPlan &plan;
  Target &target;
  StepEmitter &emitter;
  llvm::ArrayRef<core::Binding> bindings;
  llvm::ArrayRef<core::Object> objects;
  /// The arguments for the objects that callers supply. The arenas, which
  /// `frame` adds, come after them.
  llvm::SmallVector<mlir::Value> exports;
  Frame frame;
  Rederiver rederiver;
  /// Each planned allocation's result, and what takes its place.
  std::vector<std::pair<mlir::Value, mlir::Value>> replacements;
  /// Each `memref.dim` of one, and its constant.
  std::vector<std::pair<mlir::Value, mlir::Value>> knownSizes;
  /// For each of the model's values, the site that is allocated into it.
  std::vector<uint32_t> siteOf;
  llvm::SetVector<mlir::Operation *> reusingLoops;
  /// The model's values that may be poison; found at first need.
  std::optional<llvm::DenseSet<uint32_t>> doubtful;
};

} // namespace cbm

#endif // CBM_REWRITE_FUNCTIONREWRITER_H
