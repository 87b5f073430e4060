//===- Buffers.h - What counts as a buffer --------------------------------===//

#ifndef CBM_SUPPORT_BUFFERS_H
#define CBM_SUPPORT_BUFFERS_H

#include "mlir/IR/BuiltinTypes.h"
#include "mlir/IR/Value.h"

namespace cbm {

inline bool isBuffer(mlir::Value value) {
  return mlir::isa<mlir::BaseMemRefType>(value.getType());
}

} // namespace cbm

#endif // CBM_SUPPORT_BUFFERS_H
