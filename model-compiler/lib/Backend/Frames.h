//===- Frames.h - The stack that the generated code uses ------------------===//

#ifndef CBM_BACKEND_FRAMES_H
#define CBM_BACKEND_FRAMES_H

#include "llvm/ADT/DenseMap.h"
#include "llvm/IR/DiagnosticHandler.h"
#include "llvm/Support/Error.h"

namespace llvm {
class Function;
class MachineModuleInfo;
class Module;
} // namespace llvm

namespace cbm::compile {

/// Hears the code generator's diagnostics: its errors, and each frame's size.
class Frames : public llvm::DiagnosticHandler {
public:
  /// Call it before `code` is generated. The module's context owns the result.
  static const Frames &watch(llvm::Module &module,
                             const llvm::MachineModuleInfo &code);

  /// The most stack that any call uses, or the code generator's errors.
  llvm::Expected<uint64_t> deepest(const llvm::Module &module) const;

private:
  explicit Frames(const llvm::MachineModuleInfo &code) : code(code) {}
  bool handleDiagnostics(const llvm::DiagnosticInfo &info) override;

  const llvm::MachineModuleInfo &code;
  llvm::DenseMap<const llvm::Function *, uint64_t> sizes;
  std::string error;
};

} // namespace cbm::compile

#endif // CBM_BACKEND_FRAMES_H
