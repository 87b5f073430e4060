//===- Variables.cpp - How a function uses its stack ----------------------===//

#include "Variables.h"

#include "Bounds.h"
#include "Kernel/Calls.h"
#include "Kernel/Helpers.h"
#include "Kernel/Types.h"
#include "Operands.h"

#include "llvm/ADT/SetVector.h"
#include "llvm/Analysis/ValueTracking.h"
#include "llvm/IR/InlineAsm.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/Module.h"

using namespace llvm;

namespace cbm::stack {
namespace {

/// Visits `start` and each use of a pointer that is derived from it.
void follow(Use &start, const Parameters &parameters,
            function_ref<void(Use &, const Touch &)> visit) {
  SmallSetVector<Use *, 8> uses;
  uses.insert(&start);
  for (size_t next = 0; next < uses.size(); ++next) {
    Use &use = *uses[next];
    Touch touch = classify(use, parameters);
    visit(use, touch);
    if (touch.derives)
      for (Use &further : use.getUser()->uses())
        uses.insert(&further);
  }
}

/// An access's reach from a parameter, of which `pointer` is derived. The
/// bounds of an index there depend on the caller, and on machine code yet to be
/// made.
Reach reachFrom(const Argument &parameter, const Value &pointer, Reach reach) {
  if (reach.empty())
    return reach;
  int64_t offset = 0;
  const Value *base = GetPointerBaseWithConstantOffset(
      &pointer, offset, parameter.getParent()->getDataLayout());
  return base == &parameter ? reach.moved(offset, offset) : Reach::anywhere();
}

bool containsDynptr(Type *outer) {
  SmallSetVector<Type *, 8> types;
  types.insert(outer);
  for (size_t next = 0; next < types.size(); ++next) {
    auto *record = dyn_cast<StructType>(types[next]);
    if (record && record->hasName() && record->getName().contains("bpf_dynptr"))
      return true;
    types.insert_range(types[next]->subtypes());
  }
  return false;
}

class Reader {
public:
  Reader(Function &function, const Parameters &parameters)
      : function(function), parameters(parameters), bounds(function) {}

  Expected<Variable> read(AllocaInst &alloca) {
    std::optional<TypeSize> size =
        alloca.getAllocationSize(function.getDataLayout());
    if (!size || size->isScalable() || alloca.getAddressSpace() != 0)
      return createStringError("it has a variable of dynamic size");
    Variable variable;
    variable.alloca = &alloca;
    variable.size = std::max<uint64_t>(size->getFixedValue(), 1);
    findRoots(variable);
    for (Root &root : variable.roots)
      follow(*root.use, parameters, [&](Use &use, const Touch &touch) {
        if (touch.derives)
          root.derived.push_back(cast<Instruction>(use.getUser()));
        if (touch.extent == Touch::Extent::Nothing)
          return;
        root.accesses.push_back(resolve(variable, root, use, touch));
        variable.traits.merge(root.accesses.back().traits);
      });
    if (variable.traits.hold == Hold::Scope &&
        containsDynptr(alloca.getAllocatedType()))
      variable.traits.hold = Hold::Function;
    if (!objection.empty())
      return createStringError(objection);
    return variable;
  }

private:
  void findRoots(Variable &variable) {
    SmallVector<std::pair<Instruction *, APInt>> work;
    work.emplace_back(variable.alloca, APInt(64, 0));
    while (!work.empty()) {
      auto [pointer, offset] = work.pop_back_val();
      for (Use &use : pointer->uses()) {
        APInt sum = offset;
        auto *gep = dyn_cast<GetElementPtrInst>(use.getUser());
        if (auto *marker = dyn_cast<LifetimeIntrinsic>(use.getUser())) {
          variable.markers.push_back(marker);
        } else if (gep && gep->getType()->isPointerTy() &&
                   gep->accumulateConstantOffset(function.getDataLayout(),
                                                 sum)) {
          variable.offsets.push_back(gep);
          work.emplace_back(gep, sum);
        } else if (auto *cast = dyn_cast<BitCastInst>(use.getUser());
                   cast && cast->getType()->isPointerTy()) {
          variable.offsets.push_back(cast);
          work.emplace_back(cast, sum);
        } else {
          variable.roots.push_back({&use, offset.getSExtValue(), {}, {}});
        }
      }
    }
  }

