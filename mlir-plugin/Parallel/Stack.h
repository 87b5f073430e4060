//===- Stack.h - Gives back the stack that an instance took ---------------===//

#ifndef CBM_PARALLEL_STACK_H
#define CBM_PARALLEL_STACK_H

#include "mlir/IR/Block.h"

namespace cbm {

/// A parallel loop gives back the stack after each instance, but the loop of a
/// chunk would not. So `body` does, unless it is known to take none.
void releaseStackAtEnd(mlir::Block &body);

} // namespace cbm

#endif // CBM_PARALLEL_STACK_H
