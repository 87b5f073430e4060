//===- Copies.cpp - The copies of callees that work in a slice ------------===//

#include "Parallel/Copies.h"

#include "Read/Model.h"

using namespace mlir;
using namespace cbm;

static bool isEquivalent(func::FuncOp a, func::FuncOp b) {
  return a.getFunctionType() == b.getFunctionType() &&
         OperationEquivalence::isRegionEquivalentTo(
             &a.getBody(), &b.getBody(), OperationEquivalence::IgnoreLocations);
}

/// Takes the size out of the type of each slice, so that loops whose slices
/// differ can share a copy.
static void forgetSliceSizes(func::FuncOp function, unsigned firstNew) {
  for (BlockArgument argument : function.getArguments().drop_front(firstNew)) {
    unsigned number = argument.getArgNumber();
    if (!function.getArgAttr(number, kArenaAttr))
      continue;
    function.setArgAttrs(number, ArrayRef<NamedAttribute>());
    argument.setType(
        MemRefType(MemRefType::Builder(cast<MemRefType>(argument.getType()))
                       .setShape(ShapedType::kDynamic)));
  }
  function.setType(FunctionType::get(function.getContext(),
                                     function.front().getArgumentTypes(),
                                     function.getResultTypes()));
}

/// Those of `callees` that differ from their originals, or call one that does.
static SmallVector<func::FuncOp>
findChanged(ArrayRef<func::FuncOp> callees,
            const Copies::Originals &originals) {
  DenseSet<StringAttr> changed;
  for (func::FuncOp callee : callees)
    if (!callee.isExternal() &&
        !isEquivalent(callee, cast<func::FuncOp>(originals.at(callee))))
      changed.insert(callee.getNameAttr());
  // Only a cycle needs more than one round.
  for (size_t known = 0;
       std::exchange(known, changed.size()) != changed.size();)
    for (func::FuncOp callee : callees)
      callee.walk([&](func::CallOp call) {
        if (changed.contains(call.getCalleeAttr().getAttr()))
          changed.insert(callee.getNameAttr());
      });
  return llvm::filter_to_vector(callees, [&](func::FuncOp callee) {
    return changed.contains(callee.getNameAttr());
  });
}

void Copies::adopt(func::FuncOp body, const Originals &originals) {
  SymbolTable scratch(body->getParentOp());
  SmallVector<func::FuncOp> callees = findCallees(body.getOperation(), scratch);
  forgetSliceSizes(body, 0);
  for (func::FuncOp callee : callees)
    if (!callee.isExternal())
      forgetSliceSizes(
          callee, cast<func::FuncOp>(originals.at(callee)).getNumArguments());

  SmallVector<func::FuncOp> changed = findChanged(callees, originals);
  SmallVector<StringAttr> oldNames;
  DenseMap<StringAttr, StringAttr> newNames;
  for (func::FuncOp copy : changed) {
    StringAttr name = oldNames.emplace_back(copy.getNameAttr());
    copy->remove();
    copy.setName((name.getValue() + ".slice").str());
    Operation *original = originals.at(copy);
    newNames[name] = symbols.insert(copy, original->getIterator());
    if (calls.isClosed(original))
      erasable.insert(original);
  }

  auto redirect = [&](func::FuncOp caller) {
    caller.walk([&](func::CallOp call) {
      if (StringAttr name = newNames.lookup(call.getCalleeAttr().getAttr()))
        call.setCallee(name.getValue());
    });
  };
  // A copy on a cycle names a new function, and so equals no earlier one.
  for (auto [copy, name] : llvm::zip_equal(changed, oldNames)) {
    redirect(copy);
    SmallVector<func::FuncOp, 1> &earlier = copies[name.getValue()];
    auto *twin = llvm::find_if(earlier, [&, copy = copy](func::FuncOp other) {
      return isEquivalent(other, copy);
    });
    if (twin != earlier.end()) {
      newNames[name] = twin->getNameAttr();
      symbols.erase(copy);
    } else {
      earlier.push_back(copy);
      erasable.insert(copy);
    }
  }
  redirect(body);
}

void Copies::eraseUnused() {
  if (erasable.empty())
    return;
  SmallVector<Operation *> roots, unused;
  for (Operation &op : symbols.getOp()->getRegion(0).front())
    (erasable.contains(&op) ? unused : roots).push_back(&op);
  for (func::FuncOp used : findCallees(roots, symbols))
    erasable.erase(used);
  for (Operation *function : unused)
    if (erasable.contains(function))
      symbols.erase(function);
}
