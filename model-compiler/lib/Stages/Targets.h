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
};

// A new row also goes into the help of `--target`, and into docs/firmware.md.
// A Cortex-M4 or M7 may lack double precision, so neither is given it. LLVM's
// own vectoriser suits the M55, whose instructions sum across lanes.
inline constexpr Target kTargets[] = {
    {"host", "", "", "", "", 8 * sizeof(void *), 8, true},
    {"cortex-m0", "thumbv6m-none-eabi", "cortex-m0", "", "", 32, 2, false},
    {"cortex-m4", "thumbv7em-none-eabihf", "cortex-m4", "", "", 32, 4, false},
    {"cortex-m4-soft", "thumbv7em-none-eabi", "cortex-m4",
     "+soft-float,-fpregs", "", 32, 4, false},
    {"cortex-m7", "thumbv7em-none-eabihf", "cortex-m7", "-fp64", "", 32, 4,
     false},
    {"cortex-m7-soft", "thumbv7em-none-eabi", "cortex-m7",
     "+soft-float,-fpregs", "", 32, 4, false},
    {"cortex-m55", "thumbv8.1m.main-none-eabihf", "cortex-m55", "", "", 32, 4,
     false},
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
