//===- BufferUse.h - What an operation can say about its buffers ----------===//
//
// The answers of BufferUseOpInterface. docs/safety.md says how each is planned.
//
//===----------------------------------------------------------------------===//

#ifndef CBM_BUFFERUSE_H
#define CBM_BUFFERUSE_H

#include <cstdint>

namespace cbm {

/// What an operation does with one memref operand.
enum class BufferUse : uint8_t {
  /// Anything at all. The buffer stays on the heap.
  Unknown,
  /// Looks at its sizes or its rank, and at neither its address nor its bytes.
  Inspects,
  /// Reads or writes it, and is done with it when the operation ends.
  Accesses,
  /// Like `Accesses`, but certainly writes every element and reads none.
  Overwrites,
  /// Gives memref results that point into it, and does nothing else with it.
  Aliases,
  /// Passes it on to a region, a block or a function, as control flow does.
  Forwards,
  /// Remembers the pointer, until the buffer is freed or the entry point
  /// returns.
  Keeps,
  /// Like `Keeps`, but a later call of an entry point may use the pointer too.
  Publishes,
  /// May free it. The buffer stays on the heap.
  Frees,
  /// May use it on another thread or device after the operation has ended. The
  /// buffer stays on the heap.
  Asynchronous,
};

/// When an operation's regions run.
enum class RegionTiming : uint8_t {
  /// Perhaps after the operation has ended. What they allocate or capture stays
  /// on the heap.
  AnyTime,
  /// Before the operation ends, but perhaps several instances at once. What
  /// they capture is planned.
  BeforeEnd,
  /// One at a time on the operation's own thread, as its
  /// `RegionBranchOpInterface` says. What they allocate is planned too.
  InOrder,
};

/// What an operation reveals about the function that holds it. One that is
/// inside a region of `RegionTiming::AnyTime` reveals nothing.
enum class Execution : uint8_t {
  /// Nothing.
  Ordinary,
  /// Many threads run it at once, as they do a GPU kernel.
  ManyThreads,
  /// It may return to its caller and go on later, as a coroutine does.
  Suspends,
};

} // namespace cbm

#endif // CBM_BUFFERUSE_H
