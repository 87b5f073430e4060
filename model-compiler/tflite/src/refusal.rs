//! The error that lists each layer which cannot be lowered.

use std::collections::HashMap;
use std::fmt;

use crate::layer::Untested;

/// More would bury the first.
const MOST_LINES: usize = 100;

/// A layer that cannot be lowered.
#[derive(Debug)]
pub struct Refusal {
    layer: String,
    /// The operator, and what is wrong with it.
    reason: String,
    /// Whether the layer may be sound, and only lies outside what has been tested.
    is_untested: bool,
}

impl Refusal {
    pub(crate) fn new(operator: &str, layer: &str, error: &anyhow::Error) -> Self {
        let untested = error.downcast_ref::<Untested>();
        let reason = match untested {
            Some(Untested(what)) if what.is_empty() => format!("{operator} is not supported"),
            Some(Untested(what)) => format!("{operator} with {what} is not supported"),
            None => format!("{operator}: {error:#}"),
        };
        // A fused layer lists the names of all its parts.
        let layer = layer.split(';').next().unwrap_or_default().to_owned();
        Self { layer, reason, is_untested: untested.is_some() }
    }
}

/// All the layers of a model that cannot be lowered.
#[derive(Debug)]
pub struct Refusals(pub Vec<Refusal>);

impl Refusals {
    /// Whether the model may be sound, so that another tool could still convert it.
    pub fn may_be_sound(&self) -> bool {
        self.0.iter().all(|refusal| refusal.is_untested)
    }
}

impl fmt::Display for Refusals {
    /// One line for each reason, with the first layer that has it.
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let mut counts = HashMap::new();
        self.0.iter().for_each(|refusal| *counts.entry(&refusal.reason).or_insert(0) += 1);
        let layers = self.0.len();
        write!(out, "cannot lower {layers} layer{}:", if layers == 1 { "" } else { "s" })?;
        let firsts = self.0.iter().filter_map(|one| Some((one, counts.remove(&one.reason)?)));
        for (Refusal { layer, reason, .. }, count) in firsts.take(MOST_LINES) {
            let more = if count > 1 { format!(" and {} more", count - 1) } else { String::new() };
            let line = format!("layer {layer:.200}{more}: {reason:.400}");
            write!(out, "\n  {}", line.replace(char::is_control, " "))?;
        }
        Ok(())
    }
}

impl std::error::Error for Refusals {}
