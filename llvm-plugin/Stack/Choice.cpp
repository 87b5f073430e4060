//===- Choice.cpp - Picks the best rewrite of each function ---------------===//

#include "Choice.h"

using namespace llvm;

namespace cbm::stack {
namespace {

/// The likeliest winner is first, since it spares measuring the others.
constexpr Recipe recipes[] = {
    {Grain::Fields, Addresses::Shared},
    {Grain::Fields, Addresses::Recomputed},
    {Grain::Variables, Addresses::Shared},
    {Grain::Variables, Addresses::Recomputed},
};

/// An instruction's offset from the frame pointer has 16 bits, so no runtime
/// can offer more.
constexpr uint64_t addressableBytes = 1 << 15;

/// Leaves the back end only the functions that `wanted` accepts. All are asked
/// first, as the answer may depend on a callee's body.
void keepBodies(Module &module, function_ref<bool(size_t, Function &)> wanted) {
  SmallVector<Function *> unwanted;
  for (auto [index, function] : enumerate(module))
    if (!function.isDeclaration() && !wanted(index, function))
      unwanted.push_back(&function);
  for (Function *function : unwanted)
    function->deleteBody();
}

bool isBetter(const Frame &frame, const Choice &choice) {
  if (frame.errors > choice.before.errors)
    return false;
  if (frame.bytes != choice.after.bytes)
    return frame.bytes < choice.after.bytes;
  return choice.recipe && frame.instructions < choice.after.instructions;
}

/// Rewrites the functions in which the recipe might beat the best so far.
void applyWherePromising(Module &copy, Recipe recipe, bool forced,
                         const std::map<size_t, Choice> &choices) {
  Parameters parameters(copy);
  keepBodies(copy, [&](size_t index, Function &function) {
    auto choice = choices.find(index);
    if (choice == choices.end())
      return false;
    std::optional<Layout> layout =
        expectedToOptional(planLayout(function, parameters, recipe.grain));
    if (!layout || layout->bytes > addressableBytes ||
        (!forced &&
         alignTo(layout->bytes, slotBytes) >= choice->second.after.bytes))
      return false;
    applyLayout(function, *layout, recipe.addresses, /*poison=*/false);
    return true;
  });
}

} // namespace

Expected<std::map<size_t, Choice>> chooseRecipes(const Module &module,
                                                 CodeGenOptLevel level,
                                                 std::optional<Recipe> forced) {
  std::map<size_t, Choice> choices;
  if (none_of(module, hasVariables))
    return choices;
  Backend backend(module, level);
  auto frames = backend.measure([](Module &copy) {
    Parameters parameters(copy);
    keepBodies(copy, [&](size_t, Function &function) {
      return hasVariables(function) &&
             !errorToBool(readVariables(function, parameters).takeError());
    });
  });
  if (!frames)
    return frames.takeError();
  for (auto [index, frame] : *frames)
    choices[index] = {frame, frame, std::nullopt};

  for (Recipe recipe : forced ? ArrayRef(*forced) : ArrayRef(recipes)) {
    frames = backend.measure([&](Module &copy) {
      applyWherePromising(copy, recipe, forced.has_value(), choices);
    });
    if (!frames)
      return frames.takeError();
    for (auto [index, frame] : *frames)
      if (Choice &choice = choices[index]; forced || isBetter(frame, choice))
        choice = {choice.before, frame, recipe};
  }
  return choices;
}

} // namespace cbm::stack
