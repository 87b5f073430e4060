//===- Interface.cpp - What the stages learn of a model -------------------===//

#include "Stages/Interface.h"

using namespace mlir;
using namespace cbm;
using namespace cbm::compile;

Interface::Interface(ModuleOp module)
    : all(module->getAttrOfType<DictionaryAttr>(kInterfaceAttr)) {
  auto list = [&](StringRef key, SmallVector<NamedAttrList> &entries) {
    if (auto given = dyn_cast_or_null<ArrayAttr>(all.get(key)))
      llvm::append_range(entries, given.getAsRange<DictionaryAttr>());
  };
  list("inputs", inputs);
  list("outputs", outputs);
  list("banks", banks);
  arena = dyn_cast_or_null<DictionaryAttr>(all.get("arena"));
  state = dyn_cast_or_null<DictionaryAttr>(all.get("state"));
}

void Interface::attachTo(ModuleOp module) const {
  MLIRContext *context = module.getContext();
  NamedAttrList fields = all;
  auto list = [&](StringRef key, ArrayRef<NamedAttrList> given) {
    SmallVector<Attribute> entries;
    for (const NamedAttrList &entry : given)
      entries.push_back(entry.getDictionary(context));
    fields.set(key, ArrayAttr::get(context, entries));
  };
  list("inputs", inputs);
  list("outputs", outputs);
  list("banks", banks);
  fields.set("arena", arena.getDictionary(context));
  fields.set("state", state.getDictionary(context));
  module->setAttr(kInterfaceAttr, fields.getDictionary(context));
}

int64_t compile::numberIn(const NamedAttrList &fields, StringRef key) {
  auto number = dyn_cast_or_null<IntegerAttr>(fields.get(key));
  return number ? number.getInt() : 0;
}
