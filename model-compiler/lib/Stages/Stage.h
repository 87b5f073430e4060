//===- Stage.h - A stage of the pipeline, and its parts -------------------===//

#ifndef CBM_STAGES_STAGE_H
#define CBM_STAGES_STAGE_H

#include "Stages/Interface.h"
#include "Stages/Targets.h"
#include "cbm/Compile.h"

#include "mlir/Dialect/Func/IR/FuncOps.h"
#include "mlir/Pass/PassRegistry.h"

namespace cbm::compile {

/// A pass of ours, a function as a pass, or upstream's passes as text.
struct Part {
  using Action = std::function<mlir::LogicalResult(mlir::ModuleOp)>;
  using Dialects = void (*)(mlir::DialectRegistry &);

  Part(const char *passes) : passes(passes) {}
  Part(mlir::PassAllocatorFunction create) : create(std::move(create)) {}
  /// `dialects` adds those whose operations `action` creates.
  Part(llvm::StringRef name, const Action &action, Dialects dialects = nullptr);

  llvm::StringRef passes;
  mlir::PassAllocatorFunction create;
};

/// The pipeline is a run of stages, after each of which the IR can be kept.
struct Stage {
  mlir::LogicalResult add(mlir::OpPassManager &manager,
                          llvm::raw_ostream &errors) const;

  llvm::StringRef name;
  /// What the user is told while it runs.
  llvm::StringRef activity;
  std::vector<Part> parts;
};

} // namespace cbm::compile

#endif // CBM_STAGES_STAGE_H
