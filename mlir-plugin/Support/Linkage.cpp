//===- Linkage.cpp - Which functions code outside the module sees ---------===//

#include "Support/Linkage.h"

#include "mlir/Dialect/Func/IR/FuncOps.h"
#include "mlir/Dialect/LLVMIR/LLVMAttrs.h"
#include "llvm/ADT/StringSwitch.h"

using namespace mlir;
using namespace cbm;
using LLVM::Linkage;

static constexpr StringLiteral kLinkageAttr = "llvm.linkage";
/// The C wrapper is public, even that of a private function.
static constexpr StringLiteral kWrapperAttr = "llvm.emit_c_interface";
static constexpr StringLiteral kKernelAttrs[] = {
    "gpu.kernel", "nvvm.kernel", "rocdl.kernel", "spirv.entry_point_abi"};

static std::optional<Linkage> statedLinkage(Operation *function) {
  auto stated = function->getAttrOfType<LLVM::LinkageAttr>(kLinkageAttr);
  return stated ? std::optional(stated.getLinkage()) : std::nullopt;
}

bool cbm::isKernel(Operation *function) {
  return llvm::any_of(kKernelAttrs,
                      [&](StringRef name) { return function->hasAttr(name); });
}

bool EntryPoints::isExported(Operation *function) {
  std::optional<Linkage> linkage = statedLinkage(function);
  return SymbolTable::getSymbolVisibility(function) !=
             SymbolTable::Visibility::Private ||
         function->hasAttr(kWrapperAttr) || isKernel(function) ||
         (linkage && linkage != Linkage::Internal &&
          linkage != Linkage::Private);
}

bool cbm::mayBeReplaced(Operation *function) {
  std::optional<Linkage> linkage = statedLinkage(function);
  return linkage == Linkage::Weak || linkage == Linkage::Linkonce ||
         linkage == Linkage::ExternWeak || linkage == Linkage::Common;
}

bool cbm::mayBeMerged(Operation *function) {
  std::optional<Linkage> linkage = statedLinkage(function);
  return mayBeReplaced(function) || linkage == Linkage::WeakODR ||
         linkage == Linkage::LinkonceODR ||
         linkage == Linkage::AvailableExternally;
}

void cbm::makeInternal(Operation *function) {
  SymbolTable::setSymbolVisibility(function, SymbolTable::Visibility::Private);
  function->removeDiscardableAttr(kWrapperAttr);
  function->setDiscardableAttr(
      kLinkageAttr,
      LLVM::LinkageAttr::get(function->getContext(), Linkage::Internal));
}

/// Building an operation's attribute dictionary is slow, and the commonest
/// dialects have no attribute of their own that can name a function.
static bool mayNameFunction(Operation *op) {
  return !op->getRawDictionaryAttrs().empty() ||
         llvm::StringSwitch<bool>(op->getName().getDialectNamespace())
             .Cases({"arith", "memref", "cf", "scf", "linalg"}, false)
             .Cases({"affine", "math", "index", "vector"}, false)
             .Default(true);
}

EntryPoints::EntryPoints(Operation *root) {
  root->walk([&](Operation *op) { note(op); });
}

void EntryPoints::note(Operation *op) {
  if (!mayNameFunction(op))
    return;
  bool isPlainCall =
      isa<func::CallOp>(op) && op->getParentOfType<func::FuncOp>();
  Attribute names =
      isPlainCall ? op->getRawDictionaryAttrs() : op->getAttrDictionary();
  names.walk<WalkOrder::PreOrder>([&](SymbolRefAttr name) {
    if (Operation *symbol = symbols.lookupNearestSymbolFrom(op, name))
      named.insert(symbol);
    return WalkResult::skip();
  });
}

Attribute cbm::mergeableLinkage(MLIRContext *context) {
  return LLVM::LinkageAttr::get(context, Linkage::LinkonceODR);
}
