//! Places the objects that outlive their entry points. Each lies above all frames, alone.

use super::pressure::Pressure;
use crate::analysis::Residence;
use crate::error::{Error, Obstacle};
use crate::model::SpaceId;
use crate::plan::{Home, Plan};
use crate::subject::Subject;

/// Stacks them on `top`, and adds them to `pressure`. Returns the size of the arena.
pub(super) fn place(
    subject: &Subject,
    space: SpaceId,
    mut top: u64,
    pressure: &mut Pressure,
    plan: &mut Plan,
) -> Result<u64, Error> {
    let mut permanent = Vec::new();
    for id in subject.calls.functions() {
        let objects = &subject.analysis(id).objects;
        let here = objects.residing(Residence::Permanent);
        let here = here.filter(|object| objects.all[object.index()].space == space);
        permanent.extend(here.map(|object| (objects.fixed.get(&object).copied(), id, object)));
    }
    permanent.sort_by_key(|&(fixed, ..)| fixed.unwrap_or(u64::MAX));
    for (fixed, id, object) in permanent {
        let analysis = subject.analysis(id);
        let storage = &analysis.objects.all[object.index()];
        let site = analysis.body.source(storage.site);
        let offset = fixed.unwrap_or(top.next_multiple_of(storage.alignment()));
        if offset < top {
            return Err(Error::Unplaceable { site, obstacle: Obstacle::Permanent });
        }
        plan.functions[id.index()].objects[object.index()].home = Home::Offset(offset);
        top = offset + storage.size;
        pressure.max_live += storage.size;
        pressure.firm += storage.size;
        pressure.trivial = pressure.trivial.next_multiple_of(storage.alignment()) + storage.size;
        pressure.at_peak.push(site);
    }
    Ok(top)
}
