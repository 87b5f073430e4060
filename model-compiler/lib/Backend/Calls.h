//===- Calls.h - Which layer each call in an object belongs to ------------===//

#ifndef CBM_BACKEND_CALLS_H
#define CBM_BACKEND_CALLS_H

#include "mlir/IR/BuiltinOps.h"
#include "llvm/Support/JSON.h"

#include <string>
#include <vector>

namespace cbm::compile {

/// Has the object say where each layer is called, without changing its code.
/// `module` is in the LLVM dialect, and `run` names the function that C calls.
/// Returns the names of the layers.
std::vector<std::string> numberLayers(mlir::ModuleOp module,
                                      llvm::StringRef run);

/// The `section`, `offset` and `layer` of each relocation in the functions that
/// `numberLayers` marked. `layer` is empty for code that belongs to none.
llvm::json::Array findCalls(llvm::StringRef object,
                            llvm::ArrayRef<std::string> layers);

} // namespace cbm::compile

#endif // CBM_BACKEND_CALLS_H
