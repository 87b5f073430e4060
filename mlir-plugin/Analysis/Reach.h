//===- Reach.h - The bytes that a memref can reach ------------------------===//

#ifndef CBM_ANALYSIS_REACH_H
#define CBM_ANALYSIS_REACH_H

#include "mlir/IR/SymbolTable.h"
#include "mlir/IR/Value.h"

#include <optional>

namespace cbm {

/// The memref that `value` is a view of, or null if it is none.
mlir::Value viewedBy(mlir::Value value);

struct Reach {
  /// Half-open, in bytes from the root's base pointer.
  struct Range {
    int64_t begin = INT64_MIN, end = INT64_MAX;
  };

  static Reach of(mlir::Value memref);

  /// Whether it is certain that the two share no byte, or that one of them is
  /// never written. `symbols` spares it a search of the module for each global.
  bool isApartFrom(const Reach &other,
                   const mlir::SymbolTable *symbols = nullptr) const;

  /// Where the chain of views starts.
  mlir::Value root;
  Range bytes;
  /// The offset of the first element, if it is constant.
  std::optional<int64_t> first;
  /// Whether there is a `memref.view` in the chain.
  bool sliced = false;
};

} // namespace cbm

#endif // CBM_ANALYSIS_REACH_H
