//===- OldCompiler.h - Stands in for an older llc ---------------*- C++ -*-===//

#ifndef CBM_STACK_LLC_OLDCOMPILER_H
#define CBM_STACK_LLC_OLDCOMPILER_H

#include "llvm/IR/Module.h"
#include "llvm/Support/MemoryBufferRef.h"

namespace cbm::stack {

/// The major version of the clang that a text names, if it names one.
std::optional<unsigned> versionIn(llvm::StringRef text);

/// The major version of the LLVM that made a module, if it says.
std::optional<unsigned> producerOf(const llvm::Module &module,
                                   llvm::MemoryBufferRef input);

/// The llc that we replace is as old as the clang before it, and its output may
/// load where today's does not. This changes the module, and the flags that the
/// user has not given, to get the old kinds of instruction. It gives the
/// processor for which a machine must then be made anew.
std::string imitate(unsigned version, llvm::Module &module, llvm::StringRef cpu,
                    llvm::StringRef features);

} // namespace cbm::stack

#endif // CBM_STACK_LLC_OLDCOMPILER_H
