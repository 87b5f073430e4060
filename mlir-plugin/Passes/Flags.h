//===- Flags.h - Makes a plugin's pass a command-line flag ----------------===//

#ifndef CBM_PASSES_FLAGS_H
#define CBM_PASSES_FLAGS_H

namespace mlir {
class PassRegistryEntry;
} // namespace mlir

namespace cbm {

/// Does nothing in a tool that has not made flags of its passes yet.
void addPassFlag(const mlir::PassRegistryEntry &pass);

} // namespace cbm

#endif // CBM_PASSES_FLAGS_H
