//===- Input.h - Reads the input of `cbm llc` -------------------*- C++ -*-===//

#ifndef CBM_STACK_LLC_INPUT_H
#define CBM_STACK_LLC_INPUT_H

#include "Flags.h"

#include "llvm/IR/Module.h"
#include "llvm/Support/MemoryBuffer.h"
#include "llvm/Target/TargetMachine.h"

namespace cbm::stack {

/// The command's decoder of text. It calls `give` once, with `to` and either
/// the text as UTF-8 or what is wrong with it, and says whether it is the text.
using Decoder = bool (*)(const char *bytes, size_t size, void *to,
                         void (*give)(void *to, const char *text, size_t size));

/// `-` is the standard input. Text that starts with a byte-order mark is
/// decoded, and all else is left for LLVM to judge.
llvm::Expected<std::unique_ptr<llvm::MemoryBuffer>>
readFile(llvm::StringRef path, Decoder decode);

/// `-march` and `-mtriple` override the triple that the module has `stated`.
llvm::Expected<std::unique_ptr<llvm::TargetMachine>>
machineFor(llvm::StringRef stated, const LlcFlags &flags,
           llvm::StringRef cpu = "");

/// Parses the input, and makes the `machine` that will compile it.
llvm::Expected<std::unique_ptr<llvm::Module>>
parseInput(llvm::MemoryBufferRef file, const LlcFlags &flags,
           llvm::LLVMContext &context,
           std::unique_ptr<llvm::TargetMachine> &machine);

} // namespace cbm::stack

#endif // CBM_STACK_LLC_INPUT_H
