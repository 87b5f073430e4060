//===- Contents.h - Which bytes may still be read ---------------*- C++ -*-===//
//
// The core knows a buffer only as a whole. This backward analysis over bytes
// finds where a buffer's old contents are dead, and which writes nothing reads.
//
//===----------------------------------------------------------------------===//

#ifndef CBM_STACK_REWRITE_CONTENTS_H
#define CBM_STACK_REWRITE_CONTENTS_H

#include "Variables/Variables.h"

#include "llvm/ADT/BitVector.h"

namespace cbm::stack {

class Contents {
public:
  Contents(llvm::Function &function, llvm::ArrayRef<Variable> variables);

  /// Whether what `bytes` hold just before an access may be read.
  bool neededBefore(const Access &access, const Variable &variable,
                    Range bytes) const;
  /// Likewise, just after it.
  bool neededAfter(const Access &access, const Variable &variable,
                   Range bytes) const;

private:
  /// Each variable is cut wherever an access begins or ends, and each segment
  /// has one bit.
  struct Segments {
    unsigned first = 0;
    std::vector<uint64_t> cuts;
  };
  struct Bits {
    unsigned begin, end;
  };
  struct Write {
    Bits bits;
    llvm::BasicBlock *failure;
  };
  struct Step {
    llvm::SmallVector<Bits, 1> reads;
    llvm::SmallVector<Write, 1> writes;
    llvm::BitVector before, after;
  };

  void addSteps(const Variable &variable);
  bool update(llvm::BasicBlock &block);
  Bits bitsOf(const Variable &variable, Range bytes) const;
  bool any(const llvm::BitVector &live, const Variable &variable,
           Range bytes) const;

  unsigned width = 0;
  llvm::DenseMap<const Variable *, Segments> segments;
  llvm::DenseMap<const llvm::Instruction *, Step> steps;
  llvm::DenseMap<const llvm::BasicBlock *, llvm::BitVector> liveIn;
};

} // namespace cbm::stack

#endif // CBM_STACK_REWRITE_CONTENTS_H
