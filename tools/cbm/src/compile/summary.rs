//! The few lines that `cbm compile` prints at the end.

use std::path::Path;

use cbm_compiler::{Interface, Options};
use cbm_support::text::grouped;

pub fn render(options: &Options, interface: &Interface, folder: &Path) -> String {
    let object = &interface.object;
    let mut arena = match options {
        Options { reentrant: true, .. } => "the caller's arena",
        _ if options.shared_arena.is_empty() => "the arena",
        _ => "the shared arena",
    }
    .to_owned();
    arena +=
        if options.stream_input { ", outputs included" } else { ", inputs and outputs included" };
    if interface.state.bytes > 0 {
        arena += &format!(", and {} of state", grouped(interface.state.bytes));
    }
    for bank in &interface.banks {
        arena += &format!("; {} in {}", grouped(bank.bytes), bank.name);
    }
    let constants = object.constants + object.data;
    let flash = format!("{} of code, {} of constants", grouped(object.code), grouped(constants));
    let (needs, stack) = match object.needs.join(" ") {
        none if none.is_empty() => ("nothing".to_owned(), "the deepest call"),
        some => (some, "the deepest call, without library functions"),
    };
    let row = |label: &str, bytes: u64, remark: &str| {
        format!("{label:<6}{:>10} bytes  ({remark})\n", grouped(bytes))
    };
    let stem = folder.join(&options.name);
    if options.emit_source {
        let rest = "Your C compiler decides the stack and the flash";
        let ram = row("RAM", interface.ram(), &arena);
        return format!("{ram}{rest}\nWrote {}.{{c,h,json,html}}\n", stem.display());
    }
    [
        row("RAM", interface.ram(), &arena),
        row("Stack", object.stack, stack),
        row("Flash", object.code + constants, &flash),
        format!(
            "Needs {needs}\nWrote {}.{{o,h,json,html}} for {}\n",
            stem.display(),
            options.target
        ),
    ]
    .concat()
}
