//===- OldText.h - Reads the textual IR of an older clang -------*- C++ -*-===//

#ifndef CBM_STACK_LLC_OLDTEXT_H
#define CBM_STACK_LLC_OLDTEXT_H

#include "llvm/ADT/StringRef.h"

namespace cbm::stack {

/// LLVM has dropped most constant expressions, such as the `icmp` that tests a
/// weak symbol. It turns them into instructions in bitcode, but refuses them in
/// text; this does the same for text, and for the old form of `asm goto`. Each
/// line keeps its number.
std::string upgradeText(llvm::StringRef text);

} // namespace cbm::stack

#endif // CBM_STACK_LLC_OLDTEXT_H
