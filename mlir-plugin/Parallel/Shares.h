//===- Shares.h - How much of each bank the slices of a loop may take -----===//
//
// The slices of a loop are planned before the code around it, so nobody knows
// yet how much room that code leaves in each bank. At first the unpinned
// buffers of a loop stay together, and go wherever they fit. If a bank then
// overflows, the loop is *divided*: it gets a share of each bank, within which
// its body is planned. A share starts as the whole bank, and loses what the
// bank lacks after each attempt.
//
//===----------------------------------------------------------------------===//

#ifndef CBM_PARALLEL_SHARES_H
#define CBM_PARALLEL_SHARES_H

#include "Plan/Plan.h"
#include "Support/Ledger.h"

#include <map>

namespace cbm {

/// A loop is known by the proposal that signs its slices.
class Shares {
public:
  explicit Shares(llvm::ArrayRef<Memory> banks) : banks(banks) {}

  /// Notes that `loop` has `count` slices, which hold `allocations`.
  void noteSlices(Ledger::Number loop, uint64_t count,
                  llvm::ArrayRef<mlir::Operation *> allocations);

  /// The banks, with the bytes that one slice may take; none if `loop` is not
  /// divided. A loop in the slices of another has what one of those has.
  std::vector<Memory> ofOneSlice(Ledger::Number loop) const;

  /// Returns whether to plan again, with other shares. If none make the banks
  /// fit, those that came closest are the last.
  bool revise(const Planned &planned);

  /// Forgets the shares, as they were for buffers that have since gone.
  void reset() { search = {}; }

private:
  /// The bytes of each bank, for each divided loop.
  using Limits = std::map<Ledger::Number, llvm::SmallVector<uint64_t, 2>>;

  bool divide(Ledger::Number loop);
  bool narrow(const Planned &planned, const core::Arena &bank, uint64_t excess);

  llvm::ArrayRef<Memory> banks;
  std::map<Ledger::Number, uint64_t> counts;
  /// The loop in whose slices those of another are. It has a greater number.
  std::map<Ledger::Number, Ledger::Number> holders;

  struct Search {
    Limits limits, closest;
    uint64_t leastExcess = UINT64_MAX;
    unsigned attempts = 0;
    bool isOver = false;
  } search;
};

} // namespace cbm

#endif // CBM_PARALLEL_SHARES_H
