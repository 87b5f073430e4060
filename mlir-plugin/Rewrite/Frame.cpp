//===- Frame.cpp - One function's views of the arenas ---------------------===//

#include "Rewrite/Frame.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/MemRef/IR/MemRef.h"

using namespace mlir;
using namespace cbm;

Frame::Frame(Target &target, func::FuncOp function, uint32_t id)
    : target(target), loc(function.getLoc()), top(function.getBody()),
      bases(target.arenas.addArguments(id)) {}

Value Frame::arena(uint32_t space) {
  if (!bases[space])
    bases[space] = target.arenas.create(top, loc, space);
  return bases[space];
}

Value Frame::index(int64_t value) {
  Value &constant = indices[value];
  if (!constant)
    constant = arith::ConstantIndexOp::create(top, loc, value);
  return constant;
}

Value Frame::view(OpBuilder &builder, Location loc, Value bytes,
                  uint64_t offset, MemRefType type) {
  return memref::ViewOp::create(builder, loc, type, bytes, index(offset),
                                ValueRange());
}

Value Frame::topView(uint32_t space, uint64_t offset, MemRefType type) {
  return view(top, loc, arena(space), offset, type);
}

Value Frame::sharedView(uint32_t space, uint64_t offset, MemRefType type) {
  Value &shared = views[{type, space, offset}];
  if (!shared)
    shared = topView(space, offset, type);
  return shared;
}

Value Frame::cell(uint32_t space, uint64_t offset, Type type) {
  MemRefType &cellType = cellTypes[{type, space}];
  if (!cellType)
    cellType = MemRefType::get({}, type, AffineMap(), memorySpace(space));
  return sharedView(space, offset, cellType);
}

/// Stated only where it may be less than the lowering would assume.
llvm::MaybeAlign Frame::alignmentOf(uint32_t space, uint64_t offset,
                                    Type type) const {
  llvm::Align known = llvm::commonAlignment(
      llvm::Align(target.arenas.alignment(space)), offset);
  return known < target.sizes.ofElement(type).alignment ? known
                                                        : llvm::MaybeAlign();
}

Value Frame::load(OpBuilder &builder, Location loc, uint32_t space,
                  uint64_t offset, Type type) {
  return memref::LoadOp::create(builder, loc, type, cell(space, offset, type),
                                ValueRange(), /*nontemporal=*/false,
                                alignmentOf(space, offset, type));
}

void Frame::store(OpBuilder &builder, Location loc, uint32_t space,
                  uint64_t offset, Value value) {
  Type type = value.getType();
  memref::StoreOp::create(builder, loc, value, cell(space, offset, type),
                          ValueRange(), /*nontemporal=*/false,
                          alignmentOf(space, offset, type));
}
