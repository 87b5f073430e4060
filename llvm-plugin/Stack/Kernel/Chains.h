//===- Chains.h - The kernel's limits on a chain of calls -------*- C++ -*-===//
//
// The verifier adds up the frames along each chain of calls from a program,
// callbacks included. Functions are known here by their positions in the
// module.
//
// Recent kernels count less than that. Since 6.12 they remove the saves around
// `bpf_fastcall` calls first, and since 6.13 they give each function of some
// tracing programs a private stack. Unless `strictChains` is set, this counts
// as they do, so that no risk is taken with a program that loads on them.
//
//===----------------------------------------------------------------------===//

#ifndef CBM_STACK_KERNEL_CHAINS_H
#define CBM_STACK_KERNEL_CHAINS_H

#include "FrameSize.h"
#include "Support/Options.h"

#include "llvm/ADT/BitVector.h"
#include "llvm/IR/Module.h"

namespace cbm::stack {

/// The frames below a subprogram that makes a tail call outlive that call, so
/// they must take less than this.
constexpr uint64_t tailCallBytes = 256;

/// A chain of calls that takes too much of the stack.
struct Overflow {
  /// From the program on.
  std::vector<size_t> functions;
  /// With each frame rounded as the kernel does.
  uint64_t bytes = 0;
  /// The last function makes a tail call, and its frame is not counted.
  bool tailCall = false;
};

class Chains {
public:
  Chains(const llvm::Module &module, const Options &options);

  /// The same chains, as they count with `strictChains`.
  Chains strictly() const;

  /// Where chains start: programs, and callbacks that run on a stack of their
  /// own.
  llvm::ArrayRef<size_t> starts() const { return roots; }

  /// The functions that `start` may run, each after those that it calls.
  llvm::ArrayRef<size_t> reachedFrom(size_t start) const {
    return orders[start];
  }

  /// The functions whose frames count towards some overflow from `start`.
  llvm::BitVector strained(size_t start,
                           llvm::ArrayRef<FrameSize> frames) const;

  /// The deepest chain from `start` that passes a limit, if there is one.
  std::optional<Overflow> overflow(size_t start,
                                   llvm::ArrayRef<FrameSize> frames) const;

private:
  struct Node {
    llvm::SmallVector<size_t, 4> callees;
    /// The callbacks that it arranges to run later, on another stack.
    llvm::SmallVector<size_t, 0> deferred;
    bool tailCalls = false;
  };
  struct Depth;

  std::vector<size_t> postOrder(size_t start) const;
  std::vector<Depth> depths(size_t start, llvm::ArrayRef<FrameSize> frames,
                            bool toTailCall) const;
  llvm::BitVector privateFrom(size_t start) const;
  uint64_t counted(size_t start, size_t function, FrameSize frame) const;
  bool exceeds(uint64_t bytes, bool toTailCall) const;

  uint64_t limit, rounding;
  bool strict;
  std::vector<Node> nodes;
  std::vector<size_t> roots;
  std::vector<std::vector<size_t>> orders;
  /// For each start, the functions that have private stacks, if any may.
  llvm::DenseMap<size_t, llvm::BitVector> privates;
};

} // namespace cbm::stack

#endif // CBM_STACK_KERNEL_CHAINS_H
