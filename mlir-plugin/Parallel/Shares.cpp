//===- Shares.cpp - How much of each bank the slices of a loop may take ---===//

#include "Parallel/Shares.h"

#include "Plan/Capacity.h"

using namespace mlir;
using namespace cbm;

/// An attempt mends one peak of each bank. Halfway, all loops are divided.
static constexpr unsigned kMostAttempts = 12;

void Shares::noteSlices(Ledger::Number loop, uint64_t count,
                        ArrayRef<Operation *> allocations) {
  counts[loop] = count;
  for (Operation *allocation : allocations)
    if (auto inner = Ledger::signerOf(allocation);
        inner && *inner < loop && counts.count(*inner))
      holders[*inner] = loop;
}

std::vector<Memory> Shares::ofOneSlice(Ledger::Number loop) const {
  uint64_t slices = 1;
  while (counts.count(loop)) {
    slices = llvm::SaturatingMultiply(slices, counts.at(loop));
    if (auto own = search.limits.find(loop); own != search.limits.end()) {
      std::vector<Memory> shares = banks.vec();
      for (auto [share, limit] : llvm::zip_equal(shares, own->second))
        share.bytes = limit / slices;
      return shares;
    }
    if (!holders.count(loop))
      break;
    loop = holders.at(loop);
  }
  return {};
}

/// Returns false if `loop` already is.
bool Shares::divide(Ledger::Number loop) {
  auto [entry, isNew] = search.limits.try_emplace(loop);
  if (isNew)
    for (const Memory &bank : banks)
      entry->second.push_back(bank.bytes);
  return isNew;
}

/// Takes `excess` bytes of `bank` from the loop at its peak, if there is one.
bool Shares::narrow(const Planned &planned, const core::Arena &bank,
                    uint64_t excess) {
  std::optional<Ledger::Number> loop;
  uint64_t bytes = 0;
  for (core::Source source : arrayOf(bank.peak)) {
    Value buffer = planned.model.valueOf(source);
    auto signer = isBuffer(buffer) ? Ledger::signerOf(buffer.getDefiningOp())
                                   : std::nullopt;
    if (signer && counts.count(*signer)) {
      loop = signer;
      bytes += sizeOf(planned.model, source);
    }
  }
  if (!loop)
    return false;
  if (divide(*loop))
    return true;
  size_t rank = llvm::find_if(banks,
                              [&](const Memory &each) {
                                return each.name == std::string(bank.bank);
                              }) -
                banks.begin();
  uint64_t &limit = search.limits[*loop][rank];
  uint64_t room = bytes - std::min(bytes, excess);
  return room < std::exchange(limit, std::min(limit, room));
}

bool Shares::revise(const Planned &planned) {
  auto overfull = llvm::make_filter_range(
      planned.plan.arenas,
      [](const core::Arena &arena) { return arena.bytes > arena.capacity; });
  if (search.isOver || overfull.empty())
    return false;
  uint64_t excess = 0;
  for (const core::Arena &bank : overfull)
    excess += bank.bytes - bank.capacity;
  Limits tried = search.limits;
  if (excess < search.leastExcess) {
    search.leastExcess = excess;
    search.closest = tried;
  }

  bool changed = false;
  if (++search.attempts < kMostAttempts) {
    for (const core::Arena &bank : overfull)
      changed |= narrow(planned, bank, bank.bytes - bank.capacity);
    // Slices in one bank may be what crowds other buffers into another.
    for (const core::Arena &bank : planned.plan.arenas)
      if (!changed && !bank.bank.empty())
        changed = narrow(planned, bank, excess);
    if (search.attempts == kMostAttempts / 2)
      for (auto [loop, count] : counts)
        if (!holders.count(loop))
          changed |= divide(loop);
  }
  if (changed)
    return true;
  search.isOver = true;
  search.limits = search.closest;
  return search.limits != tried;
}
