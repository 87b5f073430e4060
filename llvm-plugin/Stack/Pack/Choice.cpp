//===- Choice.cpp - Picks how each function is packed ---------------------===//

#include "Choice.h"

#include "Subject.h"

#include "llvm/ADT/Sequence.h"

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

Risk riskOf(Sharing sharing) {
  if (sharing == Sharing::Careful)
    return Risk::Offsets;
  return sharing == Sharing::Trusting ? Risk::Neighbours : Risk::Leftovers;
}

class Chooser {
public:
  Chooser(Module &module, const Chains &chains, Generator generator,
          const Options &options, ArrayRef<uint64_t> guesses)
      : chains(chains), options(options), backend(module, generator),
        subjects(findSubjects(module, options, guesses)) {}

  Expected<std::vector<Choice>> choose() {
    if (Error error = packWhatIsAskedFor())
      return error;
    // What is measured takes the place of a guess, and may be more.
    while (true) {
      BitVector guessed = strained(/*curable=*/false);
      for (size_t index : guessed.set_bits())
        guessed[index] = subjects[index].compilable && !subjects[index].usual;
      if (guessed.none())
        break;
      if (Error error = measure(guessed))
        return error;
    }
    if (Error error = rescue())
      return error;
    std::vector<Choice> choices;
    for (const Subject &subject : subjects)
      choices.push_back(subject.choice());
    return choices;
  }

private:
  bool isAskedFor(const Subject &subject) const {
    return options.scope != Scope::Needed && subject.exemption.empty() &&
           subject.candidates[0].size.bytes > options.above;
  }

  Error packWhatIsAskedFor() {
    bool forced = options.force >= Force::Variables;
    if (options.scope != Scope::All && !forced)
      return Error::success();
    BitVector wanted(subjects.size());
    for (auto [index, subject] : enumerate(subjects))
      wanted[index] = isAskedFor(subject) && hasVariables(*subject.function);
    if (Error error = measure(wanted))
      return error;
    for (size_t index : wanted.set_bits())
      wanted[index] = forced || isAskedFor(subjects[index]);

    Recipe only = {
        options.force == Force::Fields ? Grain::Fields : Grain::Variables,
        options.forceRecomputed ? Addresses::Recomputed : Addresses::Shared};
    for (Recipe recipe : forced ? ArrayRef(only) : ArrayRef(recipes))
      if (Error error = tryRecipe(recipe, wanted, forced))
        return error;
    for (size_t index : wanted.set_bits()) {
      Subject &subject = subjects[index];
      subject.modest = subject.chosen =
          forced ? subject.candidates.size() - 1 : subject.best();
    }
    return Error::success();
  }

  Error measure(const BitVector &wanted) {
    if (wanted.none())
      return Error::success();
    auto frames =
        backend.measure([&](size_t index, Function &, const Parameters &) {
          return wanted[index];
        });
    if (!frames)
      return frames.takeError();
    for (auto &[index, frame] : *frames) {
      Subject &subject = subjects[index];
      subject.usual = frame;
      subject.candidates.clear();
      addCandidates(subject, std::nullopt, Risk::Nothing, frame);
      if (isAskedFor(subject))
        subject.modest = subject.chosen = subject.best(Risk::Offsets);
    }
    return Error::success();
  }

  void addCandidates(Subject &subject, std::optional<Recipe> recipe, Risk risk,
                     const Frame &frame) const {
    subject.candidates.push_back({recipe, Sharing::None, risk, frame.size,
                                  frame.instructions, frame.refused});
    if (!subject.exemption.empty())
      return;
    for (auto [sharing, bytes] : frame.shared) {
      FrameSize size = {bytes, frame.size.saves};
      // The back end checks no offset that sharing gives, so it gives none that
      // the kernel would refuse.
      bool refused = frame.refused && size.depth() > options.limit;
      subject.candidates.push_back({recipe, sharing,
                                    std::max(risk, riskOf(sharing)), size,
                                    frame.instructions, refused});
    }
  }

  /// Measures a recipe in the functions where it might beat the best so far.
  Error tryRecipe(Recipe recipe, const BitVector &wanted, bool forced) {
    if (wanted.none())
      return Error::success();
    auto frames = backend.measure([&](size_t index, Function &function,
                                      const Parameters &parameters) {
      const Subject &subject = subjects[index];
      if (!wanted[index] || !subject.usual || !subject.exemption.empty() ||
          !hasVariables(function))
        return false;
      std::optional<Layout> layout =
          expectedToOptional(planLayout(function, parameters, recipe.grain));
      if (!layout || layout->bytes > addressableBytes ||
          (!forced && alignTo(layout->bytes, slotBytes) >=
                          subject.candidates[subject.best()].weight()))
        return false;
      applyLayout(function, *layout, recipe.addresses, options.poison);
      return true;
    });
    if (!frames)
      return frames.takeError();
    for (auto &[index, frame] : *frames)
      if (Subject &subject = subjects[index];
          forced || frame.errors <= subject.usual->errors)
        addCandidates(subject, recipe,
                      frame.branches == subject.usual->branches
                          ? Risk::Instructions
                          : Risk::Branches,
                      frame);
    return Error::success();
  }

