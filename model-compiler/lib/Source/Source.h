//===- Source.h - A model as C source -------------------------------------===//

#ifndef CBM_SOURCE_SOURCE_H
#define CBM_SOURCE_SOURCE_H

#include "cbm/Compile.h"

#include "mlir/IR/BuiltinOps.h"

namespace cbm::compile {

/// The text of NAME.c, for a module that is ready for the loops stage. The
/// module stays as it is. A failure has been reported as a diagnostic.
mlir::FailureOr<std::string> emitSource(mlir::ModuleOp planned,
                                        CompileOptions options);

} // namespace cbm::compile

#endif // CBM_SOURCE_SOURCE_H
