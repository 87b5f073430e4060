//===- Explain.cpp - Remarks, warnings and the report ---------------------===//

#include "Explain.h"

#include "Arena/Plan.h"

#include "llvm/CodeGen/MachineFrameInfo.h"
#include "llvm/CodeGen/MachineFunction.h"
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

/// A run of slots is named for each object that has bytes in it.
Label labelOf(Range run, const MachineFunction &function, const FrameUse &use) {
  Label label;
  for (auto [index, object] : enumerate(use.objects)) {
    if (!object.size() || !object.overlaps(run))
      continue;
    const AllocaInst *alloca =
        function.getFrameInfo().getObjectAllocation(index);
    Label own = {"(spilled register)",
                 function.getFunction().getParent()->getSourceFileName()};
    if (alloca)
      own = labelOf(const_cast<AllocaInst &>(*alloca));
    uint64_t begin = std::max(run.begin, object.begin) - object.begin;
    uint64_t end = std::min(run.end, object.end) - object.begin;
    if (end - begin < object.size())
      own.name += formatv("[{0}..{1}]", begin, end);
    label = label.name.empty()
                ? own
                : Label{label.name + ", " + own.name, label.location};
  }
  return label;
}

/// A line for each variable that is live where the frame peaks.
std::string listPeak(const Layout &layout, uint64_t frame, StringRef indent) {
  std::vector<uint32_t> peak = layout.peak;
  sort(peak, [&](uint32_t left, uint32_t right) {
    return std::pair(layout.pieces[right].size(), left) <
           std::pair(layout.pieces[left].size(), right);
  });
  std::string text;
  uint64_t named = 0;
  for (uint32_t id : peak) {
    const Piece &piece = layout.pieces[id];
    auto [name, location] = labelOf(piece);
    uint64_t size =
        std::min(piece.bytes.end, piece.variable->size) - piece.bytes.begin;
    text +=
        formatv("\n{0}{1}: {2} bytes, at {3}", indent, name, size, location);
    if (piece.variable->traits.hold == Hold::Function)
      text += " (a dynptr: it lives until the function returns)";
    else if (piece.variable->traits.hold == Hold::Scope)
      text += " (its address is kept: it lives to the end of its scope)";
    named += size;
  }
  if (frame > named)
    text += formatv("\n{0}spilled registers and padding: {1} bytes", indent,
                    frame - named);
  return text;
}

std::string withAdvice(const Function &function, StringRef text,
                       StringRef advice) {
  return formatv("{0}\n{1}{2}", text, advice,
                 function.getSubprogram()
                     ? ""
                     : "; compile with -g to see names and lines");
}

/// A program may load in spite of such a warning, as when the verifier finds
/// some code dead. Clang files it under -Wbackend-plugin, which a build with
/// -Werror can let through.
void warnMildly(const Function &function, const Twine &text) {
  function.getContext().diagnose(DiagnosticInfoGenericWithLoc(
      text, function, function.getSubprogram(), DS_Warning));
}

} // namespace

