//===- Library.h - The helpers, macros and headers that the C may use -----===//
//
// Compilers warn of a static function that nothing calls, and a small chip may
// lack a header. So each piece is known by a name, and a file gets only the
// pieces that its code names, and those that they name in turn.
//
//===----------------------------------------------------------------------===//

#ifndef CBM_EMITC_LIBRARY_H
#define CBM_EMITC_LIBRARY_H

#include "EmitC/Scalar.h"

#include "llvm/ADT/SetVector.h"
#include "llvm/ADT/StringMap.h"

namespace cbm::c {

class Library {
public:
  /// `index` has `indexBits` bits, or the machine's width if that is 0.
  explicit Library(unsigned indexBits);

  /// Adds the piece `text`, which declares `name`.
  void define(llvm::StringRef name, const std::string &text);
  /// Adds a function to be inlined, and returns its name. Its parameters are
  /// `a`, `b` and so on.
  std::string defineFunction(const std::string &result, const std::string &name,
                             llvm::ArrayRef<std::string> parameters,
                             llvm::ArrayRef<std::string> statements);

  /// The names of the functions that take a pointer to bytes and the index of
  /// an element from there.
  std::string load(const Scalar &element, bool isAligned);
  std::string store(const Scalar &element, bool isAligned);

  /// Notes the pieces that `code` names.
  void use(llvm::StringRef code);
  /// The pieces that are used, each after those that it needs.
  llvm::ArrayRef<llvm::StringRef> used() const { return order.getArrayRef(); }

private:
  struct Piece {
    std::string text;
    bool isUsed = false;
  };
  llvm::StringMap<Piece> pieces;
  llvm::SetVector<llvm::StringRef> order;
};

/// The name of a function that gives result `result` of an operation of arith
/// or math, whose operands and result are `types`. Fails if there is none.
std::optional<std::string> defineArithmetic(mlir::Operation *op,
                                            unsigned result,
                                            llvm::ArrayRef<Scalar> types,
                                            Library &library);

/// The name of a function that gives the `to` with the bits of a `from`.
std::string defineBitcast(const Scalar &from, const Scalar &to,
                          Library &library);

/// The name of a function that prints a line as `vector.print` does.
std::string definePrint(const Scalar &type, Library &library);

} // namespace cbm::c

#endif // CBM_EMITC_LIBRARY_H
