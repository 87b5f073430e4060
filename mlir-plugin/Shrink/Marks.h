//===- Marks.h - What the rewritten code says of itself -------------------===//
//
// No pass acts on these. They let a report speak of cascades and rows.
//
//===----------------------------------------------------------------------===//

#ifndef CBM_SHRINK_MARKS_H
#define CBM_SHRINK_MARKS_H

#include "mlir/IR/BuiltinAttributes.h"
#include "mlir/IR/Location.h"

namespace cbm {

/// Marks the loop of a cascade.
constexpr llvm::StringLiteral kCascadeAttr = "cbm.cascade";

/// An attribute that rides in a location, under the key `Kind`. Unlike an
/// operation's attribute it outlasts rewriting, and it is never printed.
template <typename Kind, typename Attr>
struct Note {
  static mlir::Location add(mlir::Location loc, Attr note) {
    return mlir::OpaqueLoc::get(
        reinterpret_cast<uintptr_t>(note.getAsOpaquePointer()),
        mlir::TypeID::get<Kind>(), loc);
  }

  /// The outermost in `loc`, or null.
  static Attr in(mlir::Location loc) {
    Attr note;
    loc->walk([&](mlir::Location part) {
      auto opaque = llvm::dyn_cast<mlir::OpaqueLoc>(part);
      if (!opaque || opaque.getUnderlyingTypeID() != mlir::TypeID::get<Kind>())
        return mlir::WalkResult::advance();
      note = llvm::cast<Attr>(mlir::Attribute::getFromOpaquePointer(
          // NOLINTNEXTLINE(performance-no-int-to-ptr)
          reinterpret_cast<const void *>(opaque.getUnderlyingLocation())));
      return mlir::WalkResult::interrupt();
    });
    return note;
  }
};

/// In a window's location: the rows and the elements of the whole map.
struct WindowNote : Note<WindowNote, mlir::DenseI64ArrayAttr> {};

} // namespace cbm

#endif // CBM_SHRINK_MARKS_H
