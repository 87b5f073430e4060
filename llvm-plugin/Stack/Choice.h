//===- Choice.h - Picks the best rewrite of each function -------*- C++ -*-===//

#ifndef CBM_STACK_CHOICE_H
#define CBM_STACK_CHOICE_H

#include "Backend.h"
#include "Rewrite.h"

namespace cbm::stack {

/// One way to rewrite a function.
struct Recipe {
  Grain grain;
  Addresses addresses;
};

struct Choice {
  Frame before, after;
  /// None if the function is best left as it is.
  std::optional<Recipe> recipe;
};

/// Tries each recipe on a copy, and keeps the smallest frame, then the least
/// code. A recipe that does not shrink the frame is never chosen, unless it is
/// `forced`. The keys are the positions of the functions that have variables
/// and that `readVariables` accepts.
llvm::Expected<std::map<size_t, Choice>>
chooseRecipes(const llvm::Module &module, llvm::CodeGenOptLevel level,
              std::optional<Recipe> forced);

} // namespace cbm::stack

#endif // CBM_STACK_CHOICE_H
