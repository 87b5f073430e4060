//===- Flags.h - The flags of `cbm llc` -------------------------*- C++ -*-===//
//
// The flags of the code generator are LLVM's own. Those of llc itself that a
// build may use are declared here.
//
//===----------------------------------------------------------------------===//

#ifndef CBM_STACK_LLC_FLAGS_H
#define CBM_STACK_LLC_FLAGS_H

#include "llvm/CodeGen/CommandFlags.h"
#include "llvm/Support/CommandLine.h"

namespace cbm::stack {

struct LlcFlags {
  llvm::codegen::RegisterCodeGenFlags generator;
  llvm::cl::opt<std::string> input{llvm::cl::Positional, llvm::cl::init("-"),
                                   llvm::cl::desc("<input bitcode or text>")};
  llvm::cl::opt<std::string> output{"o", llvm::cl::value_desc("path"),
                                    llvm::cl::desc("The output file")};
  llvm::cl::opt<std::string> language{
      "x", llvm::cl::desc("The input's language: 'ir'")};
  llvm::cl::opt<char> level{
      "O", llvm::cl::Prefix, llvm::cl::init('2'),
      llvm::cl::desc("The optimisation level, 0 to 3 (default 2)")};
  llvm::cl::opt<std::string> triple{
      "mtriple", llvm::cl::desc("Overrides the module's triple")};
  llvm::cl::opt<bool> disableVerify{"disable-verify", llvm::cl::Hidden,
                                    llvm::cl::desc("Do not verify the input")};
  llvm::cl::opt<bool> disableLibcalls{
      "disable-simplify-libcalls", llvm::cl::desc("Know no library function")};
  llvm::cl::opt<bool> verbose{"asm-verbose", llvm::cl::init(true),
                              llvm::cl::desc("Add comments to assembly")};
  llvm::cl::opt<bool> preserveComments{"preserve-as-comments", llvm::cl::Hidden,
                                       llvm::cl::init(true)};
  llvm::cl::opt<bool> showEncoding{"show-mc-encoding", llvm::cl::Hidden};
  llvm::cl::opt<bool> dwarfDirectory{"dwarf-directory", llvm::cl::Hidden,
                                     llvm::cl::init(true)};
  llvm::cl::opt<std::string> remarksPath{
      "pass-remarks-output", llvm::cl::value_desc("path"),
      llvm::cl::desc("Write the remarks to this file")};
  llvm::cl::opt<std::string> remarksFilter{
      "pass-remarks-filter", llvm::cl::value_desc("regex"),
      llvm::cl::desc("The passes whose remarks go to that file")};
  llvm::cl::opt<std::string> remarksFormat{
      "pass-remarks-format", llvm::cl::init("yaml"),
      llvm::cl::desc("That file's format")};
};

} // namespace cbm::stack

#endif // CBM_STACK_LLC_FLAGS_H
