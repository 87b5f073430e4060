//===- Pipeline.h - The stages of `cbm compile` and --cbm-compile ---------===//

#ifndef CBM_PIPELINE_PIPELINE_H
#define CBM_PIPELINE_PIPELINE_H

#include "Stages/Stage.h"

namespace cbm::compile {

/// Fails if the options are bad.
mlir::FailureOr<std::vector<Stage>> stagesOf(const CompileOptions &options,
                                             llvm::raw_ostream &errors);

} // namespace cbm::compile

#endif // CBM_PIPELINE_PIPELINE_H
