//! Leaves out of the plan what escapes, and ties together what one `Free` may release.

use super::body::Body;
use super::call_graph::Role;
use super::points_to::{Origin, PointsTo};
use super::summary::{Param, Summary};
use super::unplanned::{Party, Unplanned, barred};
use crate::model::{Effect, OpId, ValueId};
use crate::plan::Reason;

pub(super) struct Escapes {
    /// With `escape`, `published` and `freed` filled in.
    pub params: Vec<Param>,
    /// Each `Free`, with one of the things that it may release.
    pub frees: Vec<(OpId, Party)>,
}

struct Finder<'a> {
    body: &'a Body<'a>,
    points_to: &'a PointsTo,
    unplanned: &'a mut Unplanned,
    params: Vec<Param>,
}

pub(super) fn find(
    body: &Body,
    role: Role,
    points_to: &PointsTo,
    summaries: &[Summary],
    unplanned: &mut Unplanned,
) -> Escapes {
    let params = vec![Param::default(); points_to.params.len()];
    let mut finder = Finder { body, points_to, unplanned, params };
    if let Some(reason) = barred(role) {
        body.supplied.iter().for_each(|supplied| finder.unplanned.leave(supplied.source, reason));
    }
    let mut freeing = Vec::new();
    for &op in &body.function.notable_ops {
        let effects = body.function.effects(op);
        for effect in effects {
            match *effect {
                Effect::Escape(value, number) => finder.escape(value, Reason::Stated(number)),
                Effect::Publish(value) => finder.publish(value),
                Effect::Return(value) if role.entry => finder.returned(value),
                Effect::Store { holder, value } if points_to.may_be_outside(holder) => {
                    finder.escape(value, Reason::Stored);
                }
                Effect::Free(value) => freeing.push((Some(op), value, None)),
                Effect::Call(callee) => {
                    let params = &summaries[callee.index()].params;
                    let arguments = effects.iter().filter_map(Effect::argument);
                    for ((index, param), value) in (0..).zip(params).zip(arguments) {
                        if let Some(reason) = param.escape {
                            finder.escape(value, reason);
                        }
                        if param.published {
                            finder.publish(value);
                        }
                        if param.freed {
                            freeing.push((None, value, Some(Party::Param(callee, index))));
                        }
                    }
                }
                _ => {}
            }
        }
    }
    points_to.lost.iter().for_each(|&origin| finder.escape_origin(origin, Reason::TooManyAliases));

    // Frees come last, so that a site with a reason of its own reports that one.
    let mut frees = Vec::new();
    for (op, value, with) in freeing {
        let freed = finder.free(value, with);
        frees.extend(op.zip(freed));
    }
    if role.entry {
        for index in 0..finder.params.len() as u32 {
            finder.unplanned.leave(Party::Param(body.id, index), Reason::MixedFree);
        }
    }
    Escapes { params: finder.params, frees }
}

impl Finder<'_> {
    fn escape(&mut self, value: ValueId, reason: Reason) {
        self.points_to.origins(value).iter().for_each(|&origin| self.escape_origin(origin, reason));
    }

    fn escape_origin(&mut self, origin: Origin, reason: Reason) {
        match origin {
            Origin::Site(site) => self.unplanned.leave(self.body.source(site), reason),
            Origin::Param(index) => _ = self.params[index as usize].escape.get_or_insert(reason),
            Origin::Foreign => {}
        }
    }

    fn publish(&mut self, value: ValueId) {
        for &origin in self.points_to.origins(value) {
            match origin {
                Origin::Site(site) => _ = self.unplanned.published.insert(self.body.source(site)),
                Origin::Param(index) => self.params[index as usize].published = true,
                Origin::Foreign => {}
            }
        }
    }

    /// A parameter that comes back only returns to whoever passed it.
    fn returned(&mut self, value: ValueId) {
        for site in self.points_to.sites(value) {
            self.unplanned.leave(self.body.source(site), Reason::Returned);
        }
    }

    /// Ties all that `value` may point to, and `first`, together. Returns one of them.
    fn free(&mut self, value: ValueId, mut first: Option<Party>) -> Option<Party> {
        for &origin in self.points_to.origins(value) {
            let party = match origin {
                Origin::Site(site) => Party::Site(self.body.source(site)),
                Origin::Param(index) => {
                    self.params[index as usize].freed = true;
                    Party::Param(self.body.id, index)
                }
                // It sorts last, so the others are tied by now.
                Origin::Foreign => {
                    self.unplanned.leave(first?, Reason::MixedFree);
                    break;
                }
            };
            self.unplanned.tie(*first.get_or_insert(party), party, Some(Reason::MixedFree));
        }
        first
    }
}
