//===- Estimate.h - A generous guess at a frame's size ----------*- C++ -*-===//

#ifndef CBM_STACK_TRIAL_ESTIMATE_H
#define CBM_STACK_TRIAL_ESTIMATE_H

#include "llvm/IR/Function.h"

namespace cbm::stack {

/// More bytes than the back end is likely to give the function's frame. Only
/// the back end knows, and asking it costs as much as compiling: this tells
/// where there is no need to ask.
uint64_t estimateFrame(const llvm::Function &function);

} // namespace cbm::stack

#endif // CBM_STACK_TRIAL_ESTIMATE_H
