//===- Object.h - From LLVM IR to an object file, with its sizes ----------===//

#ifndef CBM_BACKEND_OBJECT_H
#define CBM_BACKEND_OBJECT_H

#include "Stages/Targets.h"

#include "llvm/Support/Error.h"

#include <string>
#include <vector>

namespace llvm {
class Module;
} // namespace llvm

namespace cbm::compile {

struct Object {
  std::string bytes;
  uint64_t code = 0, constants = 0;
  /// The initial values of variables, and the variables that start as zero.
  uint64_t data = 0, zeroed = 0;
  /// The deepest chain of the object's own frames.
  uint64_t stack = 0;
  /// The symbols that it needs from libraries, in order.
  std::vector<std::string> needs;
};

/// Optimises `module` in place. `cpu`, if not empty, replaces the target's.
llvm::Expected<Object> emitObject(llvm::Module &module, const Target &target,
                                  llvm::StringRef cpu);

} // namespace cbm::compile

#endif // CBM_BACKEND_OBJECT_H
