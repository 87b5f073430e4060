//===- Explain.h - Remarks, warnings and the report -------------*- C++ -*-===//

#ifndef CBM_STACK_EXPLAIN_EXPLAIN_H
#define CBM_STACK_EXPLAIN_EXPLAIN_H

#include "Kernel/Chains.h"
#include "Rewrite/Layout.h"
#include "Slots/Sharing.h"

namespace cbm::stack {

/// Gathers one report of all the functions, each with an arena of its own. Each
/// call must come before the function's IR is rewritten.
class Explanation {
public:
  /// With an empty path, there is no report.
  explicit Explanation(std::string reportPath)
      : reportPath(std::move(reportPath)) {}

  void rewritten(llvm::Function &function, const Layout &layout);
  /// The plan must be for `nextSpace`.
  void shared(const llvm::MachineFunction &function, const FrameUse &use,
              const SlotPlan &plan);
  uint32_t nextSpace() const { return models.size(); }
  /// Whether anyone will read why a function was left.
  bool wantsReasons(llvm::LLVMContext &context) const;
  /// Also gives a remark.
  void left(llvm::Function &function, llvm::StringRef reason);

  llvm::Error write() const;

private:
  std::string reportPath;
  std::vector<FunctionModel> models;
  ReportLabels labels;
};

/// The bytes of a frame, and of the arena in it.
struct Saving {
  uint64_t before = 0, after = 0, arena = 0, maxLive = 0;
};

void remarkOn(const llvm::Function &function, const Saving &saving);

/// Says why nothing is done to a whole module.
void remarkOnIdling(const llvm::Module &module, const llvm::Twine &reason);

/// Says that a program fits only a kernel that counts less than every byte.
void remarkOnOlderKernels(const llvm::Function &program,
                          const Overflow &overflow);

/// A frame that is too large, alone or with others.
struct Culprit {
  const llvm::Function *function = nullptr;
  FrameSize size;
  /// The back end will give an error.
  bool refused = false;
  /// Null if its variables cannot be told.
  const Layout *layout = nullptr;
};

/// These name the variables that are live where each frame peaks.
void warnOfFrame(const Culprit &culprit, const Options &options);
void warnOfChain(const Overflow &overflow, llvm::ArrayRef<Culprit> chain,
                 const Options &options);

/// Says that a risk is taken in a function of a program that compiles without
/// cbm, and so may have loaded too.
void warnOfRescue(const llvm::Function &function, const llvm::Function &program,
                  FrameSize before, FrameSize after, const Options &options);

} // namespace cbm::stack

#endif // CBM_STACK_EXPLAIN_EXPLAIN_H