  Access resolve(const Variable &variable, const Root &root, Use &use,
                 const Touch &touch) {
    Align declared = variable.alloca->getAlign();
    Access access;
    access.inst = cast<Instruction>(use.getUser());
    access.bytes = {0, variable.size};
    access.align = touch.align.value_or(declared);
    access.traits = touch.traits;
    // Unseen code is trusted to respect the variable's type.
    if (touch.traits.hold != Hold::None && declared < slotBytes)
      access.traits.spills = false;
    if (access.inst->isTerminator())
      objection = "it returns or jumps with the address of a variable";
    if (touch.extent == Touch::Extent::Whole)
      return access;

    bool sized = touch.extent == Touch::Extent::Sized;
    if (&use != root.use) {
      Range offsets = bounds.offsetsOf(use.get(), variable);
      access.bytes.begin = offsets.begin;
      if (sized && touch.size <= variable.size - (offsets.end - 1))
        access.bytes.end = offsets.end - 1 + touch.size;
      return access;
    }

    // Such a program works, if at all, by the luck of its present layout.
    uint64_t offset = root.offset;
    if (offset > variable.size || touch.size > variable.size - offset)
      objection = "it accesses bytes outside a variable";
    else if (touch.align &&
             !isAligned(std::min(*touch.align, Align(slotBytes)), offset))
      objection = "it has a misaligned access";
    else if (offset < variable.size)
      access.bytes = {offset, sized ? offset + touch.size : variable.size};
    access.align = commonAlignment(access.align, offset);
    access.overwrites = touch.overwrites;
    access.failure = touch.failure;
    return access;
  }

  Function &function;
  const Parameters &parameters;
  Bounds bounds;
  StringRef objection;
};

bool namesFramePointer(const Instruction &inst) {
  const auto *call = dyn_cast<CallBase>(&inst);
  const auto *code =
      call ? dyn_cast<InlineAsm>(call->getCalledOperand()) : nullptr;
  return code && code->getAsmString().contains("r10");
}

} // namespace

Parameters::Parameters(Module &module, const Module &described) {
  for (const GlobalVariable &global : module.globals())
    if (global.hasName() && global.hasSection())
      maps[&global] = sizesOfMap(*described.getNamedGlobal(global.getName()));

  SmallVector<Argument *> pointers;
  for (auto [function, original] : zip(module, described))
    if (function.hasExactDefinition())
      for (Argument &parameter : function.args())
        if (parameter.getType()->isPointerTy()) {
          pointers.push_back(&parameter);
          known[&parameter].reach = reachByType(original, parameter.getArgNo());
        }

  // Traits only grow. Only by recursion can a reach do so for more rounds than
  // there are parameters.
  size_t rounds = 0;
  for (bool changed = true; std::exchange(changed, false); ++rounds)
    for (Argument *parameter : reverse(pointers))
      for (Use &start : parameter->uses())
        follow(start, *this, [&](Use &use, const Touch &touch) {
          Traits traits = touch.traits;
          traits.reach = rounds > pointers.size() + 1
                             ? Reach::anywhere()
                             : reachFrom(*parameter, *use, traits.reach);
          changed |= known[parameter].merge(traits);
        });
}

Traits Parameters::of(const Value *function, unsigned index) const {
  const auto *callee = dyn_cast_or_null<Function>(function);
  if (!callee || index >= callee->arg_size())
    return unseen;
  Traits traits = unseen;
  // A function of the kernel is given whole objects, from their first byte.
  if (callee->isDeclaration() && callee->getSection() == ".ksyms")
    traits.reach = Reach::upwards();
  return known.lookup_or(callee->getArg(index), traits);
}

MapSizes Parameters::ofMap(const Value *map) const {
  map = map->stripPointerCasts();
  const auto *call = dyn_cast<CallBase>(map);
  if (call && helperOf(*call) == mapLookupHelper && call->arg_size())
    return maps.lookup(call->getArgOperand(0)->stripPointerCasts()).inner();
  return maps.lookup(map);
}

bool hasVariables(const Function &function) {
  return !function.isDeclarationForLinker() &&
         any_of(instructions(function),
                [](const Instruction &inst) { return isa<AllocaInst>(inst); });
}

bool isUnloweredRelocation(const Instruction &inst) {
  const auto *call = dyn_cast<IntrinsicInst>(&inst);
  StringRef name = call ? call->getCalledFunction()->getName() : "";
  return name.contains(".preserve.") || name.starts_with("llvm.bpf.btf.");
}

Error checkCompilable(const Function &function) {
  for (const Instruction &inst : instructions(function)) {
    const auto *alloca = dyn_cast<AllocaInst>(&inst);
    if (alloca && !alloca->isStaticAlloca())
      return createStringError("it has a variable of dynamic size");
    if (isa<IndirectBrInst>(inst) || inst.isEHPad())
      return createStringError("it has a computed goto or a landing pad");
    if (isUnloweredRelocation(inst))
      return createStringError("its CO-RE accesses are not lowered yet");
  }
  return Error::success();
}

Expected<std::vector<Variable>> readVariables(Function &function,
                                              const Parameters &parameters) {
  if (function.hasOptNone())
    return createStringError("it is not optimised");
  if (Error error = checkCompilable(function))
    return error;
  Reader reader(function, parameters);
  std::vector<Variable> variables;
  for (Instruction &inst : instructions(function)) {
    if (namesFramePointer(inst))
      return createStringError("its assembly uses the frame pointer");
    if (auto *alloca = dyn_cast<AllocaInst>(&inst)) {
      Expected<Variable> variable = reader.read(*alloca);
      if (!variable)
        return variable.takeError();
      variables.push_back(std::move(*variable));
    }
  }
  return variables;
}

} // namespace cbm::stack
