//===- Ledger.cpp - Rewrites that stand only if they get planned ----------===//

#include "Support/Ledger.h"

#include "mlir/IR/Builders.h"

using namespace mlir;
using namespace cbm;

static constexpr StringLiteral kProposalAttr = "cbm.proposal";
static constexpr StringLiteral kReasonAttr = "cbm.reason";

Ledger::Number Ledger::propose(bool isOptional) {
  optional.push_back(isOptional);
  return optional.size() - 1;
}

const std::string *Ledger::objectionTo(Number proposal) const {
  auto found = objections.find(proposal);
  return found == objections.end() ? nullptr : &found->second;
}

void Ledger::sign(Operation *allocation, Number proposal) {
  allocation->setDiscardableAttr(
      kProposalAttr, Builder(allocation).getI64IntegerAttr(proposal));
}

std::optional<Ledger::Number> Ledger::signerOf(Operation *allocation) {
  auto number = allocation->getAttrOfType<IntegerAttr>(kProposalAttr);
  return number ? std::optional<Ledger::Number>(number.getInt()) : std::nullopt;
}

bool Ledger::isOptional(Operation *allocation) const {
  std::optional<Number> proposal = signerOf(allocation);
  return proposal && optional[*proposal];
}

bool Ledger::withdraw(Operation *allocation, const Twine &why) {
  std::optional<Number> proposal = signerOf(allocation);
  return proposal && objections.try_emplace(*proposal, why.str()).second;
}

void Ledger::explain(Operation *allocation, const Twine &why) {
  if (!allocation->hasAttr(kReasonAttr))
    allocation->setDiscardableAttr(
        kReasonAttr, StringAttr::get(allocation->getContext(), why));
}

std::string Ledger::reasonFor(Operation *allocation, StringRef otherwise) {
  auto reason = allocation->getAttrOfType<StringAttr>(kReasonAttr);
  return (reason ? reason.getValue() : otherwise).str();
}

void Ledger::clean(Operation *root) {
  root->walk([](Operation *op) {
    if (op->getRawDictionaryAttrs().empty())
      return;
    op->removeDiscardableAttr(kProposalAttr);
    op->removeDiscardableAttr(kReasonAttr);
  });
}
