//! A custom operator becomes a call of a C function, which the header declares and the user writes.

use std::cell::RefCell;
use std::collections::HashSet;

use anyhow::{Result, bail};

use super::builtin;
use crate::entry::across_boundary;
use crate::file::{Declared, File};
use crate::layer::{Layer, tested};
use crate::mlir::{Buffer, Tensor, list};
use crate::shape;

/// How the names of the operators that hold an accelerator's program start, and what wrote them.
const ACCELERATORS: [(&str, &str); 6] = [
    ("ethos-u", "Arm's Ethos-U NPU, by Vela"),
    ("edgetpu-custom-op", "the Edge TPU, an NPU"),
    ("NeutronGraph", "NXP's Neutron NPU"),
    ("vsi-npu", "VeriSilicon's NPU"),
    ("XC_", "the vector unit of XMOS's xcore, which serves as an NPU"),
    ("DISPATCH_OP", "an NPU, by LiteRT's compiler"),
];

pub fn refuse_accelerators(file: &File) -> Result<()> {
    let customs = file
        .graphs
        .iter()
        .flat_map(|graph| &graph.operators)
        .filter(|op| builtin(op) == Some("CUSTOM"));
    for name in customs.map(|operator| &operator.custom_name) {
        if let Some((_, what)) = ACCELERATORS.iter().find(|(start, _)| name.starts_with(start)) {
            bail!(
                "it has been compiled for {what}; give cbm the .tflite file from before that step"
            );
        }
    }
    Ok(())
}

/// The functions of a model's custom layers.
pub struct Customs {
    prefix: String,
    /// In upper case, as the macros have them.
    taken: RefCell<HashSet<String>>,
    declarations: RefCell<Vec<String>>,
}

impl Customs {
    pub fn new(prefix: &str) -> Self {
        Self {
            prefix: prefix.to_owned(),
            taken: Default::default(),
            declarations: Default::default(),
        }
    }

    /// Each layer has a function of its own, since it has its own shapes and options.
    fn function_for(&self, operator: &str) -> String {
        let word =
            operator.chars().take(64).map(|c| if c.is_ascii_alphanumeric() { c } else { '_' });
        let plain = format!("{}_custom_{}", self.prefix, word.collect::<String>());
        let mut taken = self.taken.borrow_mut();
        let numbered = (taken.len()..).map(|number| format!("{plain}_{number}"));
        let mut names = [plain.clone()].into_iter().chain(numbered);
        names.find(|name| taken.insert(name.to_ascii_uppercase())).expect("the names are endless")
    }

    pub fn declarations(&self) -> String {
        let all = self.declarations.borrow();
        let heading = "/* You write each of these functions, which a run calls for a custom operator. Its\n   \
                       tensors do not overlap. OPTIONS holds the bytes that the file gives it. */";
        if all.is_empty() { String::new() } else { format!("{heading}\n\n{}", all.join("\n\n")) }
    }
}

/// A C string literal, in which nothing from the file can become code.
fn literal(text: &str) -> String {
    let escape = |byte: u8| match byte {
        b' '..=b'~' if !b"\"\\?".contains(&byte) => char::from(byte).to_string(),
        _ => format!("\\{byte:03o}"),
    };
    format!("\"{}\"", text.bytes().map(escape).collect::<String>())
}

/// One tensor that the function takes.
struct Parameter<'a> {
    name: String,
    declared: &'a Declared<'a>,
    buffer: Buffer<'a>,
    is_written: bool,
}

impl Parameter<'_> {
    fn in_c(&self) -> String {
        format!("{}{} *", if self.is_written { "" } else { "const " }, self.buffer.element.in_c())
    }
}

fn declaration(layer: &Layer, function: &str, parameters: &[Parameter]) -> String {
    let mut lines = Vec::new();
    let mut define = |key: &str, value: String| {
        lines.push(format!("#define {} {value}", format!("{function}_{key}").to_ascii_uppercase()));
    };
    define("operator", literal(&layer.operator.custom_name));
    define("layer", literal(&layer.name));
    let options = layer.operator.custom_options;
    define("options_bytes", options.len().to_string());
    if !options.is_empty() {
        define("options", format!("{{{}}}", list(options)));
    }
    for (key, value) in super::options::decode(options) {
        define(&format!("option_{key}"), value);
    }
    for Parameter { name, declared, buffer, .. } in parameters {
        define(&format!("{name}_rank"), buffer.shape.len().to_string());
        if !buffer.shape.is_empty() {
            define(&format!("{name}_shape"), format!("{{{}}}", list(&buffer.shape)));
        }
        define(&format!("{name}_elements"), shape::count(&buffer.shape).to_string());
        if let Some((scale, zero)) = declared.stated_quantization() {
            define(&format!("{name}_scale"), format!("{scale:?}f"));
            define(&format!("{name}_zero_point"), format!("({zero})"));
        }
    }
    let parameters = list(parameters.iter().map(|own| own.in_c() + &own.name));
    lines.push(format!(
        "void {function}({});",
        if parameters.is_empty() { "void" } else { &parameters }
    ));
    lines.join("\n")
}

pub fn call<'a>(layer: &Layer<'a>) -> Result<Vec<Tensor<'a>>> {
    let (model, code) = (layer.model, layer.code);
    layer.afford(layer.operator.custom_options.len() as i64)?;
    let inputs =
        (0..layer.inputs.len()).filter_map(|index| Some((index, layer.declared(index).ok()?)));
    for declared in inputs.clone().map(|(_, declared)| declared).chain(layer.outputs()) {
        tested(declared.element.is_plain(), &format!("a tensor of {}", declared.element))?;
        tested(shape::count(&declared.shape) > 0, "a tensor that has no elements")?;
        let is_open = model.is_resized && declared.signature.contains(&-1);
        tested(!is_open, "another shape than the file's")?;
        let is_held_signed = declared.element == crate::element::Element::U8;
        tested(!(declared.is_variable && is_held_signed), "a variable of uint8")?;
    }
    let mut parameters = Vec::new();
    for (index, declared) in inputs {
        let buffer = match declared.is_variable {
            true => model.state.tensor(code, declared)?,
            false => across_boundary(layer.input(index)?).lend(),
        };
        parameters.push(Parameter {
            name: format!("input{index}"),
            declared,
            buffer,
            is_written: declared.is_variable,
        });
    }
    let first_output = parameters.len();
    parameters.extend(layer.outputs().enumerate().map(|(index, declared)| {
        let buffer = code.allocate(declared.element, &declared.shape);
        Parameter { name: format!("output{index}"), declared, buffer, is_written: true }
    }));
    let function = model.customs.function_for(&layer.operator.custom_name);
    model.customs.declarations.borrow_mut().push(declaration(layer, &function, &parameters));
    model.note(format!(
        "it has custom operators; write the functions {}_custom_... that the header declares",
        model.customs.prefix
    ));
    code.call(
        &function,
        &parameters.iter().map(|own| (&own.buffer, own.in_c())).collect::<Vec<_>>(),
    );
    let outputs = parameters.into_iter().skip(first_output);
    Ok(outputs.map(|own| across_boundary(&own.buffer.into_tensor())).collect())
}
