//===- Interface.cpp - What the stages learn of a model -------------------===//

#include "Stages/Interface.h"

#include "mlir/IR/Builders.h"

using namespace mlir;
using namespace cbm;
using namespace cbm::compile;

Interface::Interface(ModuleOp module) {
  auto all = module->getAttrOfType<DictionaryAttr>(kInterfaceAttr);
  if (!all)
    return;
  llvm::append_range(
      inputs, all.getAs<ArrayAttr>("inputs").getAsRange<DictionaryAttr>());
  llvm::append_range(
      outputs, all.getAs<ArrayAttr>("outputs").getAsRange<DictionaryAttr>());
  arena = all.getAs<DictionaryAttr>("arena");
}

void Interface::attachTo(ModuleOp module) const {
  Builder builder(module);
  auto list = [&](ArrayRef<NamedAttrList> ports) {
    SmallVector<Attribute> entries;
    for (const NamedAttrList &port : ports)
      entries.push_back(port.getDictionary(module.getContext()));
    return builder.getArrayAttr(entries);
  };
  module->setAttr(kInterfaceAttr,
                  builder.getDictionaryAttr(
                      {{"inputs", list(inputs)},
                       {"outputs", list(outputs)},
                       {"arena", arena.getDictionary(module.getContext())}}));
}
