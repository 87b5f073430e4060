//===- Traffic.h - Estimates the bytes that each buffer reads and writes --===//

#ifndef CBM_BANKS_TRAFFIC_H
#define CBM_BANKS_TRAFFIC_H

#include "Read/Model.h"

namespace cbm {

/// Gives each site of `model` the bytes accessed in one run of the program. It
/// is an estimate, which only decides what gets the faster banks.
void addTraffic(mlir::ModuleOp module, ModelledModule &model);

} // namespace cbm

#endif // CBM_BANKS_TRAFFIC_H
