//===- Traffic.h - Estimates the bytes that each buffer reads and writes --===//

#ifndef CBM_BANKS_TRAFFIC_H
#define CBM_BANKS_TRAFFIC_H

#include "Read/Model.h"

namespace cbm {

/// Gives each site of `model` the bytes accessed in one run of the program. It
/// is an estimate, which only decides what gets the faster banks.
///
/// A load or a store counts its bytes, a `linalg` operation an element for each
/// point of its iteration space, and any other operation the whole buffer. Each
/// is multiplied by the trips of the loops and the calls around it. Both sides
/// of a branch count in full.
void addTraffic(mlir::ModuleOp module, ModelledModule &model);

} // namespace cbm

#endif // CBM_BANKS_TRAFFIC_H
