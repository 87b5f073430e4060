// RUN: %cbm-opt %s --split-input-file --cbm-static-alloc=banks=fast:64,slow:64 -verify-diagnostics -o /dev/null

func.func @attributes() {
  // expected-error @below {{'cbm.bank' names "flash", but the banks are fast, slow}}
  %a = memref.alloc() {cbm.bank = "flash"} : memref<4xi8>
  // expected-error @below {{must be the name of a bank}}
  %b = memref.alloc() {cbm.bank = 1} : memref<4xi8>
  // expected-error @below {{is for buffers of the default memory space}}
  %c = memref.alloc() {cbm.bank = "fast"} : memref<4xi8, 1>
  // expected-error @below {{'cbm.offset' must be a number of bytes}}
  %d = memref.alloc() {cbm.offset = -4} : memref<4xi8>
  // expected-error @below {{belongs on an allocation}}
  memref.dealloc %d {cbm.offset = 4} : memref<4xi8>
  return
}

// -----

func.func @too_large_for_its_bank(%x: i8) {
  // expected-error @below {{bank 'fast' needs 65 bytes, more than the capacity of 64}}
  // expected-note @below {{live at the peak: 65 bytes}}
  %a = memref.alloc() {cbm.bank = "fast"} : memref<65xi8>
  linalg.fill ins(%x : i8) outs(%a : memref<65xi8>)
  return
}

// -----

func.func @pinned_but_not_planned() -> memref<4xi8> {
  // expected-error @below {{its pin forbids leaving this allocation on the heap}}
  %a = memref.alloc() {cbm.bank = "fast"} : memref<4xi8>
  return %a : memref<4xi8>
}

// -----

func.func @one_offset_for_all_instances(%x: i8) {
  scf.forall (%i) in (2) {
    // expected-error @below {{whose instances cannot share one offset}}
    %a = memref.alloc() {cbm.offset = 0} : memref<4xi8>
    linalg.fill ins(%x : i8) outs(%a : memref<4xi8>)
  }
  return
}
