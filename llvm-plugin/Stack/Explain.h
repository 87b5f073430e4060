//===- Explain.h - Remarks, warnings and the report -------------*- C++ -*-===//

#ifndef CBM_STACK_EXPLAIN_H
#define CBM_STACK_EXPLAIN_H

#include "Choice.h"

namespace cbm::stack {

/// Tells the user what became of each function. Each call must come before the
/// function is rewritten.
class Explanation {
public:
  void packed(llvm::Function &function, const Layout &layout,
              const Choice &choice);
  void left(llvm::Function &function, llvm::StringRef reason);

  /// One report of all the functions, each with an arena of its own.
  llvm::Error write(llvm::StringRef path) const;

private:
  std::vector<FunctionModel> models;
  ReportLabels labels;
};

/// Names the variables that are live where a frame that is too large peaks.
void warnOfOverflow(const llvm::Function &function, const Layout &layout,
                    const Frame &frame);

} // namespace cbm::stack

#endif // CBM_STACK_EXPLAIN_H
