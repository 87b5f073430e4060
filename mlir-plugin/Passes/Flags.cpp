//===- Flags.cpp - Makes a plugin's pass a command-line flag --------------===//
//
// mlir-opt lists its pass flags before it loads any plugin, so it would accept
// a plugin's pass only inside --pass-pipeline (llvm-project issue 78020). All
// of those flags are literals of one list option, and adding to that list keeps
// ours in order among the rest.
//
// The list's type is private to MLIR's PassRegistry.cpp. The types below must
// have its layout.
//
//===----------------------------------------------------------------------===//

#include "Passes/Flags.h"

#include "mlir/Pass/PassRegistry.h"
#include "llvm/Config/llvm-config.h"
#include "llvm/Support/CommandLine.h"

static_assert(
    LLVM_VERSION_MAJOR == 22,
    "compare PassFlag with PassArgData in this MLIR's PassRegistry.cpp");

namespace {
struct PassFlag {
  const mlir::PassRegistryEntry *pass = nullptr;
  llvm::StringRef options;
};
} // namespace

namespace llvm::cl {
template <>
struct OptionValue<PassFlag> final
    : OptionValueBase<PassFlag, /*isClass=*/true> {
  OptionValue(const PassFlag &flag) : flag(flag) {}
  OptionValue() = default;
  void anchor() override {}

  bool hasValue() const { return true; }
  const PassFlag &getValue() const { return flag; }
  void setValue(const PassFlag &value) { flag = value; }

  PassFlag flag;
};
} // namespace llvm::cl

void cbm::addPassFlag(const mlir::PassRegistryEntry &pass) {
  auto &options = llvm::cl::getRegisteredOptions();
  if (options.contains(pass.getPassArgument()))
    return;
  // An option that answers to a pass's name but has no name of its own is the
  // list.
  for (auto &[name, option] : options) {
    if (option->hasArgStr() || !mlir::PassInfo::lookup(name))
      continue;
    static_cast<llvm::cl::list<PassFlag> *>(option)
        ->getParser()
        .addLiteralOption(pass.getPassArgument(), PassFlag{&pass, {}},
                          pass.getPassDescription());
    return;
  }
}
