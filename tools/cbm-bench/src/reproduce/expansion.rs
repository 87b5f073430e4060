//! What expansion does to a program: RQ5 and RQ6.

use anyhow::Result;

use super::measure::{FORMS, Measured, ORIGINAL, Run, TREEIFIED, UNROLLED};
use super::population::Population;
use super::{comparison, paper_point};
use crate::output::page::Section;
use crate::output::plot::{Plot, Scale, Series};
use crate::output::table::Table;
use crate::output::{number, times};

fn compiled<'a>(all: &Population<'a>) -> Population<'a> {
    all.filter(|m| !m.runs.is_empty())
}

/// A figure's mean for each compiled form: by generation, and in a table of the last one.
fn by_form(compiled: &Population<'_>, unit: &str, figure: fn(&Run) -> f64) -> (Vec<Series>, Table) {
    let header = format!("Generation {}, mean", compiled.last_generation());
    let mut table = Table::new(&[&header, unit, "Over the original"]);
    let mean = |form: usize| compiled.largest().mean(|m| figure(&m.runs[form]));
    let mut series = Vec::new();
    for (form, name) in FORMS.into_iter().enumerate() {
        table.row(&[name, &number(mean(form)), &times(mean(form), mean(ORIGINAL))]);
        series.push(compiled.by_generation(name, |m| figure(&m.runs[form])));
    }
    (series, table)
}

pub fn run_time(all: &Population<'_>) -> Result<Section> {
    let compiled = compiled(all);
    let largest = compiled.largest();
    let speed_up =
        |m: &Measured, over: usize| m.runs[over].nanoseconds / m.runs[TREEIFIED].nanoseconds;
    let mut table = comparison(&compiled);
    for (over, paper) in [(ORIGINAL, 3.8), (UNROLLED, 1.3)] {
        let label = format!("Speed-up of treeified over {}", FORMS[over]);
        let best = times(largest.max(|m| speed_up(m, over)), 1.0);
        table.row(&[&format!("{label}, best"), &best, &times(paper, 1.0)]);
        let mean = times(largest.mean(|m| speed_up(m, over).ln()).exp(), 1.0);
        table.row(&[&format!("{label}, geometric mean"), &mean, ""]);
    }
    let speed_ups = largest.0.iter().map(|m| {
        let both = vec![speed_up(m, ORIGINAL), speed_up(m, UNROLLED)];
        (m.stages.grammar.as_str(), both)
    });
    let speed_ups: Vec<_> = speed_ups.chain([("paper, best", vec![3.8, 1.3])]).collect();
    let keys = ["over original", "over unrolled"];

    let (means, forms) = by_form(&compiled, "Nanoseconds", |run| run.nanoseconds);
    let axes = ["generation", "nanoseconds"];
    Ok(Section {
        title: "RQ5: run time",
        method: "CPU time of one call, compiled at -O2, as the mean of 8 paths. In defrag and auto \
                 the variables are in the arena, and LLVM removes the loads and stores that it \
                 can. All five forms of each program gave the same checksum over 4,096 paths.",
        tables: vec![table, forms],
        plots: vec![
            Plot::points("Mean time of a call", axes, Scale::LogY, &means)?,
            Plot::bars("Speed-up of the treeified program", "times", &keys, &speed_ups)?,
        ],
    })
}

pub fn size(all: &Population<'_>) -> Result<Section> {
    type Values = fn(&Measured) -> f64;
    let stages: [(Values, &str); 3] = [
        (|m| m.stages.original_values as f64, "about 3,500"),
        (|m| m.stages.unrolled_values as f64, "about 70,000"),
        (|m| m.stages.treeified_values as f64, "over 700,000"),
    ];
    let largest = all.largest();
    let mean = |stage: usize| largest.mean(stages[stage].0);
    let mut table = comparison(all);
    let mut values = Vec::new();
    for (stage, (figure, paper)) in stages.into_iter().enumerate() {
        let label = format!("Values, mean: {}", FORMS[stage]);
        table.row(&[&label, &number(mean(stage)), paper]);
        values.push(all.by_generation(FORMS[stage], figure));
    }
    for (stage, paper) in [(UNROLLED, "almost 20x"), (TREEIFIED, "almost 10x")] {
        let label = format!("{} / {}", FORMS[stage], FORMS[stage - 1]);
        table.row(&[&label, &times(mean(stage), mean(stage - 1)), paper]);
    }
    values.push(paper_point("treeified", 700_000.0));

    let (text, forms) = by_form(&compiled(all), ".text bytes", |run| run.text_bytes as f64);
    Ok(Section {
        title: "RQ6: code size",
        method: "Values are the results of arith operations and loads; treeified programs are \
                 counted after dead code is removed. .text is that of RQ5's object files.",
        tables: vec![table, forms],
        plots: vec![
            Plot::points("Mean values", ["generation", "values"], Scale::LogY, &values)?,
            Plot::points("Mean .text", ["generation", "bytes"], Scale::LogY, &text)?,
        ],
    })
}
