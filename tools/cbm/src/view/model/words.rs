//! What is said of a model: its headline figures, a few sentences, and tables. None of it is yet
//! safe to print or to put in markup.

use std::cmp::Reverse;

use cbm_core::report::{Cascade, Layer, Model, Tensor};
use cbm_support::text::{bytes, grouped};

const MOST_AT_PEAK: usize = 10;

pub struct Table {
    pub title: &'static str,
    /// How to read it.
    pub note: &'static str,
    pub heads: Vec<Head>,
    pub rows: Vec<Row>,
}

pub struct Head {
    pub text: &'static str,
    pub is_number: bool,
}

#[derive(Default)]
pub struct Row {
    pub cells: Vec<String>,
    /// What the pointer reveals.
    pub hint: String,
    pub is_peak: bool,
}

impl Table {
    /// A head that ends in `>` stands over numbers. A column without any text is left out.
    fn new(
        title: &'static str,
        note: &'static str,
        heads: &[&'static str],
        rows: Vec<Row>,
    ) -> Self {
        let mut table = Self { title, note, heads: Vec::new(), rows };
        for head in heads {
            let column = table.heads.len();
            if table.rows.iter().all(|row| row.cells[column].is_empty()) {
                table.rows.iter_mut().for_each(|row| drop(row.cells.remove(column)));
            } else {
                let text = head.trim_end_matches('>');
                table.heads.push(Head { text, is_number: head.ends_with('>') });
            }
        }
        table
    }
}

fn row(cells: impl Into<Vec<String>>) -> Row {
    Row { cells: cells.into(), ..Row::default() }
}

pub fn known(number: Option<u64>) -> String {
    number.map_or_else(|| "?".to_owned(), grouped)
}

fn unless_zero(number: u64) -> String {
    if number == 0 { String::new() } else { grouped(number) }
}

/// Never 0% or 100% unless it is exactly that.
fn percent(part: u64, whole: u64) -> String {
    let rounded = (u128::from(part) * 200 / u128::from(whole.max(1))).div_ceil(2);
    match rounded {
        0 if part > 0 => "under 1%".to_owned(),
        100 if part < whole => "over 99%".to_owned(),
        _ => format!("{rounded}%"),
    }
}

pub fn facts(model: &Model) -> Vec<(&'static str, String)> {
    let mut facts = vec![("RAM", bytes(model.ram_bytes))];
    if model.state_bytes > 0 {
        facts.push(("Of that, state", bytes(model.state_bytes)));
    }
    facts.extend(model.whole_bytes.map(|whole| ("With whole layers", bytes(whole))));
    if let Some(object) = &model.object {
        facts.push(("Stack", bytes(object.stack_bytes)));
        facts.push(("Flash", bytes(object.code_bytes.saturating_add(object.constant_bytes))));
    }
    let macs = model.layers.iter().try_fold(0u64, |sum, layer| sum.checked_add(layer.macs?));
    facts.extend(macs.map(|macs| ("MACs", grouped(macs))));
    facts.push(("Target", model.target.clone()));
    facts
}

/// The answers to what an owner asks first.
pub fn findings(model: &Model) -> Vec<String> {
    let mut findings = Vec::new();
    let greatest = model.layers.iter().rev().max_by_key(|layer| layer.whole_bytes);
    if let Some((whole, layer)) = model.whole_bytes.zip(greatest) {
        let state = if model.state_bytes > 0 { ", with the state" } else { "" };
        findings.push(format!(
            "Kept whole, the tensors between layers would take {} at layer {}{state}. The model \
             needs {} of that.",
            bytes(whole),
            layer.label,
            percent(model.ram_bytes, whole),
        ));
    }
    if let Some(unshrunk) = model.no_shrink_bytes.filter(|&more| more > model.ram_bytes) {
        findings.push(format!(
            "With --no-shrink it needs {}, which includes any padded copies and sums within a layer.",
            bytes(unshrunk)
        ));
    }
    if let Some(peak) = model.peak {
        let layer = &model.layers[peak.layer as usize];
        let cascade = model
            .cascades
            .iter()
            .zip(1..)
            .find(|(cascade, _)| (cascade.steps[0]..cascade.steps[1]).contains(&peak.step));
        let company = cascade.filter(|(cascade, _)| cascade.layers[1] - cascade.layers[0] > 1);
        let company = company.map(|(cascade, number)| {
            format!(", together with the rest of cascade {number} ({})", span(model, cascade))
        });
        let mut finding =
            format!("Layer {} sets the peak{}.", named(layer), company.unwrap_or_default());
        if let Some(largest) = at_peak(model).first() {
            let share = percent(largest.bytes, model.ram_bytes);
            finding += &format!(
                " The largest tensor there is {}, with {share} of the RAM.",
                source(largest)
            );
        }
        findings.push(finding);
    }
    if let Some(object) = &model.object {
        let (code, constants) = (bytes(object.code_bytes), grouped(object.constant_bytes));
        let mut finding = format!("Flash holds {code} of code and {constants} of constants");
        let greatest = model.layers.iter().rev().max_by_key(|layer| layer.constant_bytes);
        if let Some(layer) = greatest.filter(|layer| layer.constant_bytes > 0) {
            let most = grouped(layer.constant_bytes);
            finding += &format!(", of which layer {} has the most: {most}", layer.label);
        }
        findings.push(finding + ".");
    }
    findings
}

/// A layer's label, and its short name if it has one.
pub fn named(layer: &Layer) -> String {
    match layer.short_name.as_str() {
        "" => layer.label.clone(),
        name => format!("{} ({name})", layer.label),
    }
}

/// As in `1x48x48x8 i8`.
pub fn shape(layer: &Layer) -> String {
    let sizes =
        layer.shape.iter().map(|&size| if size < 0 { "?".into() } else { size.to_string() });
    format!("{} {}", sizes.collect::<Vec<_>>().join("x"), layer.element).trim().to_owned()
}

/// The first layer of a cascade and the last.
pub fn span(model: &Model, cascade: &Cascade) -> String {
    match &model.layers[cascade.layers[0] as usize..cascade.layers[1] as usize] {
        [first, .., last] => format!("{} to {}", first.label, last.label),
        others => others.iter().map(|layer| layer.label.as_str()).collect(),
    }
}

/// A layer's label begins with its number, and a port's does not.
pub fn is_port(tensor: &Tensor) -> bool {
    ["input ", "output "].iter().any(|port| tensor.label.starts_with(port))
}

fn source(tensor: &Tensor) -> String {
    let from = if is_port(tensor) || tensor.layer.is_none() { "" } else { "from " };
    format!("{from}{}", tensor.label)
}

/// How much of a tensor is kept.
pub fn extent(tensor: &Tensor) -> String {
    match tensor.rows {
        Some([held, all]) => format!("{} of {} rows", grouped(held), grouped(all)),
        None => "whole".to_owned(),
    }
}

/// The largest first.
fn at_peak(model: &Model) -> Vec<&Tensor> {
    let is_live = |tensor: &&Tensor| {
        model.peak.is_some_and(|peak| (tensor.steps[0]..tensor.steps[1]).contains(&peak.step))
    };
    let mut live: Vec<_> = model.tensors.iter().filter(is_live).collect();
    live.sort_by_key(|tensor| Reverse(tensor.bytes));
    live
}

pub fn peak(model: &Model) -> Table {
    let live = at_peak(model);
    let (listed, rest) =
        live.split_at(if live.len() > MOST_AT_PEAK { MOST_AT_PEAK - 1 } else { live.len() });
    let step = model.peak.map_or(0, |peak| peak.step);
    let describe = |tensor: &&Tensor| {
        let kept = match (tensor.grows_until, tensor.shrinks_from) {
            (Some(until), _) if step < until => {
                "whole, written over its cascade's input".to_owned()
            }
            (_, Some(from)) if step >= from => "whole, overwritten as it is read".to_owned(),
            _ => extent(tensor),
        };
        row([grouped(tensor.bytes), tensor.label.clone(), kept])
    };
    let mut rows: Vec<_> = listed.iter().map(describe).collect();
    if !rest.is_empty() {
        let sum = rest.iter().fold(0, |sum, tensor| tensor.bytes.saturating_add(sum));
        rows.push(row([grouped(sum), format!("{} more", rest.len()), String::new()]));
    }
    if model.state_bytes > 0 {
        rows.push(row([grouped(model.state_bytes), "state".into(), "between runs".into()]));
    }
    let note = "To need less RAM, one of these has to get smaller.";
    Table::new("Live at the peak", note, &["Bytes>", "Tensor", "Kept"], rows)
}

pub fn cascades(model: &Model) -> Table {
    let rows = model.cascades.iter().zip(1u64..).map(|(cascade, number)| {
        let layers = &model.layers[cascade.layers[0] as usize..cascade.layers[1] as usize];
        let whole = layers.iter().try_fold(0, |most, layer| Some(layer.whole_bytes?.max(most)));
        let steps = cascade.steps[0]..cascade.steps[1];
        Row {
            is_peak: model.peak.is_some_and(|peak| steps.contains(&peak.step)),
            ..row([grouped(number), span(model, cascade), grouped(cascade.ram_bytes), known(whole)])
        }
    });
    let note = "In a cascade, layers take turns and hand on a few rows at a time. The other layers \
                run one after another, on whole tensors.";
    Table::new("Cascades", note, &["Cascade", "Layers", "RAM>", "Whole>"], rows.collect())
}

pub fn layers(model: &Model) -> Table {
    let rows = model.layers.iter().zip(0..).map(|(layer, index)| {
        let cascades = (model.cascades.iter().zip(1..))
            .filter(|(cascade, _)| (cascade.layers[0]..cascade.layers[1]).contains(&index))
            .map(|(_, number)| grouped(number));
        Row {
            cells: vec![
                layer.label.clone(),
                shape(layer),
                cascades.collect::<Vec<_>>().join(", "),
                grouped(layer.ram_bytes),
                known(layer.whole_bytes),
                unless_zero(layer.state_bytes),
                unless_zero(layer.constant_bytes),
                layer.macs.map_or_else(|| known(None), unless_zero),
                layer.short_name.clone(),
            ],
            hint: format!("{} {} {}", layer.operator, layer.name, layer.location).trim().to_owned(),
            is_peak: model.peak.is_some_and(|peak| peak.layer == index),
        }
    });
    let note = "RAM is all that is live while the layer runs, besides the state, and Whole is what \
                that would be with whole tensors. Flash is the layer's constants. All are in \
                bytes. A MAC is a multiplication and an addition.";
    let heads =
        ["Layer", "Shape", "Cascade", "RAM>", "Whole>", "State>", "Flash>", "MACs>", "Name"];
    Table::new("Layers", note, &heads, rows.collect())
}

pub fn budgets(model: &Model) -> Table {
    let fewest = model.budgets.iter().map(|budget| budget.instructions).min().unwrap_or(0);
    let rows = model.budgets.iter().map(|budget| {
        let slower = 100.0 * (budget.instructions - fewest) as f64 / fewest.max(1) as f64;
        row([
            budget.limit_bytes.to_string(),
            grouped(budget.ram_bytes),
            grouped(budget.flash_bytes),
            grouped(budget.instructions),
            format!("+{slower:.1}%"),
        ])
    });
    let note = "The model was compiled with each value of --ram, and one run was counted on an \
                emulated board. These are instructions, not cycles.";
    let heads = ["--ram>", "RAM>", "Flash>", "Instructions>", "Over the fewest>"];
    Table::new("RAM against time", note, &heads, rows.collect())
}
