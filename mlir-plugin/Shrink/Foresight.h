//===- Foresight.h - Constants that fusion would show to LLVM -------------===//
//
// LLVM turns `powf(8, x)` into `exp2f(3 * x)`, and works out `tanhf(6)` by
// itself. Neither gives the library's bits. It does so only where it sees the
// constant, which a large buffer hides and a fused loop or a small window does
// not. So this follows constants through the buffers of a block.
//
//===----------------------------------------------------------------------===//

#ifndef CBM_SHRINK_FORESIGHT_H
#define CBM_SHRINK_FORESIGHT_H

#include "Shrink/Memory.h"
#include "Shrink/Nest.h"

namespace cbm {

/// How often a compiler that saw through buffers would know a value.
enum class Foreseen : uint8_t {
  Never,
  /// It comes from a few elements that we did not see written, but LLVM may.
  Perhaps,
  Sometimes,
  Always
};

class Foresight {
public:
  explicit Foresight(const BlockMemory &memory)
      : memory(memory), contents(memory.locals().size()),
        isUnseen(contents.size()) {}

  /// The most that fusion would reveal of an operand of a library function in
  /// `nest`, given the operations noted so far. Never `Perhaps`.
  Foreseen revealedTo(const Nest &nest) const;

  /// Notes the block's next operation, for which `op` is the model.
  void note(const Nest &nest, const shrink::Op &op);

private:
  using Values = llvm::DenseMap<mlir::Value, Foreseen>;

  Foreseen ofElements(const Nest &nest, const NestOperand &read,
                      bool seesThrough) const;
  Values evaluate(const Nest &nest, bool seesThrough) const;

  const BlockMemory &memory;
  /// For each local buffer that has been written.
  llvm::SmallVector<std::optional<Foreseen>> contents;
  /// For each, whether opaque code that LLVM can see has written it.
  llvm::BitVector isUnseen;
};

} // namespace cbm

#endif // CBM_SHRINK_FORESIGHT_H
