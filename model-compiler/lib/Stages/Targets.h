//===- Targets.h - The processors that a model can be compiled for --------===//

#ifndef CBM_STAGES_TARGETS_H
#define CBM_STAGES_TARGETS_H

#include "llvm/ADT/StringRef.h"

namespace cbm::compile {

/// A shorter sum gains less from lanes than it costs to add them up.
constexpr int64_t kShortestSplit = 8;

struct Target {
  llvm::StringRef name;
  /// Empty for the machine that cbm runs on.
  llvm::StringRef triple;
  llvm::StringRef cpu;
  llvm::StringRef features;
  llvm::StringRef abi;
  unsigned indexBits;
  /// How many sums of a reduction fit in scalar registers at once.
  int64_t sums;
  /// Whether reductions are written with vectors.
  bool vectors;
  /// Whether it has instructions that convert between f16 and f32.
  bool convertsF16 = false;
};

/// The `hf` of a triple passes floats in the FPU's registers. Without it, the
/// FPU is still used unless the features say otherwise.
constexpr Target armWithFpu(llvm::StringRef name, llvm::StringRef triple,
                            llvm::StringRef cpu,
                            llvm::StringRef features = "") {
  return {name, triple, cpu, features, "", 32, 4, false, true};
}

constexpr Target armWithoutFpu(llvm::StringRef name, llvm::StringRef triple,
                               llvm::StringRef cpu, int64_t sums = 4) {
  return {name, triple, cpu, "+soft-float,-fpregs", "", 32, sums, false};
}

// A new row also goes into the help of `--target`, and into docs/firmware.md.
// A Cortex-M4 or M7 may lack double precision, so neither is given it. LLVM's
// own vectoriser suits the M55 and M85, whose instructions sum across lanes.
inline constexpr Target kTargets[] = {
    {"host", "", "", "", "", 8 * sizeof(void *), 8, true},
    armWithoutFpu("cortex-m0", "thumbv6m-none-eabi", "cortex-m0", 2),
    armWithoutFpu("cortex-m3", "thumbv7m-none-eabi", "cortex-m3"),
    armWithFpu("cortex-m4", "thumbv7em-none-eabihf", "cortex-m4"),
    armWithFpu("cortex-m4-softfp", "thumbv7em-none-eabi", "cortex-m4"),
    armWithoutFpu("cortex-m4-soft", "thumbv7em-none-eabi", "cortex-m4"),
    armWithFpu("cortex-m7", "thumbv7em-none-eabihf", "cortex-m7", "-fp64"),
    armWithFpu("cortex-m7-softfp", "thumbv7em-none-eabi", "cortex-m7", "-fp64"),
    armWithoutFpu("cortex-m7-soft", "thumbv7em-none-eabi", "cortex-m7"),
    armWithoutFpu("cortex-m23", "thumbv8m.base-none-eabi", "cortex-m23", 2),
    armWithFpu("cortex-m33", "thumbv8m.main-none-eabihf", "cortex-m33"),
    armWithFpu("cortex-m33-softfp", "thumbv8m.main-none-eabi", "cortex-m33"),
    armWithoutFpu("cortex-m33-soft", "thumbv8m.main-none-eabi", "cortex-m33"),
    armWithFpu("cortex-m55", "thumbv8.1m.main-none-eabihf", "cortex-m55"),
    armWithFpu("cortex-m55-softfp", "thumbv8.1m.main-none-eabi", "cortex-m55"),
    armWithFpu("cortex-m85", "thumbv8.1m.main-none-eabihf", "cortex-m85"),
    armWithFpu("cortex-m85-softfp", "thumbv8.1m.main-none-eabi", "cortex-m85"),
    {"rv32", "riscv32-unknown-elf", "generic-rv32", "+m,+c", "ilp32", 32, 4,
     false},
    {"rv32f", "riscv32-unknown-elf", "generic-rv32", "+m,+f,+c", "ilp32f", 32,
     4, false},
};

inline const Target *findTarget(llvm::StringRef name) {
  for (const Target &target : kTargets)
    if (target.name == name)
      return &target;
  return nullptr;
}

} // namespace cbm::compile

#endif // CBM_STAGES_TARGETS_H
