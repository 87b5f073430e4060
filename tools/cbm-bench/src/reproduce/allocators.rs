//! What the allocators cost and save: RQ2 to RQ4, and `auto` against `defrag`.

use anyhow::Result;

use super::measure::{ALLOCATORS, AUTO, DEFRAG, Measured, TREE_SCAN, TRIVIAL};
use super::population::{Fit, Population};
use super::{comparison, paper_point};
use crate::output::page::Section;
use crate::output::plot::{Plot, Scale, Series};
use crate::output::table::Table;
use crate::output::{number, times};

pub fn time(all: &Population<'_>) -> Result<Section> {
    type Seconds = fn(&Measured) -> f64;
    let stages: [(&str, Seconds, &str); 6] = [
        ("unroll", |m| m.stages.unroll_seconds, "about 0.01"),
        ("treeify", |m| m.stages.treeify_seconds, "about 10"),
        ("trivial", |m| m.allocations[TRIVIAL].seconds, "about 0.05"),
        ("tree-scan", |m| m.allocations[TREE_SCAN].seconds, "about 1"),
        ("defrag", |m| m.allocations[DEFRAG].seconds, "about 1"),
        ("auto", |m| m.allocations[AUTO].seconds, ""),
    ];
    let mut table = comparison(all);
    for (name, seconds, paper) in stages {
        let sum = number(all.largest().sum(seconds));
        table.row(&[&format!("Seconds, summed: {name}"), &sum, paper]);
    }
    let mut against_size = Vec::new();
    for (name, seconds, _) in &stages[3..5] {
        let points = all.scatter(name, |m| (m.stages.treeified_values as f64, seconds(m)));
        let fit = Fit::new(&points.points);
        let label = format!("R² of {name} time against values, all generations");
        table.row(&[&label, &number(fit.r_squared), "0.99"]);
        let widest = all.max(|m| m.stages.treeified_values as f64);
        let ends = [0.0, widest].map(|x| (x, fit.intercept + fit.slope * x));
        let line = Series { name: format!("{name}, fitted"), points: ends.into(), joined: true };
        against_size.extend([points, line]);
    }

    let means = stages.map(|(name, seconds, _)| all.by_generation(name, seconds));
    let mut means = Vec::from(means);
    means.push(paper_point("treeify", 10.0 / 6.0));
    let (by_generation, by_size) = (["generation", "seconds"], ["treeified values", "seconds"]);
    Ok(Section {
        title: "RQ2: compile time",
        method: "CPU time of each pass. An allocator's time covers reading the IR, planning and \
                 checking the plan, but not rewriting. That of auto includes its own expansion.",
        tables: vec![table],
        plots: vec![
            Plot::points("Mean time", by_generation, Scale::LogY, &means)?,
            Plot::points("Time against size", by_size, Scale::Linear, &against_size)?,
        ],
    })
}

fn arena(allocator: usize) -> impl Fn(&Measured) -> f64 {
    move |m| m.allocations[allocator].arena_bytes as f64
}

pub fn footprint(all: &Population<'_>) -> Result<Section> {
    const PAPER: [f64; 3] = [82_138.0, 11_892.0, 8_774.0];
    let largest = all.largest();
    let bytes = |allocator| largest.sum(arena(allocator));
    let mut table = comparison(all);
    let (mut means, mut sums) = (Vec::new(), Vec::new());
    for (allocator, name) in ALLOCATORS.into_iter().enumerate() {
        let (label, paper) = (format!("Bytes, summed: {name}"), PAPER.get(allocator));
        let printed = paper.map_or_else(String::new, |&paper| number(paper));
        table.row(&[&label, &number(bytes(allocator)), &printed]);
        means.push(all.by_generation(name, arena(allocator)));
        sums.push((name, [bytes(allocator)].into_iter().chain(paper.copied()).collect()));
    }
    for (over, under) in [(TRIVIAL, TREE_SCAN), (TREE_SCAN, DEFRAG)] {
        let label = format!("{} / {}", ALLOCATORS[over], ALLOCATORS[under]);
        let paper = times(PAPER[over], PAPER[under]);
        table.row(&[&label, &times(bytes(over), bytes(under)), &paper]);
    }
    let slots = largest.sum(|m| m.allocations[DEFRAG].trivial_bytes as f64);
    table.row(&["Bytes, summed: trivial on the tree", &number(slots), ""]);
    let optimal = all.tally(defrag_is_optimal);
    table.row(&["defrag is at MaxLive, all generations", &optimal, ""]);

    let title = "Bytes, summed over the last generation";
    Ok(Section {
        title: "RQ3: memory",
        method: "The size of the arena. As in the paper, trivial gives one slot to each value of \
                 the program before expansion.",
        tables: vec![table],
        plots: vec![
            Plot::points("Mean arena", ["generation", "bytes"], Scale::LogY, &means)?,
            Plot::bars(title, "bytes", &["cbm", "paper, generation 11"], &sums)?,
        ],
    })
}