void Explanation::rewritten(Function &function, const Layout &layout) {
  if (reportPath.empty() || layout.pieces.empty())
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

void Explanation::shared(const MachineFunction &function, const FrameUse &use,
                         const SlotPlan &plan) {
  if (reportPath.empty())
    return;
  if (plan.fixed.size()) {
    Label label = labelOf(plan.fixed, function, use);
    labels.skippedLocations.push_back(label.location);
    labels.skippedReasons.push_back(formatv(
        "in the frame of '{0}', {1} must keep its place for the verifier",
        function.getName(), label.name));
  }
  if (plan.runs.empty())
    return;
  models.push_back(plan.model);
  labels.spaces.push_back(function.getName().str());
  for (const Run &run : plan.runs) {
    Label label = labelOf(run.bytes, function, use);
    labels.names.push_back(label.name);
    labels.locations.push_back(label.location);
  }
}

bool Explanation::wantsReasons(LLVMContext &context) const {
  return !reportPath.empty() || context.getLLVMRemarkStreamer() ||
         context.getDiagHandlerPtr()->isMissedOptRemarkEnabled(remarkName);
}

void Explanation::left(Function &function, StringRef reason) {
  std::string text = formatv("frame of '{0}' is left as it is: {1}",
                             function.getName(), reason);
  function.getContext().diagnose(
      OptimizationRemarkMissed(remarkName, "Left", &function) << text);
  if (reportPath.empty())
    return;
  for (Instruction &inst : instructions(function))
    if (auto *alloca = dyn_cast<AllocaInst>(&inst)) {
      labels.skippedLocations.push_back(labelOf(*alloca).location);
      labels.skippedReasons.push_back(text);
    }
}

Error Explanation::write() const {
  if (reportPath.empty())
    return Error::success();
  std::vector<core::Function> functions;
  for (const FunctionModel &model : models)
    functions.push_back(model.view());
  core::Options options = stackOptions();
  options.timeline = true;
  core::Plan plan = planProgram(functions, options);
  if (!plan.error.empty())
    return createStringError(std::string(plan.error));
  return writeReport(plan, labels, reportPath);
}

void remarkOn(const Function &function, const Saving &saving) {
  using Value = DiagnosticInfoOptimizationBase::Argument;
  function.getContext().diagnose(
      OptimizationRemark(remarkName, "Packed", &function)
      << "frame of '" << Value("Function", &function) << "' goes from "
      << Value("BytesBefore", saving.before) << " to "
      << Value("BytesAfter", saving.after)
      << " bytes (variables: " << Value("ArenaBytes", saving.arena)
      << ", live at the peak: " << Value("MaxLiveBytes", saving.maxLive)
      << ")");
}

void remarkOnIdling(const Module &module, const Twine &reason) {
  for (const Function &function : module)
    if (!function.isDeclaration())
      return module.getContext().diagnose(
          OptimizationRemarkMissed(remarkName, "Idle", &function)
          << ("no frame is packed: " + reason).str());
}

void remarkOnOlderKernels(const Function &program, const Overflow &overflow) {
  program.getContext().diagnose(
      OptimizationRemarkMissed(remarkName, "Strict", &program)
      << formatv("a chain of calls from '{0}' takes {1} bytes, and fits only "
                 "a kernel that has private stacks or removes bpf_fastcall "
                 "saves; for any other, pass -cbm-strict-chains",
                 program.getName(), overflow.bytes)
             .str());
}

void warnOfFrame(const Culprit &culprit, const Options &options) {
  std::string text = formatv("cbm: a frame of {0} bytes does not fit the BPF "
                             "stack",
                             culprit.size.depth());
  if (culprit.size.saves)
    text += formatv(" ({0} of them save registers around a bpf_fastcall call)",
                    culprit.size.saves);
  else if (culprit.size.bytes == options.limit)
    text +=
        " (with its own offsets, LLVM's code generator needs less than that)";
  if (culprit.layout)
    text += "; these are live at its peak:" +
            listPeak(*culprit.layout, culprit.size.depth(), "  ");
  const Function &function = *culprit.function;
  text = withAdvice(
      function, text,
      "use them one after another, or move one to a per-CPU array map");
  if (!culprit.refused)
    return warnMildly(function, text);
  // The error is the back end's to give: it may yet be run with a higher limit.
  function.getContext().diagnose(DiagnosticInfoUnsupported(
      function, text, function.getSubprogram(), DS_Warning));
}

void warnOfChain(const Overflow &overflow, ArrayRef<Culprit> chain,
                 const Options &options) {
  std::string text;
  if (overflow.tailCall)
    text = formatv("cbm: '{0}' makes a tail call, so the frames of its callers "
                   "must take less than {1} bytes, but they take {2}",
                   chain.back().function->getName(), tailCallBytes,
                   overflow.bytes);
  else
    text = formatv("cbm: a chain of calls takes {0} bytes, and does not fit "
                   "the BPF stack of {1}",
                   overflow.bytes, options.limit);
  text +=
      formatv(" (the kernel rounds each frame up to {0}):", options.rounding);
  for (const Culprit &culprit : chain.drop_back(overflow.tailCall)) {
    text += formatv("\n  '{0}': a frame of {1} bytes",
                    culprit.function->getName(), culprit.size.bytes);
    if (culprit.layout)
      text += listPeak(*culprit.layout, culprit.size.bytes, "    ");
  }
  const Function &start = *chain.front().function;
  text = withAdvice(start, text,
                    "inline a call, or move a variable to a per-CPU array map");
  warnMildly(start, text);
}

void warnOfRescue(const Function &function, const Function &program,
                  FrameSize before, FrameSize after, const Options &options) {
  warnMildly(
      function,
      formatv("cbm: '{0}' is rescued: its frame goes from {1} to {2} bytes, "
              "to make room for {3}\n'{4}' compiles without cbm, and a rescue "
              "can make the verifier refuse a program; if it loaded before, "
              "pass -cbm-skip={0}",
              function.getName(), before.depth(), after.depth(),
              before.depth() > options.limit
                  ? "the registers that are saved around a bpf_fastcall call"
                  : "a chain of calls",
              program.getName()));
}

} // namespace cbm::stack
