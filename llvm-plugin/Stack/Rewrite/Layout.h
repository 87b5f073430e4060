//===- Layout.h - A function's stack, modelled and planned ------*- C++ -*-===//

#ifndef CBM_STACK_REWRITE_LAYOUT_H
#define CBM_STACK_REWRITE_LAYOUT_H

#include "Bridge.h"
#include "Pieces.h"

namespace cbm::stack {

/// A place in the IR: before an instruction, or else on an edge.
struct Place {
  llvm::Instruction *before = nullptr;
  llvm::BasicBlock *from = nullptr, *to = nullptr;
};

/// The core's view of a function. Piece `i` is site `i` and value `i`.
struct Model {
  Model(llvm::Function &function, llvm::ArrayRef<Variable> variables,
        llvm::ArrayRef<Piece> pieces, uint32_t space);

  Place placeOf(const core::Step &step) const;

  FunctionModel graph;
  /// What each operation stands for.
  std::vector<llvm::Instruction *> ops;
  /// Where each block ends.
  std::vector<Place> ends;
};

/// A checked plan of one function. It points into the function, which must not
/// change until the plan is applied.
struct Layout {
  std::vector<Variable> variables;
  std::vector<Piece> pieces;
  /// Of each piece, in the arena.
  std::vector<uint64_t> offsets;
  uint64_t bytes = 0;
  uint64_t maxLiveBytes = 0;
  /// The pieces that are live where the arena is fullest.
  std::vector<uint32_t> peak;
  /// Where bytes of the arena stop being in use.
  std::vector<std::pair<Place, Range>> deaths;
};

/// With `Grain::Fields`, this loosens the function's initialisers first.
llvm::Expected<Layout> planLayout(llvm::Function &function,
                                  const Parameters &parameters, Grain grain);

} // namespace cbm::stack

#endif // CBM_STACK_REWRITE_LAYOUT_H
