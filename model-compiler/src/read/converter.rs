//! Runs Arm's converter from .tflite to TOSA, for a model that cbm cannot lower itself.

use std::fs;
use std::io::ErrorKind;
use std::path::Path;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, bail};
use cbm_support::files;

use crate::Progress;

pub const CONVERTER: &str = "tosa-converter-for-tflite";

/// The converter refuses some operators under a batch of `?`, and then gets a batch of 1.
pub fn convert_any_batch(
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
    let Some(fixed) = cbm_tflite::with_batch_of_one(bytes) else {
        bail!("{CONVERTER} cannot convert it either: {cause}");
    };
    if !has_shapes && let Ok(mlir) = convert(path, &fixed, scratch)? {
        progress.say(&format!("cbm: note: {}: the batch of ? is taken as 1", path.display()));
        return Ok(mlir);
    }
    bail!(
        "{CONVERTER} cannot convert it either: {cause}\n  its batch of ? may be the cause; export it \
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
            "{CONVERTER} is not on PATH. cbm falls back on it, with unchecked results, after\n  \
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
    let mlir = fs::read(&converted).with_context(|| format!("{CONVERTER} wrote nothing"))?;
    let text = String::from_utf8_lossy(&mlir);
    let is_whole = !text.contains("= \"tfl.") && !text.contains("= tosa.custom");
    Ok(if is_whole { Ok(mlir) } else { Err("it leaves some operators as they are".to_owned()) })
}
