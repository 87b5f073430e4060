//! What the front end asked for: banks that are not overfull, and sites where they are pinned.

use super::error::{CheckError, Fault, Finding};
use crate::model::{BankId, FunctionId, OpId, Placement, Program, SiteId, SpaceId};
use crate::plan::{Home, Plan, SiteKind};

/// Each bank has an arena of its own: its space's, or one that belongs to no space with banks.
pub(super) fn check_banks(plan: &Plan) -> Result<(), CheckError> {
    let mut taken = vec![false; plan.arenas.len()];
    for (bank, arena) in &plan.banks {
        let fresh = taken.get_mut(arena.index()).is_some_and(|t| !std::mem::replace(t, true));
        if !fresh || plan.bank_of(bank.space).is_none_or(|fastest| fastest.space != bank.space) {
            return Err(CheckError::global(Fault::Table("banks")));
        }
    }
    Ok(())
}

/// The first bank whose arena is too large. The banks must have been checked.
pub(crate) fn overfull_bank(plan: &Plan) -> Option<BankId> {
    let mut banks = plan.banks.iter();
    banks.position(|(bank, id)| plan.arenas[id.index()].bytes > bank.capacity).map(BankId::new)
}

/// What is asked of a site. For one that is supplied, it is the plan that says which allocation
/// that stands for, so the call must also be checked against what the callee expects.
pub(super) fn asked_of(program: &Program, plan: &Plan, id: FunctionId, site: SiteId) -> Placement {
    let source = plan.functions[id.index()].site_kind(site).source(id);
    let function = program.functions.get(source.function.index());
    function.map(|function| function.placement(source.site)).unwrap_or_default()
}

/// Checks a function's pinned sites. Returns the offset that each [`Home::Caller`] object must have.
pub(super) fn check_sites(
    program: &Program,
    whole: &Plan,
    id: FunctionId,
    from_callers: usize,
) -> Result<Vec<Option<u64>>, Finding> {
    let (function, plan) = (&program.functions[id.index()], &whole.functions[id.index()]);
    let mut offsets = vec![None; from_callers];
    let supplied = function.sites().len()..plan.bindings.len();
    for site in (0..function.placements.len()).chain(supplied).map(SiteId::new) {
        let asked = asked_of(program, whole, id, site);
        let arena = match (asked.bank, asked.offset, plan.site_kind(site)) {
            (Some(bank), ..) => whole.banks.get(bank.index()).map(|&(_, arena)| arena),
            (None, Some(_), SiteKind::Own(site)) => Some(function.sites()[site.index()].space),
            _ => None::<SpaceId>,
        };
        for object_id in plan.bindings[site.index()].objects() {
            let object = plan.objects[object_id.index()];
            let in_arena = arena.map_or(asked.bank.is_none(), |arena| object.space == arena);
            let at_offset = asked.offset.is_none_or(|offset| match object.home {
                Home::Offset(home) => object.pinned && home == offset,
                Home::Caller(index) => *offsets[index as usize].get_or_insert(offset) == offset,
            });
            if !(in_arena && at_offset) {
                return Err(Fault::NotAsPinned.at(None::<OpId>, object_id));
            }
        }
    }
    Ok(offsets)
}
