//===- Remarks.cpp - What the shrinker left as it was, and why ------------===//

#include "Shrink/Remarks.h"
#include "Support/Source.h"

using namespace mlir;
using namespace cbm;

static std::string readWhole(Operation *source, const Twine &why) {
  return ("the input from '" + cast<func::CallOp>(source).getCallee() +
          "' is read whole: " + why)
      .str();
}

void ShrinkRemarks::add(Block &block, const ModelledBlock &modelled,
                        const shrink::Schedule &schedule) {
  auto explain = [&](Operation *source, const Twine &why,
                     std::optional<Location> cause = std::nullopt) {
    remarks.push_back({source->getLoc(), readWhole(source, why), cause});
    explained.insert(source->getLoc());
  };
  for (const auto &[op, why] : modelled.refusals) {
    if (isSource(op))
      explain(op, why);
    else
      remarks.push_back({op->getLoc(), "this operation is not shrunk: " + why});
  }
  if (!schedule.error.empty()) {
    remarks.push_back(
        {block.getParentOp()->getLoc(),
         "a block here is not shrunk: " + std::string(schedule.error)});
    for (const Nest &nest : modelled.nests)
      if (nest.call)
        explain(nest.call, "its block is not shrunk");
  }
  for (const shrink::Fate &fate : schedule.fates) {
    Operation *source = modelled.nests[fate.source].op;
    if (fate.is_streamed)
      streamed.insert(source->getLoc());
    else if (fate.opaque >= 0)
      explain(source, "an operation that cannot be cut into steps needs it",
              modelled.nests[fate.opaque].op->getLoc());
    else if (fate.out_of_order >= 0)
      explain(source,
              "an operation does not go through it from the first row to the "
              "last",
              modelled.nests[fate.out_of_order].op->getLoc());
  }
}

void ShrinkRemarks::emit(ModuleOp module, bool isApplied) const {
  for (const Remark &remark : remarks) {
    InFlightDiagnostic diagnostic = emitRemark(remark.loc, remark.text);
    if (remark.cause)
      diagnostic.attachNote(remark.cause) << "this is the operation";
  }
  module.walk([&](Operation *op) {
    if (isSource(op) && !explained.contains(op->getLoc()) &&
        !(isApplied && streamed.contains(op->getLoc())))
      emitRemark(op->getLoc(),
                 readWhole(op, "the arena is as small as was asked, or as it "
                               "can be made, without pieces"));
  });
}
