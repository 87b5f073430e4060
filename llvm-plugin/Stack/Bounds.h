//===- Bounds.h - Where a computed pointer may point ------------*- C++ -*-===//

#ifndef CBM_STACK_BOUNDS_H
#define CBM_STACK_BOUNDS_H

#include "Operands.h"

namespace cbm::stack {

/// The analyses behind this are costly, and are made when first needed.
class Bounds {
public:
  explicit Bounds(llvm::Function &function);
  ~Bounds();

  /// The offsets within the variable that a derived pointer may have.
  Range offsetsOf(llvm::Value *pointer, const Variable &variable);

  /// Whether masks, comparisons and loop counts show that an access through
  /// `root`, or a pointer derived from it, stays inside the variable. The
  /// verifier goes by the same signs, and not by what the program means.
  bool staysInside(const llvm::Use &pointer, const Touch &touch,
                   const Root &root, const Variable &variable);

private:
  struct Analyses;
  Analyses &analyses();

  llvm::Function &function;
  std::unique_ptr<Analyses> made;
};

} // namespace cbm::stack

#endif // CBM_STACK_BOUNDS_H
