//===- Trap.cpp - Code that stops the program with a message --------------===//

#include "Support/Trap.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/ControlFlow/IR/ControlFlow.h"
#include "mlir/Dialect/ControlFlow/IR/ControlFlowOps.h"
#include "mlir/Dialect/LLVMIR/LLVMDialect.h"

using namespace mlir;
using namespace cbm;

/// The C library's `name`, or null if the module means something else by it.
static LLVM::LLVMFuncOp declare(StringRef name, Type result, Location location,
                                SymbolTable &symbols) {
  OpBuilder builder(location.getContext());
  auto type = LLVM::LLVMFunctionType::get(
      result, {builder.getType<LLVM::LLVMPointerType>()});
  if (Operation *existing = symbols.lookup(name)) {
    auto function = dyn_cast<LLVM::LLVMFuncOp>(existing);
    return function && function.isExternal() &&
                   function.getFunctionType() == type
               ? function
               : nullptr;
  }
  auto function = LLVM::LLVMFuncOp::create(builder, location, name, type);
  symbols.insert(function);
  return function;
}

/// A lowered `cf.assert` aborts without flushing, which loses its message, and
/// all that the program printed, when the output is a pipe or a file.
static void printAndFlush(OpBuilder &builder, Location location, StringRef name,
                          StringRef message, SymbolTable &symbols) {
  // The type of `puts` is the one that the lowering of `cf.assert` declares.
  auto puts =
      declare("puts", builder.getType<LLVM::LLVMVoidType>(), location, symbols);
  auto fflush = declare("fflush", builder.getI32Type(), location, symbols);
  if (!puts || !fflush)
    return;

  std::string text = message.str() + '\0';
  OpBuilder detached(builder.getContext());
  auto global = LLVM::GlobalOp::create(
      detached, location,
      LLVM::LLVMArrayType::get(builder.getI8Type(), text.size()),
      /*isConstant=*/true, LLVM::Linkage::Private, name,
      builder.getStringAttr(text));
  symbols.insert(global);
  Value address = LLVM::AddressOfOp::create(builder, location, global);
  LLVM::CallOp::create(builder, location, puts, address);
  Value everyStream =
      LLVM::ZeroOp::create(builder, location, address.getType());
  LLVM::CallOp::create(builder, location, fflush, everyStream);
}

void cbm::buildTrap(OpBuilder &builder, Location location, StringRef name,
                    StringRef message, SymbolTable &symbols) {
  printAndFlush(builder, location, name, message, symbols);
  Value never = arith::ConstantIntOp::create(builder, location, 0, 1);
  cf::AssertOp::create(builder, location, never, message);
}

void cbm::buildUnreachable(OpBuilder &builder, Location location) {
  LLVM::UnreachableOp::create(builder, location);
}

// Here because no other file needs the LLVM dialect's large header.
void cbm::addTrapDialects(DialectRegistry &registry) {
  registry
      .insert<arith::ArithDialect, cf::ControlFlowDialect, LLVM::LLVMDialect>();
}
