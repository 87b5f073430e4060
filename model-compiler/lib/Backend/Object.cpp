//===- Object.cpp - From LLVM IR to an object file, with its sizes --------===//

#include "Backend/Object.h"

#include "llvm-c/Transforms/PassBuilder.h"
#include "llvm/Analysis/TargetTransformInfo.h"
#include "llvm/IR/DiagnosticInfo.h"
#include "llvm/IR/DiagnosticPrinter.h"
#include "llvm/IR/IRBuilder.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/IntrinsicInst.h"
#include "llvm/IR/LegacyPassManager.h"
#include "llvm/IR/Module.h"
#include "llvm/MC/MCSubtargetInfo.h"
#include "llvm/MC/TargetRegistry.h"
#include "llvm/Object/ObjectFile.h"
#include "llvm/Support/CommandLine.h"
#include "llvm/Support/TargetSelect.h"
#include "llvm/Target/TargetMachine.h"
#include "llvm/TargetParser/Host.h"
#include "llvm/Transforms/Utils/LowerMemIntrinsics.h"

using namespace llvm;
using cbm::compile::Object;

static Expected<std::unique_ptr<TargetMachine>>
createMachine(const cbm::compile::Target &target, StringRef cpu) {
  InitializeAllTargetInfos();
  InitializeAllTargets();
  InitializeAllTargetMCs();
  InitializeAllAsmPrinters();
  InitializeAllAsmParsers();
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
  if (cl::Option *branches =
          cl::getRegisteredOptions().lookup("x86-cmov-converter"))
    branches->addOccurrence(0, "", "false");

  TargetOptions options;
  options.MCOptions.ABIName = target.abi.str();
  // Arm code then calls memcpy, which every C library has, not __aeabi_memcpy.
  options.EABIVersion = EABI::GNU;
  // A fused multiply and add would round differently.
  options.AllowFPOpFusion = FPOpFusion::Strict;
  return std::unique_ptr<TargetMachine>(backend->createTargetMachine(
      triple, cpu, features, options, host ? Reloc::PIC_ : Reloc::Static));
}

static Error runPasses(Module &module, TargetMachine &machine,
                       const char *passes) {
  // The C interface spares the build LLVM's largest header.
  LLVMPassBuilderOptionsRef options = LLVMCreatePassBuilderOptions();
  LLVMPassBuilderOptionsSetLoopUnrolling(options, false);
  LLVMPassBuilderOptionsSetLoopInterleaving(options, false);
  LLVMPassBuilderOptionsSetLoopVectorization(options, true);
  LLVMErrorRef error =
      LLVMRunPasses(wrap(&module), passes,
                    reinterpret_cast<LLVMTargetMachineRef>(&machine), options);
  LLVMDisposePassBuilderOptions(options);
  return error ? unwrap(error) : Error::success();
}

/// The IEEE maximum or minimum: a NaN wins, and -0 is less than +0.
static Value *expandExtreme(IntrinsicInst *call) {
  IRBuilder<> builder(call);
  bool most = call->getIntrinsicID() == Intrinsic::maximum;
  Value *a = call->getOperand(0), *b = call->getOperand(1);
  Type *bits = call->getType()->getWithNewType(
      builder.getIntNTy(call->getType()->getScalarSizeInBits()));
  Value *first = builder.CreateBitCast(a, bits);
  Value *second = builder.CreateBitCast(b, bits);
  Value *tie = builder.CreateBitCast(
      builder.CreateBinOp(most ? Instruction::And : Instruction::Or, first,
                          second),
      call->getType());
  Value *wins = builder.CreateOr(
      builder.CreateFCmp(most ? CmpInst::FCMP_OGT : CmpInst::FCMP_OLT, a, b),
      builder.CreateFCmpUNO(a, a));
  return builder.CreateSelect(builder.CreateFCmpOEQ(a, b), tie,
                              builder.CreateSelect(wins, a, b));
}

/// Spares the object memmove, which LLVM makes out of loops, and the functions
/// of C23, such as fmaximumf and roundevenf, which few C libraries have.
static void expandRareCalls(Function &function, TargetMachine &machine) {
  SmallVector<IntrinsicInst *> calls;
  for (Instruction &instruction : instructions(function))
    if (auto *call = dyn_cast<IntrinsicInst>(&instruction))
      calls.push_back(call);
  TargetTransformInfo info = machine.getTargetTransformInfo(function);
  for (IntrinsicInst *call : calls) {
    auto *move = dyn_cast<MemMoveInst>(call);
    if (move && expandMemMoveAsLoop(move, info)) {
      call->eraseFromParent();
    } else if ((call->getIntrinsicID() == Intrinsic::maximum ||
                call->getIntrinsicID() == Intrinsic::minimum) &&
               !info.isTypeLegal(call->getType()->getScalarType())) {
      call->replaceAllUsesWith(expandExtreme(call));
      call->eraseFromParent();
    } else if (call->getIntrinsicID() == Intrinsic::roundeven) {
      // They are equal in the default rounding mode, which all else assumes.
      call->setCalledFunction(Intrinsic::getOrInsertDeclaration(
          function.getParent(), Intrinsic::rint, call->getType()));
    }
  }
}

