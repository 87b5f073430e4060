//! Tells where a compiled model's bytes go, layer by layer.
//!
//! `lib/Layers` takes a [`Survey`] while the stages run. Here its operations are grouped into
//! layers, the layers are laid along the planned code, and each buffer's life is found. The result
//! is the report's `model`, which docs/report.md describes and `cbm view` draws.

mod budgets;
mod group;
mod lives;
mod names;
mod survey;
mod tensors;
mod timeline;
mod whole;

use std::ops::Range;

use anyhow::{Context, Result};
use cbm_core::report::{Cascade, Document, Layer, Model, Object, Peak, Tensor};

use crate::{Interface, Options};
pub use budgets::try_budgets;
use group::Groups;
pub use survey::Survey;
use tensors::{contents, place};
use timeline::Timeline;

/// The planner's report, with `model` added.
pub fn add_to(report: &str, options: &Options, interface: &Interface) -> Result<String> {
    let mut document: Document = serde_json::from_str(report).context("cannot read the plan")?;
    let mut model = describe(&interface.survey);
    model.target.clone_from(&options.target);
    model.ram_bytes = interface.ram();
    model.state_bytes = interface.state.bytes;
    model.whole_bytes = model.whole_bytes.map(|bytes| bytes.saturating_add(interface.state.bytes));
    let beside = model.ram_bytes.saturating_sub(document.report.arena_bytes);
    model.no_shrink_bytes = interface.survey.unshrunk_arena.map(|arena| arena + beside);
    let object = &interface.object;
    // The sizes of C source are up to the compiler that is given it.
    model.object = (!options.emit_source).then_some(Object {
        code_bytes: object.code,
        constant_bytes: object.constants + object.data,
        stack_bytes: object.stack,
    });
    document.model = Some(model);
    Ok(document.to_json())
}

/// All that the survey alone can tell.
fn describe(survey: &Survey) -> Model {
    let trace = &survey.trace;
    let groups = group::group(&survey.operations);
    let timeline = Timeline::new(trace, &groups);
    let lives = lives::find(trace, &timeline);
    let profile = lives::profile(&lives, trace, timeline.end);
    let most = |steps: &Range<usize>| profile[steps.clone()].iter().copied().max().unwrap_or(0);

    let mut unordered = layers(survey, &groups);
    let mut places = vec![0; unordered.len()];
    let mut layers = Vec::new();
    for (layer, steps) in &timeline.runs {
        places[*layer] = layers.len();
        let layer = std::mem::take(&mut unordered[*layer]);
        layers.push(Layer { ram_bytes: most(steps), steps: pair(steps), ..layer });
    }
    let cascades = trace.loops.iter().filter_map(|each| {
        let steps = timeline.steps(each.moments);
        let layers = pair(&timeline.runs_in(&steps));
        Some(Cascade { layers, steps: pair(&steps), ticks: each.ticks?, ram_bytes: most(&steps) })
    });
    let cascades: Vec<_> = cascades.filter(|each| each.layers[0] < each.layers[1]).collect();

    // A cascade's layers take turns, so none of them can have less than any other.
    for cascade in &cascades {
        for layer in &mut layers[cascade.layers[0] as usize..cascade.layers[1] as usize] {
            layer.ram_bytes = layer.ram_bytes.max(cascade.ram_bytes);
        }
    }

    let mut tensors = Vec::new();
    for life in &lives {
        let (port, layer) = contents(life, &survey.operations, &groups);
        let layer = layer.map(|layer| places[layer]);
        let label = port.or(layer.map(|at| layers[at].label.clone()));
        tensors.push(Tensor {
            label: label.unwrap_or_else(|| "scratch".to_owned()),
            layer: layer.map(|at| at as u32),
            ..place(life, &lives, &trace.buffers, &cascades)
        });
    }
    let whole: Option<Vec<_>> = layers.iter().map(|layer| layer.whole_bytes).collect();
    Model {
        peak: peak(&profile, &timeline, &cascades, &tensors),
        whole_bytes: whole.and_then(|all| all.into_iter().max()),
        layers,
        cascades,
        tensors,
        ..Model::default()
    }
}

/// All the layers of a cascade need the same RAM, so the one that holds the most of it is named.
/// What was there before the cascade counts for its first layer.
fn peak(
    profile: &[u64],
    timeline: &Timeline,
    cascades: &[Cascade],
    tensors: &[Tensor],
) -> Option<Peak> {
    let (step, _) = profile.iter().enumerate().rev().max_by_key(|(_, bytes)| **bytes)?;
    let has_step = |[first, end]: [u32; 2]| (first..end).contains(&(step as u32));
    let cascade = cascades.iter().find(|cascade| has_step(cascade.steps));
    let [first, end] = cascade.map_or(pair(&timeline.runs_in(&(step..step + 1))), |it| it.layers);
    let share = |&layer: &u32| -> u64 {
        let is_own = |tensor: &&Tensor| tensor.layer.unwrap_or(0).clamp(first, end - 1) == layer;
        let live = tensors.iter().filter(|tensor| has_step(tensor.steps));
        live.filter(is_own).map(|tensor| tensor.bytes).sum()
    };
    Some(Peak { layer: (first..end).rev().max_by_key(share)?, step: step as u32 })
}

fn pair(range: &Range<usize>) -> [u32; 2] {
    [range.start as u32, range.end as u32]
}

/// In the model's order, without what depends on the plan.
fn layers(survey: &Survey, groups: &Groups) -> Vec<Layer> {
    let operations = &survey.operations;
    let founders = groups.founders.iter().zip(whole::bytes(operations, groups)).enumerate();
    let mut layers: Vec<_> = founders
        .map(|(index, (&founder, whole_bytes))| Layer {
            macs: Some(0),
            whole_bytes,
            ..names::name(&operations[founder], index)
        })
        .collect();
    names::shorten(&mut layers);
    for (index, op) in operations.iter().enumerate() {
        let Some(layer) = groups.layer_of[index].map(|layer| &mut layers[layer]) else { continue };
        layer.macs = layer.macs.zip(op.macs).map(|(sum, more)| sum.saturating_add(more));
        if let Some(result) = op.results.last().filter(|_| groups.works(index)) {
            (layer.shape, layer.element) = (result.shape.clone(), result.element.clone());
        }
    }
    for global in &survey.constants {
        if let Some(&Some(layer)) = groups.layer_of.get(global.user) {
            layers[layer].constant_bytes += global.bytes;
        }
    }
    for global in &survey.variables {
        if let Some(&Some(layer)) = groups.layer_of.get(global.user) {
            layers[layer].state_bytes += global.bytes;
        }
    }
    layers
}
