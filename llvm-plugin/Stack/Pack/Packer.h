//===- Packer.h - Packs the frames of one module ----------------*- C++ -*-===//

#ifndef CBM_STACK_PACK_PACKER_H
#define CBM_STACK_PACK_PACKER_H

#include "Choice.h"
#include "Explain/Explain.h"
#include "Slots/StandIns.h"

namespace cbm::stack {

/// Call `rewrite`; then, if the code generator runs here, `shareSlots` and
/// `fixOffsets` for each function in turn; then `finish`.
class Packer {
public:
  Packer(Options options, Generator generator)
      : options(std::move(options)), generator(generator),
        explanation(this->options.reportPath) {}

  /// Chooses for each function, warns of what cannot fit, and rewrites the IR
  /// where that was chosen.
  llvm::Error rewrite(llvm::Module &module);
  void shareSlots(llvm::MachineFunction &function);
  void fixOffsets(llvm::MachineFunction &function) {
    standIns.replace(function);
  }
  llvm::Error finish() const { return explanation.write(); }

private:
  /// A function whose slots may yet be shared.
  struct Pending {
    Choice choice;
    Hints hints;
    /// Of its rewrite, if it had one.
    std::optional<Saving> saving;
  };

  void warn(llvm::ArrayRef<llvm::Function *> functions,
            llvm::ArrayRef<Choice> choices, const Chains &chains,
            std::map<size_t, Layout> &layouts) const;
  std::string whyNotRewritten(llvm::Function &function,
                              const Choice &choice) const;
  std::string whyNotAsked(uint64_t bytes) const;
  /// The plan that was carried out, or why there is none.
  llvm::Expected<SlotPlan> share(llvm::MachineFunction &function,
                                 const Pending &pending, uint64_t bytes);

  Options options;
  Generator generator;
  Explanation explanation;
  std::optional<Parameters> parameters;
  std::map<const llvm::Function *, Pending> pending;
  StandIns standIns;
};

} // namespace cbm::stack

#endif // CBM_STACK_PACK_PACKER_H
