//! Where an object's old contents stop mattering.
//!
//! For an object that is not merged, every allocation is such a place, and none is listed here.

use super::objects::Objects;
use super::pointers::{Change, Pointers};
use super::points_to::PointsTo;
use crate::graph::Cfg;
use crate::model::{Effect, Function, ObjectId, OpId};
use crate::plan::Point;

/// Nothing that is in `object` just before `op` is read again.
#[derive(Clone, Copy)]
pub(crate) struct Renewal {
    pub op: OpId,
    pub object: ObjectId,
}

/// In time order.
pub(super) fn find(
    function: &Function,
    cfg: &Cfg,
    points_to: &PointsTo,
    pointers: &Pointers,
    objects: &Objects,
) -> Vec<Renewal> {
    let mut found = unreachable_objects(pointers, objects);
    for &block in &cfg.order {
        for &op in function.notable_ops_in(block) {
            let overwritten = overwritten(function.effects(op), points_to, objects);
            found.extend(overwritten.map(|object| (Point { block, before: op }, object)));
        }
    }
    found.sort_by_key(|&(at, _)| cfg.time(at));
    found.into_iter().map(|(at, object)| Renewal { op: at.before, object }).collect()
}

/// Each merged object with the operations before which no live pointer leads to it, although one
/// does after.
fn unreachable_objects(pointers: &Pointers, objects: &Objects) -> Vec<(Point, ObjectId)> {
    let mut holders = vec![0u32; objects.all.len()];
    let mut found = Vec::new();
    pointers.walk_back(|at, change, _| match change {
        Change::Starts(value) => objects.of(value).iter().for_each(|id| holders[id.index()] += 1),
        Change::Absent(value) => objects.of(value).iter().for_each(|id| holders[id.index()] -= 1),
        Change::Ends(value) => {
            for &object in objects.of(value) {
                holders[object.index()] -= 1;
                found.extend((holders[object.index()] == 0).then_some((at, object)));
            }
        }
        Change::Allocates(_) => {}
    });
    found
}

/// The objects that an operation certainly replaces, and does not read.
fn overwritten(
    effects: &[Effect],
    points_to: &PointsTo,
    objects: &Objects,
) -> impl Iterator<Item = ObjectId> {
    let is_read = move |object| {
        let mut found = false;
        for effect in effects.iter().filter(|effect| !matches!(effect, Effect::Overwrite(_))) {
            effect.each_accessed(|value| found |= objects.of(value).contains(&object));
        }
        found
    };
    effects.iter().filter_map(move |effect| {
        let Effect::Overwrite(value) = *effect else {
            return None;
        };
        objects.only(points_to, value).filter(|&object| !is_read(object))
    })
}
