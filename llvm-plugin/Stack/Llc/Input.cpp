//===- Input.cpp - Reads the input of `cbm llc` ---------------------------===//

#include "Input.h"

#include "OldCompiler.h"
#include "OldText.h"

#include "llvm/Bitcode/BitcodeReader.h"
#include "llvm/Config/llvm-config.h"
#include "llvm/IR/Verifier.h"
#include "llvm/IRReader/IRReader.h"
#include "llvm/MC/TargetRegistry.h"
#include "llvm/Support/ConvertUTF.h"
#include "llvm/Support/SourceMgr.h"
#include "llvm/TargetParser/Host.h"

using namespace llvm;

namespace cbm::stack {

Expected<std::unique_ptr<MemoryBuffer>> readFile(StringRef path,
                                                 Decoder decode) {
  auto file = MemoryBuffer::getFileOrSTDIN(path);
  if (!file)
    return createStringError(path + ": " + file.getError().message());
  StringRef bytes = (*file)->getBuffer();
  if (!bytes.starts_with("\xEF\xBB\xBF") &&
      !hasUTF16ByteOrderMark({bytes.data(), bytes.size()}))
    return std::move(*file);
  std::string said;
  auto give = [](void *to, const char *text, size_t size) {
    static_cast<std::string *>(to)->assign(text, size);
  };
  if (!decode(bytes.data(), bytes.size(), &said, give))
    return createStringError(path + ": " + said);
  return MemoryBuffer::getMemBufferCopy(said, (*file)->getBufferIdentifier());
}

Expected<std::unique_ptr<TargetMachine>>
machineFor(StringRef stated, const LlcFlags &flags, StringRef cpu) {
  std::optional<CodeGenOptLevel> level = CodeGenOpt::parseLevel(flags.level);
  if (!level)
    return createStringError("the optimisation level must be 0 to 3");
  Triple triple(flags.triple.empty() ? stated.str()
                                     : Triple::normalize(flags.triple));
  if (triple.empty())
    triple = Triple(sys::getDefaultTargetTriple());
  std::string message;
  const Target *target =
      TargetRegistry::lookupTarget(codegen::getMArch(), triple, message);
  if (!target)
    return createStringError(StringRef(message).rtrim());
  // What is left of a host's triple must not choose another format of object.
  if (triple.isBPF() && !triple.isOSBinFormatELF())
    triple = Triple(triple.getArchName());

  TargetOptions options = codegen::InitTargetOptionsFromCodeGenFlags(triple);
  options.MCOptions.AsmVerbose = flags.verbose;
  options.MCOptions.PreserveAsmComments = flags.preserveComments;
  options.MCOptions.ShowMCEncoding = flags.showEncoding;
  if (flags.dwarfDirectory.getNumOccurrences())
    options.MCOptions.MCUseDwarfDirectory =
        flags.dwarfDirectory ? MCTargetOptions::EnableDwarfDirectory
                             : MCTargetOptions::DisableDwarfDirectory;
  return std::unique_ptr<TargetMachine>(target->createTargetMachine(
      triple, cpu.empty() ? codegen::getCPUStr() : cpu.str(),
      codegen::getFeaturesStr(), options, codegen::getExplicitRelocModel(),
      codegen::getExplicitCodeModel(), *level));
}

Expected<std::unique_ptr<Module>>
parseInput(MemoryBufferRef file, const LlcFlags &flags, LLVMContext &context,
           std::unique_ptr<TargetMachine> &machine) {
  std::string refusal;
  auto layoutFor = [&](StringRef triple,
                       StringRef) -> std::optional<std::string> {
    if (Error error = machineFor(triple, flags).moveInto(machine)) {
      refusal = toString(std::move(error));
      return std::nullopt;
    }
    return machine->createDataLayout().getStringRepresentation();
  };
  StringRef contents = file.getBuffer();
  std::string upgraded;
  if (!isBitcode(contents.bytes_begin(), contents.bytes_end()))
    contents = upgraded = upgradeText(contents);
  SMDiagnostic fault;
  std::unique_ptr<Module> module =
      parseIR({contents, file.getBufferIdentifier()}, fault, context,
              ParserCallbacks(layoutFor));
  if (!refusal.empty())
    return createStringError(refusal);
  std::string text;
  raw_string_ostream stream(text);
  if (!module)
    fault.print(nullptr, stream, /*ShowColors=*/false, /*ShowKindLabel=*/false);
  else if (!flags.disableVerify && verifyModule(*module, &stream))
    text.insert(0, flags.input + " is not valid IR: ");
  else
    text.clear();
  if (!text.empty()) {
    // LLVM keeps only bitcode readable from one version to the next.
    if (versionIn(upgraded).value_or(LLVM_VERSION_MAJOR) < LLVM_VERSION_MAJOR ||
        fault.getMessage().contains("no longer supported"))
      stream << "give the bitcode instead: use clang's -c in place of -S";
    return createStringError(StringRef(text).rtrim());
  }
  module->setTargetTriple(machine->getTargetTriple());
  if (std::optional<unsigned> producer = producerOf(*module, file);
      producer && machine->getTargetTriple().isBPF()) {
    std::string cpu = imitate(*producer, *module, codegen::getCPUStr(),
                              codegen::getFeaturesStr());
    if (Error error = machineFor(module->getTargetTriple().str(), flags, cpu)
                          .moveInto(machine))
      return error;
  }
  codegen::setFunctionAttributes(codegen::getCPUStr(),
                                 codegen::getFeaturesStr(), *module);
  return module;
}

} // namespace cbm::stack
