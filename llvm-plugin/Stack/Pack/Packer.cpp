//===- Packer.cpp - Packs the frames of one module ------------------------===//

#include "Packer.h"

#include "Kernel/OpenLoops.h"

#include "llvm/CodeGen/MachineFunction.h"
#include "llvm/Support/FormatVariadic.h"

using namespace llvm;

namespace cbm::stack {

Packer::Packer(Options options, Generator generator, Draft *draft)
    : options(std::move(options)), generator(generator),
      explanation(this->options.reportPath) {
  bool rewritesAll = this->options.scope == Scope::All ||
                     this->options.force >= Force::Variables;
  if (draft && draft->failed)
    guesses = draft->depths;
  else if (generator.sharesSlots() && !rewritesAll)
    this->draft = draft;
}

Error Packer::rewrite(Module &module) {
  // A draft takes every frame for empty.
  if (draft)
    guesses = draft->depths = std::vector<uint64_t>(module.size());
  chains.emplace(module, options);
  if (Error error = choose(module, *chains, generator, options, guesses)
                        .moveInto(choices))
    return error;
  parameters.emplace(module, module);
  append_range(functions, make_pointer_range(module));

  std::map<size_t, Layout> layouts;
  for (auto [index, choice] : enumerate(choices))
    if (choice.recipe)
      if (Error error =
              planLayout(*functions[index], *parameters, choice.recipe->grain)
                  .moveInto(layouts[index]))
        return error;
  warned = !outcome().fits();
  outcome().warnOfOverflows([&](size_t index) -> const Layout * {
    if (!layouts.count(index))
      if (std::optional<Layout> layout = expectedToOptional(
              planLayout(*functions[index], *parameters, Grain::Variables)))
        layouts[index] = std::move(*layout);
    return layouts.count(index) ? &layouts[index] : nullptr;
  });
  outcome().warnOfRescues();

  auto looping = functionsInOpenLoops(module);
  for (auto [index, function, choice] : enumerate(functions, choices)) {
    if (function->isDeclarationForLinker())
      continue;
    Pending &next = pending[function];
    next.position = index;
    if (choice.recipe) {
      const Layout &layout = layouts.at(index);
      next.saving = {choice.before->bytes, choice.after.bytes, layout.bytes,
                     layout.maxLiveBytes};
      explanation.rewritten(*function, layout);
      applyLayout(*function, layout, choice.recipe->addresses, options.poison);
    }
    if (generator.sharesSlots())
      next.hints.emplace(*function, *parameters, looping);
    else if (next.saving)
      remarkOn(*function, *next.saving);
    else if (explanation.wantsReasons(module.getContext()) &&
             hasVariables(*function))
      explanation.left(*function, whyNotRewritten(*function, choice));
  }
  return Error::success();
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
  if (!choice.overflows(options.limit)) {
    if (std::string reason = whyNotAsked(choice.after.bytes); !reason.empty())
      return reason;
    if (options.scope == Scope::Safe)
      return generator.machine
                 ? "its code is generated without optimisation"
                 : "no limit needs it packed, and only the code generator can "
                   "pack it at no cost to the verifier; use cbm llc, or "
                   "-cbm-pack=all";
  }
  return formatv("no layout takes less than its {0} bytes", choice.after.bytes);
}

void Packer::shareSlots(MachineFunction &code) {
  Function &function = code.getFunction();
  auto found = pending.find(&function);
  if (found == pending.end() || !found->second.hints)
    return;
  uint64_t bytes = layOutAsUsual(code).bytes;
  std::optional<Saving> saving = found->second.saving;
  Expected<SlotPlan> plan = share(code, found->second, bytes);
  if (plan) {
    if (!saving)
      saving = {bytes, 0, plan->arenaBytes, plan->maxLiveBytes};
    found->second.unshared = std::exchange(bytes, plan->bytes);
  } else if (std::string reason = toString(plan.takeError());
             !saving && bytes) {
    explanation.left(function, reason);
  }
  if (saving) {
    saving->after = bytes;
    remarkOn(function, *saving);
  }
}

void Packer::measure(const MachineFunction &code) {
  auto node = pending.extract(&code.getFunction());
  if (!node)
    return;
  const Pending &done = node.mapped();
  Choice &choice = choices[done.position];
  choice.after = sizeOf(code);
  if (!draft)
    return;
  draft->depths[done.position] =
      done.unshared.value_or(choice.after.bytes) + choice.after.saves;
  // Only a trial tells whether the back end refuses a frame of just the limit.
  draft->failed |= !done.unshared && choice.after.bytes >= options.limit;
}

Error Packer::finish() {
  if (!generator.machine || functions.empty())
    return explanation.write();
  if (draft && (draft->failed || !outcome().fits())) {
    draft->failed = true;
    return Error::success();
  }
  // A guess may have been too low.
  if (!warned)
    outcome().warnOfOverflows([](size_t) { return nullptr; });
  outcome().remarkOnStrictChains();
  return explanation.write();
}

Expected<SlotPlan> Packer::share(MachineFunction &function,
                                 const Pending &pending, uint64_t bytes) {
  const Choice &choice = choices[pending.position];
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

  Expected<FrameUse> use = readFrame(function, *pending.hints, *parameters);
  if (!use)
    return use.takeError();
  Expected<SlotPlan> plan = planSlots(*use, sharing, explanation.nextSpace());
  // What the back end accepts takes no risk here, where no warning would say
  // so.
  bool refused = use->isRefused(options.limit);
  auto overflows = [&] {
    return refused && plan->bytes + choice.after.saves > options.limit;
  };
  for (Sharing riskier : {Sharing::Trusting, Sharing::Bold})
    if (plan && overflows() && sharing < riskier)
      plan = planSlots(*use, riskier, explanation.nextSpace());
  if (!plan)
    return plan;
  if (overflows())
    return createStringError("no layout of it fits");
  if (!refused && plan->bytes >= bytes) {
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
