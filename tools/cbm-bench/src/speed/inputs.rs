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

const OPENING: &str = "func.func @held(%v: i32, %c: i1, %out: memref<1xi32>) {
  %zero = arith.constant 0 : index
";

/// The lines that make and write a buffer, and those that read and free it.
fn write_and_read(name: &str, rng: &mut fastrand::Rng) -> (String, String) {
    let r#type = format!("memref<{}xi32>", rng.u32(1..=256));
    let write = format!(
        "  %{name} = memref.alloc() : {type}\n  memref.store %v, %{name}[%zero] : {type}\n"
    );
    let read = format!(
        "  %x{name} = memref.load %{name}[%zero] : {type}
  memref.store %x{name}, %out[%zero] : memref<1xi32>
  memref.dealloc %{name} : {type}
"
    );
    (write, read)
}

fn writes_and_reads(count: usize, rng: &mut fastrand::Rng) -> (Vec<String>, Vec<String>) {
    (0..count).map(|buffer| write_and_read(&format!("b{buffer}"), rng)).unzip()
}

/// `count` buffers that are written, held over as many `scf.if` with a temporary each, and read.
pub fn held_buffers(count: usize) -> String {
    let rng = &mut fastrand::Rng::with_seed(0);
    let (writes, reads) = writes_and_reads(count, rng);
    let branches = (0..count).map(|_| {
        let (write, read) = write_and_read("temporary", rng);
        format!("  scf.if %c {{\n{write}{read}  }}\n")
    });
    [OPENING, &writes.concat(), &String::from_iter(branches), &reads.concat(), "  return\n}\n"]
        .concat()
}

/// `count` branches inside each other, each of which holds a buffer until the innermost has ended.
/// They are blocks of `cf`, since `mlir-opt` cannot parse regions that deep.
pub fn nested_buffers(count: usize) -> String {
    let (writes, reads) = writes_and_reads(count, &mut fastrand::Rng::with_seed(0));
    let mut text = String::from(OPENING);
    for (level, write) in writes.iter().enumerate() {
        text += &format!("{write}  cf.cond_br %c, ^in{level}, ^out{level}\n^in{level}:\n");
    }
    for (level, read) in reads.iter().enumerate().rev() {
        text += &format!("  cf.br ^out{level}\n^out{level}:\n{read}");
    }
    text + "  return\n}\n"
}
