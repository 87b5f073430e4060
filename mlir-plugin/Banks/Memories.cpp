//===- Memories.cpp - Reads and checks the options that name memories -----===//

#include "Banks/Memories.h"

#include "mlir/IR/Diagnostics.h"
#include "llvm/ADT/StringExtras.h"

using namespace mlir;
using namespace cbm;

/// An entry with no colon has an empty name. A memory space may have colons of
/// its own.
static FailureOr<std::vector<Memory>> parse(StringRef text, StringRef option,
                                            StringRef form, Location loc) {
  std::vector<Memory> memories;
  if (text.empty())
    return memories;
  for (StringRef entry : llvm::split(text, ',')) {
    size_t colon = entry.rfind(':');
    bool isNamed = colon != StringRef::npos;
    Memory memory{isNamed ? entry.take_front(colon).trim().str() : ""};
    StringRef size = isNamed ? entry.drop_front(colon + 1) : entry;
    if (size.trim().getAsInteger(0, memory.bytes) ||
        (isNamed && memory.name.empty()))
      return emitError(loc) << "'" << option << "' takes " << form << ", not '"
                            << entry << "'";
    if (llvm::any_of(memories,
                     [&](Memory &other) { return other.name == memory.name; }))
      return emitError(loc)
             << "'" << option << "' gives "
             << (isNamed ? "'" + memory.name + "'" : "the total") << " twice";
    memories.push_back(std::move(memory));
  }
  return memories;
}

LogicalResult cbm::parseBanks(StringRef text, Location loc,
                              StaticAllocOptions &options) {
  auto banks = parse(text, "banks", "NAME:BYTES for each bank", loc);
  if (failed(banks))
    return failure();
  // The name becomes part of a symbol, and of a section in a linker script.
  auto isLetter = [](char c) { return llvm::isAlnum(c) || c == '_'; };
  for (const Memory &bank : *banks)
    if (bank.name.empty() || !llvm::all_of(bank.name, isLetter))
      return emitError(loc)
             << "'banks' takes NAME:BYTES for each bank, with a name of "
             << "letters, digits and '_', not '" << bank.name << "'";
  options.banks = std::move(*banks);
  return success();
}

LogicalResult cbm::parseCapacities(StringRef text, Location loc,
                                   StaticAllocOptions &options) {
  auto limits = parse(text, "capacity", "BYTES or SPACE:BYTES", loc);
  if (failed(limits))
    return failure();
  for (Memory &limit : *limits) {
    if (limit.name.empty())
      options.capacity = limit.bytes;
    else
      options.spaceCapacities.push_back(std::move(limit));
  }
  return success();
}

std::string cbm::printMemories(std::optional<uint64_t> total,
                               ArrayRef<Memory> memories) {
  SmallVector<std::string> entries;
  if (total)
    entries.push_back(std::to_string(*total));
  for (const Memory &memory : memories)
    entries.push_back(memory.name + ":" + std::to_string(memory.bytes));
  return llvm::join(entries, ",");
}
