//===- opt.cpp - Lets `cbm opt` read text with a byte-order mark ----------===//
//
// Upstream's `main` registers its dialects and passes, and then calls a driver
// that opens the files. build.rs puts this driver in that one's place.
//
//===----------------------------------------------------------------------===//

#include "mlir/Support/FileUtilities.h"
#include "mlir/Tools/mlir-opt/MlirOptMain.h"
#include "llvm/Support/ConvertUTF.h"
#include "llvm/Support/InitLLVM.h"
#include "llvm/Support/MemoryBuffer.h"
#include "llvm/Support/ToolOutputFile.h"

#include <unistd.h>

using namespace mlir;
using llvm::MemoryBuffer;

/// The file as UTF-8 with no mark. Null if it is marked as UTF-16, and is not.
static std::unique_ptr<MemoryBuffer>
withoutMark(std::unique_ptr<MemoryBuffer> file) {
  StringRef text = file->getBuffer();
  ArrayRef<char> bytes(text.data(), text.size());
  std::string decoded;
  if (llvm::hasUTF16ByteOrderMark(bytes)) {
    if (!llvm::convertUTF16ToUTF8String(bytes, decoded))
      return nullptr;
    text = decoded;
  } else if (!text.consume_front("\xEF\xBB\xBF")) {
    return file;
  }
  return MemoryBuffer::getMemBufferCopy(text, file->getBufferIdentifier());
}

LogicalResult drive(int argc, char **argv, StringRef tool,
                    DialectRegistry &registry) asm("cbmOptDriver");

LogicalResult drive(int argc, char **argv, StringRef tool,
                    DialectRegistry &registry) {
  auto [from, to] = registerAndParseCLIOptions(argc, argv, tool, registry);
  MlirOptMainConfig config = MlirOptMainConfig::createFromCLOptions();
  // These read no file.
  if (config.shouldShowDialects() || config.shouldListPasses() ||
      (from == "-" && isatty(STDIN_FILENO)))
    return MlirOptMain(argc, argv, from, to, registry);

  llvm::InitLLVM running(argc, argv);
  std::string error = from + ": this is not valid UTF-16; save it as UTF-8";
  std::unique_ptr<MemoryBuffer> input = openInputFile(from, &error);
  if (input)
    input = withoutMark(std::move(input));
  std::unique_ptr<llvm::ToolOutputFile> output =
      input ? openOutputFile(to, &error) : nullptr;
  if (!output) {
    llvm::errs() << error << "\n";
    return failure();
  }
  if (failed(MlirOptMain(output->os(), std::move(input), registry, config)))
    return failure();
  output->keep();
  return success();
}
