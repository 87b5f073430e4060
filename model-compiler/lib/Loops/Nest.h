//===- Nest.h - A loop nest over flat memory, and the order of its loops --===//
//
// This part knows no IR. A *stream* is a position that the loops advance: an
// operand's element, or the counter that a `linalg.index` reads.
//
//===----------------------------------------------------------------------===//

#ifndef CBM_LOOPS_NEST_H
#define CBM_LOOPS_NEST_H

#include "llvm/ADT/ArrayRef.h"
#include "llvm/ADT/SmallVector.h"

namespace cbm::compile {

struct Loop {
  static constexpr int64_t kUnknown = INT64_MIN;

  /// `kUnknown` if it is known only at run time.
  int64_t extent;
  /// Its place among the loops of the operation.
  unsigned origin;
  /// How far one iteration advances each stream.
  llvm::SmallVector<int64_t> strides;
  /// Whether all of its iterations go to one output element.
  bool reduces = false;
};

struct Nest {
  /// The outermost first.
  llvm::SmallVector<Loop, 4> loops;
  llvm::SmallVector<int64_t> starts;

  /// Joins loops that walk memory as one would. If `apart`, which says that no
  /// other stream reaches what the `outputs` do, it also moves the loops that
  /// reduce inside the others. Each output element sees the same steps in the
  /// same order.
  void arrange(llvm::ArrayRef<unsigned> outputs, bool apart);
};

} // namespace cbm::compile

#endif // CBM_LOOPS_NEST_H
