// A terminator that is not understood is copied with its edges, and its successors keep their
// arguments. Nothing inside an unknown operation is touched.
// RUN: %cbm-opt %s --allow-unregistered-dialect --cbm-unroll --cbm-treeify --cbm-dce | FileCheck %s

// CHECK:      "other.region"
// CHECK-NEXT:   affine.for
// CHECK:      "other.branch"()[^bb1, ^bb2]
// CHECK:      ^bb1(%[[LEFT:.*]]: i32):
// CHECK-NEXT:   "other.return"(%[[LEFT]])
// CHECK:      ^bb2(%[[RIGHT:.*]]: i32):
// CHECK-NEXT:   "other.return"(%[[RIGHT]])
func.func @f() {
  "other.region"() ({
    affine.for %i = 0 to 2 {}
    "other.end"() : () -> ()
  }) : () -> ()
  "other.branch"()[^join, ^join] : () -> ()
^join(%v: i32):
  "other.return"(%v) : (i32) -> ()
}
