//! Builds the report of a plan.

use std::ops::Range;

use crate::graph::Lists;
use crate::model::{FunctionId, Program, SiteId};
use crate::plan::{Binding, FunctionPlan, Home, Plan, Source};
use crate::report::{self, Document, Label, Report, Segment};

impl Plan {
    /// Describes the plan of `program`; `label` says where each allocation is in the source. The
    /// report lists buffers only if the plan was made under [`timeline`](crate::Options::timeline).
    pub fn report(&self, program: &Program, mut label: impl FnMut(Source) -> Label) -> Report {
        let arena = |arena: &crate::Arena| report::Arena {
            memory_space: String::new(),
            bytes: arena.bytes,
            alignment: arena.alignment,
            max_live_bytes: arena.max_live_bytes,
        };
        let mut report = Report {
            version: report::VERSION,
            arena_bytes: self.totals.arena_bytes,
            max_live_bytes: self.totals.max_live_bytes,
            trivial_bytes: self.totals.trivial_bytes,
            defragmentations: self.totals.defragmentations,
            moves: self.totals.moves,
            bytes_moved: self.totals.bytes_moved,
            worst_path_bytes_moved: self.totals.worst_path_bytes_moved,
            arenas: self.arenas.iter().map(arena).collect(),
            ..Report::default()
        };
        for (function, plan) in (0..).map(FunctionId).zip(&self.functions) {
            let own = program.functions[function.index()].sites().len();
            for (site, binding) in (0..).map(SiteId).zip(&plan.bindings[..own]) {
                if let Binding::Left(reason) = binding {
                    let location = label(Source { function, site }).location;
                    report.skipped.push(report::Skipped { location, reason: reason.to_string() });
                }
            }
            let first_buffer = report.buffers.len();
            if !plan.timeline.blocks.is_empty() {
                add_buffers(&mut report, program, function, plan, &mut label);
                let calls = self.calls(program, plan);
                if report.buffers.len() > first_buffer || !calls.is_empty() {
                    let name = program.functions[function.index()].name.clone();
                    let blocks = plan.timeline.blocks.clone();
                    report.functions.push(report::Function { name, blocks, calls });
                }
            }
        }
        report
    }

    /// The [`report`](Self::report), with the banks.
    pub fn document(&self, program: &Program, label: impl FnMut(Source) -> Label) -> Document {
        let banks = self.banks.iter().map(|(bank, arena)| report::Bank {
            name: bank.name.clone(),
            capacity: bank.capacity,
            arena: arena.0,
        });
        Document { report: self.report(program, label), banks: banks.collect(), model: None }
    }

    fn calls(&self, program: &Program, plan: &FunctionPlan) -> Vec<report::Call> {
        let mut calls = Vec::new();
        for &(time, callee) in &plan.timeline.calls {
            let frames = (0..).zip(&self.functions[callee.index()].frames);
            for (arena, &bytes) in frames.filter(|&(_, &bytes)| bytes > 0) {
                let callee = program.functions[callee.index()].name.clone();
                calls.push(report::Call { time, callee, arena, bytes });
            }
        }
        calls
    }
}

/// One buffer for each object that each site may take. Sites that share an object divide its time
/// among them: each has it from its allocation until the next one's.
fn add_buffers(
    report: &mut Report,
    program: &Program,
    function: FunctionId,
    plan: &FunctionPlan,
    label: &mut impl FnMut(Source) -> Label,
) {
    let (timeline, objects) = (&plan.timeline, plan.objects.len());
    let mut tenants = Vec::new();
    for (index, binding) in plan.bindings.iter().enumerate() {
        let source = plan.site_kind(SiteId::new(index)).source(function);
        for id in binding.objects() {
            let object = plan.objects[id.index()];
            let Home::Offset(offset) = object.home else {
                continue;
            };
            let Label { location, name } = label(source);
            tenants.push((id.index(), (timeline.allocated[index], report.buffers.len())));
            report.buffers.push(report::Buffer {
                location,
                name,
                function: program.functions[function.index()].name.clone(),
                arena: object.space.0,
                size: program.functions[source.function.index()].sites()[source.site.index()].size,
                alignment: object.alignment,
                offset,
                pinned: object.pinned,
                ..report::Buffer::default()
            });
        }
    }
    tenants.sort_unstable();
    let tenants = Lists::grouped(objects, tenants.iter().copied());
    let segments =
        Lists::grouped(objects, timeline.segments.iter().map(|&(id, s)| (id.index(), s)));
    for object in 0..objects {
        for (turn, &(allocated, buffer)) in tenants[object].iter().enumerate() {
            let start = if turn == 0 { 0 } else { allocated };
            let end = tenants[object].get(turn + 1).map_or(u32::MAX, |next| next.0);
            set_lifetime(&mut report.buffers[buffer], &segments[object], start..end);
        }
    }
    for (object, moved) in &timeline.relocations {
        let tenants = &tenants[object.index()];
        let turn = tenants.partition_point(|&(allocated, _)| allocated < moved.time);
        let buffer = tenants[turn.saturating_sub(1)].1 as u32;
        report.relocations.push(report::Relocation { buffer, ..*moved });
    }
}

fn set_lifetime(buffer: &mut report::Buffer, segments: &[Segment], during: Range<u32>) {
    let first = segments.partition_point(|segment| segment.end <= during.start);
    let met = segments[first..].iter().take_while(|segment| segment.start < during.end);
    let clipped = met.map(|segment| Segment {
        start: segment.start.max(during.start),
        end: segment.end.min(during.end),
        offset: segment.offset,
    });
    let clipped: Vec<_> = clipped.filter(|segment| segment.start < segment.end).collect();
    if let (Some(first), Some(last)) = (clipped.first(), clipped.last()) {
        (buffer.offset, buffer.lifetime) = (first.offset, [first.start, last.end]);
    }
    if clipped.len() > 1 {
        buffer.segments = clipped;
    }
}
