//===- Packer.cpp - Packs the frames of one module ------------------------===//

#include "Packer.h"

#include "llvm/CodeGen/MachineFunction.h"
#include "llvm/Support/FormatVariadic.h"

using namespace llvm;

namespace cbm::stack {

Error Packer::rewrite(Module &module) {
  Chains chains(module, options);
  Expected<std::vector<Choice>> choices =
      choose(module, chains, generator, options);
  if (!choices)
    return choices.takeError();
  parameters.emplace(module, module);
  SmallVector<Function *> functions(make_pointer_range(module));

  std::map<size_t, Layout> layouts;
  for (auto [index, choice] : enumerate(*choices))
    if (choice.recipe)
      if (Error error =
              planLayout(*functions[index], *parameters, choice.recipe->grain)
                  .moveInto(layouts[index]))
        return error;
  warn(functions, *choices, chains, layouts);

  auto looping = functionsInOpenLoops(module);
  for (auto [index, function, choice] : enumerate(functions, *choices)) {
    if (function->isDeclarationForLinker())
      continue;
    std::optional<Saving> saving;
    if (choice.recipe) {
      const Layout &layout = layouts.at(index);
      saving = {*choice.before, choice.after, layout.bytes,
                layout.maxLiveBytes};
      explanation.rewritten(*function, layout);
      applyLayout(*function, layout, choice.recipe->addresses, options.poison);
    }
    if (generator.sharesSlots())
      pending.try_emplace(
          function,
          Pending{choice, Hints(*function, *parameters, looping), saving});
    else if (saving)
      remarkOn(*function, *saving);
    else if (explanation.wantsReasons(module.getContext()) &&
             hasVariables(*function))
      explanation.left(*function, whyNotRewritten(*function, choice));
  }
  return Error::success();
}

/// Adds to `layouts` those that a warning needs.
void Packer::warn(ArrayRef<Function *> functions, ArrayRef<Choice> choices,
                  const Chains &chains,
                  std::map<size_t, Layout> &layouts) const {
  auto culprit = [&](size_t index) -> Culprit {
    if (!layouts.count(index))
      if (std::optional<Layout> layout = expectedToOptional(
              planLayout(*functions[index], *parameters, Grain::Variables)))
        layouts[index] = std::move(*layout);
    return {functions[index], choices[index].after,
            layouts.count(index) ? &layouts[index] : nullptr};
  };
  std::vector<uint64_t> frames;
  for (auto [index, choice] : enumerate(choices)) {
    frames.push_back(choice.after);
    if (choice.overflows)
      warnOfFrame(culprit(index));
  }
  for (size_t start : chains.starts())
    if (std::optional<Overflow> overflow = chains.overflow(start, frames))
      if (none_of(overflow->functions,
                  [&](size_t index) { return choices[index].overflows; }))
        warnOfChain(*overflow,
                    to_vector(map_range(overflow->functions, culprit)),
                    options);
}

/// Empty if the user wants a frame of this size packed even though it fits.
std::string Packer::whyNotAsked(uint64_t bytes) const {
  if (options.scope == Scope::Needed)
    return "-cbm-pack=needed packs only what a limit needs";
  if (bytes <= options.above)
    return formatv("-cbm-above={0} packs only larger frames", options.above);
  return "";
}

std::string Packer::whyNotRewritten(Function &function,
                                    const Choice &choice) const {
  if (!choice.exemption.empty())
    return choice.exemption.str();
  if (Error error =
          planLayout(function, *parameters, Grain::Variables).takeError())
    return toString(std::move(error));
  if (!choice.overflows) {
    if (std::string reason = whyNotAsked(choice.after); !reason.empty())
      return reason;
    if (options.scope == Scope::Safe)
      return generator.machine
                 ? "its code is generated without optimisation"
                 : "no limit needs it packed, and only the code generator can "
                   "pack it at no cost to the verifier; use cbm llc, or "
                   "-cbm-pack=all";
  }
  return formatv("no layout takes less than its {0} bytes", choice.after);
}

void Packer::shareSlots(MachineFunction &code) {
  Function &function = code.getFunction();
  auto found = pending.find(&function);
  if (found == pending.end())
    return;
  uint64_t bytes = layOutAsUsual(code).bytes;
  std::optional<Saving> saving = found->second.saving;
  Expected<SlotPlan> plan = share(code, found->second, bytes);
  if (plan) {
    if (!saving)
      saving = {bytes, 0, plan->arenaBytes, plan->maxLiveBytes};
    bytes = plan->bytes;
  } else if (std::string reason = toString(plan.takeError());
             !saving && bytes) {
    explanation.left(function, reason);
  }
  if (saving) {
    saving->after = bytes;
    remarkOn(function, *saving);
  }
  pending.erase(found);
}

Expected<SlotPlan> Packer::share(MachineFunction &function,
                                 const Pending &pending, uint64_t bytes) {
  const Choice &choice = pending.choice;
  if (!choice.exemption.empty())
    return createStringError(choice.exemption);
  Sharing sharing = choice.sharing;
  std::string unasked = whyNotAsked(bytes);
  if (unasked.empty())
    sharing = std::max(sharing, options.scope == Scope::All && !choice.before
                                    ? Sharing::Bold
                                    : Sharing::Careful);
  if (options.force == Force::Slots)
    sharing = Sharing::Bold;
  // Should a guess have been too low, the frame may still be saved here.
  if (bytes >= options.limit)
    sharing = std::max(sharing, Sharing::Careful);
  if (sharing == Sharing::None)
    return createStringError(unasked);

  Expected<FrameUse> use = readFrame(function, pending.hints, *parameters);
  if (!use)
    return use.takeError();
  Expected<SlotPlan> plan = planSlots(*use, sharing, explanation.nextSpace());
  for (Sharing riskier : {Sharing::Trusting, Sharing::Bold})
    if (plan && plan->bytes > options.limit && sharing < riskier)
      plan = planSlots(*use, riskier, explanation.nextSpace());
  if (!plan)
    return plan;
  if (plan->bytes > options.limit)
    return createStringError("no layout of it fits");
  if (plan->bytes >= bytes) {
    std::string reason =
        formatv("no layout takes less than its {0} bytes", bytes);
    if (options.scope != Scope::All)
      reason += " at no cost to the verifier";
    if (uint64_t fixed = use->top - plan->arenaTop)
      reason += formatv("; {0} of them stay, as an index, a length or a stored "
                        "address may reach them",
                        fixed);
    return createStringError(reason);
  }
  if (Error error = standIns.insert(function, *use, *plan))
    return error;
  if (!pending.saving)
    explanation.shared(function, *use, *plan);
  return plan;
}

} // namespace cbm::stack
