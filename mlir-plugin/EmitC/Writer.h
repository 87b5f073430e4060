//===- Writer.h - Builds the EmitC of one function ------------------------===//
//
// The writer reads a function from top to bottom, and builds a new one with a
// statement for each operation. A memref is no value there. The writer knows
// its pointer, offset, sizes and strides, mostly as constants, so a view costs
// no code. Only where a memref passes through a call, a loop or a choice do the
// numbers that its type leaves open travel with the pointer. Those values, or a
// scalar alone, are its *parts*.
//
//===----------------------------------------------------------------------===//

#ifndef CBM_EMITC_WRITER_H
#define CBM_EMITC_WRITER_H

#include "EmitC/File.h"

#include "mlir/Dialect/SCF/IR/SCF.h"

namespace cbm::c {

class Writer {
public:
  Writer(File &file, mlir::OpBuilder &builder, mlir::Location loc)
      : file(file), builder(loc, builder) {}

  mlir::LogicalResult writeFunction(mlir::func::FuncOp function);

private:
  using Values = llvm::SmallVector<mlir::Value>;
  using Number = mlir::OpFoldResult;

  struct Buffer {
    mlir::Value bytes;
    /// These count elements.
    Number offset;
    llvm::SmallVector<Number> sizes, strides;
  };

  // Writer.cpp: values, and the operations on scalars.
  mlir::Type typeNamed(llvm::StringRef name);
  mlir::Value literal(llvm::StringRef type, const std::string &text);
  mlir::Value constant(mlir::Type type, const llvm::APInt &bits);
  mlir::Value call(llvm::StringRef result, llvm::StringRef name,
                   mlir::ValueRange arguments);
  mlir::Value castTo(llvm::StringRef type, mlir::Value value);
  mlir::Value valueOf(Number number);
  Number numberOf(Number original);
  Number add(Number first, Number second);
  Number multiply(Number first, Number second);
  llvm::SmallVector<std::string> partTypes(mlir::TypeRange types);
  Values partsOf(mlir::ValueRange originals);
  void bind(mlir::ValueRange originals, mlir::ValueRange parts);
  mlir::LogicalResult write(mlir::Operation *op);
  mlir::LogicalResult writeArithmetic(mlir::Operation *op);
  static mlir::InFlightDiagnostic refuse(mlir::Operation *op);

  // Buffers.cpp: the operations of the memref dialect.
  Buffer makeBuffer(mlir::Value bytes, mlir::MemRefType type,
                    mlir::ValueRange openSizes = {});
  mlir::Value firstByte(const Buffer &buffer, mlir::MemRefType type);
  mlir::Value position(const Buffer &buffer, mlir::ValueRange indices);
  mlir::LogicalResult writeMemRef(mlir::Operation *op);
  mlir::LogicalResult writeAllocation(mlir::Operation *op);
  void writeCopy(mlir::memref::CopyOp op);

  // Control.cpp: regions.
  Values makeVariables(llvm::ArrayRef<std::string> types);
  Values read(mlir::ValueRange variables);
  void assign(mlir::ValueRange variables, mlir::ValueRange values);
  mlir::LogicalResult writeBody(mlir::Region &region);
  mlir::LogicalResult writeYielding(mlir::Region &region, mlir::Block *into,
                                    mlir::ValueRange variables);
  mlir::LogicalResult writeControl(mlir::Operation *op);
  mlir::LogicalResult writeFor(mlir::scf::ForOp op, mlir::ValueRange results);
  mlir::LogicalResult writeWhile(mlir::scf::WhileOp op,
                                 mlir::ValueRange results);

  // Functions.cpp: both sides of a call.
  Values send(mlir::ValueRange originals, llvm::ArrayRef<Passed> passed);
  void receive(mlir::ValueRange originals, mlir::ValueRange parts);
  void writeCall(mlir::func::CallOp op);

  File &file;
  mlir::ImplicitLocOpBuilder builder;
  /// The first block of the new function.
  mlir::Block *top = nullptr;
  /// What stands for each value of the original function.
  llvm::DenseMap<mlir::Value, mlir::Value> scalars;
  llvm::DenseMap<mlir::Value, Buffer> buffers;
};

} // namespace cbm::c

#endif // CBM_EMITC_WRITER_H
