//===- Bounds.h - Where a computed pointer may point ------------*- C++ -*-===//

#ifndef CBM_STACK_VARIABLES_BOUNDS_H
#define CBM_STACK_VARIABLES_BOUNDS_H

#include "Variables.h"

namespace cbm::stack {

/// The analyses behind this are costly, and are made when first needed.
class Bounds {
public:
  explicit Bounds(llvm::Function &function);
  ~Bounds();

  /// The offsets within the variable that a derived pointer may have when the
  /// program runs. The verifier may allow for more.
  Range offsetsOf(llvm::Value *pointer, const Variable &variable);

private:
  struct Analyses;
  Analyses &analyses();

  llvm::Function &function;
  std::unique_ptr<Analyses> made;
};

} // namespace cbm::stack

#endif // CBM_STACK_VARIABLES_BOUNDS_H
