//===- Pins.cpp - The attributes that fix a buffer's bank or offset -------===//

#include "Banks/Pins.h"

#include "mlir/Dialect/MemRef/IR/MemRef.h"

using namespace mlir;
using namespace cbm;

static std::optional<uint32_t> bankOf(Operation *op,
                                      const StaticAllocOptions &options,
                                      StringRef attribute = kBankAttr) {
  if (auto name = op->getAttrOfType<StringAttr>(attribute))
    for (auto [number, bank] : llvm::enumerate(options.banks))
      if (bank.name == name.getValue())
        return number;
  return std::nullopt;
}

static std::optional<uint64_t> offsetOf(Operation *op) {
  auto offset = op->getAttrOfType<IntegerAttr>(kOffsetAttr);
  if (!offset || offset.getType().isInteger(1) ||
      (!offset.getType().isUnsignedInteger() &&
       offset.getValue().isNegative()) ||
      !offset.getValue().isIntN(62))
    return std::nullopt;
  return offset.getValue().getZExtValue();
}

static LogicalResult verifyBank(Operation *op, Attribute bank,
                                const StaticAllocOptions &options) {
  auto error = [&] { return emitError(op->getLoc()) << "'" << kBankAttr; };
  if (!isa<StringAttr>(bank))
    return error() << "' must be the name of a bank, as a string, but is "
                   << bank;
  if (cast<MemRefType>(op->getResult(0).getType()).getMemorySpace())
    return error() << "' is for buffers of the default memory space";
  if (options.banks.empty()) {
    emitWarning(op->getLoc())
        << "'" << kBankAttr << "' has no effect without the option 'banks'";
    return success();
  }
  if (bankOf(op, options))
    return success();
  InFlightDiagnostic unknown = error()
                               << "' names " << bank << ", but the banks are ";
  llvm::interleaveComma(options.banks, unknown,
                        [&](const Memory &each) { unknown << each.name; });
  return unknown;
}

LogicalResult cbm::verifyPins(Operation *op, const StaticAllocOptions &options,
                              bool &found) {
  Attribute bank = op->getDiscardableAttr(kBankAttr);
  Attribute offset = op->getDiscardableAttr(kOffsetAttr);
  if (!bank && !offset)
    return success();
  found = true;
  if (!isa<memref::AllocOp, memref::AllocaOp>(op))
    return emitError(op->getLoc())
           << "'" << (bank ? kBankAttr : kOffsetAttr)
           << "' belongs on an allocation, not on '" << op->getName() << "'";
  if (offset && !offsetOf(op))
    return emitError(op->getLoc())
           << "'" << kOffsetAttr << "' must be a number of bytes, but is "
           << offset;
  return bank ? verifyBank(op, bank, options) : success();
}

bool cbm::isPinned(Operation *allocation, const StaticAllocOptions &options) {
  return bankOf(allocation, options) || offsetOf(allocation);
}

bool cbm::hasFixedOffset(Operation *allocation) {
  return offsetOf(allocation).has_value();
}

void cbm::addPins(ModelledModule &model, const StaticAllocOptions &options) {
  for (ModelledFunction &function : model.functions)
    for (auto [site, origin] : llvm::enumerate(function.sites)) {
      if (!isBuffer(origin.value))
        continue;
      Operation *op = origin.value.getDefiningOp();
      if (std::optional<uint32_t> bank = bankOf(op, options))
        function.model.pinToBank(site, *bank);
      else if (std::optional<uint32_t> share = bankOf(op, options, kShareAttr))
        function.model.pinToBank(site, *share);
      if (std::optional<uint64_t> offset = offsetOf(op))
        function.model.pinToOffset(site, *offset);
    }
}