pub fn defragmentation(all: &Population<'_>) -> Result<Section> {
    let calls = |m: &Measured| m.allocations[DEFRAG].defragmentations as f64;
    let moves = |m: &Measured| m.allocations[DEFRAG].moves as f64;
    let bytes = |m: &Measured| m.allocations[DEFRAG].bytes_moved as f64;
    let largest = all.largest();
    let mut table = comparison(all);
    let mean = largest.mean(calls);
    table.row(&["Defragmentations, mean", &number(mean), "about 130"]);
    let each = [largest.mean(moves), largest.mean(bytes)].map(|total| number(total / mean));
    table.row(&["Moves in each", &each[0], "3 to 4"]);
    table.row(&["Bytes moved in each", &each[1], "13 to 14"]);
    let means = [
        all.by_generation("defragmentations", calls),
        all.by_generation("moves", moves),
        all.by_generation("bytes moved", bytes),
        paper_point("defragmentations", 130.0),
    ];
    let axes = ["generation", "count"];
    Ok(Section {
        title: "RQ4: defragmentation",
        method: "Places in the treeified code where defrag moves values, and what it moves there.",
        tables: vec![table],
        plots: vec![Plot::points("Mean of a program", axes, Scale::LogY, &means)?],
    })
}

pub fn defrag_is_optimal(m: &Measured) -> bool {
    m.allocations[DEFRAG].arena_bytes == m.allocations[DEFRAG].max_live_bytes
}

pub fn auto_is_no_larger(m: &Measured) -> bool {
    m.allocations[AUTO].arena_bytes <= m.allocations[DEFRAG].arena_bytes
}

pub fn auto_against_defrag(all: &Population<'_>) -> Result<Section> {
    let moved = |allocator: usize| {
        move |m: &Measured| m.allocations[allocator].worst_path_bytes_moved as f64
    };
    let growth = |allocator: usize| {
        move |m: &Measured| {
            let operations = match allocator {
                AUTO => m.stages.auto_operations,
                _ => m.stages.treeified_operations,
            };
            operations as f64 / m.stages.original_operations as f64
        }
    };
    let mut totals = Table::new(&["All generations", "auto", "defrag"]);
    let mut total = |label, figure: &dyn Fn(usize) -> f64| {
        totals.row(&[label, &number(figure(AUTO)), &number(figure(DEFRAG))]);
    };
    total("Arena bytes, summed", &|a| all.sum(arena(a)));
    total("Growth in operations, mean", &|a| all.mean(growth(a)));
    total("Growth in operations, most", &|a| all.max(growth(a)));
    total("Bytes moved on the worst path, summed", &|a| all.sum(moved(a)));

    let mut claims = Table::new(&["auto", "Programs"]);
    let tenth = all.tally(|m| 10.0 * moved(AUTO)(m) <= moved(DEFRAG)(m));
    claims.row(&["Arena no larger than defrag's", &all.tally(auto_is_no_larger)]);
    claims.row(&["Moves at most a tenth of defrag's bytes", &tenth]);
    claims.row(&["Moves nothing", &all.tally(|m| moved(AUTO)(m) == 0.0)]);

    let grown = [DEFRAG, AUTO].map(|a| all.by_generation(ALLOCATORS[a], growth(a)));
    let moves = [DEFRAG, AUTO].map(|a| all.by_generation(ALLOCATORS[a], moved(a)));
    let (factor, bytes) = (["generation", "times the original"], ["generation", "bytes"]);
    Ok(Section {
        title: "Past the paper: the default options",
        method: "strategy=auto expand=auto against strategy=defrag expand=full. Growth counts the \
                 program's own operations after expansion. The worst path takes each loop that \
                 is left once.",
        tables: vec![totals, claims],
        plots: vec![
            Plot::points("Mean growth in operations", factor, Scale::LogY, &grown)?,
            Plot::points("Mean moved on the worst path", bytes, Scale::Linear, &moves)?,
        ],
    })
}
