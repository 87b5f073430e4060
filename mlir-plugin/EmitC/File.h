//===- File.h - What the functions of one C file share --------------------===//

#ifndef CBM_EMITC_FILE_H
#define CBM_EMITC_FILE_H

#include "EmitC/Library.h"

#include "mlir/Dialect/Func/IR/FuncOps.h"
#include "mlir/Dialect/MemRef/IR/MemRef.h"

#include <map>

namespace cbm::c {

constexpr llvm::StringLiteral kBytePointer = "unsigned char *";

/// One argument or result of a function, as C passes it.
struct Passed {
  mlir::Type type;
  /// The C type of a scalar. For a memref, that of a pointer, and then of each
  /// of the offset, the sizes and the strides that its type leaves open.
  llvm::SmallVector<std::string> parts;
  /// Whether it has `kCTypeAttr`.
  bool isBare = false;
};

struct Signature {
  /// If not, the results go through pointers that follow the arguments.
  bool returnsResult() const {
    return results.size() == 1 && results[0].parts.size() == 1;
  }
  std::string resultType() const;
  llvm::SmallVector<std::string> parameterTypes() const;

  std::string name;
  llvm::SmallVector<Passed> arguments, results;
};

/// A global or a buffer on the stack.
struct Array {
  std::string name;
  mlir::MemRefType type;
  uint64_t alignment = 1;
  /// Whether C outside this file knows it by its name and its type.
  bool isShared = false;
  bool isConstant = false;
};

/// How many elements a buffer of static size and layout spans. That is at least
/// one, since C has no empty arrays.
int64_t lengthOf(mlir::MemRefType type);

struct File {
  File(unsigned indexBits, bool hasMachineIndex)
      : library(hasMachineIndex ? 0 : indexBits), indexBits(indexBits) {}

  /// Only for types that the module has been checked to have.
  Scalar scalar(mlir::Type type) const { return *Scalar::of(type, indexBits); }

  /// A name that nothing else in the file has, and that recalls `hint`.
  std::string makeName(llvm::StringRef hint);

  /// Its declaration, after any `static` and up to any `=`.
  std::string declare(const Array &array) const;
  /// An expression that points to its bytes.
  std::string bytesOf(const Array &array) const;
  /// What must come before its declaration, to align it.
  std::string align(const Array &array) const;
  /// Whether it is declared as a union of its bytes and `lentTypes`.
  bool isUnion(const Array &array) const;

  Library library;
  unsigned indexBits;
  llvm::DenseMap<mlir::StringAttr, Signature> functions;
  llvm::DenseMap<mlir::StringAttr, Array> globals;
  /// The elements, by their tags, to which C outside this file gets pointers.
  std::map<std::string, Scalar> lentTypes;
  unsigned names = 0;
};

/// Whether C outside the file calls or defines `function`.
inline bool isShared(mlir::func::FuncOp function) {
  return !function.isPrivate() || function.isExternal();
}

mlir::FailureOr<Signature> signatureOf(mlir::func::FuncOp function, File &file);

/// The C that defines `global`, or declares it if it is external. Notes what
/// that uses of the library.
mlir::FailureOr<std::string> defineGlobal(mlir::memref::GlobalOp global,
                                          File &file);

/// Builds the `emitc.func` for a function with a body.
mlir::LogicalResult convertFunction(mlir::func::FuncOp function, File &file,
                                    mlir::OpBuilder &builder);

} // namespace cbm::c

#endif // CBM_EMITC_FILE_H
