//===- Bridge.h - What both front ends use to reach the core ----*- C++ -*-===//
//
// rust-core/src/model says what each effect means, and rust-core/src/plan.rs
// what a plan asks of a front end.
//
//===----------------------------------------------------------------------===//

#ifndef CBM_BRIDGE_H
#define CBM_BRIDGE_H

#include "cbm/src/bridge.rs.h"

#include "llvm/ADT/ArrayRef.h"
#include "llvm/Support/Error.h"
#include "llvm/Support/FileSystem.h"
#include "llvm/Support/raw_ostream.h"

#include <string>
#include <vector>

namespace cbm {

/// One function's model, built a block after another. Block 0 is open at first.
class FunctionModel {
public:
  std::string name;
  bool entry = true;
  bool concurrent = false;

  /// Makes room for this many in all.
  void reserve(size_t siteCount, size_t opCount, size_t effectCount) {
    sites.reserve(siteCount);
    opEnds.reserve(opCount);
    effects.reserve(effectCount);
  }

  uint32_t addValue() { return values++; }

  uint32_t addSite(core::Site site) {
    sites.push_back(site);
    return sites.size() - 1;
  }

  /// Says how many of a site's bytes a run reads and writes, repeats included.
  void setWeight(uint32_t site, uint64_t weight) {
    placementOf(site).weight = weight;
  }

  /// `bank` is a position in `core::Options::banks`.
  void pinToBank(uint32_t site, uint32_t bank) {
    placementOf(site).bank = bank;
    placementOf(site).has_bank = true;
  }

  void pinToOffset(uint32_t site, uint64_t offset) {
    placementOf(site).offset = offset;
    placementOf(site).has_offset = true;
  }

  /// Starts a block, which gets the operations from now on.
  uint32_t addBlock() {
    blockEnds.push_back(opEnds.size());
    return currentBlock();
  }

  void addEdge(uint32_t from, uint32_t to) { edges.push_back({from, to}); }

  /// Adds an effect to the operation that the next `endOp` closes.
  void addEffect(core::EffectKind kind, uint32_t first, uint32_t second = 0) {
    effects.push_back({kind, first, second});
  }

  /// Whether there are effects for `endOp` to close.
  bool hasOpenOp() const {
    return effects.size() > (opEnds.empty() ? 0 : opEnds.back());
  }

  uint32_t endOp() {
    opEnds.push_back(effects.size());
    return blockEnds.back()++;
  }

  uint32_t currentBlock() const { return blockEnds.size() - 1; }
  uint32_t blockEnd(uint32_t block) const { return blockEnds[block]; }
  llvm::ArrayRef<core::Site> getSites() const { return sites; }
  llvm::MutableArrayRef<core::Site> getSites() { return sites; }

  llvm::ArrayRef<core::Effect> effectsOf(uint32_t op) const {
    uint32_t start = op ? opEnds[op - 1] : 0;
    return llvm::ArrayRef(effects).slice(start, opEnds[op] - start);
  }

  /// Borrows the arrays, for `plan`.
  core::Function view() const {
    return {{reinterpret_cast<const uint8_t *>(name.data()), name.size()},
            entry,
            concurrent,
            values,
            slice(sites),
            slice(edges),
            slice(blockEnds),
            slice(opEnds),
            slice(effects),
            slice(placements)};
  }

private:
  template <typename T>
  static rust::Slice<const T> slice(const std::vector<T> &items) {
    return {items.data(), items.size()};
  }

  core::Placement &placementOf(uint32_t site) {
    if (placements.size() <= site)
      placements.resize(site + 1, core::Placement{});
    return placements[site];
  }

  uint32_t values = 0;
  std::vector<core::Site> sites;
  std::vector<core::Edge> edges;
  std::vector<uint32_t> blockEnds = {0};
  std::vector<uint32_t> opEnds;
  std::vector<core::Effect> effects;
  std::vector<core::Placement> placements;
};

/// Indexing a `rust::Vec` calls into Rust each time; indexing this does not.
template <typename T>
llvm::ArrayRef<T> arrayOf(const rust::Vec<T> &items) {
  return {items.data(), items.size()};
}

/// Plans and checks a program. Function ids are positions in `functions`.
inline core::Plan planProgram(llvm::ArrayRef<core::Function> functions,
                              const core::Options &options) {
  return core::plan({functions.data(), functions.size()}, options);
}

/// The text of a report; `core::Labels` explains the fields.
struct ReportLabels {
  std::vector<std::string> locations, names, spaces;
  std::vector<std::string> skippedLocations, skippedReasons;
};

/// Writes the JSON report to `path`, where `-` is standard output. A failure
/// leaves no partial file.
inline llvm::Error writeReport(const core::Plan &plan,
                               const ReportLabels &labels,
                               llvm::StringRef path) {
  rust::String text;
  if (!core::report(plan,
                    {labels.locations, labels.names, labels.spaces,
                     labels.skippedLocations, labels.skippedReasons},
                    text))
    return llvm::createStringError(std::string(text));

  std::error_code code;
  llvm::raw_fd_ostream file(path, code);
  if (!code) {
    file.write(text.data(), text.size()).flush();
    code = file.error();
    file.clear_error();
    if (code && llvm::sys::fs::is_regular_file(path))
      if (std::error_code stuck = llvm::sys::fs::remove(path))
        code = stuck;
  }
  if (code)
    return llvm::createStringError("cannot write the report to '" + path +
                                   "': " + code.message());
  return llvm::Error::success();
}

} // namespace cbm

#endif // CBM_BRIDGE_H
