//===- Export.h - The LLVM dialect, and the functions that C calls --------===//

#ifndef CBM_EXPORT_EXPORT_H
#define CBM_EXPORT_EXPORT_H

#include "Stages/Stage.h"

namespace cbm::compile {

Stage llvmStage(const CompileOptions &options);

} // namespace cbm::compile

#endif // CBM_EXPORT_EXPORT_H
