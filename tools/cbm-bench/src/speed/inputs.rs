//! Modules of a chosen size, for the speed benchmarks.

/// `count` scalar `scf.if` in a row, each on the result of the last.
pub fn scalar_branches(count: usize) -> String {
    let mut text = String::from("func.func @branches(%v0: i32, %x: i32) -> i32 {\n");
    for (last, i) in (0..count).zip(1..) {
        text += &format!(
            "  %c{i} = arith.cmpi slt, %v{last}, %x : i32
  %v{i} = scf.if %c{i} -> i32 {{
    %sum = arith.addi %v{last}, %x : i32
    scf.yield %sum : i32
  }} else {{
    %product = arith.muli %v{last}, %x : i32
    scf.yield %product : i32
  }}
"
        );
    }
    text + &format!("  return %v{count} : i32\n}}\n")
}

/// One function of `count` buffers of random sizes. Each is written once, and read once while one
/// of the next 16 is made. With `branches`, that read is inside an `scf.if`.
pub fn buffers(count: usize, branches: bool) -> String {
    let mut rng = fastrand::Rng::with_seed(0);
    let mut text = String::from(
        "func.func @buffers(%v0: i32, %c: i1) -> i32 {\n  %zero = arith.constant 0 : index\n",
    );
    let mut due: Vec<Vec<(usize, String)>> = vec![Vec::new(); count + 16];
    let mut value = 0;
    for step in 0..due.len() {
        if step < count {
            let r#type = format!("memref<{}xi32>", rng.u32(1..=256));
            text += &format!("  %b{step} = memref.alloc() : {type}\n");
            text += &format!("  memref.store %v{value}, %b{step}[%zero] : {type}\n");
            due[step + rng.u32(1..=16) as usize].push((step, r#type));
        }
        for (buffer, r#type) in &due[step] {
            let (last, load) = (value, format!("memref.load %b{buffer}[%zero] : {type}"));
            value += 1;
            text += &if branches {
                format!(
                    "  %v{value} = scf.if %c -> i32 {{
    %x = {load}
    scf.yield %x : i32
  }} else {{
    scf.yield %v{last} : i32
  }}
"
                )
            } else {
                format!(
                    "  %x{value} = {load}\n  %v{value} = arith.addi %v{last}, %x{value} : i32\n"
                )
            };
            text += &format!("  memref.dealloc %b{buffer} : {type}\n");
        }
    }
    text + &format!("  return %v{value} : i32\n}}\n")
}
