//! Reads a JSON report, checks what drawing relies on, and lays it out.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use anyhow::{Context, Error, Result, anyhow, ensure};
use cbm_core::report::{Arena, Bank, Buffer, Function, Model, Report, Segment, VERSION};
use cbm_support::text::{bytes, grouped, printable};
use serde::Deserialize;
use serde_json::error::Category;

use super::scene::{BankUse, Item, Move, Panel, Rect, Scene};
use super::{model, references};

pub fn read(text: &str) -> Result<Scene> {
    let (mut report, Beside { banks, model }) = parse(text)?;
    if report.arenas.is_empty() {
        report.arenas.push(Arena {
            bytes: report.arena_bytes,
            max_live_bytes: report.max_live_bytes,
            ..Arena::default()
        });
    }
    let model = model.filter(|model| !model.layers.is_empty());
    let scene = references::check(&report, &banks)
        .and_then(|()| model.as_ref().map_or(Ok(()), model::check))
        .and_then(|()| lay_out(&report, &banks));
    Ok(Scene { model, ..scene.context("the report contradicts itself")? })
}

/// Read apart from the rest, since a flattened `report::Document` loses the lines of errors.
#[derive(Deserialize)]
struct Beside {
    #[serde(default)]
    banks: Vec<Bank>,
    model: Option<Model>,
}

/// The version is read first, since a newer report may differ in every other field.
fn parse(text: &str) -> Result<(Report, Beside)> {
    #[derive(Deserialize)]
    #[serde(expecting = "an object with a `version`")]
    struct Header {
        version: u64,
    }
    let Header { version } = serde_json::from_str(text).map_err(explain)?;
    ensure!(
        version <= u64::from(VERSION),
        "the report has format version {version}, newer than the version {VERSION} that this cbm \
         reads; upgrade cbm"
    );
    let report = serde_json::from_str(text).map_err(explain)?;
    Ok((report, serde_json::from_str(text).map_err(explain)?))
}

fn explain(error: serde_json::Error) -> Error {
    match error.classify() {
        Category::Eof => anyhow!(
            "the report is cut short at line {}, column {}; write it again",
            error.line(),
            error.column()
        ),
        Category::Data => anyhow!("this is not a cbm report: {error}"),
        Category::Syntax | Category::Io => anyhow!("this is not valid JSON: {error}"),
    }
}

/// The panels so far, by function and arena.
struct Panels<'r> {
    arenas: &'r [Arena],
    banks: &'r [Bank],
    found: BTreeMap<(&'r str, u32), Panel>,
}

impl<'r> Panels<'r> {
    fn get(&mut self, function: &'r str, index: u32) -> Result<&mut Panel> {
        let arena = self.arenas.get(index as usize);
        let arena = arena.with_context(|| format!("there is no arena {index}"))?;
        Ok(self.found.entry((function, index)).or_insert_with(|| {
            let mut title = if function.is_empty() { "all buffers" } else { function }.to_owned();
            let bank = self.banks.iter().position(|bank| bank.arena == index);
            if let Some(bank) = bank {
                title += &format!(", bank {}", self.banks[bank].name);
            } else if !arena.memory_space.is_empty() {
                title += &format!(", memory space {}", arena.memory_space);
            }
            Panel {
                function: function.to_owned(),
                title,
                arena: index,
                bank,
                arena_bytes: arena.bytes,
                max_live_bytes: arena.max_live_bytes,
                ..Panel::default()
            }
        }))
    }
}

fn lay_out(report: &Report, banks: &[Bank]) -> Result<Scene> {
    let mut panels = Panels { arenas: &report.arenas, banks, found: BTreeMap::new() };
    let mut items = Vec::new();
    for (index, buffer) in report.buffers.iter().enumerate() {
        let item = add_buffer(&mut panels, index, buffer)
            .with_context(|| format!("buffer {index} ({})", printable(&buffer.location)))?;
        items.push(item);
    }
    for moved in &report.relocations {
        let item = moved.buffer as usize;
        let buffer = report.buffers.get(item);
        let buffer = buffer.with_context(|| format!("a move names the missing buffer {item}"))?;
        panels.get(&buffer.function, buffer.arena)?.moves.push(Move {
            item,
            time: moved.time.into(),
            from: moved.from,
            to: moved.to,
        });
    }
    for function in &report.functions {
        add_function(&mut panels, &mut items, function)
            .with_context(|| format!("function {}", printable(&function.name)))?;
    }
    let mut panels: Vec<Panel> = panels.found.into_values().collect();
    panels.iter_mut().for_each(Panel::measure);
    panels.retain(|panel| !panel.rects.is_empty());
    if banks.is_empty() {
        panels.sort_by_key(|panel| Reverse(panel.rects.len()));
    } else {
        sort_by_function_and_bank(&mut panels);
    }
    Ok(Scene {
        facts: facts(report),
        banks: banks.iter().map(|bank| bank_use(report, bank)).collect(),
        items,
        panels,
        skipped: report.skipped.clone(),
        ..Scene::default()
    })
}

