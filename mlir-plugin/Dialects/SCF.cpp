//===- SCF.cpp - Models of the 'scf' dialect ------------------------------===//

#include "Dialects/Models.h"

void cbm::describeSCF(DialectModels &models) {
  models.add(OpModel(BufferUse::Forwards).with(RegionTiming::InOrder),
             {"execute_region", "for", "if", "index_switch", "while"});
  // The initial value of a reduction goes to its reducer, which may free it.
  models.add(OpModel(BufferUse::Forwards).with(RegionTiming::BeforeEnd),
             {"forall", "forall.in_parallel", "parallel", "reduce"});
  models.add(BufferUse::Forwards, {"condition", "reduce.return", "yield"});
}
