//===- OpenLoops.h - Where dead slots are compared too ----------*- C++ -*-===//
//
// An open loop is one whose turns the verifier does not count: `bpf_loop` and
// its like, an iterator's, or one with `may_goto`. It goes round until it has
// seen each state before, and until then it forgets no dead slot. It decides
// that for the outermost cycle on the way to the loop, in whichever caller that
// lies (`incomplete_read_marks` in Linux 6.18). So an ordinary loop that holds
// an open one is as good as open. Where objects are linked, either loop may lie
// in another object.
//
//===----------------------------------------------------------------------===//

#ifndef CBM_STACK_KERNEL_OPENLOOPS_H
#define CBM_STACK_KERNEL_OPENLOOPS_H

#include "llvm/ADT/DenseSet.h"
#include "llvm/IR/Module.h"

namespace cbm::stack {

/// The functions that may run in an open loop, or in a loop around one.
llvm::DenseSet<const llvm::Function *>
functionsInOpenLoops(const llvm::Module &module);

} // namespace cbm::stack

#endif // CBM_STACK_KERNEL_OPENLOOPS_H
