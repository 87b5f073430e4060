//===- Alignment.cpp - The alignment that code takes for granted ----------===//
//
// A buffer from `malloc` is aligned to 16 bytes whatever it holds. Giving that
// to every slot would waste bytes, so it goes only to those that reach code
// which could tell the difference.
//
//===----------------------------------------------------------------------===//

#include "Read/Alignment.h"
#include "Dialects/Queries.h"

using namespace mlir;
using namespace cbm;
using core::EffectKind;

bool cbm::mayRelyOnMalloc(Operation *op, Value buffer) {
  Type element = cast<BaseMemRefType>(buffer.getType()).getElementType();
  auto isWider = [&](Type type) {
    return type != element && !type.isIntOrIndexOrFloat() &&
           !isa<BaseMemRefType, ComplexType>(type);
  };
  return llvm::any_of(op->getOperandTypes(), isWider) ||
         llvm::any_of(op->getResultTypes(), isWider) || !isReviewed(op) ||
         (op->getNumRegions() && op->hasAttr("library_call"));
}

namespace {
/// A value of one function.
using Node = std::pair<uint32_t, uint32_t>;

/// Where each value of a module may come from.
struct Sources {
  explicit Sources(const ModelledModule &module);

  DenseMap<Node, SmallVector<Node, 1>> of;
};
} // namespace

Sources::Sources(const ModelledModule &module) {
  // A function's parameters and results get the numbers after its values.
  auto boundary = [&](uint32_t function, uint32_t index, bool isResult) {
    uint32_t values = module.functions[function].values.size();
    return Node(function, values + 2 * index + isResult);
  };
  for (auto [id, function] : llvm::enumerate(module.functions)) {
    uint32_t params = 0;
    for (uint32_t op = 0; op < function.ops.size(); ++op) {
      uint32_t callee = 0, arguments = 0, results = 0;
      for (const core::Effect &effect : function.model.effectsOf(op)) {
        Node value(id, effect.first);
        if (effect.kind == EffectKind::Derive ||
            effect.kind == EffectKind::Flow)
          of[value].emplace_back(id, effect.second);
        else if (effect.kind == EffectKind::Call)
          callee = effect.first;
        else if (effect.kind == EffectKind::Param)
          of[value].push_back(boundary(id, params++, false));
        else if (effect.kind == EffectKind::Argument)
          of[boundary(callee, arguments++, false)].push_back(value);
        else if (effect.kind == EffectKind::Result)
          of[value].push_back(boundary(callee, results++, true));
        else if (effect.kind == EffectKind::Return)
          of[boundary(id, results++, true)].push_back(value);
      }
    }
  }
}

void cbm::raiseAlignments(ModelledModule &module,
                          std::vector<Reliance> reliances) {
  if (reliances.empty())
    return;
  Sources sources(module);
  DenseMap<Node, Reliance> reached;
  while (!reliances.empty()) {
    Reliance next = reliances.back();
    reliances.pop_back();
    Node node(next.function, next.value);
    Reliance &known = reached[node];
    if (known.stated >= next.stated && known.onMalloc >= next.onMalloc)
      continue;
    known.stated = std::max(known.stated, next.stated);
    known.onMalloc |= next.onMalloc;
    if (auto found = sources.of.find(node); found != sources.of.end())
      for (auto [function, value] : found->second)
        reliances.push_back({function, value, known.stated, known.onMalloc});
  }
  for (auto [id, function] : llvm::enumerate(module.functions))
    for (auto [origin, site] :
         llvm::zip_equal(function.sites, function.model.getSites())) {
      Reliance known = reached.lookup(Node(id, origin.root));
      // A stack slot never had more than its type and its attribute ask.
      bool wasMalloced = known.onMalloc && !site.scoped;
      site.alignment = std::max(site.alignment,
                                wasMalloced ? kMallocAlignment : known.stated);
    }
}