  /// The smallest candidate that each function may get at no more than this
  /// risk. A chain that nothing makes fit may load all the same, as the kernel
  /// counts only what can run. So its functions take no risk, not even for the
  /// sake of another chain, unless the back end would refuse them. The same
  /// holds for a frame that only its saves put over the limit.
  std::vector<size_t> allowed(Risk risk = Risk::Branches) const {
    BitVector delicate(subjects.size());
    for (auto [index, subject] : enumerate(subjects))
      delicate[index] =
          subject.candidates[subject.best()].overflows(options.limit);
    auto best = [&](size_t index, Risk most) {
      const Subject &subject = subjects[index];
      const Candidate &modest = subject.candidates[subject.modest];
      bool needy =
          subject.candidates[0].refused && modest.overflows(options.limit);
      if (delicate[index] && !needy)
        most = std::min(most, subject.freeRisk());
      return subject.best(most);
    };
    for (size_t count = SIZE_MAX;
         std::exchange(count, delicate.count()) != delicate.count();) {
      std::vector<FrameSize> smallest;
      for (auto [index, subject] : enumerate(subjects))
        smallest.push_back(
            subject.candidates[best(index, Risk::Branches)].size);
      for (size_t start : chains.starts())
        delicate |= chains.strained(start, smallest);
    }
    std::vector<size_t> result;
    for (size_t index : seq(subjects.size()))
      result.push_back(best(index, risk));
    return result;
  }

  /// The functions whose frames are too large, or count towards a chain that
  /// is. With `curable`, a program that no choice lets fit is left out.
  BitVector strained(bool curable) const {
    BitVector result(subjects.size());
    std::vector<FrameSize> frames, smallest;
    std::vector<size_t> best = allowed();
    for (auto [index, subject] : enumerate(subjects)) {
      const Candidate &chosen = subject.candidates[subject.chosen];
      frames.push_back(chosen.size);
      smallest.push_back(subject.candidates[best[index]].size);
      result[index] = subject.usual ? chosen.overflows(options.limit)
                                    : chosen.size.bytes >= options.limit;
    }
    for (size_t start : chains.starts())
      if (!curable || !chains.overflow(start, smallest))
        result |= chains.strained(start, frames);
    return result;
  }

  /// Takes the least risks that make all fit that can.
  Error rescue() {
    // A rewrite is not even tried where sharing slots is enough.
    relieve(Risk::Offsets);
    relieve(Risk::Neighbours);
    BitVector needy = strained(/*curable=*/false);
    for (size_t index : needy.set_bits())
      needy[index] =
          options.force < Force::Variables &&
          !(options.scope == Scope::All && isAskedFor(subjects[index]));
    for (Recipe recipe : recipes)
      if (Error error = tryRecipe(recipe, needy, /*forced=*/false))
        return error;
    for (Risk risk : {Risk::Offsets, Risk::Neighbours, Risk::Leftovers,
                      Risk::Instructions, Risk::Branches})
      relieve(risk);
    retreat();
    return Error::success();
  }

  /// Shrinks strained frames while that is needed, the largest gain first.
  void relieve(Risk risk) {
    if (options.force >= Force::Variables)
      return;
    std::vector<size_t> best = allowed(risk);
    while (true) {
      std::optional<size_t> next;
      uint64_t most = 0;
      BitVector needy = strained(/*curable=*/true);
      for (size_t index : needy.set_bits()) {
        Subject &subject = subjects[index];
        uint64_t now = subject.candidates[subject.chosen].weight();
        uint64_t then = subject.candidates[best[index]].weight();
        if (then + most < now) {
          next = index;
          most = now - then;
        }
      }
      if (!next)
        return;
      subjects[*next].chosen = best[*next];
    }
  }

  /// Gives up each risk that a later one made needless.
  void retreat() {
    BitVector hopeless = strained(/*curable=*/true);
    for (auto [index, subject] : enumerate(subjects)) {
      if (subject.chosen == subject.modest || hopeless[index])
        continue;
      size_t taken = std::exchange(subject.chosen, subject.modest);
      if (strained(/*curable=*/true) != hopeless)
        subject.chosen = taken;
    }
  }

  const Chains &chains;
  const Options &options;
  Backend backend;
  std::vector<Subject> subjects;
};

} // namespace

Expected<std::vector<Choice>> choose(Module &module, const Chains &chains,
                                     Generator generator,
                                     const Options &options,
                                     ArrayRef<uint64_t> guesses) {
  return Chooser(module, chains, generator, options, guesses).choose();
}

} // namespace cbm::stack
