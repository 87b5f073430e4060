//! Plans a whole program, in as many ways as it takes to reach MaxLive with no needless move.

mod attempt;
mod frames;
mod permanent;
mod pressure;
mod traffic;

use attempt::{Outcome, attempt};

use crate::analysis::Sharing;
use crate::banks::{self, Division};
use crate::error::{Error, Obstacle};
use crate::model::{Bank, Program, SpaceId};
use crate::options::{Options, Strategy};
use crate::plan::{Binding, Plan};
use crate::subject::{Graphs, Subject};
use crate::validate::SIZE_LIMIT;

/// How often the buffers are divided among the banks, when placement needs more than their peak.
const MOST_DIVISIONS: usize = 12;

/// The program must be valid. A bank may still overflow.
pub(crate) fn best(program: &Program, options: &Options, banks: &[Bank]) -> Result<Plan, Error> {
    let mut graphs = Graphs::new(program);
    if banks.is_empty() {
        graphs.take_direct_path(options);
    }
    let sharing = match options.strategy {
        Strategy::Trivial => Sharing::Sites,
        _ => Sharing::Webs,
    };
    let mut subject = Subject::new(&graphs, options, sharing);
    check_objects(&subject)?;
    let arenas = banks::arenas(program, banks);
    let planner = Planner { graphs: &graphs, options, banks: &arenas.banks, arenas: arenas.count };
    if banks.is_empty() {
        let mut plan = planner.choose(&subject, None)?.plan;
        for (frame, function) in graphs.direct.into_iter().zip(&mut plan.functions) {
            frame.into_iter().for_each(|frame| frame.emit(function));
        }
        return Ok(plan);
    }
    let mut divider = banks::Divider::new(&subject, options, &arenas.banks);
    let mut closest: Option<Outcome> = None;
    for _ in 0..MOST_DIVISIONS {
        let division = divider.divide();
        division.apply(&mut subject);
        let outcome = planner.choose(&subject, Some(&division))?;
        let again = divider.tighten(&outcome.plan);
        closest =
            closest.filter(|closest| closest.overflow() <= outcome.overflow()).or(Some(outcome));
        if !again {
            break;
        }
    }
    Ok(closest.expect("there is at least one division").plan)
}

struct Planner<'a> {
    graphs: &'a Graphs<'a>,
    options: &'a Options,
    banks: &'a [(Bank, SpaceId)],
    arenas: usize,
}

impl Planner<'_> {
    /// `Auto` and `Pack` decide for one function and one set of objects at a time. Where that
    /// leaves room to improve, they try other ways, and keep the best.
    fn choose(&self, subject: &Subject, division: Option<&Division>) -> Result<Outcome, Error> {
        let strategy = self.options.strategy;
        let run = |subject: &Subject, strategy, room: Option<&Plan>| {
            let options = Options { strategy, ..*self.options };
            attempt(subject, &options, self.banks, self.arenas, room)
        };
        let mut best = run(subject, strategy, None)?;
        let auto = strategy == Strategy::Auto;
        if auto && !best.is_max_live() {
            // Around pins and frames neither is exact.
            best.consider(run(subject, Strategy::Defrag, None));
        }
        if auto && best.moves() && (subject.analyses.len() > 1 || !best.is_max_live()) {
            // A function need not move anything to save bytes that the arena has anyway.
            best.consider(run(subject, Strategy::Auto, Some(&best.plan)));
        }
        if auto && !best.is_perfect() && subject.analyses.len() > 1 {
            best.consider(run(subject, Strategy::Pack, None));
        }
        if (auto || strategy == Strategy::Pack)
            && !best.is_perfect()
            && let Some(apart) = self.unshared(subject, division)
        {
            // Sites that share an object must share its offset on every path.
            best.consider(run(&apart, Strategy::Pack, None));
            if auto && !best.is_perfect() {
                best.consider(run(&apart, Strategy::Auto, None));
            }
        }
        Ok(best)
    }

    /// The same sites with objects of their own, if that is any different.
    fn unshared(&self, shared: &Subject, division: Option<&Division>) -> Option<Subject<'_>> {
        if !shared.analyses.iter().any(|analysis| analysis.objects.are_shared) {
            return None;
        }
        let mut apart = Subject::new(self.graphs, self.options, Sharing::Sites);
        let same_sites = shared.calls.functions().all(|id| {
            let sites = self.graphs.program.functions[id.index()].sites.len();
            let [before, after] = [shared, &apart].map(|subject| {
                let own = &subject.analysis(id).objects.bindings[..sites];
                own.iter().map(|binding| matches!(binding, Binding::Left(_)))
            });
            before.eq(after)
        });
        division.inspect(|division| division.apply(&mut apart));
        (same_sites && check_objects(&apart).is_ok()).then_some(apart)
    }
}

/// No height can pass the sum of all sizes, alignments and fixed offsets. The packer adds up the
/// frames of a function's callees as well, though they overlap.
fn check_objects(subject: &Subject) -> Result<(), Error> {
    let (mut sum, limit) = (0, SIZE_LIMIT / (subject.analyses.len() as u64 + 1));
    for analysis in &subject.analyses {
        let (body, objects) = (&analysis.body, &analysis.objects);
        let sizes = objects.all.iter().map(|object| (object, object.size + object.alignment()));
        let offsets = objects.fixed.iter().map(|(id, &offset)| (&objects.all[id.index()], offset));
        sizes.chain(offsets).try_for_each(|(object, bytes)| {
            sum += bytes;
            if sum < limit { Ok(()) } else { Err(Error::TooLarge(body.source(object.site))) }
        })?;
        for (site, _) in body.function.fixed_sites() {
            if objects.of_site(site).len() > 1 {
                let site = body.source(site);
                return Err(Error::Unplaceable { site, obstacle: Obstacle::Repeated });
            }
        }
    }
    Ok(())
}
