//! Lowers a .tflite file, or has the converter try what cbm cannot lower.

use std::path::Path;

use anyhow::{Result, anyhow};
use cbm_tflite::{Lowered, Refusals, Request};

use super::Model;
use super::converter::{CONVERTER, convert_any_batch};
use crate::{Options, Progress};

fn lower(path: &Path, bytes: &[u8], options: &Options, avoids_padding: bool) -> Result<Lowered> {
    let Options { name, entry, shapes, max_shapes, .. } = options;
    let file = &path.file_name().unwrap_or_default().to_string_lossy();
    cbm_tflite::lower(bytes, &Request { file, name, entry, shapes, max_shapes, avoids_padding })
}

pub fn without_padding(path: &Path, bytes: &[u8], options: &Options) -> Option<Vec<u8>> {
    lower(path, bytes, options, true).ok().map(|lowered| lowered.mlir.into_bytes())
}

pub fn read(
    path: &Path,
    bytes: &[u8],
    options: &Options,
    scratch: &Path,
    progress: &dyn Progress,
) -> Result<Model> {
    let Options { entry, shapes, max_shapes, .. } = options;
    let mut lowered_from = None;
    progress.show("lowering the operators");
    let (mlir, form, declarations) = match lower(path, bytes, options, false) {
        Ok(lowered) => {
            lowered_from = Some((bytes.to_vec(), lowered.interpreter_bytes));
            for note in lowered.notes {
                let note = note.replace(char::is_control, " ");
                progress.say(&format!("cbm: note: {}: {note}", path.display()));
            }
            (lowered.mlir.into_bytes(), "linalg", lowered.declarations)
        }
        Err(error) if error.downcast_ref().is_some_and(Refusals::may_be_sound) => {
            progress.show("converting to TOSA");
            let has_shapes = !(shapes.is_empty() && max_shapes.is_empty());
            let mlir = convert_any_batch(path, bytes, has_shapes, scratch, progress)
                .map_err(|cause| anyhow!("{error}\n  {cause:#}"))?;
            progress.say(&format!(
                "cbm: warning: {}: the results are unchecked, and may differ from TFLite Micro's. \
                 {CONVERTER} has converted the whole model, as cbm {error}",
                path.display()
            ));
            (mlir, "TOSA", String::new())
        }
        Err(error) => return Err(error),
    };
    let source = format!("{} as {form}", path.display());
    let scales = Some(cbm_tflite::scales(bytes, entry)?);
    Ok(Model { mlir, source, declarations, scales, lowered_from })
}
