//===- Shrink.cpp - Declares --cbm-shrink and its options -----------------===//

#include "Shrink/Shrink.h"
#include "cbm/Passes.h"

#include "mlir/Pass/Pass.h"

using namespace mlir;
using namespace cbm;

namespace {
class ShrinkPass : public PassWrapper<ShrinkPass, OperationPass<ModuleOp>> {
public:
  MLIR_DEFINE_EXPLICIT_INTERNAL_INLINE_TYPE_ID(ShrinkPass)

  /// The pass manager copies the options' values itself.
  ShrinkPass(const ShrinkPass &other) : PassWrapper(other) {}

  explicit ShrinkPass(const ShrinkOptions &options) {
    capacity = options.capacity.value_or(kNoCapacity);
    lanes = options.lanes;
  }

  StringRef getName() const override { return "CbmShrink"; }
  StringRef getArgument() const override { return "cbm-shrink"; }
  StringRef getDescription() const override {
    return "Rewrite bufferized linalg so that fewer bytes are live, with the "
           "same results to the bit. Run it before --cbm-static-alloc. Only "
           "operations of static shape are changed";
  }

  void getDependentDialects(DialectRegistry &registry) const override {
    addShrinkDialects(registry);
    // The allocator measures the result.
    createStaticAllocPass()->getDependentDialects(registry);
  }

  void runOnOperation() override {
    ShrinkOptions options;
    options.lanes = lanes;
    if (capacity != kNoCapacity)
      options.capacity = capacity;
    if (failed(shrinkModule(getOperation(), options)))
      signalPassFailure();
  }

private:
  static constexpr uint64_t kNoCapacity = UINT64_MAX;

  Option<uint64_t> capacity{
      *this, "capacity",
      llvm::cl::desc("Change only as much as it takes for the arena to fit in "
                     "these bytes, and fail if it cannot")};
  Option<bool> lanes{*this, "lanes",
                     llvm::cl::desc("Work out two results of a long reduction "
                                    "side by side (on unless lanes=false)")};
};
} // namespace

std::unique_ptr<Pass> cbm::createShrinkPass(const ShrinkOptions &options) {
  return std::make_unique<ShrinkPass>(options);
}
