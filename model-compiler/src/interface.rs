//! What the compiler has learnt of a model: `cbm.interface`, and the sizes of the object.

#![allow(missing_docs, reason = "docs/internals/compile.md defines the fields")]

use anyhow::{Result, bail, ensure};
use serde::Deserialize;

#[derive(Deserialize)]
pub struct Interface {
    pub inputs: Vec<Port>,
    pub outputs: Vec<Port>,
    pub arena: Arena,
    pub banks: Vec<Bank>,
    pub state: State,
    pub object: Object,
    #[serde(default)]
    pub calls: Vec<Call>,
    pub(crate) survey: crate::layers::Survey,
}

/// A place in the object where a layer may call a function.
#[derive(Deserialize)]
pub struct Call {
    pub section: usize,
    pub offset: u64,
    pub layer: String,
}

/// An input or an output.
#[derive(Deserialize)]
pub struct Port {
    pub name: Option<String>,
    pub element: Element,
    /// -1 stands for a size that is known only at run time.
    pub shape: Vec<i64>,
    pub max_shape: Option<Vec<i64>>,
    pub scale: Option<f32>,
    pub zero_point: Option<i64>,
    /// A streamed input has none.
    pub offset: Option<u64>,
}

/// With banks, all of them together.
#[derive(Deserialize)]
pub struct Arena {
    pub bytes: u64,
    pub alignment: u64,
}

#[derive(Deserialize)]
pub struct Bank {
    pub name: String,
    pub bytes: u64,
    pub alignment: u64,
}

/// The model's variables, which keep their values between runs.
#[derive(Deserialize)]
pub struct State {
    pub bytes: u64,
    /// Where they start in the arena, if they are in it.
    pub offset: Option<u64>,
}

#[derive(Deserialize)]
pub struct Object {
    pub code: u64,
    pub constants: u64,
    pub data: u64,
    pub zeroed: u64,
    pub stack: u64,
    pub needs: Vec<String>,
    pub index_bytes: u64,
}

/// An element type, as MLIR writes it.
#[derive(Deserialize)]
pub struct Element(String);

impl Element {
    /// C has no portable 16-bit float, so those are given as their bits.
    pub fn in_c(&self) -> String {
        match self.0.as_str() {
            "f32" => "float".into(),
            "f64" => "double".into(),
            "f16" | "bf16" => "uint16_t".into(),
            "index" => "intptr_t".into(),
            "i1" | "ui1" | "si1" => "bool".into(),
            _ if self.0.starts_with('u') => format!("uint{}_t", self.bits()),
            _ => format!("int{}_t", self.bits()),
        }
    }

    pub fn name(&self) -> &str {
        &self.0
    }

    fn bits(&self) -> u64 {
        self.0.trim_start_matches(char::is_alphabetic).parse().unwrap_or(0)
    }

    pub fn bytes(&self, object: &Object) -> u64 {
        if self.0 == "index" { object.index_bytes } else { self.bits().div_ceil(8) }
    }
}

impl Port {
    /// The dimensions whose sizes are known only at run time.
    pub fn dynamic(&self) -> impl Iterator<Item = usize> {
        self.shape.iter().enumerate().filter(|(_, size)| **size < 0).map(|(dim, _)| dim)
    }

    /// The most elements that it can have, if that is known.
    pub fn elements(&self) -> Option<u64> {
        let shape = self.max_shape.as_ref().unwrap_or(&self.shape);
        shape.iter().map(|&size| u64::try_from(size).ok()).product()
    }
}

impl Interface {
    /// All the static RAM of one instance: the arena, the state, and any gaps between them.
    pub fn ram(&self) -> u64 {
        let apart = if self.state.offset.is_some() { 0 } else { self.state.bytes };
        (self.arena.bytes + apart).max(self.object.data + self.object.zeroed)
    }

    /// Fails if the object breaks a promise that no pass could see.
    pub fn check(&self, ram: Option<u64>) -> Result<()> {
        let banned = ["malloc", "aligned_alloc", "free", "memrefCopy"];
        if let Some(name) = self.object.needs.iter().find(|name| banned.contains(&name.as_str())) {
            bail!("the model would need {name}, for a buffer that has no place in the arena");
        }
        let (used, most) = (self.ram(), ram.unwrap_or(u64::MAX));
        ensure!(used <= most, "the arena and the model's state need {used} bytes, more than --ram");
        Ok(())
    }
}
