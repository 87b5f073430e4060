//! Writes the C header of a compiled model.

use std::collections::BTreeSet;

use crate::Options;
use crate::interface::{Interface, Port};

/// A C string literal. A name from the model appears in no other form, so it cannot become code.
fn literal(text: &str) -> String {
    // `?` could start a trigraph. An octal escape ends after three digits, and a hex one does not.
    let escape = |byte: u8| match byte {
        b'"' | b'\\' | b'?' => format!("\\{}", byte as char),
        b' '..=b'~' => (byte as char).to_string(),
        _ => format!("\\{byte:03o}"),
    };
    format!("\"{}\"", text.bytes().map(escape).collect::<String>())
}

fn list(sizes: &[i64]) -> String {
    format!("{{{}}}", sizes.iter().map(i64::to_string).collect::<Vec<_>>().join(", "))
}

struct Header<'a> {
    options: &'a Options,
    interface: &'a Interface,
    lines: Vec<String>,
}

impl Header<'_> {
    fn line(&mut self, text: impl Into<String>) {
        self.lines.push(text.into());
    }

    fn define(&mut self, key: &str, value: impl std::fmt::Display) {
        let key = format!("{}_{key}", self.options.name).to_ascii_uppercase();
        self.line(format!("#define {key} {value}"));
    }

    /// `result` ends in a space or a star.
    fn declare(&mut self, result: &str, function: &str, others: &[String]) {
        let arena = self.options.reentrant.then(|| "void *arena".to_owned());
        let all: Vec<_> = arena.into_iter().chain(others.iter().cloned()).collect();
        let parameters = if all.is_empty() { "void".to_owned() } else { all.join(", ") };
        self.line(format!("{result}{}_{function}({parameters});", self.options.name));
    }

    fn arena(&mut self) {
        let Options { name, reentrant, shared_arena, .. } = self.options;
        let arena = &self.interface.arena;
        self.line(if self.options.stream_input {
            "/* The arena holds the outputs, and all that lies between the inputs and them. */"
        } else {
            "/* The arena holds the inputs, the outputs and all between them. */"
        });
        self.define("arena_bytes", arena.bytes);
        self.define("arena_alignment", arena.alignment);
        if !self.interface.banks.is_empty() {
            self.line("/* It is divided among these banks. */");
        }
        for bank in &self.interface.banks {
            self.define(&format!("bank_{}_bytes", bank.name), bank.bytes);
            self.define(&format!("bank_{}_alignment", bank.name), bank.alignment);
        }
        let place = if *reentrant { "are part of the arena" } else { "lie outside the arena" };
        self.line(format!("/* The variables keep their values between runs. They {place}. */"));
        self.define("state_bytes", self.interface.state.bytes);
        let others = if self.options.stream_input { " and yours" } else { "" };
        self.line(format!(
            "/* The most stack that a run of {name}.o uses, besides that of library functions{others}.\n   \
             For {name}.c, your C compiler decides. */"
        ));
        self.define("stack_bytes", self.interface.object.stack);
        self.define("inputs", self.interface.inputs.len());
        self.define("outputs", self.interface.outputs.len());
        if *reentrant {
            let (bytes, alignment, bits) =
                (arena.bytes, arena.alignment, 8 * arena.alignment.min(8));
            // C may reach the elements of a port only where their type is declared.
            let Interface { inputs, outputs, object, .. } = self.interface;
            let elements = inputs.iter().chain(outputs).map(|port| &port.element);
            let members: BTreeSet<_> = elements
                .map(|element| (element.in_c(), bytes / element.bytes(object)))
                .filter(|(_, count)| *count > 0)
                .map(|(element, count)| format!("\n  {element} as_{element}[{count}];"))
                .collect();
            let members = String::from_iter(members);
            self.line(format!(
                "
/* Each function takes an arena: one of these, or other memory as large and as aligned. */
typedef union {{
#if defined(__GNUC__)
  __attribute__((aligned({alignment})))
#elif defined(__cplusplus)
  alignas({alignment})
#elif __STDC_VERSION__ >= 201112L
  _Alignas({alignment})
#else
  uint{bits}_t for_alignment;
#endif
  unsigned char bytes[{bytes}];{members}
}} {name}_arena_t;"
            ));
        } else if !shared_arena.is_empty() {
            self.line(format!(
                "\n/* The arena is {shared_arena}. Writing the inputs of any model that shares it,\n   \
                 or running one, overwrites this model's inputs and outputs. */"
            ));
        }
    }

    fn port(&mut self, id: &str, port: &Port, output: bool) {
        let key = |field: &str| format!("{id}_{field}");
        self.line("");
        if let Some(name) = &port.name {
            self.define(&key("name"), literal(name));
        }
        self.define(&key("type"), literal(port.element.name()));
        self.define(&key("rank"), port.shape.len());
        if port.dynamic().next().is_some() {
            self.line(
                "/* A size of -1 is known only at run time. The elements lie without gaps. */",
            );
        }
        if !port.shape.is_empty() {
            self.define(&key("shape"), list(&port.shape));
        }
        for (dim, &size) in port.shape.iter().enumerate() {
            match &port.max_shape {
                _ if size >= 0 => self.define(&key(&format!("dim{dim}")), size),
                Some(most) => self.define(&key(&format!("max_dim{dim}")), most[dim]),
                None => self.declare("size_t ", &key(&format!("dim{dim}")), &[]),
            }
        }
        if let Some(elements) = port.elements() {
            let most = if port.dynamic().next().is_some() { "max_" } else { "" };
            let bytes = elements * port.element.bytes(&self.interface.object);
            self.define(&key(&format!("{most}elements")), elements);
            self.define(&key(&format!("{most}bytes")), bytes);
        }
        if let Some((scale, zero_point)) = port.scale.zip(port.zero_point) {
            self.line("/* An element q stands for SCALE * (q - ZERO_POINT). */");
            self.define(&key("scale"), format!("{scale:?}f"));
            self.define(&key("zero_point"), format!("({zero_point})"));
        }
        let element = port.element.in_c();
        self.line(format!("typedef {element} {}_{id}_t;", self.options.name));
        if port.offset.is_some() {
            self.declare(&format!("{}{element} *", if output { "const " } else { "" }), id, &[]);
            return;
        }
        self.line(
            "/* You define this. It writes `count` elements, from element `first` on, to `to`. */",
        );
        let to = format!("{}_{id}_t *to", self.options.name);
        let parameters = ["size_t first".to_owned(), "size_t count".to_owned(), to];
        self.declare("void ", &format!("read_{id}"), &parameters);
    }

    fn reset(&mut self) {
        self.line(match (self.interface.state.bytes, self.options.reentrant) {
            (0, _) => "\n/* Does nothing, since this model has no variables. */",
            (_, true) => {
                "\n/* Gives the variables their first values. Call it before an arena's first run. */"
            }
            (_, false) => "\n/* Gives the variables the values that they had before the first run. */",
        });
        self.declare("void ", "reset", &[]);
    }

    fn run(&mut self) {
        let mut sizes = Vec::new();
        for (index, port) in self.interface.inputs.iter().enumerate() {
            sizes.extend(port.dynamic().map(|dim| format!("size_t input{index}_dim{dim}")));
        }
        self.line("");
        if sizes.is_empty() {
            self.declare("void ", "run", &[]);
        } else {
            self.line(
                "/* Returns 0, or does nothing and returns -1 if a size is past its MAX_DIM. */",
            );
            self.declare("int ", "run", &sizes);
        }
    }
}

