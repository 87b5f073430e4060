//! Plans a whole program: one arena at a time, callees before callers.
//!
//! Every frame starts at offset 0. To its caller a frame is one more slot, which is live during
//! the call, so whatever is live across a call ends up above the callee's buffers.

use crate::analysis::{Analysis, CallGraph, Residence, analyse};
use crate::emit;
use crate::error::Error;
use crate::graph::Cfg;
use crate::last_use::{Lifetimes, Peak, Slot};
use crate::model::{FunctionId, Program, SpaceId};
use crate::options::{Options, Strategy};
use crate::place::{Layout, Problem, place};
use crate::plan::{Arena, Home, Plan, Step};
use crate::validate::SIZE_LIMIT;

struct Planner<'a> {
    options: &'a Options,
    calls: &'a CallGraph,
    cfgs: &'a [Cfg],
    analyses: &'a [Analysis<'a>],
    /// The bytes that each block of each function moves.
    moved: Vec<Vec<u64>>,
    plan: Plan,
}

/// The program must be valid.
pub(crate) fn smallest(program: &Program, options: &Options) -> Result<Plan, Error> {
    let planned = plan(program, options)?;
    if options.strategy != Strategy::Auto
        || planned.totals.arena_bytes == planned.totals.max_live_bytes
    {
        return Ok(planned);
    }
    // Around pins and frames neither is exact, and the best for a callee may not suit its caller.
    let paper = plan(program, &Options { strategy: Strategy::Defrag, ..*options })?;
    Ok(std::cmp::min_by_key(planned, paper, |plan| plan.totals.arena_bytes))
}

fn plan(program: &Program, options: &Options) -> Result<Plan, Error> {
    let cfgs: Vec<_> = program.functions.iter().map(Cfg::new).collect();
    let calls = CallGraph::new(program);
    let analyses = analyse(program, &cfgs, &calls, options);
    check_sizes(&analyses)?;

    let mut plan =
        Plan { functions: analyses.iter().map(emit::outline).collect(), ..Plan::default() };
    if options.timeline {
        for ((function, analysis), cfg) in plan.functions.iter_mut().zip(&analyses).zip(&cfgs) {
            function.timeline = emit::timeline(analysis, cfg);
        }
    }
    let moved = cfgs.iter().map(|cfg| vec![0; cfg.block_count()]).collect();
    let mut planner =
        Planner { options, calls: &calls, cfgs: &cfgs, analyses: &analyses, moved, plan };
    let sites = program.functions.iter().flat_map(|function| &function.sites);
    for space in 0..sites.map(|site| site.space.0 + 1).max().unwrap_or(0) {
        planner.arena(SpaceId(space));
    }
    planner.plan.totals.worst_path_bytes_moved = planner.worst_path();
    for function in &mut planner.plan.functions {
        function.displacements.sort_unstable();
        function.displacements.dedup();
        function.roots.sort_unstable();
        function.steps.sort_by_key(|step| step.at);
    }
    Ok(planner.plan)
}

/// No height can pass the sum of all sizes and alignments. The packer adds up the frames of a
/// function's callees as well, though they overlap, and the highest fixed offset.
fn check_sizes(analyses: &[Analysis]) -> Result<(), Error> {
    let mut sum = 0;
    for analysis in analyses {
        for object in &analysis.objects.all {
            sum += object.size + object.alignment;
            if sum >= SIZE_LIMIT / (analyses.len() as u64 + 1) {
                return Err(Error::TooLarge(analysis.body.source(object.site)));
            }
        }
    }
    Ok(())
}

