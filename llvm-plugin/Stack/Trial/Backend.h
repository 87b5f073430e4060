//===- Backend.h - Asks the code generator what a frame costs ---*- C++ -*-===//
//
// A frame is the variables plus the registers that are spilled, and moving
// variables changes what is spilled. Only the back end knows the sum.
//
//===----------------------------------------------------------------------===//

#ifndef CBM_STACK_TRIAL_BACKEND_H
#define CBM_STACK_TRIAL_BACKEND_H

#include "Slots/Sharing.h"

#include "llvm/ADT/STLFunctionalExtras.h"
#include "llvm/IR/Module.h"
#include "llvm/Support/CodeGen.h"

#include <map>

namespace llvm {
class TargetMachine;
class TargetPassConfig;
} // namespace llvm

namespace cbm::stack {

using MachineStep = std::function<void(llvm::MachineFunction &)>;

/// Runs `step` once registers are allocated, just before stack objects get
/// their offsets; never without optimisation.
void beforeOffsets(llvm::TargetPassConfig &config, MachineStep step);
/// Runs `step` once the blocks have their final order.
void afterBlockOrder(llvm::TargetPassConfig &config, MachineStep step);
/// Runs `step` once no instruction will be added.
void whenFinished(llvm::TargetPassConfig &config, MachineStep step);

/// What the back end made of one function.
struct Frame {
  FrameSize size;
  /// The ways in which its slots can be shared, and the bytes that they leave.
  llvm::SmallVector<std::pair<Sharing, uint64_t>, 2> shared;
  uint64_t instructions = 0;
  /// Its jumps and calls in order, with the position of each jump's target.
  std::vector<int> branches;
  /// It refused the frame as too large.
  bool refused = false;
  /// Its other refusals.
  unsigned errors = 0;
};

/// The code generator that a module is meant for.
struct Generator {
  llvm::CodeGenOptLevel level;
  /// Null if it runs in another process, where slots cannot be shared and only
  /// the module tells of its settings.
  const llvm::TargetMachine *machine = nullptr;

  bool sharesSlots() const {
    return machine && level != llvm::CodeGenOptLevel::None;
  }
};

/// Compiles copies of a module, in a context of their own, so that neither
/// their diagnostics nor their remarks reach the user.
class Backend {
public:
  /// Says whether to compile the function at a position, and may change it.
  using Edit =
      llvm::function_ref<bool(size_t, llvm::Function &, const Parameters &)>;

  Backend(const llvm::Module &module, Generator generator)
      : module(module), generator(generator) {}

  /// Shows `edit` each function of a fresh copy, and measures those that it
  /// accepts. The keys are positions in the module.
  llvm::Expected<std::map<size_t, Frame>> measure(Edit edit);

private:
  const llvm::Module &module;
  Generator generator;
  /// Empty until it is first needed.
  llvm::SmallVector<char, 0> bitcode;
  unsigned copies = 0;
};

} // namespace cbm::stack

#endif // CBM_STACK_TRIAL_BACKEND_H
