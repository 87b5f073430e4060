//! Writes the *driver*: the program, in LLVM IR, that calls a model as its header says to.
//!
//! For each run it reads every input, runs the model, and writes every output, each after its
//! dynamic sizes. `runtime/host.ll` and `runtime/board.ll` supply the functions that it does this
//! with. Its names have dots, so that none can clash with a name from C.

use cbm_compiler::{Interface, Options, Port};

use crate::batch::Batch;

/// The section of the function that calls `NAME_run` and nothing else.
pub const INVOKE_SECTION: &str = ".text.cbm.invoke";
/// The section of the functions that the model calls for streamed inputs.
pub const STREAM_SECTION: &str = ".text.cbm.stream";
/// The section of a reentrant model's arena.
pub const ARENA_SECTION: &str = ".bss.cbm.arena";

pub const MISREAD: &str =
    "the model did not ask for each element of a streamed input once, in order";
pub const TRAPPED: &str =
    "trapped: one of its assertions failed, or it has an instruction that this processor lacks";

/// The message for functions that nothing defines.
pub fn undefined(names: &[&str]) -> String {
    format!(
        "the model calls {}, which nothing defines; give your C file with --link",
        names.join(", ")
    )
}

struct Driver<'a> {
    name: &'a str,
    interface: &'a Interface,
    /// The type of a `size_t`.
    size: String,
    /// The first argument of each of the model's functions, if they have one.
    arena: Option<&'static str>,
    globals: Vec<String>,
    /// The instructions of one run.
    run: Vec<String>,
}

impl Driver<'_> {
    /// Declares the model's function `NAME_suffix`, and returns a call of it.
    fn call(&mut self, result: &str, suffix: &str, sizes: &[u64]) -> String {
        let sizes = sizes.iter().map(|size| format!("{} {size}", self.size));
        let arguments: Vec<_> = self.arena.map(str::to_owned).into_iter().chain(sizes).collect();
        let types: Vec<_> = arguments.iter().filter_map(|typed| typed.split(' ').next()).collect();
        let function = format!("{result} @{}_{suffix}", self.name);
        self.globals.push(format!("declare {function}({})", types.join(", ")));
        format!("call {function}({})", arguments.join(", "))
    }

    fn input(&mut self, index: usize, bytes: u64) {
        let call = self.call("ptr", &format!("input{index}"), &[]);
        self.run.push(format!("%input{index} = {call}"));
        self.run.push(format!("call void @cbm.read(ptr %input{index}, {} {bytes})", self.size));
    }

    /// The input waits outside the arena, and `next` is the first element not yet asked for.
    fn streamed_input(&mut self, index: usize, elements: u64, width: u64) {
        let (name, size, bytes) = (self.name, &self.size, elements * width);
        let arena = if self.arena.is_some() { "ptr %arena, " } else { "" };
        let (data, next) = (format!("@cbm.input{index}"), format!("@cbm.next{index}"));
        self.globals.push(format!(
            r#"{data} = internal global [{bytes} x i8] zeroinitializer, align 16
{next} = internal global {size} {elements}
define void @{name}_read_input{index}({arena}{size} %first, {size} %count, ptr %to) nounwind
    section "{STREAM_SECTION}" {{
  %next = load {size}, ptr {next}
  %left = sub {size} {elements}, %next
  %follows = icmp eq {size} %first, %next
  %fits = icmp ule {size} %count, %left
  %right = and i1 %follows, %fits
  br i1 %right, label %copy, label %wrong
wrong:
  call void @cbm.misread()
  unreachable
copy:
  %after = add {size} %next, %count
  store {size} %after, ptr {next}
  %from = getelementptr [{width} x i8], ptr {data}, {size} %first
  %bytes = mul {size} %count, {width}
  tail call ptr @memcpy(ptr %to, ptr %from, {size} %bytes)
  ret void
}}
define internal void @cbm.check{index}() nounwind {{
  %next = load {size}, ptr {next}
  %whole = icmp eq {size} %next, {elements}
  br i1 %whole, label %right, label %wrong
wrong:
  call void @cbm.misread()
  unreachable
right:
  ret void
}}"#
        ));
        self.run.push(format!("call void @cbm.read(ptr {data}, {size} {bytes})"));
        self.run.push(format!("store {size} 0, ptr {next}"));
    }

    fn output(&mut self, index: usize, port: &Port) {
        let (size, object) = (self.size.clone(), &self.interface.object);
        let fixed: i64 = port.shape.iter().filter(|&&size| size >= 0).product();
        let mut bytes = (fixed.unsigned_abs() * port.element.bytes(object)).to_string();
        for dim in port.dynamic() {
            let id = format!("output{index}_dim{dim}");
            let call = self.call(&size, &id, &[]);
            self.run.extend([
                format!("%{id} = {call}"),
                format!("store {size} %{id}, ptr %size"),
                format!("call void @cbm.write(ptr %size, {size} {})", object.index_bytes),
                format!("%{id}.bytes = mul {size} %{id}, {bytes}"),
            ]);
            bytes = format!("%{id}.bytes");
        }
        let call = self.call("ptr", &format!("output{index}"), &[]);
        self.run.push(format!("%output{index} = {call}"));
        self.run.push(format!("call void @cbm.write(ptr %output{index}, {size} {bytes})"));
    }
}

