// Each buffer of an instance goes to the bank of its own pin, and takes no other there.
// RUN: %compare %s --optimised '--cbm-static-alloc=poison banks=fast:256,slow:4096 report=%t' > /dev/null
// RUN: %report %t '[arenas[bank["arena"]]["bytes"] for bank in banks] == [2 * 64, 2 * (32 + 1024)]'
// RUN: %compare %s '--cbm-static-alloc=poison banks=fast:64,slow:1056 threads=1 arena=argument' > /dev/null
// RUN: not %cbm-opt %s --cbm-static-alloc=banks=fast:127,slow:4096 2>&1 | grep "bank 'fast' needs 128 bytes"

func.func @main() {
  scf.forall (%t) in (2) {
    %fast = memref.alloc() {cbm.bank = "fast"} : memref<8xindex>
    %slow = memref.alloc() {cbm.bank = "slow"} : memref<4xindex>
    %any = memref.alloc() : memref<128xindex>
    %c5 = arith.constant 5 : index
    %c6 = arith.constant 6 : index
    linalg.fill ins(%t : index) outs(%fast : memref<8xindex>)
    linalg.fill ins(%c5 : index) outs(%slow : memref<4xindex>)
    linalg.fill ins(%c6 : index) outs(%any : memref<128xindex>)
    %x = memref.load %fast[%t] : memref<8xindex>
    %y = memref.load %slow[%t] : memref<4xindex>
    %z = memref.load %any[%t] : memref<128xindex>
    vector.print %x : index
    vector.print %y : index
    vector.print %z : index
  }
  return
}