/// Keeps the banks of a function together, the fastest first.
fn sort_by_function_and_bank(panels: &mut [Panel]) {
    let mut rects: BTreeMap<String, usize> = BTreeMap::new();
    for panel in panels.iter() {
        *rects.entry(panel.function.clone()).or_default() += panel.rects.len();
    }
    panels.sort_by_cached_key(|panel| {
        let bank = panel.bank.unwrap_or(usize::MAX);
        (Reverse(rects[&panel.function]), panel.function.clone(), bank)
    });
}

fn bank_use(report: &Report, bank: &Bank) -> BankUse {
    let arena = &report.arenas[bank.arena as usize];
    let buffers = report.buffers.iter().filter(|buffer| buffer.arena == bank.arena).count();
    BankUse {
        name: bank.name.clone(),
        capacity: bank.capacity,
        bytes: arena.bytes,
        max_live_bytes: arena.max_live_bytes,
        buffers: lists_buffers(report).then_some(buffers as u64),
    }
}

/// Under the pass's option `summary`, a report has only totals.
fn lists_buffers(report: &Report) -> bool {
    !report.buffers.is_empty() || report.arena_bytes == 0
}

fn add_buffer<'r>(panels: &mut Panels<'r>, item: usize, buffer: &'r Buffer) -> Result<Item> {
    let bytes = buffer.size.checked_next_multiple_of(buffer.alignment.max(1));
    let bytes = bytes.context("its size overflows 64 bits")?;
    let whole =
        [Segment { start: buffer.lifetime[0], end: buffer.lifetime[1], offset: buffer.offset }];
    let segments = if buffer.segments.is_empty() { &whole[..] } else { &buffer.segments };
    let panel = panels.get(&buffer.function, buffer.arena)?;
    for segment in segments {
        ensure!(segment.start <= segment.end, "its lifetime ends before it starts");
        panel.rects.push(Rect {
            item,
            start: segment.start.into(),
            end: segment.end.into(),
            offset: segment.offset,
            bytes,
        });
    }
    Ok(Item {
        name: buffer.name.clone(),
        location: buffer.location.clone(),
        size: buffer.size,
        pinned: buffer.pinned,
        callee: None,
    })
}

fn add_function<'r>(
    panels: &mut Panels<'r>,
    items: &mut Vec<Item>,
    function: &'r Function,
) -> Result<()> {
    let name = function.name.as_str();
    for call in function.calls.iter().filter(|call| call.bytes > 0) {
        panels.get(name, call.arena)?.rects.push(Rect {
            item: items.len(),
            start: call.time.into(),
            end: i64::from(call.time) + 1,
            offset: 0,
            bytes: call.bytes,
        });
        items.push(Item {
            name: format!("call of {}", call.callee),
            size: call.bytes,
            callee: Some(call.callee.clone()),
            ..Item::default()
        });
    }
    let mut time = 0;
    for (index, block) in function.blocks.iter().enumerate() {
        ensure!(
            time <= block.start && block.start <= block.end,
            "block {index} is out of time order"
        );
        ensure!(
            block.successors.iter().all(|&next| (next as usize) < function.blocks.len()),
            "block {index} branches to a missing block"
        );
        time = block.end;
    }
    for (_, panel) in panels.found.range_mut((name, 0)..=(name, u32::MAX)) {
        panel.blocks.clone_from(&function.blocks);
    }
    Ok(())
}

fn facts(report: &Report) -> Vec<(&'static str, String)> {
    let mut facts =
        Scene::size_facts(report.arena_bytes, report.max_live_bytes, report.trivial_bytes);
    let buffers = if lists_buffers(report) {
        let never_live = |buffer: &&Buffer| buffer.lifetime[0] >= buffer.lifetime[1];
        Scene::count_fact(report.buffers.len(), report.buffers.iter().filter(never_live).count())
    } else {
        "not listed".to_owned()
    };
    let moves = match report.moves {
        0 => "none".to_owned(),
        moves => format!("{} ({})", grouped(moves), bytes(report.bytes_moved)),
    };
    facts.extend([
        ("Buffers", buffers),
        ("Moves", moves),
        ("Left on the heap", grouped(report.skipped.len() as u64)),
    ]);
    facts
}
