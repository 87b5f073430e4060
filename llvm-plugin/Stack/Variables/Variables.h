//===- Variables.h - How a function uses its stack --------------*- C++ -*-===//
//
// Follows the address of each alloca through derived pointers, helpers and
// subprograms, down to the bytes that each instruction touches.
//
//===----------------------------------------------------------------------===//

#ifndef CBM_STACK_VARIABLES_VARIABLES_H
#define CBM_STACK_VARIABLES_VARIABLES_H

#include "Kernel/Reach.h"

#include "llvm/ADT/DenseMap.h"
#include "llvm/IR/IntrinsicInst.h"
#include "llvm/Support/Error.h"

#include <vector>

namespace cbm::stack {

/// The bytes of a register, and so the unit in which the verifier follows the
/// stack's contents. The frame pointer is aligned to this and to no more.
constexpr uint64_t slotBytes = 8;

/// An instruction's offset from the frame pointer has 16 bits, so no runtime
/// can offer more.
constexpr uint64_t addressableBytes = 1 << 15;

/// Offsets into a variable, half-open.
struct Range {
  uint64_t begin = 0, end = 0;

  uint64_t size() const { return end - begin; }
  bool overlaps(Range other) const {
    return begin < other.end && other.begin < end;
  }
  Range hull(Range other) const {
    return {std::min(begin, other.begin), std::max(end, other.end)};
  }
};

/// For how long a variable stays in use after an access.
enum class Hold : uint8_t {
  None,
  /// Its address got out of sight: until its scope ends.
  Scope,
  /// It is a dynptr. Overwriting one voids its slices, and the verifier lets no
  /// helper do so even after its scope: until the function returns.
  Function,
};

/// What an access means beyond the bytes that it touches.
struct Traits {
  Hold hold = Hold::None;
  /// The program's own instructions may load, or store. The verifier follows a
  /// value from such a store to such a load.
  bool loads = false, stores = false;
  /// What is stored may be a pointer in the verifier's eyes.
  bool spills = false;
  /// Of one access or one parameter; it means nothing for a whole variable.
  Reach reach = {};

  /// Adds `other`, and says whether that changed anything.
  bool merge(Traits other) {
    auto fields = [this] {
      return std::tuple(hold, loads, stores, spills, reach.begin, reach.end);
    };
    auto before = fields();
    hold = std::max(hold, other.hold);
    loads |= other.loads;
    stores |= other.stores;
    spills |= other.spills;
    reach = reach.hull(other.reach);
    return fields() != before;
  }
};

struct Access {
  llvm::Instruction *inst = nullptr;
  Range bytes;
  /// The variable's first byte must stay at a multiple of this.
  llvm::Align align;
  Traits traits;
  /// It writes all of `bytes` and reads none. Any other access counts as a
  /// read, since the old contents may show through it.
  bool overwrites = false;
  /// If set, it overwrites only when its block does not branch here.
  llvm::BasicBlock *failure = nullptr;
};

/// An operand that is a variable's address plus a constant. Replacing every
/// root moves the variable.
struct Root {
  llvm::Use *use = nullptr;
  int64_t offset = 0;
  /// The pointers that are computed from it at run time.
  llvm::SmallVector<llvm::Instruction *, 0> derived;
  /// Through it, or through any of those.
  llvm::SmallVector<Access, 1> accesses;
};

struct Variable {
  llvm::AllocaInst *alloca = nullptr;
  uint64_t size = 0;
  std::vector<Root> roots;
  std::vector<llvm::LifetimeIntrinsic *> markers;
  /// The constant offsets and the casts between it and its roots, each after
  /// its operand.
  std::vector<llvm::Instruction *> offsets;
  /// Of all its accesses.
  Traits traits;
};

/// What a module's functions and maps do with the pointers that they are given.
class Parameters {
public:
  /// `described` is the same module, but with any debug information it had.
  Parameters(llvm::Module &module, const llvm::Module &described);

  /// The worst is assumed of a function whose body is not known.
  Traits of(const llvm::Value *function, unsigned index) const;
  /// Likewise of a map that is not known.
  MapSizes ofMap(const llvm::Value *map) const;

private:
  llvm::DenseMap<const llvm::Argument *, Traits> known;
  llvm::DenseMap<const llvm::Value *, MapSizes> maps;
};

bool hasVariables(const llvm::Function &function);

/// Only the optimiser lowers a CO-RE access; the back end would stop on it.
bool isUnloweredRelocation(const llvm::Instruction &inst);

/// Why the back end must not be tried on a function, if it must not.
llvm::Error checkCompilable(const llvm::Function &function);

/// The function's allocas in order, or why its frame is best left alone.
llvm::Expected<std::vector<Variable>>
readVariables(llvm::Function &function, const Parameters &parameters);

} // namespace cbm::stack

#endif // CBM_STACK_VARIABLES_VARIABLES_H
