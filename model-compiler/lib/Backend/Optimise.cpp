//===- Optimise.cpp - LLVM's optimiser, held to what firmware has ---------===//

#include "Backend/Optimise.h"

#include "llvm-c/Transforms/PassBuilder.h"
#include "llvm/Analysis/TargetLibraryInfo.h"
#include "llvm/Analysis/TargetTransformInfo.h"
#include "llvm/IR/IRBuilder.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/IntrinsicInst.h"
#include "llvm/IR/Module.h"
#include "llvm/Target/TargetMachine.h"
#include "llvm/Transforms/Utils/LowerMemIntrinsics.h"

using namespace llvm;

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

/// Whether the float `type` and an integer as wide both do. LLVM's own
/// expansion of a maximum needs both; it calls a library or crashes otherwise.
static bool fitsRegisters(Type *type, const TargetTransformInfo &info) {
  return info.isTypeLegal(type) &&
         info.isTypeLegal(
             Type::getIntNTy(type->getContext(), type->getScalarSizeInBits()));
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
               !fitsRegisters(call->getType()->getScalarType(), info)) {
      call->replaceAllUsesWith(expandExtreme(call));
      call->eraseFromParent();
    } else if (call->getIntrinsicID() == Intrinsic::roundeven) {
      // They are equal in the default rounding mode, which all else assumes.
      call->setCalledFunction(Intrinsic::getOrInsertDeclaration(
          function.getParent(), Intrinsic::rint, call->getType()));
    }
  }
}

/// libgcc converts no 64-bit integer to or from an f16, so these go by way of
/// 32 bits, which hold every f16. The code generator looks through an `fpext`.
static void splitLongConversions(Function &function) {
  for (Instruction &op : make_early_inc_range(instructions(function))) {
    if (!isa<FPToSIInst, FPToUIInst, SIToFPInst, UIToFPInst>(op))
      continue;
    IRBuilder<> builder(&op);
    auto kind = cast<CastInst>(op).getOpcode();
    Value *from = op.getOperand(0), *result;
    if (auto *widened = dyn_cast<FPExtInst>(from))
      from = widened->getOperand(0);
    Type *source = from->getType(), *to = op.getType();
    if (source->getScalarType()->isHalfTy() && to->getScalarSizeInBits() > 32)
      result = builder.CreateIntCast(
          builder.CreateCast(kind, from, to->getWithNewBitWidth(32)), to,
          isa<FPToSIInst>(op));
    else if (to->getScalarType()->isHalfTy() &&
             source->getScalarSizeInBits() > 32)
      result = builder.CreateFPTrunc(
          builder.CreateCast(kind, from,
                             to->getWithNewType(builder.getFloatTy())),
          to);
    else
      continue;
    op.replaceAllUsesWith(result);
    op.eraseFromParent();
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

/// LLVM turns a loop into a call of a function for strings or memory, such as
/// strlen, unless told that there is none. memmove is expanded afterwards.
static AttrBuilder forbidStringCalls(LLVMContext &context) {
  AttrBuilder attrs(context);
  for (unsigned id = Begin_LibFunc; id < End_LibFunc; ++id) {
    StringRef name = TargetLibraryInfo::getStandardName(LibFunc(id));
    if (is_contained({"str", "stp", "wcs", "mem", "bcm", "bco", "bze"},
                     name.take_front(3)) &&
        !is_contained({"memcpy", "memset", "memmove"}, name))
      attrs.addAttribute(("no-builtin-" + name).str());
  }
  return attrs;
}

Error cbm::compile::optimise(Module &module, TargetMachine &machine) {
  AttrBuilder forbidden = forbidStringCalls(module.getContext());
  for (Function &function : module) {
    if (function.isDeclaration())
      continue;
    function.addFnAttr("target-cpu", machine.getTargetCPU());
    function.addFnAttr("target-features", featuresFor(function, machine));
    if (machine.getTargetTriple().isX86())
      function.addFnAttr("tune-cpu", "generic");
    function.addFnAttrs(forbidden);
  }
  if (Error error = runPasses(module, machine, "default<O2>"))
    return error;
  for (Function &function : module) {
    if (function.hasLinkOnceLinkage())
      function.setLinkage(GlobalValue::InternalLinkage);
    expandRareCalls(function, machine);
    splitLongConversions(function);
  }
  return runPasses(module, machine, "mergefunc,globaldce");
}
