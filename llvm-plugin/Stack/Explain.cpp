//===- Explain.cpp - Remarks, warnings and the report ---------------------===//

#include "Explain.h"

#include "llvm/IR/DebugInfo.h"
#include "llvm/IR/DiagnosticInfo.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/Support/FormatVariadic.h"

using namespace llvm;

namespace cbm::stack {
namespace {

/// The name that `-Rpass=` selects.
constexpr char remarkName[] = "cbm";

struct Label {
  std::string name, location;
};

const DILocalVariable *sourceVariableOf(AllocaInst &alloca) {
  SmallVector<DbgVariableRecord *> records;
  findDbgUsers(&alloca, records);
  for (DbgVariableRecord *record : records) {
    // The other records describe pointers to the variable.
    if (record->isDbgDeclare() ||
        (record->isDbgAssign() ? record->getAddress() == &alloca
                               : record->getExpression()->startsWithDeref()))
      return record->getVariable();
  }
  return nullptr;
}

Label labelOf(AllocaInst &alloca) {
  if (const DILocalVariable *variable = sourceVariableOf(alloca))
    return {variable->getName().str(),
            formatv("{0}:{1}", variable->getFilename(), variable->getLine())};
  // A temporary is found by the first line that uses it.
  const DILocation *first = nullptr;
  for (User *user : alloca.users())
    if (const DILocation *at = cast<Instruction>(user)->getDebugLoc())
      if (at->getLine() && (!first || at->getLine() < first->getLine()))
        first = at;
  return {alloca.hasName() ? alloca.getName().str() : "(unnamed)",
          first ? formatv("{0}:{1}", first->getFilename(), first->getLine())
                : alloca.getModule()->getSourceFileName()};
}

/// A part of a variable is named with its range of bytes.
Label labelOf(const Piece &piece) {
  Label label = labelOf(*piece.variable->alloca);
  uint64_t end = std::min(piece.bytes.end, piece.variable->size);
  if (end - piece.bytes.begin < piece.variable->size)
    label.name += formatv("[{0}..{1}]", piece.bytes.begin, end);
  return label;
}

} // namespace

void Explanation::packed(Function &function, const Layout &layout,
                         const Choice &choice) {
  using Value = DiagnosticInfoOptimizationBase::Argument;
  function.getContext().diagnose(
      OptimizationRemark(remarkName, "Packed", &function)
      << "frame of '" << Value("Function", &function) << "' goes from "
      << Value("BytesBefore", choice.before.bytes) << " to "
      << Value("BytesAfter", choice.after.bytes)
      << " bytes (variables: " << Value("ArenaBytes", layout.bytes)
      << ", live at the peak: " << Value("MaxLiveBytes", layout.maxLiveBytes)
      << ")");
  if (layout.pieces.empty())
    return;
  models.push_back(
      Model(function, layout.variables, layout.pieces, models.size()).graph);
  labels.spaces.push_back(function.getName().str());
  for (const Piece &piece : layout.pieces) {
    Label label = labelOf(piece);
    labels.names.push_back(label.name);
    labels.locations.push_back(label.location);
  }
}

void Explanation::left(Function &function, StringRef reason) {
  std::string text = formatv("frame of '{0}' is left as it is: {1}",
                             function.getName(), reason);
  function.getContext().diagnose(
      OptimizationRemarkMissed(remarkName, "Left", &function) << text);
  for (Instruction &inst : instructions(function))
    if (auto *alloca = dyn_cast<AllocaInst>(&inst)) {
      labels.skippedLocations.push_back(labelOf(*alloca).location);
      labels.skippedReasons.push_back(text);
    }
}

Error Explanation::write(StringRef path) const {
  std::vector<core::Function> functions;
  for (const FunctionModel &model : models)
    functions.push_back(model.view());
  core::Options options = stackOptions();
  options.timeline = true;
  core::Plan plan = planProgram(functions, options);
  if (!plan.error.empty())
    return createStringError(std::string(plan.error));
  return writeReport(plan, labels, path);
}

void warnOfOverflow(const Function &function, const Layout &layout,
                    const Frame &frame) {
  std::vector<uint32_t> peak = layout.peak;
  sort(peak, [&](uint32_t left, uint32_t right) {
    return std::pair(layout.pieces[right].size(), left) <
           std::pair(layout.pieces[left].size(), right);
  });
  std::string text = formatv("cbm: a frame of {0} bytes does not fit the BPF "
                             "stack; these are live at its peak:",
                             frame.bytes);
  uint64_t named = 0;
  for (uint32_t id : peak) {
    const Piece &piece = layout.pieces[id];
    auto [name, location] = labelOf(piece);
    uint64_t size =
        std::min(piece.bytes.end, piece.variable->size) - piece.bytes.begin;
    text += formatv("\n  {0}: {1} bytes, at {2}", name, size, location);
    if (piece.variable->traits.hold == Hold::Function)
      text += " (a dynptr: it lives until the function returns)";
    else if (piece.variable->traits.hold == Hold::Scope)
      text += " (its address is kept: it lives to the end of its scope)";
    named += size;
  }
  if (frame.bytes > named)
    text += formatv("\n  spilled registers and padding: {0} bytes",
                    frame.bytes - named);
  text += "\nuse them one after another, or move one to a per-CPU array map";
  if (!function.getSubprogram())
    text += "; compile with -g to see names and lines";
  // The error is the back end's to give: it may yet be run with a higher limit.
  function.getContext().diagnose(DiagnosticInfoUnsupported(
      function, text, function.getSubprogram(), DS_Warning));
}

} // namespace cbm::stack
