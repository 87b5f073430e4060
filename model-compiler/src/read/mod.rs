//! Tells what kind of file a model is, and turns it into MLIR.

mod converter;
mod foreign;
mod tflite;

use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use cbm_support::files;
use cbm_tflite::Scales;

use crate::{Interface, Options, Progress};

const KINDS: &str =
    "cbm compiles a .tflite file, or MLIR as text or bytecode, or a .tflite file as a C array";
const C_EXTENSIONS: [&str; 8] = ["c", "cc", "cpp", "cxx", "h", "hpp", "inc", "ino"];

pub struct Model {
    /// Text or bytecode.
    pub mlir: Vec<u8>,
    /// What messages call the MLIR, whose lines they count.
    pub source: String,
    /// What the header says of functions that the model calls and the user writes, in C.
    pub declarations: String,
    scales: Option<Scales>,
    /// A .tflite file that cbm lowered itself, and the least that TFLite Micro would need for it.
    lowered_from: Option<(Vec<u8>, u64)>,
}

impl Model {
    /// A slower form of the model that may need less RAM, and the bytes that it must come within to
    /// be worth it. `arena` is what the usual form needs, if that compiled.
    pub fn leaner(
        &self,
        path: &Path,
        options: &Options,
        arena: Option<u64>,
    ) -> Option<(Vec<u8>, u64)> {
        let (file, interpreter) = self.lowered_from.as_ref().filter(|_| options.shrink)?;
        let most = match (arena, options.ram) {
            (None, Some(ram)) => ram,
            // An interpreter is no measure for a batch of several.
            (Some(arena), None) if arena > *interpreter && options.max_shapes.is_empty() => {
                *interpreter
            }
            _ => return None,
        };
        tflite::without_padding(path, file, options)
            .filter(|mlir| *mlir != self.mlir)
            .zip(Some(most))
    }

    /// Takes the scales and zero points from the .tflite file, as its MLIR has only integers.
    pub fn annotate(&self, interface: &mut Interface) {
        let Some(file) = &self.scales else { return };
        for (ports, given) in
            [(&mut interface.inputs, &file.inputs), (&mut interface.outputs, &file.outputs)]
        {
            if ports.len() != given.len() {
                continue;
            }
            for (port, given) in ports.iter_mut().zip(given) {
                (port.scale, port.zero_point) = given.unzip();
            }
        }
    }
}

pub fn read(
    path: &Path,
    options: &Options,
    scratch: &Path,
    progress: &dyn Progress,
) -> Result<Model> {
    let bytes = files::read_bytes(path)?;
    let source = path.display().to_string();
    let of_mlir = |mlir| Model {
        mlir,
        source: source.clone(),
        declarations: String::new(),
        scales: None,
        lowered_from: None,
    };
    let of_tflite = |bytes: &[u8]| tflite::read(path, bytes, options, scratch, progress);
    let has_extension =
        |wanted| path.extension().is_some_and(|end| end.eq_ignore_ascii_case(wanted));
    let model = || {
        if cbm_tflite::is_tflite(&bytes) {
            return of_tflite(&bytes);
        }
        if bytes.starts_with(b"ML\xEFR") {
            return Ok(of_mlir(bytes.clone()));
        }
        ensure!(!bytes.is_empty(), "this is no model: the file is empty");
        ensure!(
            !bytes.starts_with(b"version https://git-lfs"),
            "this is no model, but Git LFS's pointer to one; run `git lfs pull`"
        );
        let text = files::decode(&bytes);
        if has_extension("mlir") {
            return Ok(of_mlir(text?.into_bytes()));
        }
        if let Some(description) = foreign::describe(path, &bytes) {
            bail!("this is {description}");
        }
        // The comments of C source may be in any encoding.
        if let Some(array) =
            cbm_tflite::from_c_array(text.as_ref().map_or(&bytes, |t| t.as_bytes()))?
        {
            return of_tflite(&array);
        }
        ensure!(!has_extension("tflite"), "this is no .tflite model: it lacks the mark TFL3");
        ensure!(
            !C_EXTENSIONS.into_iter().any(has_extension),
            "this is no model: none of its arrays holds a .tflite file. If it only declares one, \
             give the file that defines it"
        );
        Ok(of_mlir(text.ok().with_context(|| format!("this is no model: {KINDS}"))?.into_bytes()))
    };
    model().with_context(|| source.clone())
}