/// The driver that runs the model on `batch`. With `reset`, each run starts from the first state.
pub fn write(options: &Options, interface: &Interface, batch: &Batch, reset: bool) -> String {
    let size = format!("i{}", 8 * interface.object.index_bytes);
    let mut driver = Driver {
        name: &options.name,
        interface,
        size: size.clone(),
        arena: options.reentrant.then_some("ptr @cbm.arena"),
        globals: vec![format!("declare ptr @memcpy(ptr, ptr, {size})")],
        run: Vec::new(),
    };
    let mut first = String::new();
    if options.reentrant {
        driver.globals.push(format!(
            r#"@cbm.arena = global [{} x i8] zeroinitializer, section "{ARENA_SECTION}", align {}"#,
            interface.arena.bytes, interface.arena.alignment
        ));
    }
    if reset {
        let call = driver.call("void", "reset", &[]);
        driver.run.push(call);
    } else if options.reentrant {
        first = driver.call("void", "reset", &[]);
    }

    let (mut sizes, mut checks) = (Vec::new(), Vec::new());
    for (index, (port, shape)) in interface.inputs.iter().zip(&batch.shapes).enumerate() {
        let (elements, width) = (shape.iter().product(), port.element.bytes(&interface.object));
        if port.offset.is_none() {
            driver.streamed_input(index, elements, width);
            checks.push(format!("call void @cbm.check{index}()"));
        } else {
            driver.input(index, elements * width);
        }
        sizes.extend(port.dynamic().map(|dim| shape[dim]));
    }
    driver.run.push("call void @cbm.measure()".to_owned());
    driver.run.extend(checks);
    for (index, port) in interface.outputs.iter().enumerate() {
        driver.output(index, port);
    }

    // The batch has checked the sizes, so a run cannot refuse them.
    let invoke = driver.call(if sizes.is_empty() { "void" } else { "i32" }, "run", &sizes);
    let (globals, run, runs) = (driver.globals.join("\n"), driver.run.join("\n  "), batch.runs);
    format!(
        r#"{globals}

; Returns where the model's stack began.
define ptr @cbm.invoke() nounwind section "{INVOKE_SECTION}" {{
  %top = call ptr @llvm.stacksave()
  {invoke}
  ret ptr %top
}}

define void @cbm.main() nounwind {{
entry:
  %size = alloca {size}
  {first}
  br label %run
run:
  %done = phi {size} [0, %entry], [%next, %run]
  {run}
  %next = add {size} %done, 1
  %more = icmp ult {size} %next, {runs}
  br i1 %more, label %run, label %end
end:
  ret void
}}
"#
    )
}
