//===- Calls.cpp - Which layer each call in an object belongs to ----------===//
//
// `cbm run` counts instructions by layer. Equal layers share a kernel, so only
// the place of a call tells them apart. LLVM carries such places through its
// passes as a line table, and so each layer is given a line of its own. Every
// function has its own section, which makes each call a relocation.
//
//===----------------------------------------------------------------------===//

#include "Backend/Calls.h"
#include "Stages/Interface.h"
#include "Stages/Parts.h"

#include "mlir/Dialect/LLVMIR/LLVMDialect.h"
#include "llvm/DebugInfo/DWARF/DWARFContext.h"
#include "llvm/Object/ObjectFile.h"

using namespace mlir;
namespace json = llvm::json;
namespace object = llvm::object;

/// The line of code that belongs to no layer. The layers' lines follow it.
static constexpr unsigned kNoLayer = 1;

/// The layer's name, or else its line in the model. Empty if it has neither.
static std::string nameOf(Location loc) {
  auto name = loc->findInstanceOf<NameLoc>();
  if (name && name.getName() != "main") {
    // A fused layer lists the names of all its parts.
    std::string text = name.getName().getValue().split(';').first.str();
    // A .tflite file also gives the operator and its number.
    if (auto inner = dyn_cast<NameLoc>(name.getChildLoc()))
      text += " (" + inner.getName().str() + ")";
    return json::isUTF8(text) ? text : json::fixUTF8(text);
  }
  auto file = loc->findInstanceOf<FileLineColLoc>();
  return file && file.getLine() ? "line " + std::to_string(file.getLine()) : "";
}

std::vector<std::string> cbm::compile::numberLayers(ModuleOp module,
                                                    StringRef run) {
  MLIRContext *context = module.getContext();
  auto fresh = [&] { return DistinctAttr::create(UnitAttr::get(context)); };
  auto at = [&](unsigned line) -> Location {
    return FileLineColLoc::get(context, "layers", line, 0);
  };
  auto file = LLVM::DIFileAttr::get(context, "layers", "");
  auto unit = LLVM::DICompileUnitAttr::get(
      fresh(), llvm::dwarf::DW_LANG_C, file, StringAttr::get(context, "cbm"),
      /*isOptimized=*/true, LLVM::DIEmissionKind::LineTablesOnly);

  std::vector<std::string> layers;
  llvm::StringMap<unsigned> lines{{"", kNoLayer}};
  for (auto function : module.getOps<LLVM::LLVMFuncOp>()) {
    StringRef name = function.getName();
    if (name != kModelFunction && name != run && !name.starts_with(kPartPrefix))
      continue;
    function.getBody().walk([&](Operation *op) {
      std::string layer = nameOf(op->getLoc());
      auto [entry, isNew] = lines.try_emplace(layer, kNoLayer + lines.size());
      if (isNew)
        layers.push_back(layer);
      op->setLoc(at(entry->second));
    });
    auto scope = LLVM::DISubprogramAttr::get(
        context, fresh(), unit, file, function.getSymNameAttr(), StringAttr(),
        file, kNoLayer, kNoLayer,
        LLVM::DISubprogramFlags::Definition |
            LLVM::DISubprogramFlags::Optimized,
        LLVM::DISubroutineTypeAttr::get(context, {}), {}, {});
    function->setLoc(FusedLoc::get(context, {at(kNoLayer)}, scope));
  }
  return layers;
}

json::Array cbm::compile::findCalls(StringRef bytes,
                                    ArrayRef<std::string> layers) {
  std::unique_ptr<object::ObjectFile> file =
      cantFail(object::ObjectFile::createObjectFile({bytes, "object"}));
  std::unique_ptr<llvm::DWARFContext> dwarf = llvm::DWARFContext::create(*file);
  json::Array calls;
  if (dwarf->getNumCompileUnits() == 0)
    return calls;
  const llvm::DWARFDebugLine::LineTable *table =
      dwarf->getLineTableForUnit(dwarf->getUnitAtIndex(0));
  for (object::SectionRef relocations : file->sections()) {
    object::section_iterator code = cantFail(relocations.getRelocatedSection());
    if (!table || code == file->section_end() || !code->isText())
      continue;
    for (object::RelocationRef relocation : relocations.relocations()) {
      uint64_t offset = relocation.getOffset();
      uint32_t row = table->lookupAddress({offset, code->getIndex()});
      if (row == table->UnknownRowIndex)
        continue;
      unsigned line = table->Rows[row].Line;
      calls.push_back(json::Object{
          {"section", code->getIndex()},
          {"offset", offset},
          {"layer", line > kNoLayer ? layers[line - kNoLayer - 1] : ""}});
    }
  }
  return calls;
}
