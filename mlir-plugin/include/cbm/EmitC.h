//===- EmitC.h - Build --cbm-to-emitc ---------------------------*- C++ -*-===//
//
// docs/c-source.md describes the pipeline and the C that it leads to.
//
//===----------------------------------------------------------------------===//

#ifndef CBM_EMITC_H
#define CBM_EMITC_H

namespace mlir {
class OpPassManager;
} // namespace mlir

namespace cbm {

/// On an argument or a result of a function, its type in C. A memref is then
/// nothing but a pointer to its first element.
constexpr char kCTypeAttr[] = "cbm.c_type";

/// Adds the steps of `--cbm-to-emitc` to a pass manager of `builtin.module`.
/// They leave IR that `mlir::emitc::translateToCpp` prints as C99.
void buildToEmitCPipeline(mlir::OpPassManager &manager);

} // namespace cbm

#endif // CBM_EMITC_H
