//! The model compiler: a model becomes an object file, its C header and a report.
//!
//! [`compile`] reads the file into MLIR, has the C++ in `lib/` run the stages, and writes the
//! header. docs/internals/compile.md follows a model through them.

mod driver;
mod header;
mod interface;
mod layers;
mod options;
mod progress;
mod read;

use std::fs;
use std::path::Path;

use anyhow::{Context, Result};
// The stages are in its C++.
use cbm as _;

pub use interface::{Call, Element, Interface, Port};
pub use layers::try_budgets;
pub use options::Options;
pub use progress::Progress;

/// The files of a compiled model.
pub struct Compiled {
    /// Its inputs, outputs and sizes.
    pub interface: Interface,
    /// The object file.
    pub object: Vec<u8>,
    /// The same model as C, if [`Options::emit_source`] asks for it.
    pub source: Option<Vec<u8>>,
    /// The C header.
    pub header: String,
    /// The plan, as JSON.
    pub report: String,
}

/// The name and the IR of each stage that has ended.
pub type Stages = Vec<(String, Vec<u8>)>;

/// Compiles the model in the file `path`. If the options ask for them, `stages` gets the stages,
/// even when a later one fails.
pub fn compile(
    path: &Path,
    options: &Options,
    progress: &dyn Progress,
    stages: &mut Stages,
) -> Result<Compiled> {
    let scratch = tempfile::tempdir().context("cannot make a temporary folder")?;
    let model = read::read(path, options, scratch.path(), progress)?;
    let report = scratch.path().join("report.json");
    let request = driver::Request {
        options,
        report: &report.to_string_lossy(),
        file: &path.to_string_lossy(),
        source: &model.source,
    };
    let mut built = driver::compile(&request, &model.mlir, progress, stages);
    let arena = built.as_ref().ok().map(|built| built.0.arena.bytes);
    if let Some((mlir, most)) = model.leaner(path, options, arena) {
        let (other_report, mut other_stages) = (scratch.path().join("leaner.json"), Stages::new());
        let again = driver::Request { report: &other_report.to_string_lossy(), ..request };
        if let Ok(leaner) = driver::compile(&again, &mlir, progress, &mut other_stages)
            && leaner.0.arena.bytes <= most
        {
            fs::rename(&other_report, &report).context("cannot keep the plan")?;
            (built, *stages) = (Ok(leaner), other_stages);
        }
    }
    let (mut interface, object, source) = built?;
    interface.check(options.ram).with_context(|| path.display().to_string())?;
    model.annotate(&mut interface);
    let header = header::render(options, &interface, &model.declarations);
    let report = fs::read_to_string(&report).context("cannot read the plan")?;
    let report = layers::add_to(&report, options, &interface)?;
    Ok(Compiled { interface, object, source, header, report })
}
