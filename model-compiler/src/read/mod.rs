//! Tells what kind of file a model is, and turns it into MLIR.

mod tflite;

use std::fs;
use std::io::ErrorKind;
use std::path::Path;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, bail, ensure};
use cbm_support::files;

use crate::{Interface, Options, Progress};
use tflite::Quantization;

const CONVERTER: &str = "tosa-converter-for-tflite";
const KINDS: &str = "cbm compiles a .tflite file, or MLIR as text or bytecode";

pub struct Model {
    /// Text or bytecode.
    pub mlir: Vec<u8>,
    /// What messages call the MLIR, whose lines they count.
    pub source: String,
    /// What the header says of functions that the model calls and the user writes, in C.
    pub declarations: String,
    quantization: Option<Quantization>,
}

impl Model {
    /// Takes the scales and zero points from the .tflite file, as its converter drops them.
    pub fn annotate(&self, interface: &mut Interface) {
        let Some(file) = &self.quantization else { return };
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
    let has_shapes = !(options.shapes.is_empty() && options.max_shapes.is_empty());
    let made = |mlir, quantization: Option<Quantization>| {
        let source =
            format!("{}{}", path.display(), if quantization.is_some() { " as TOSA" } else { "" });
        Model { mlir, source, declarations: String::new(), quantization }
    };
    let has_extension =
        |wanted| path.extension().is_some_and(|end| end.eq_ignore_ascii_case(wanted));
    let model = || {
        if tflite::is_tflite(&bytes) {
            let quantization = tflite::read(&bytes);
            ensure!(quantization.is_some(), "this .tflite file is damaged or cut short");
            progress.show("converting to TOSA");
            let mlir = convert_any_batch(path, &bytes, has_shapes, scratch, progress)?;
            return Ok(made(mlir, quantization));
        }
        if bytes.starts_with(b"ML\xEFR") {
            return Ok(made(bytes.clone(), None));
        }
        ensure!(!bytes.is_empty(), "this is no model: the file is empty");
        ensure!(
            !bytes.starts_with(b"version https://git-lfs"),
            "this is no model, but Git LFS's pointer to one; run `git lfs pull`"
        );
        ensure!(!has_extension("tflite"), "this is no .tflite model: it lacks the mark TFL3");
        let text = match files::decode(&bytes) {
            Err(error) if has_extension("mlir") => return Err(error),
            text => text.ok().with_context(|| format!("this is no model: {KINDS}"))?,
        };
        Ok(made(text.into_bytes(), None))
    };
    model().with_context(|| path.display().to_string())
}

/// The converter refuses some operators under a batch of `?`, and then gets a batch of 1.
fn convert_any_batch(
    path: &Path,
    bytes: &[u8],
    has_shapes: bool,
    scratch: &Path,
    progress: &dyn Progress,
) -> Result<Vec<u8>> {
    let cause = match convert(path, bytes, scratch)? {
        Ok(mlir) => return Ok(mlir),
        Err(cause) => cause,
    };
    let Some(fixed) = tflite::with_batch_of_one(bytes) else {
        bail!("{CONVERTER} cannot convert it: {cause}");
    };
    if !has_shapes && let Ok(mlir) = convert(path, &fixed, scratch)? {
        progress.say(&format!("cbm: note: {}: the batch of ? is taken as 1", path.display()));
        return Ok(mlir);
    }
    bail!(
        "{CONVERTER} cannot convert it: {cause}\n  its batch of ? may be the cause; export it \
         with a fixed one, as with keras.Input(shape, batch_size=1)"
    )
}

/// The MLIR, or the converter's reason to refuse. It is text, since the converter's bytecode may
/// be that of a later MLIR.
fn convert(path: &Path, bytes: &[u8], scratch: &Path) -> Result<Result<Vec<u8>, String>> {
    // It reads a copy, as `path` may be a pipe. The layers' locations take the copy's name.
    let name = path.file_name().filter(|name| !name.as_encoded_bytes().starts_with(b"-"));
    let copy = Path::new(name.unwrap_or("model.tflite".as_ref()));
    let (folder, converted) = (scratch.join("model"), scratch.join("converted.mlir"));
    files::write_all(&folder, &[(copy, bytes)])?;
    let mut command = Command::new(CONVERTER);
    command
        .arg(copy)
        .args(["--text", "--emit-debug-info", "-o"])
        .arg(std::path::absolute(&converted)?);
    // The change of folder must not change what a relative entry of PATH means.
    if let Some(search) = std::env::var_os("PATH") {
        let folders = std::env::split_paths(&search).filter_map(|at| std::path::absolute(at).ok());
        command.env("PATH", std::env::join_paths(folders)?);
    }
    let output = match command.current_dir(&folder).stdin(Stdio::null()).output() {
        Err(error) if error.kind() == ErrorKind::NotFound => bail!(
            "a .tflite file needs {CONVERTER}, which is not on PATH; install it with\n  \
             python3 -m venv venv && . venv/bin/activate && pip install {CONVERTER}"
        ),
        other => other.with_context(|| format!("cannot run {CONVERTER}"))?,
    };
    if !output.status.success() {
        let log = String::from_utf8_lossy(&output.stderr);
        let said = log.lines().filter(|line| !line.is_empty() && !line.starts_with("[WARNING]"));
        let cause = said.clone().find(|line| line.to_lowercase().contains("error"));
        let cause = cause.or(said.clone().next_back()).map(str::to_owned);
        let cause = cause.unwrap_or_else(|| output.status.to_string());
        return Ok(Err(format!("{:.400}", cause.replace(char::is_control, " "))));
    }
    fs::read(&converted).map(Ok).with_context(|| format!("{CONVERTER} wrote nothing"))
}
