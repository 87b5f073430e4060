//===- Plan.h - Asks the core to plan one arena -----------------*- C++ -*-===//

#ifndef CBM_STACK_ARENA_PLAN_H
#define CBM_STACK_ARENA_PLAN_H

#include "Bridge.h"

namespace cbm::stack {

/// How every plan of a stack is made.
core::Options stackOptions();

/// Plans and checks one function, and appends each site's offset to `offsets`.
/// With `deaths`, the plan has a step wherever bytes stop being in use.
llvm::Expected<core::Plan> planArena(const FunctionModel &model,
                                     std::vector<uint64_t> &offsets,
                                     bool deaths = false);

} // namespace cbm::stack

#endif // CBM_STACK_ARENA_PLAN_H
