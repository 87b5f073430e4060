//! Writes chosen spans out as a schedule.

use super::cascade::{Cascade, Lane};
use super::cuts::{Choices, Span};
use super::draft::Draft;
use super::overlap::{Overlap, Tenant, pools};
use super::walk::Path;
use super::{Address, Part, Place, PlaceId, Role, Schedule, Shape, Stage, Store, StoreId};

/// Pools take guests until `goal` is met.
pub fn assemble(choices: &Choices, spans: &[Span], goal: u64) -> Schedule {
    let draft = choices.draft;
    let part_of = |stage: usize| spans.partition_point(|span| span.last < stage);
    let (mut stores, mut tenants) = (Vec::new(), Vec::new());
    for life in &draft.stores {
        let buffer = &draft.block.buffers[life.buffer.index()];
        let first = draft.stages[life.born].root();
        stores.push(Store { buffer: life.buffer, first, shape: Shape::Whole, within: None });
        tenants.push(Tenant {
            life: part_of(life.born)..part_of(life.dies) + 1,
            bytes: life.bytes,
            alignment: buffer.alignment as u64,
            poolable: buffer.poolable && life.role == Role::Local,
        });
    }

    let (mut parts, mut extra, mut overlaps) = (Vec::new(), Vec::new(), Vec::new());
    for span in spans {
        let stages = (span.first..=span.last).map(|stage| whole_stage(draft, stage)).collect();
        let mut part = Part { ticks: 1, slides: Vec::new(), stages };
        let mut besides = draft.root(span.last).inner_bytes;
        if let Some(mut cascade) = choices.cascade(span) {
            overlaps.extend(Overlap::find(&cascade, 0).filter(|_| span.overlaps));
            besides = cascade.scratch();
            set_clock(&mut cascade, &mut part);
            for lane in &cascade.lanes {
                let Some((bytes, scratch)) = lane.shrunk else { continue };
                stores[lane.store.index()].shape = fold(&cascade, lane, &mut part);
                let tenant = &mut tenants[lane.store.index()];
                tenant.bytes = if scratch { 0 } else { bytes };
                tenant.poolable &= !scratch;
            }
        }
        parts.push(part);
        extra.push(besides);
    }

    let (pools, peak) = pools(&overlaps, &tenants, &extra, goal);
    for pool in pools {
        let id = StoreId::new(stores.len());
        let model = stores[pool.members[0].0.index()].clone();
        stores.push(Store { shape: Shape::Pool(pool.bytes as i64), ..model });
        for (member, offset) in pool.members {
            stores[member.index()].within = Some((id, offset as i64));
        }
    }
    Schedule { stores, parts, peak, ..Schedule::default() }
}

fn whole_stage(draft: &Draft, stage: usize) -> Stage {
    let tree = &draft.stages[stage];
    let places =
        tree.touches.iter().map(|touch| Place { store: draft.store(touch), address: None });
    let targets = (0..tree.touches.len()).filter(|&place| tree.touches[place].writes);
    Stage {
        loops: tree.loops.clone(),
        nodes: tree.nodes.clone(),
        targets: targets.map(PlaceId::new).collect(),
        places: places.collect(),
        cut: None,
        start: 0,
        period: 1,
    }
}

/// Counts the cascade's ticks from zero, and tells the stages theirs.
fn set_clock(cascade: &mut Cascade, part: &mut Part) {
    let (first, last) = cascade.ticks();
    part.ticks = last + 1 - first;
    for (member, stage) in cascade.members.iter_mut().zip(part.stages.iter_mut().rev()) {
        member.start -= first;
        (stage.cut, stage.start, stage.period) = (member.cut, member.start, member.period);
    }
}

/// Points the visits of a lane at its window.
fn fold(cascade: &Cascade, lane: &Lane, part: &mut Part) -> Shape {
    let (slab, (window, elements)) = lane.slab.zip(cascade.window(lane)).expect("the lane shrank");
    let window = window.wrapped(&cascade.members, &lane.visits);
    part.slides.extend(window.slide(lane.store, &cascade.members, &lane.visits));
    let folded = |distance: i64| distance / slab * window.length + distance % slab;
    for visit in &lane.visits {
        let position = cascade.last - visit.member;
        let touch = &cascade.draft.stages[position].touches[visit.touch];
        let path = Path::new(cascade.draft, position, touch).expect("a window's visits have paths");
        let (base, strides) = path.layout();
        let mut origin = window.origin(&cascade.members[visit.member], visit);
        origin.base += folded(base) - visit.walk.first;
        let drift = touch.lookup.map_or(0, |_| visit.walk.advance);
        let strides = strides.into_iter().map(folded).collect();
        let stage = &mut part.stages[cascade.members.len() - 1 - visit.member];
        stage.places[visit.touch].address = Some(Address { strides, drift, origin });
    }
    if window.is_scratch() { Shape::Scratch(elements) } else { Shape::Window(elements) }
}
