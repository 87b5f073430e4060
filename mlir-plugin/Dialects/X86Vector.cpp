//===- X86Vector.cpp - Models of the 'x86vector' dialect ------------------===//

#include "Dialects/Models.h"

void cbm::describeX86Vector(DialectModels &models) {
  models.add(BufferUse::Accesses,
             {"avx.bcst_to_f32.packed", "avx.cvt.packed.even.indexed_to_f32",
              "avx.cvt.packed.odd.indexed_to_f32"});
}
