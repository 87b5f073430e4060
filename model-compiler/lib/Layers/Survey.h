//===- Survey.h - Gathers the facts for a model's map ---------------------===//
//
// The survey looks at the module between stages. It changes only locations, so
// the object is the same without it. model-compiler/src/layers/survey.rs
// defines its fields, and the files beside that one make layers of them.
//
//===----------------------------------------------------------------------===//

#ifndef CBM_LAYERS_SURVEY_H
#define CBM_LAYERS_SURVEY_H

#include "cbm/Compile.h"

#include "mlir/IR/BuiltinOps.h"
#include "mlir/IR/OwningOpRef.h"
#include "llvm/Support/JSON.h"

namespace cbm::compile {

class Survey {
public:
  explicit Survey(const CompileOptions &options) : options(options) {}

  /// Notes what `module` shows, now that the stage of this name has run.
  void after(llvm::StringRef stage, mlir::ModuleOp module);

  llvm::json::Object take() { return std::move(facts); }

private:
  const CompileOptions &options;
  llvm::json::Object facts;
  mlir::OwningOpRef<mlir::ModuleOp> unshrunk;
  /// For each global, the number of the first operation that uses it.
  llvm::DenseMap<mlir::StringAttr, int64_t> users;
};

} // namespace cbm::compile

#endif // CBM_LAYERS_SURVEY_H
