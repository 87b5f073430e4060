//===- Pieces.h - Variables cut into parts that live apart ------*- C++ -*-===//

#ifndef CBM_STACK_REWRITE_PIECES_H
#define CBM_STACK_REWRITE_PIECES_H

#include "Variables/Variables.h"

namespace cbm::stack {

/// Bytes of a variable that no access shares with its other bytes, so that they
/// can have a place and a lifetime of their own.
struct Piece {
  const Variable *variable = nullptr;
  Range bytes;
  llvm::Align align;
  std::vector<const Root *> roots;

  /// The offset in the variable of the piece's first byte of storage. Starting
  /// at a multiple of `align` keeps each access as aligned as it was.
  uint64_t start() const { return llvm::alignDown(bytes.begin, align.value()); }
  uint64_t size() const { return bytes.end - start(); }
};

enum class Grain { Variables, Fields };

/// The pieces of each variable in turn, by offset. Unused bytes are in none.
std::vector<Piece> cutIntoPieces(llvm::ArrayRef<Variable> variables,
                                 Grain grain);

/// Keeps a function's initialisers from tying fields together and from starting
/// lifetimes early: erases the writes that nothing reads, cuts each `memset` at
/// the borders of pieces, and sinks constant writes to where they are needed.
llvm::Error loosenInitialisers(llvm::Function &function,
                               const Parameters &parameters);

} // namespace cbm::stack

#endif // CBM_STACK_REWRITE_PIECES_H
