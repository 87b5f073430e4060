//===- Choice.cpp - Picks how each function is packed ---------------------===//

#include "Choice.h"

#include "Trial/Estimate.h"

#include "llvm/ADT/Sequence.h"
#include "llvm/Analysis/ValueTracking.h"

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

/// As an annotation in C, or as an attribute in IR.
constexpr StringLiteral skipMark = "cbm-skip";

/// What a way to pack may change for the verifier, the least first.
enum class Risk {
  Nothing,
  Offsets,
  Neighbours,
  Leftovers,
  Instructions,
  Branches
};

Risk riskOf(Sharing sharing) {
  if (sharing == Sharing::Careful)
    return Risk::Offsets;
  return sharing == Sharing::Trusting ? Risk::Neighbours : Risk::Leftovers;
}

struct Candidate {
  std::optional<Recipe> recipe;
  Sharing sharing = Sharing::None;
  Risk risk = Risk::Nothing;
  uint64_t bytes = 0, instructions = 0;
  bool overflows = false;

  auto rank() const { return std::tuple(bytes, risk, instructions); }
};

struct Subject {
  Function *function = nullptr;
  StringRef exemption;
  bool compilable = false;
  /// As the back end makes it without us, if it was asked.
  std::optional<Frame> usual;
  /// The first is the function as it is.
  std::vector<Candidate> candidates = {{}};
  /// What it gets unless a limit needs more, and what it gets.
  size_t modest = 0, chosen = 0;

  /// The smallest candidate that risks no more than this.
  size_t best(Risk risk = Risk::Branches) const {
    size_t best = 0;
    for (auto [index, candidate] : enumerate(candidates))
      if (candidate.risk <= risk && candidate.rank() < candidates[best].rank())
        best = index;
    return best;
  }
};

SmallPtrSet<const Value *, 4> annotatedToSkip(const Module &module) {
  SmallPtrSet<const Value *, 4> marked;
  const GlobalVariable *table =
      module.getNamedGlobal("llvm.global.annotations");
  if (!table || !table->hasInitializer())
    return marked;
  for (const Value *entry : table->getInitializer()->operand_values()) {
    const auto *fields = dyn_cast<ConstantStruct>(entry);
    StringRef text;
    if (fields && fields->getNumOperands() >= 2 &&
        getConstantStringInfo(fields->getOperand(1), text) && text == skipMark)
      marked.insert(fields->getOperand(0)->stripPointerCasts());
  }
  return marked;
}

class Chooser {
public:
  Chooser(Module &module, const Chains &chains, Generator generator,
          const Options &options)
      : chains(chains), options(options), backend(module, generator),
        subjects(module.size()) {
    auto marked = annotatedToSkip(module);
    for (auto [function, subject] : zip(module, subjects)) {
      subject.function = &function;
      if (function.isDeclarationForLinker())
        continue;
      if (marked.contains(&function) || function.hasFnAttribute(skipMark))
        subject.exemption = "it is marked cbm-skip";
      else if (is_contained(options.skipped, function.getName()))
        subject.exemption = "-cbm-skip names it";
      subject.compilable = !errorToBool(checkCompilable(function));
      if (subject.compilable)
        subject.candidates[0].bytes = estimateFrame(function);
    }
  }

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
    return choices();
  }

private:
  std::vector<Choice> choices() const {
    std::vector<Choice> choices;
    for (const Subject &subject : subjects) {
      const Candidate &chosen = subject.candidates[subject.chosen];
      Choice &choice = choices.emplace_back();
      choice = {subject.exemption, chosen.recipe, chosen.sharing,
                std::nullopt,      chosen.bytes,  chosen.overflows};
      if (subject.usual)
        choice.before = subject.usual->bytes;
    }
    return choices;
  }

  bool isAskedFor(const Subject &subject) const {
    return options.scope != Scope::Needed && subject.exemption.empty() &&
           subject.candidates[0].bytes > options.above;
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
    subject.candidates.push_back({recipe, Sharing::None, risk, frame.bytes,
                                  frame.instructions, frame.overflows});
    if (!subject.exemption.empty())
      return;
    for (auto [sharing, bytes] : frame.shared)
      subject.candidates.push_back({recipe, sharing,
                                    std::max(risk, riskOf(sharing)), bytes,
                                    frame.instructions, bytes > options.limit});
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
                          subject.candidates[subject.best()].bytes))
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
  /// sake of another chain, unless the back end would refuse them.
  std::vector<size_t> allowed(Risk risk = Risk::Branches) const {
    BitVector delicate(subjects.size());
    auto best = [&](size_t index, Risk most) {
      const Subject &subject = subjects[index];
      const Candidate &modest = subject.candidates[subject.modest];
      if (delicate[index] && !modest.overflows)
        most = std::min(most, std::max(modest.risk, Risk::Offsets));
      return subject.best(most);
    };
    for (size_t count = SIZE_MAX;
         std::exchange(count, delicate.count()) != delicate.count();) {
      std::vector<uint64_t> smallest;
      for (auto [index, subject] : enumerate(subjects))
        smallest.push_back(
            subject.candidates[best(index, Risk::Branches)].bytes);
      for (size_t start : chains.starts())
        delicate |= chains.strained(start, smallest);
    }
    std::vector<size_t> result;
    for (size_t index : seq(subjects.size()))
      result.push_back(best(index, risk));
    return result;
  }

  /// The functions that the back end refuses, or whose frames count towards an
  /// overflow. With `curable`, a program that no choice lets fit is left out.
  BitVector strained(bool curable) const {
    BitVector result(subjects.size());
    std::vector<uint64_t> frames, smallest;
    std::vector<size_t> best = allowed();
    for (auto [index, subject] : enumerate(subjects)) {
      const Candidate &chosen = subject.candidates[subject.chosen];
      frames.push_back(chosen.bytes);
      smallest.push_back(subject.candidates[best[index]].bytes);
      result[index] =
          subject.usual ? chosen.overflows : chosen.bytes >= options.limit;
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
        uint64_t now = subject.candidates[subject.chosen].bytes;
        uint64_t then = subject.candidates[best[index]].bytes;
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
                                     const Options &options) {
  return Chooser(module, chains, generator, options).choose();
}

} // namespace cbm::stack
