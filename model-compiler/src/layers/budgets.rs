//! RAM against time: compiles a model under several values of `--ram`, and measures each.

use std::path::Path;

use anyhow::{Context, Result};
use cbm_core::report::{Budget, Document};
use cbm_support::text::bytes;

use crate::{Compiled, Options, Progress, compile};

/// How many limits are tried if the user names none.
const LIMITS: u32 = 6;

/// Shows which limit is being tried. The notes have all been said by the first compilation.
struct Trial<'a> {
    progress: &'a dyn Progress,
    name: String,
}

impl Progress for Trial<'_> {
    fn show(&self, activity: &str) {
        self.progress.show(&format!("{}: {activity}", self.name));
    }

    fn say(&self, _: &str) {}
}

/// Adds `budgets` to the report of `compiled`, which is the model in `path` under `options`.
/// `count` gives the instructions of one run. Without `limits`, some are chosen between the least
/// RAM and that of whole layers.
pub fn try_budgets(
    path: &Path,
    options: &Options,
    compiled: &mut Compiled,
    limits: &[u64],
    progress: &dyn Progress,
    count: impl Fn(&Options, &Compiled) -> Result<u64>,
) -> Result<()> {
    let under = |ram| Options { ram, shrink: true, keep_stages: false, ..options.clone() };
    let mut document: Document = serde_json::from_str(&compiled.report)?;
    let model = document.model.as_mut().context("the report has no model")?;
    let mut least = model.ram_bytes;
    if options.ram.is_some() || !options.shrink {
        let trial = Trial { progress, name: "finding the least RAM".to_owned() };
        least = compile(path, &under(None), &trial, &mut Vec::new())?.interface.ram();
    }
    let mut limits = match limits {
        [] => spread(least, model.no_shrink_bytes.unwrap_or(model.ram_bytes)),
        given => given.to_vec(),
    };
    limits.sort_unstable();
    limits.dedup();

    for limit in limits {
        let trial = Trial { progress, name: format!("trying --ram {limit}") };
        if limit < least {
            let least = bytes(least);
            progress.say(&format!("cbm: note: --ram {limit} is left out; the model needs {least}"));
            continue;
        }
        let options = under(Some(limit));
        let budget = compile(path, &options, &trial, &mut Vec::new()).and_then(|made| {
            trial.show("running");
            let object = &made.interface.object;
            Ok(Budget {
                limit_bytes: limit,
                ram_bytes: made.interface.ram(),
                flash_bytes: object.code + object.constants + object.data,
                instructions: count(&options, &made)?,
            })
        });
        model.budgets.push(budget.context(trial.name)?);
    }
    compiled.report = document.to_json();
    Ok(())
}

/// Limits from `least` to `most`, each about the same multiple of the one before. All but the first
/// are rounded up to five significant bits, which makes large ones whole kilobytes.
fn spread(least: u64, most: u64) -> Vec<u64> {
    let (mut limits, ratio) = (vec![least], most as f64 / least.max(1) as f64);
    for step in (1..LIMITS).filter(|_| most > least) {
        let limit = (least as f64 * ratio.powf(f64::from(step) / f64::from(LIMITS - 1))).round();
        let limit = (limit as u64).max(1);
        limits.push(limit.next_multiple_of(1 << limit.ilog2().saturating_sub(4)));
    }
    limits
}
