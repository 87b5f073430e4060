//===- Remarks.h - What the shrinker left as it was, and why --------------===//

#ifndef CBM_SHRINK_REMARKS_H
#define CBM_SHRINK_REMARKS_H

#include "Shrink/Read.h"

namespace cbm {

/// The remarks of one trial, which are held until it has been chosen.
class ShrinkRemarks {
public:
  /// Comes before the schedule is applied.
  void add(mlir::Block &block, const ModelledBlock &modelled,
           const shrink::Schedule &schedule);

  /// `module` is the one that the pass was given. Unless the trial `isApplied`,
  /// each source in it is read whole.
  void emit(mlir::ModuleOp module, bool isApplied) const;

private:
  struct Remark {
    mlir::Location loc;
    std::string text;
    /// The operation that the text speaks of, if it is another.
    std::optional<mlir::Location> cause = std::nullopt;
  };

  std::vector<Remark> remarks;
  /// Of the sources that have a remark, and of those that are cut into pieces.
  llvm::DenseSet<mlir::Location> explained, streamed;
};

} // namespace cbm

#endif // CBM_SHRINK_REMARKS_H