impl Planner<'_> {
    fn arena(&mut self, space: SpaceId) {
        let ids = || (0..self.cfgs.len()).map(FunctionId::new);
        let lifetimes = ids().map(|id| {
            let (analysis, cfg) = (&self.analyses[id.index()], &self.cfgs[id.index()]);
            Lifetimes::new(analysis, cfg, space, self.calls.callees(id))
        });
        let lifetimes: Vec<_> = lifetimes.collect();
        let peaks = self.peaks(&lifetimes, true);
        let highest = |peaks: &[Peak]| peaks.iter().map(|peak| peak.bytes).max().unwrap_or(0);
        let max_live = highest(&peaks);
        let mut objects = self.analyses.iter().flat_map(|analysis| &analysis.objects.all);
        let in_doubt = objects.any(|object| object.tentative)
            || lifetimes.iter().any(|lifetimes| !lifetimes.partly_live.is_empty());
        let firm = if in_doubt { highest(&self.peaks(&lifetimes, false)) } else { max_live };
        let noted = self.plan.peak.len();
        self.note_peak(&lifetimes, &peaks);

        let mut frames = vec![0; self.cfgs.len()];
        let mut trivial = 0;
        for cycle in &self.calls.bottom_up {
            for &id in cycle {
                // A callee gives all the room that it can to its callers.
                let goal =
                    if self.calls.role(id).called { peaks[id.index()].bytes } else { max_live };
                let lifetimes = &lifetimes[id.index()];
                frames[id.index()] = self.function(id, space, lifetimes, &frames, goal, trivial);
                trivial = self.stack_trivially(id, space, trivial);
            }
            // Members of a cycle plan nothing, but may reach whatever any of them calls.
            let frame = cycle.iter().map(|id| frames[id.index()]).max().unwrap_or(0);
            cycle.iter().for_each(|id| frames[id.index()] = frame);
        }

        let mut arena = Arena { bytes: 0, alignment: 1, max_live_bytes: max_live };
        arena.bytes = frames.iter().copied().max().unwrap_or(0);
        self.plan.totals.firm_bytes += firm;
        for ((function, analysis), frame) in
            self.plan.functions.iter_mut().zip(self.analyses).zip(frames)
        {
            function.frames.push(frame);
            let objects = function.objects.iter_mut().zip(&analysis.objects.all);
            for (object, storage) in objects.filter(|(object, _)| object.space == space) {
                arena.alignment = arena.alignment.max(object.alignment);
                if storage.residence == Residence::Permanent {
                    let offset = arena.bytes.next_multiple_of(object.alignment);
                    object.home = Home::Offset(offset);
                    arena.bytes = offset + object.size;
                    arena.max_live_bytes += object.size;
                    trivial = trivial.next_multiple_of(object.alignment) + object.size;
                    self.plan.totals.firm_bytes += object.size;
                    self.plan.peak.push(analysis.body.source(storage.site));
                }
            }
        }
        self.plan.totals.arena_bytes += arena.bytes;
        self.plan.totals.max_live_bytes += arena.max_live_bytes;
        self.plan.totals.trivial_bytes += trivial;
        self.plan.peaks.push(self.plan.peak[noted..].to_vec());
        self.plan.arenas.push(arena);
    }

    /// Each function's peak, its callees' included; with or without what expansion might remove.
    fn peaks(&self, lifetimes: &[Lifetimes], tentative: bool) -> Vec<Peak> {
        let mut peaks = vec![Peak::default(); lifetimes.len()];
        for &id in self.calls.bottom_up.iter().flatten() {
            let lifetimes = &lifetimes[id.index()];
            let objects = self.analyses[id.index()].objects.all.iter();
            let mut weights: Vec<_> =
                objects.map(|o| if tentative || !o.tentative { o.size } else { 0 }).collect();
            for &slot in lifetimes.partly_live.iter().filter(|_| !tentative) {
                weights[slot as usize] = 0;
            }
            weights.extend(self.calls.callees(id).iter().map(|callee| peaks[callee.index()].bytes));
            peaks[id.index()] = lifetimes.peak(&self.cfgs[id.index()], &weights);
        }
        peaks
    }

    /// Follows the highest peak down through the calls that it happens in.
    fn note_peak(&mut self, lifetimes: &[Lifetimes], peaks: &[Peak]) {
        let mut next = (0..peaks.len()).rev().max_by_key(|&id| peaks[id].bytes);
        let mut visited = vec![false; peaks.len()];
        while let Some(id) = next.take().filter(|&id| !std::mem::replace(&mut visited[id], true)) {
            let Analysis { body, objects, .. } = &self.analyses[id];
            let callees = self.calls.callees(body.id);
            for slot in lifetimes[id].live_at(peaks[id], objects.all.len() + callees.len()) {
                match objects.all.get(slot as usize) {
                    Some(object) => self.plan.peak.push(body.source(object.site)),
                    None => next = Some(callees[slot as usize - objects.all.len()].index()),
                }
            }
        }
    }

    /// The height after giving each instance of each of a function's sites a slot above `base`.
    fn stack_trivially(&self, id: FunctionId, space: SpaceId, base: u64) -> u64 {
        let objects = &self.analyses[id.index()].objects;
        let (mut bytes, mut alignment) = (0, 1);
        for (site, ids) in objects.planned_sites() {
            let object = &objects.all[ids.start as usize];
            if object.room(space) > 0 {
                bytes += object.size * u64::from(objects.instances[site.index()]);
                alignment = alignment.max(object.alignment);
            }
        }
        base.next_multiple_of(alignment).saturating_add(bytes)
    }

    /// Places one function, and returns the height of its frame.
    fn function(
        &mut self,
        id: FunctionId,
        space: SpaceId,
        lifetimes: &Lifetimes,
        frames: &[u64],
        mut goal: u64,
        base: u64,
    ) -> u64 {
        let (analysis, cfg) = (&self.analyses[id.index()], &self.cfgs[id.index()]);
        let objects = analysis.objects.all.iter().map(|object| Slot {
            size: object.room(space),
            alignment: object.alignment,
            pinned: object.pinned,
            frame: false,
        });
        let frame = |callee: &FunctionId| frames[callee.index()];
        let callees = self.calls.callees(id).iter().map(frame);
        let callees = callees.map(|size| Slot { size, alignment: 1, pinned: true, frame: true });
        let slots: Vec<_> = objects.chain(callees).collect();
        if slots.iter().all(|slot| slot.size == 0) {
            return 0;
        }
        let problem = Problem { cfg, slots: &slots, lifetimes };
        // A frame can be higher than its function's peak.
        if slots.last().is_some_and(|slot| slot.frame) {
            let sizes: Vec<_> = slots.iter().map(|slot| slot.size).collect();
            goal = goal.max(lifetimes.peak(cfg, &sizes).bytes);
        }
        let layout = place(problem, self.options, goal, base);

        let plan = &mut self.plan.functions[id.index()];
        emit::offsets(analysis, problem, &layout, plan);
        if self.options.poison {
            plan.steps.extend(emit::poison(problem, &layout, space));
        }
        plan.steps.extend(layout.actions.iter().map(|&(at, action)| Step { at, space, action }));
        if self.options.timeline {
            emit::trace(problem, &layout, &mut plan.timeline);
        }
        self.count_moves(id, &slots, &layout);
        layout.height
    }

    fn count_moves(&mut self, id: FunctionId, slots: &[Slot], layout: &Layout) {
        let totals = &mut self.plan.totals;
        totals.defragmentations += layout.relocations.chunk_by(|a, b| a.at == b.at).count() as u64;
        totals.moves += layout.relocations.len() as u64;
        for moved in &layout.relocations {
            let size = slots[moved.slot as usize].size;
            let in_block = &mut self.moved[id.index()][moved.at.block.index()];
            *in_block = in_block.saturating_add(size);
            totals.bytes_moved = totals.bytes_moved.saturating_add(size);
        }
    }

    /// The most bytes moved on a path that takes no back edge.
    fn worst_path(&self) -> u64 {
        let mut worst = vec![0; self.cfgs.len()];
        for &id in self.calls.bottom_up.iter().flatten().filter(|_| self.plan.totals.moves > 0) {
            let (cfg, function) =
                (&self.cfgs[id.index()], &self.analyses[id.index()].body.function);
            let mut upto = self.moved[id.index()].clone();
            for &block in &cfg.order {
                let earlier =
                    cfg.predecessors(block).iter().filter(|&&p| !cfg.is_back_edge(p, block));
                let earlier = earlier.map(|from| upto[from.index()]).max();
                let calls = cfg.ops(block).filter_map(|op| function.callee(op));
                let parts = calls.map(|callee| worst[callee.index()]).chain(earlier);
                upto[block.index()] = parts.fold(upto[block.index()], u64::saturating_add);
            }
            worst[id.index()] = upto.into_iter().max().unwrap_or(0);
        }
        worst.into_iter().max().unwrap_or(0)
    }
}
