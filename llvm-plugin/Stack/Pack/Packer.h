//===- Packer.h - Packs the frames of one module ----------------*- C++ -*-===//

#ifndef CBM_STACK_PACK_PACKER_H
#define CBM_STACK_PACK_PACKER_H

#include "Choice.h"
#include "Explain/Explain.h"
#include "Slots/StandIns.h"
#include "Trial/Draft.h"
#include "Warnings.h"

namespace cbm::stack {

/// Call `rewrite`; then, if the code generator runs here, `shareSlots`,
/// `fixOffsets` and `measure` for each function in turn; then `finish`.
class Packer {
public:
  /// Given a `draft` that has not failed yet, it may make no trials, and then
  /// fills that in.
  Packer(Options options, Generator generator, Draft *draft = nullptr);

  /// Chooses for each function, warns of what cannot fit, and rewrites the IR
  /// where that was chosen.
  llvm::Error rewrite(llvm::Module &module);
  void shareSlots(llvm::MachineFunction &function);
  void fixOffsets(llvm::MachineFunction &function) {
    standIns.replace(function);
  }
  void measure(const llvm::MachineFunction &function);
  /// Checks the frames that the code really has, and writes the report.
  llvm::Error finish();

private:
  /// A function that the code generator has yet to finish.
  struct Pending {
    size_t position;
    /// None if slots are not shared.
    std::optional<Hints> hints;
    /// Of its rewrite, if it had one.
    std::optional<Saving> saving;
    /// If its slots are shared, the bytes that it had before.
    std::optional<uint64_t> unshared;
  };

  Outcome outcome() const { return {functions, choices, *chains, options}; }
  std::string whyNotRewritten(llvm::Function &function,
                              const Choice &choice) const;
  std::string whyNotAsked(uint64_t bytes) const;
  /// The plan that was carried out, or why there is none.
  llvm::Expected<SlotPlan> share(llvm::MachineFunction &function,
                                 const Pending &pending, uint64_t bytes);

  Options options;
  Generator generator;
  /// Null unless this run is the draft.
  Draft *draft = nullptr;
  std::vector<uint64_t> guesses;
  Explanation explanation;
  /// These two are by position in the module.
  std::vector<llvm::Function *> functions;
  std::vector<Choice> choices;
  std::optional<Chains> chains;
  std::optional<Parameters> parameters;
  /// A warning has said that something does not fit.
  bool warned = false;
  std::map<const llvm::Function *, Pending> pending;
  StandIns standIns;
};

} // namespace cbm::stack

#endif // CBM_STACK_PACK_PACKER_H
