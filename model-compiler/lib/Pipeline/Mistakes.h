//===- Mistakes.h - Checks the options before any stage runs --------------===//

#ifndef CBM_PIPELINE_MISTAKES_H
#define CBM_PIPELINE_MISTAKES_H

#include "cbm/Compile.h"

namespace cbm::compile {

/// What is wrong with `options`; empty if nothing is.
std::string findMistake(const CompileOptions &options);

} // namespace cbm::compile

#endif // CBM_PIPELINE_MISTAKES_H