pub fn render(options: &Options, interface: &Interface, declarations: &str) -> String {
    let Options { name, target, .. } = options;
    let mut header = Header { options, interface, lines: Vec::new() };
    let usage = if options.stream_input {
        format!(
            "Call {name}_run, and read the outputs. A run calls your functions for the inputs. It
   asks for every element once, in row-major order, and for an image in whole rows."
        )
    } else {
        format!(
            "Write every input, call {name}_run, and read the outputs. They share bytes: a run may
   overwrite its inputs, and writing an input may overwrite the outputs. Elements are in
   row-major order."
        )
    };
    header.line(format!(
        "/* Written by `cbm compile` for {name}.o or {name}.c, whose target is {target}.

   {usage} */

#ifndef CBM_MODEL_{name}_H
#define CBM_MODEL_{name}_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern \"C\" {{
#endif
"
    ));
    header.arena();
    for (index, port) in interface.inputs.iter().enumerate() {
        header.port(&format!("input{index}"), port, false);
    }
    for (index, port) in interface.outputs.iter().enumerate() {
        header.port(&format!("output{index}"), port, true);
    }
    header.run();
    header.reset();
    if !declarations.is_empty() {
        header.line(format!("\n{declarations}"));
    }
    header.line("\n#ifdef __cplusplus\n}\n#endif\n\n#endif\n");
    header.lines.join("\n")
}