/// On 32-bit Arm, NEON flushes subnormal floats too, and cannot be had for
/// integers alone. So a function that touches a float goes without it.
static std::string featuresFor(Function &function, TargetMachine &machine) {
  std::string features = machine.getTargetFeatureString().str();
  auto touchesFloat = [](Instruction &instruction) {
    return any_of(instruction.operand_values(), [](Value *operand) {
      return operand->getType()->isFPOrFPVectorTy();
    });
  };
  const Triple &triple = machine.getTargetTriple();
  if ((triple.isARM() || triple.isThumb()) &&
      any_of(instructions(function), touchesFloat))
    features += ",-neon";
  return features;
}

static Error optimise(Module &module, TargetMachine &machine) {
  for (Function &function : module) {
    if (function.isDeclaration())
      continue;
    function.addFnAttr("target-cpu", machine.getTargetCPU());
    function.addFnAttr("target-features", featuresFor(function, machine));
    if (machine.getTargetTriple().isX86())
      function.addFnAttr("tune-cpu", "generic");
    // With these, LLVM tells the size of each frame, and all is in the frame.
    function.addFnAttr("warn-stack-size", "0");
    function.addFnAttr(Attribute::NoRedZone);
  }
  if (Error error = runPasses(module, machine, "default<O2>"))
    return error;
  for (Function &function : module) {
    if (function.hasLinkOnceLinkage())
      function.setLinkage(GlobalValue::InternalLinkage);
    expandRareCalls(function, machine);
  }
  return runPasses(module, machine, "mergefunc,globaldce");
}

namespace {
struct Frames : DiagnosticHandler {
  bool handleDiagnostics(const DiagnosticInfo &info) override {
    if (const auto *frame = dyn_cast<DiagnosticInfoStackSize>(&info)) {
      sizes[&frame->getFunction()] = frame->getStackSize();
    } else if (info.getSeverity() == DS_Error) {
      raw_string_ostream stream(error);
      DiagnosticPrinterRawOStream printer(stream);
      info.print(printer);
    }
    return true;
  }

  /// The most stack that any call uses. `link` is what a call itself pushes.
  Expected<uint64_t> deepest(const Module &module, uint64_t link) const {
    DenseMap<const Function *, uint64_t> depths;
    uint64_t most = 0;
    for (size_t round = 0; round <= module.size(); ++round) {
      bool grew = false;
      for (const Function &function : module) {
        uint64_t callees = 0;
        for (const Instruction &instruction : instructions(function))
          if (const auto *call = dyn_cast<CallBase>(&instruction))
            callees =
                std::max(callees, depths.lookup(call->getCalledFunction()));
        // LLVM cannot see the frame of a kernel that is written in assembly.
        uint64_t stated =
            function.getFnAttributeAsParsedInteger("cbm-stack-bytes");
        uint64_t depth = link + sizes.lookup(&function) + stated + callees;
        grew |= std::exchange(depths[&function], depth) != depth;
        most = std::max(most, depth);
      }
      if (!grew)
        return most;
    }
    return createStringError("the model recurses, so its stack has no bound");
  }

  DenseMap<const Function *, uint64_t> sizes;
  std::string error;
};
} // namespace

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
  auto handler = std::make_unique<Frames>();
  Frames &frames = *handler;
  module.getContext().setDiagnosticHandler(std::move(handler));
  if (Error error = optimise(module, machine))
    return error;

  SmallString<0> bytes;
  raw_svector_ostream stream(bytes);
  legacy::PassManager passes;
  if (machine.addPassesToEmitFile(passes, stream, nullptr,
                                  CodeGenFileType::ObjectFile))
    return createStringError("this LLVM writes no objects for " + target.name);
  passes.run(module);
  if (!frames.error.empty())
    return createStringError(frames.error);

  Object result;
  result.bytes = bytes.str();
  uint64_t link = machine.getTargetTriple().isX86() ? target.indexBits / 8 : 0;
  if (Error error = frames.deepest(module, link).moveInto(result.stack))
    return error;
  if (Error error = measure(result))
    return error;
  return result;
}
