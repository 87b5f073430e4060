//===- Parts.h - The functions that a very deep model is cut into ---------===//

#ifndef CBM_STAGES_PARTS_H
#define CBM_STAGES_PARTS_H

#include "llvm/ADT/StringRef.h"

namespace cbm::compile {

/// It begins as a kernel's name does, so that LLVM does not inline a part.
constexpr llvm::StringLiteral kPartPrefix = "__cbm_kernel_part";

} // namespace cbm::compile

#endif // CBM_STAGES_PARTS_H
