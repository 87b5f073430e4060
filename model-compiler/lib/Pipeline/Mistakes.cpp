//===- Mistakes.cpp - Checks the options before any stage runs ------------===//

#include "Pipeline/Mistakes.h"
#include "Ports/Ports.h"

#include "llvm/ADT/StringExtras.h"

using namespace mlir;
using namespace cbm;
using namespace cbm::compile;

static bool isIdentifier(StringRef name) {
  return !name.empty() && !llvm::isDigit(name[0]) &&
         llvm::all_of(name,
                      [](char c) { return llvm::isAlnum(c) || c == '_'; });
}

static std::string findMistakeInBanks(const CompileOptions &options) {
  for (const std::string &bank : options.banks)
    if (!readBank(bank))
      return "a bank is a name and its bytes, as in fast:65536, not '" + bank +
             "'";
  if (!options.banks.empty() && options.reentrant)
    return "a reentrant model takes one arena from the caller, and so can "
           "have no banks";
  if (!options.banks.empty() && !options.sharedArena.empty())
    return "a shared arena is one symbol, and so can have no banks";
  return "";
}

static std::string findMistakeInSections(const CompileOptions &options) {
  if (!options.arenaSections.empty() && options.reentrant)
    return "a reentrant model takes its arena from the caller, who chooses "
           "its section";
  if (!options.arenaSections.empty() && !options.sharedArena.empty())
    return "to give a shared arena a section, define the array '" +
           options.sharedArena + "' there yourself";
  SmallVector<StringRef> placed, sections;
  for (StringRef text : options.arenaSections) {
    auto [bank, section] =
        options.banks.empty() ? std::pair(StringRef(), text) : text.split('=');
    auto isIt = [bank = bank](StringRef other) {
      return other.split(':').first == bank;
    };
    if (!options.banks.empty() && llvm::none_of(options.banks, isIt))
      return "with banks, an arena's section is given as BANK=SECTION, and "
             "there is no bank '" +
             bank.str() + "'";
    if (llvm::is_contained(placed, bank))
      return "an arena can have only one section";
    if (!section.empty() && section == options.weightsSection)
      return "the weights and an arena cannot share a section";
    placed.push_back(bank);
    sections.push_back(section);
  }
  if (!options.weightsSection.empty())
    sections.push_back(options.weightsSection);
  for (StringRef section : sections)
    if (section.empty() || !llvm::all_of(section, [](char c) {
          return llvm::isAlnum(c) || StringRef("._-$").contains(c);
        }))
      return "a section's name is letters, digits and any of ._-$, not '" +
             section.str() + "'";
  return "";
}

std::string compile::findMistake(const CompileOptions &options) {
  if (!isIdentifier(options.name))
    return "the name '" + options.name + "' is no C identifier";
  if (!options.sharedArena.empty() && !isIdentifier(options.sharedArena))
    return "the arena's name '" + options.sharedArena + "' is no C identifier";
  if (!options.sharedArena.empty() && options.reentrant)
    return "a reentrant model takes its arena from the caller, and so has "
           "none to share";
  for (auto find : {findMistakeInBanks, findMistakeInSections})
    if (std::string mistake = find(options); !mistake.empty())
      return mistake;
  if (findTarget(options.target))
    return "";
  std::string text = "there is no target '" + options.target + "'; there are ";
  llvm::ListSeparator comma;
  for (const Target &target : kTargets)
    text += (Twine(StringRef(comma)) + target.name).str();
  return text;
}
