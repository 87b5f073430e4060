//===- Object.cpp - From LLVM IR to an object file, with its sizes --------===//

#include "Backend/Object.h"
#include "Backend/Frames.h"
#include "Backend/Optimise.h"

#include "llvm/CodeGen/MachineModuleInfo.h"
#include "llvm/IR/LegacyPassManager.h"
#include "llvm/IR/Module.h"
#include "llvm/MC/MCSubtargetInfo.h"
#include "llvm/MC/TargetRegistry.h"
#include "llvm/ObjCopy/ConfigManager.h"
#include "llvm/ObjCopy/ObjCopy.h"
#include "llvm/Object/ObjectFile.h"
#include "llvm/Support/CommandLine.h"
#include "llvm/Support/TargetSelect.h"
#include "llvm/Target/TargetMachine.h"
#include "llvm/TargetParser/Host.h"

using namespace llvm;
using cbm::compile::Object;

/// model-compiler/board generates code too, through LLVM's C interface.
extern "C" void cbmInitializeTargets() {
  InitializeAllTargetInfos();
  InitializeAllTargets();
  InitializeAllTargetMCs();
  InitializeAllAsmPrinters();
  InitializeAllAsmParsers();
}

/// Sets one of LLVM's flags, if it was built with the back end that has it.
static void setOption(StringRef name, StringRef value) {
  cl::Option *option = cl::getRegisteredOptions().lookup(name);
  if (option && option->getNumOccurrences() == 0)
    option->addOccurrence(0, name, value);
}

static Expected<std::unique_ptr<TargetMachine>>
createMachine(const cbm::compile::Target &target, StringRef cpu) {
  cbmInitializeTargets();
  bool host = target.triple.empty();
  Triple triple(
      Triple::normalize(host ? sys::getProcessTriple() : target.triple.str()));
  std::string error, features = target.features.str();
  const llvm::Target *backend = TargetRegistry::lookupTarget(triple, error);
  if (!backend)
    return createStringError("this LLVM cannot compile for " + target.name);

  if (cpu == "native" && host) {
    cpu = sys::getHostCPUName();
    SubtargetFeatures present;
    for (const auto &feature : sys::getHostCPUFeatures())
      present.AddFeature(feature.first(), feature.second);
    features = present.getString();
  }
  std::unique_ptr<MCSubtargetInfo> known(
      backend->createMCSubtargetInfo(triple, "", ""));
  if (!cpu.empty() && !known->isCPUStringValid(cpu))
    return createStringError("LLVM knows no processor '" + cpu +
                             "' for the target " + target.name);
  if (cpu.empty())
    cpu = triple.getArch() == Triple::x86_64 ? "x86-64" : target.cpu;

  // Helium's float instructions flush subnormal numbers to zero.
  if (triple.isARM() || triple.isThumb())
    features += features.empty() ? "-mve.fp" : ",-mve.fp";

  // It turns a layer's clamp into branches, which the data make unpredictable.
  setOption("x86-cmov-converter", "false");
  // With Helium, a loop of three instructions copies faster than newlib does.
  setOption("arm-memtransfer-tploop", "force-enabled");

  // A 32-bit libgcc has no routines for integers of more than 64 bits.
  if (target.indexBits == 32) {
    setOption("expand-fp-convert-bits", "64");
    setOption("expand-div-rem-bits", "64");
  }

  TargetOptions options;
  options.MCOptions.ABIName = target.abi.str();
  // Arm code then calls memcpy, which every C library has, not __aeabi_memcpy.
  options.EABIVersion = EABI::GNU;
  // The linker can then drop unused functions, and each call is a relocation.
  options.FunctionSections = !host;
  // A fused multiply and add would round differently.
  options.AllowFPOpFusion = FPOpFusion::Strict;
  return std::unique_ptr<TargetMachine>(backend->createTargetMachine(
      triple, cpu, features, options, host ? Reloc::PIC_ : Reloc::Static));
}

/// A variable with a section of its own would have its zeros in the file, and
/// so in flash. This attribute names the section and keeps it empty.
static void keepZerosOut(Module &module) {
  for (GlobalVariable &global : module.globals())
    if (global.hasSection() && !global.isConstant() &&
        global.getInitializer()->isNullValue()) {
      global.addAttribute("bss-section", global.getSection());
      global.setSection("");
    }
}

/// The GNU toolchains for bare metal write no note on the stack. If one object
/// has it, their linker warns that the others need an executable stack.
static Error dropStackNote(std::string &bytes) {
  auto file = object::ObjectFile::createObjectFile({bytes, "object"});
  if (!file)
    return file.takeError();
  objcopy::ConfigManager config;
  cantFail(config.Common.ToRemove.addMatcher(objcopy::NameOrPattern::create(
      ".note.GNU-stack", objcopy::MatchStyle::Literal,
      [](Error error) { return error; })));
  std::string without;
  raw_string_ostream stream(without);
  if (Error error = objcopy::executeObjcopyOnBinary(config, **file, stream))
    return error;
  bytes = without;
  return Error::success();
}

static Error measure(Object &result) {
  auto file = object::ObjectFile::createObjectFile({result.bytes, "object"});
  if (!file)
    return file.takeError();
  for (object::SectionRef section : (*file)->sections()) {
    if (section.isText())
      result.code += section.getSize();
    else if (section.isBerkeleyText())
      result.constants += section.getSize();
    else if (section.isBerkeleyData())
      result.data += section.getSize();
    else if (section.isBSS())
      result.zeroed += section.getSize();
  }
  for (object::SymbolRef symbol : (*file)->symbols()) {
    uint32_t flags = cantFail(symbol.getFlags());
    StringRef name = cantFail(symbol.getName());
    if (flags & object::SymbolRef::SF_Common)
      result.zeroed += symbol.getCommonSize();
    else if ((flags & object::SymbolRef::SF_Undefined) && !name.empty())
      result.needs.push_back(name.str());
  }
  llvm::sort(result.needs);
  return Error::success();
}

Expected<Object> cbm::compile::emitObject(Module &module, const Target &target,
                                          StringRef cpu) {
  Expected<std::unique_ptr<TargetMachine>> made = createMachine(target, cpu);
  if (!made)
    return made.takeError();
  TargetMachine &machine = **made;
  module.setTargetTriple(machine.getTargetTriple());
  module.setDataLayout(machine.createDataLayout());
  keepZerosOut(module);
  if (Error error = optimise(module, machine))
    return error;

  SmallString<0> bytes;
  raw_svector_ostream stream(bytes);
  legacy::PassManager passes;
  // `passes` comes to own it.
  auto *code = new MachineModuleInfoWrapperPass(&machine);
  if (machine.addPassesToEmitFile(passes, stream, nullptr,
                                  CodeGenFileType::ObjectFile,
                                  /*DisableVerify=*/true, code))
    return createStringError("this LLVM writes no objects for " + target.name);
  const Frames &frames = Frames::watch(module, code->getMMI());
  passes.run(module);

  Object result;
  result.bytes = bytes.str();
  if (Error error = frames.deepest(module).moveInto(result.stack))
    return error;
  if (Error error = target.triple.empty() ? Error::success()
                                          : dropStackNote(result.bytes))
    return error;
  if (Error error = measure(result))
    return error;
  return result;
}
