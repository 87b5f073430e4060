//! The direct path: plans a tree of scalars in two passes, with no analysis.
//!
//! A *scalar* here is a value of at most eight bytes with a site of its own, which is allocated
//! once, by an operation that accesses it, and is otherwise only accessed. A function that has
//! nothing else and no join is the paper's own case, and can be millions of values long. It needs
//! no points-to sets, objects or dataflow: [`links`] chains the accesses of each value, and
//! [`scan`] follows the chains down the tree.
//!
//! The plan is the very one that the other stages would make. They see such a function as empty.

mod links;
mod scan;

use crate::analysis::Role;
use crate::graph::Cfg;
use crate::model::{Effect, Function, ObjectId, SiteId, SpaceId, ValueId};
use crate::options::{Options, Strategy};
use crate::place::WIDEST;
use crate::plan::{Binding, Displacement, FunctionPlan, Home, Object, Step, Totals};
use links::Links;
use scan::Scalar;

/// The one arena that the direct path fills.
pub(crate) const SPACE: SpaceId = SpaceId(0);

/// A placed frame. A value, its site and its object have the same number. Offsets count from the
/// frame's floor.
#[derive(Default)]
pub(crate) struct Frame {
    /// Of this function alone. `arena_bytes` is the frame's height.
    pub totals: Totals,
    pub alignment: u64,
    /// The sites that make up `max_live_bytes`, sorted.
    pub at_peak: Vec<SiteId>,
    scalars: Vec<Scalar>,
    displacements: Vec<Displacement>,
    steps: Vec<Step>,
}

impl Frame {
    /// `None` leaves the function to the other stages.
    pub fn place(function: &Function, cfg: &Cfg, role: Role, options: &Options) -> Option<Self> {
        let compacts = match options.strategy {
            Strategy::TreeScan => false,
            Strategy::Defrag => true,
            _ => return None,
        };
        let is_plain = function.notable_ops.is_empty()
            && function.placements.is_empty()
            && function.sites.len() == function.value_count()
            && !function.sites.is_empty();
        if !is_plain || role.concurrent || options.poison || options.timeline || !cfg.is_tree() {
            return None;
        }
        let mut frame = Self::default();
        frame.scalars.reserve_exact(function.sites.len());
        for site in &function.sites {
            let size = site.rounded_size();
            if site.space != SPACE || !(1..=WIDEST).contains(&size) {
                return None;
            }
            frame.scalars.push(Scalar::new(size, site.alignment));
            frame.totals.trivial_bytes += size;
            frame.alignment = frame.alignment.max(site.alignment);
        }
        let links = Links::new(function, cfg, |value, time| {
            std::mem::replace(&mut frame.scalars[value.index()].next, time)
        });
        scan::run(function, cfg, &links, compacts, frame)
    }

    /// Completes the plan of its function, which has only the frame's floor and top.
    pub fn emit(mut self, plan: &mut FunctionPlan) {
        let floor = plan.frame(SPACE).start;
        let ids = 0..ObjectId::new(self.scalars.len()).0;
        plan.bindings =
            ids.clone().map(|id| Binding::Planned { first: ObjectId(id), count: 1 }).collect();
        let object = |scalar: &Scalar| Object {
            size: scalar.slot().size,
            alignment: scalar.slot().alignment,
            space: SPACE,
            home: Home::Offset(floor + scalar.home()),
            pinned: false,
        };
        plan.objects = self.scalars.iter().map(object).collect();
        let roaming = ids.zip(&self.scalars).filter(|(_, scalar)| scalar.roams);
        plan.roots = roaming.map(|(id, _)| (ValueId(id), ObjectId(id))).collect();
        self.displacements.iter_mut().for_each(|away| away.offset += floor);
        self.displacements.sort_by_key(|away| away.op);
        self.displacements.dedup();
        self.steps.iter_mut().for_each(|step| step.action = step.action.raised(floor));
        self.steps.sort_by_key(|step| step.at);
        (plan.displacements, plan.steps) = (self.displacements, self.steps);
    }
}

/// The value of an effect of a plain operation.
#[inline(always)]
fn value_of(effect: &Effect) -> ValueId {
    match *effect {
        Effect::Alloc(value, _) | Effect::Access(value) => value,
        _ => unreachable!("a plain operation only allocates and accesses"),
    }
}
