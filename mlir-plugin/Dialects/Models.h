//===- Models.h - What we know of upstream's operations -------------------===//
//
// Each dialect has a file that lists, by name, its operations that can take or
// give a memref or that have regions. Each entry was checked against the
// operation's documentation, and test/census fails when one is missing. Names
// spare the build the dialects' headers, and a tool the dialects that it lacks.
//
//===----------------------------------------------------------------------===//

#ifndef CBM_DIALECTS_MODELS_H
#define CBM_DIALECTS_MODELS_H

#include "cbm/BufferUse.h"

#include <initializer_list>

namespace mlir {
class OpOperand;
} // namespace mlir

namespace cbm {

/// The answers of one operation. At first they trust it with nothing.
struct OpModel {
  /// What it does with its first operand, and with each later one.
  BufferUse first = BufferUse::Unknown, later = BufferUse::Unknown;
  /// Answers instead, where the answer depends on more than the position.
  BufferUse (*decide)(mlir::OpOperand &) = nullptr;
  RegionTiming timing = RegionTiming::AnyTime;
  Execution execution = Execution::Ordinary;

  OpModel() = default;
  OpModel(BufferUse all) : first(all), later(all) {}
  OpModel(BufferUse first, BufferUse later) : first(first), later(later) {}
  OpModel(BufferUse (*decide)(mlir::OpOperand &)) : decide(decide) {}

  OpModel with(RegionTiming value) const {
    OpModel model = *this;
    model.timing = value;
    return model;
  }
  OpModel with(Execution value) const {
    OpModel model = *this;
    model.execution = value;
    return model;
  }
};

/// Where a dialect's file puts its models.
class DialectModels {
public:
  /// The names lack the dialect's prefix.
  virtual void add(OpModel model,
                   std::initializer_list<const char *> names) = 0;
  /// For every operation of the dialect.
  virtual void addAll(OpModel model) = 0;

protected:
  ~DialectModels() = default;
};

/// The model of an operation that is given no buffer, or none that we can
/// follow. A memref that it gives may point anywhere.
inline OpModel untrusted() { return {}; }

/// What an operation's upstream interfaces suggest. This is also the rule for
/// one that has no model.
BufferUse useAsDeclared(mlir::OpOperand &use);

// Overwrites.cpp: `Overwrites` where that is certain, and otherwise `Accesses`.
BufferUse useByLinalg(mlir::OpOperand &use);
BufferUse useByStore(mlir::OpOperand &use);

#define CBM_DIALECT(name, File) void describe##File(DialectModels &models);
#include "Dialects/Dialects.def"

} // namespace cbm

#endif // CBM_DIALECTS_MODELS_H
