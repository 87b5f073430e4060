// A downstream dialect, as a plugin of its own that does not link cbm, and a
// pass that lists the registered operations.

#include "cbm/BufferUseOpInterface.h"
#include "mlir/IR/Dialect.h"
#include "mlir/Interfaces/SideEffectInterfaces.h"
#include "mlir/Pass/Pass.h"
#include "mlir/Tools/Plugins/DialectPlugin.h"

using namespace mlir;
using cbm::BufferUse;
using cbm::BufferUseOpInterface;

namespace {

/// Implements the interface itself, and answers as its attributes say.
struct SaysOp : Op<SaysOp, BufferUseOpInterface::Trait, OpTrait::NoTerminator> {
  MLIR_DEFINE_EXPLICIT_INTERNAL_INLINE_TYPE_ID(SaysOp)
  using Op::Op;
  static StringRef getOperationName() { return "toy.says"; }
  static ArrayRef<StringRef> getAttributeNames() { return {}; }

  BufferUse getBufferUse(OpOperand &) {
    for (auto [name, use] : {std::pair("accesses", BufferUse::Accesses),
                             {"overwrites", BufferUse::Overwrites},
                             {"aliases", BufferUse::Aliases},
                             {"keeps", BufferUse::Keeps},
                             {"frees", BufferUse::Frees}})
      if ((*this)->hasAttr(name))
        return use;
    return BufferUse::Unknown;
  }
  cbm::RegionTiming getRegionTiming() {
    return (*this)->hasAttr("before_end") ? cbm::RegionTiming::BeforeEnd
                                          : cbm::RegionTiming::AnyTime;
  }
};

/// Declares that it reads its operand, and knows nothing of cbm.
template <typename Self>
struct Reads : Op<Self, MemoryEffectOpInterface::Trait> {
  using Op<Self, MemoryEffectOpInterface::Trait>::Op;
  static ArrayRef<StringRef> getAttributeNames() { return {}; }
  void getEffects(SmallVectorImpl<MemoryEffects::EffectInstance> &effects) {
    effects.emplace_back(MemoryEffects::Read::get(),
                         &this->getOperation()->getOpOperand(0));
  }
};

struct ReadOp : Reads<ReadOp> {
  MLIR_DEFINE_EXPLICIT_INTERNAL_INLINE_TYPE_ID(ReadOp)
  using Reads::Reads;
  static StringRef getOperationName() { return "toy.read"; }
};

struct SendOp : Reads<SendOp> {
  MLIR_DEFINE_EXPLICIT_INTERNAL_INLINE_TYPE_ID(SendOp)
  using Reads::Reads;
  static StringRef getOperationName() { return "toy.send"; }
};

struct SendModel : BufferUseOpInterface::ExternalModel<SendModel, SendOp> {
  BufferUse getBufferUse(Operation *, OpOperand &) const {
    return BufferUse::Asynchronous;
  }
};

struct ToyDialect : Dialect {
  MLIR_DEFINE_EXPLICIT_INTERNAL_INLINE_TYPE_ID(ToyDialect)
  static StringRef getDialectNamespace() { return "toy"; }
  explicit ToyDialect(MLIRContext *context)
      : Dialect("toy", context, TypeID::get<ToyDialect>()) {
    addOperations<SaysOp, ReadOp, SendOp>();
    SendOp::attachInterface<SendModel>(*context);
  }
};

struct ListPass : PassWrapper<ListPass, OperationPass<>> {
  MLIR_DEFINE_EXPLICIT_INTERNAL_INLINE_TYPE_ID(ListPass)
  StringRef getArgument() const override { return "list-operations"; }

  LogicalResult initialize(MLIRContext *context) override {
    context->loadAllAvailableDialects();
    for (RegisteredOperationName name : context->getRegisteredOperations())
      llvm::outs() << name.getStringRef()
                   << (name.hasInterface<BufferUseOpInterface>() ? " modelled\n"
                                                                 : "\n");
    return success();
  }
  void runOnOperation() override {}
};

} // namespace

extern "C" DialectPluginLibraryInfo mlirGetDialectPluginInfo() {
  return {MLIR_PLUGIN_API_VERSION, "toy", "1", [](DialectRegistry *registry) {
            registry->insert<ToyDialect>();
            PassRegistration<ListPass>();
          }};
}
