//! Describes a function to its callers, and has them provide the buffers that outlive it.

use super::body::Body;
use super::kept::Kept;
use super::objects::{Objects, Residence};
use super::pointers::Pointers;
use super::points_to::{Origin, PointsTo};
use super::summary::{Export, Input, Param, Returned, Summary};
use super::unplanned::Unplanned;
use crate::model::{Effect, ObjectId, Site, ValueId};
use crate::plan::Reason;

/// Each export is an argument of every call, and a caller may export it again.
const MOST_EXPORTS: usize = 256;

/// Exports what the function returns. `params` comes with what the escape analysis knows.
pub(super) fn summarise(
    body: &Body,
    points_to: &PointsTo,
    pointers: &Pointers,
    kept: &Kept,
    mut params: Vec<Param>,
    objects: &mut Objects,
) -> Summary {
    let function = &*body.function;
    for (param, &value) in params.iter_mut().zip(&points_to.params) {
        param.used = pointers.is_used(value);
    }
    let mut returned: Vec<Vec<ValueId>> = Vec::new();
    for &op in &function.notable_ops {
        let mut position = 0;
        for effect in function.effects(op) {
            if let Effect::Return(value) = *effect {
                returned.resize(returned.len().max(position + 1), Vec::new());
                returned[position].push(value);
                position += 1;
            }
            for value in effect.pinned() {
                for &origin in points_to.origins(value) {
                    if let Origin::Param(index) = origin {
                        params[index as usize].pinned = true;
                        params[index as usize].kept |= effect.kept() == Some(value);
                    }
                }
            }
        }
    }
    let sites = returned.iter().flatten().flat_map(|&value| points_to.sites(value));
    objects.settle(sites, Residence::Caller);

    let exported: Vec<_> = objects.residing(Residence::Caller).collect();
    let export = |id: &ObjectId| {
        let object = objects.all[id.index()];
        Export {
            site: Site { size: object.size, ..function.sites[object.site.index()] },
            placement: function.placement(object.site),
            source: body.source(object.site),
            pinned: object.pinned,
            kept: kept.at_exit.binary_search(&object.site).is_ok(),
        }
    };
    Summary {
        params,
        results: returned.iter().map(|all| result(all, points_to, objects, &exported)).collect(),
        exports: exported.iter().map(export).collect(),
    }
}

/// What a result may point to, if it is any of `values`.
fn result(
    values: &[ValueId],
    points_to: &PointsTo,
    objects: &Objects,
    exported: &[ObjectId],
) -> Returned {
    let mut result = Returned::default();
    for &value in values {
        result.interior |= points_to.interior[value.index()];
        result.foreign |= objects.may_be_unplanned(points_to, value);
        result.inputs.extend(points_to.origins(value).iter().filter_map(|origin| match *origin {
            Origin::Param(index) => Some(Input::Param(index as usize)),
            _ => None,
        }));
        let positions = objects.of(value).iter().flat_map(|id| exported.binary_search(id));
        result.inputs.extend(positions.map(Input::Export));
    }
    result.inputs.sort_unstable();
    result.inputs.dedup();
    result
}

/// Callers know an export by one site, so what they do to it must reach the others.
pub(super) fn tie(body: &Body, objects: &Objects, unplanned: &mut Unplanned) {
    let exports = objects.residing(Residence::Caller).count();
    if exports == 0 {
        return;
    }
    for (site, _) in objects.planned_sites() {
        let own = objects.of_site(site).map(|id| &objects.all[id.index()]);
        for object in own.filter(|object| object.residence == Residence::Caller) {
            unplanned.tie(body.source(site).into(), body.source(object.site).into(), None);
            if exports > MOST_EXPORTS {
                unplanned.leave(body.source(site), Reason::TooManyAliases);
            }
        }
    }
}
