//! Buffers are divided among banks so that all fit, and the fastest gets the most weight.

use cbm_core::Effect::Access;
use cbm_core::report::{Document, Label, Report};
use cbm_core::{
    Bank, BankId, Error, Fault, Function, FunctionId, Obstacle, Options, Plan, Program, Site,
    SiteId, SpaceId, ValueId, check, plan_in_banks,
};
use fastrand::Rng;

use crate::fuzzing::generate::Extras;
use crate::fuzzing::graph::Shape;
use crate::fuzzing::listing::listing;
use crate::fuzzing::{RUNS, STRATEGIES, interpret, options};
use crate::properties::program;
use crate::seeds;

/// A buffer's size and weight, and its first and last operation.
type Buffer = (u64, u64, [usize; 2]);

fn straight_line(buffers: &[Buffer]) -> Program {
    let mut main = Function::new("main");
    for (site, &(size, weight, _)) in (0..).map(SiteId).zip(buffers) {
        main.alloc(Site::new(size, 1));
        main.placement_mut(site).weight = Some(weight);
    }
    for op in 0..=buffers.iter().map(|buffer| buffer.2[1]).max().unwrap_or(0) {
        let used = (0..).map(ValueId).zip(buffers).filter(|(_, buffer)| buffer.2.contains(&op));
        main.add_op(used.map(|(value, _)| Access(value)));
    }
    Program { functions: vec![main] }
}

fn two_banks(fast: u64, slow: u64) -> [Bank; 2] {
    [Bank::new("fast", fast), Bank::new("slow", slow)]
}

/// The peak of the buffers that `chosen` picks by position.
fn peak(buffers: &[Buffer], chosen: impl Fn(usize) -> bool) -> u64 {
    let live = |op| {
        let live = buffers.iter().enumerate().filter(|(_, b)| (b.2[0]..=b.2[1]).contains(&op));
        live.filter(|&(id, _)| chosen(id)).map(|(_, buffer)| buffer.0).sum()
    };
    buffers.iter().map(|buffer| live(buffer.2[0])).max().unwrap_or(0)
}

fn is_fast(plan: &Plan, id: usize) -> bool {
    plan.functions[0].objects[id].space == plan.banks[0].1
}

#[test]
fn a_small_program_gets_the_best_of_all_divisions() {
    let mut outcomes = [0; 2];
    for seed in seeds(300) {
        let rng = &mut Rng::with_seed(seed);
        let buffers: Vec<Buffer> =
            (0..8).map(|op| (rng.u64(1..40), rng.u64(1..99), [op, op + rng.usize(..6)])).collect();
        let all = peak(&buffers, |_| true);
        let fast = rng.u64(..all);
        let slow = all - fast + rng.u64(..12);
        let weight = |is_fast: &dyn Fn(usize) -> bool| -> u64 {
            (0..8).filter(|&id| is_fast(id)).map(|id| buffers[id].1 + 1).sum()
        };
        let fitting = (0..1 << 8).map(|bits| move |id| bits >> id & 1 == 1).filter(|is_fast| {
            peak(&buffers, is_fast) <= fast && peak(&buffers, |id| !is_fast(id)) <= slow
        });
        let best = fitting.map(|is_fast| weight(&is_fast)).max();
        let plan =
            plan_in_banks(&straight_line(&buffers), &Options::default(), &two_banks(fast, slow));
        assert_eq!(plan.ok().map(|plan| weight(&|id| is_fast(&plan, id))), best, "seed {seed}");
        outcomes[usize::from(best.is_some())] += 1;
    }
    assert!(outcomes.iter().all(|&count| count >= 30), "{outcomes:?}");
}

#[test]
fn a_long_program_fits_banks_that_one_division_fills_exactly() {
    for seed in seeds(20) {
        let rng = &mut Rng::with_seed(seed);
        let buffer = |op| (16 * rng.u64(1..64), rng.u64(1..9999), [op, op + rng.usize(1..5)]);
        let buffers: Vec<Buffer> = (0..200).map(buffer).collect();
        let is_fast = |id: usize| buffers[id].0 < 400 && !id.is_multiple_of(5);
        let banks = two_banks(peak(&buffers, is_fast), peak(&buffers, |id| !is_fast(id)));
        let mut options = Options::default();
        options.budget /= 10;
        let plan = plan_in_banks(&straight_line(&buffers), &options, &banks);
        assert_eq!(plan.err().map(|error| error.to_string()), None, "seed {seed}");
    }
}

#[test]
fn random_programs_run_in_banks_with_their_pins() {
    let mut outcomes = [0; 3];
    for seed in seeds(1200) {
        let rng = &mut Rng::with_seed(seed);
        let mut program = program(seed, Shape::Cyclic, Extras::from_bits_retain(rng.u16(..)));
        let banks =
            [("a", 48), ("b", 48), ("c", 400)].map(|(n, most)| Bank::new(n, rng.u64(..most)));
        for function in &mut program.functions {
            for (id, site) in (0..).map(SiteId).zip(function.sites().to_vec()) {
                let placement = function.placement_mut(id);
                placement.weight = Some(rng.u64(..1000));
                match rng.u8(..40) {
                    0 | 1 if site.space == SpaceId(0) => {
                        placement.bank = Some(BankId(rng.u32(..3)))
                    }
                    2 => placement.offset = Some(site.alignment * rng.u64(..3)),
                    _ => {}
                }
            }
        }
        let mut options = options(STRATEGIES[seed as usize % 5]);
        (options.poison, options.timeline) = (rng.bool(), rng.bool());
        let (outcome, plan) = match plan_in_banks(&program, &options, &banks) {
            Ok(plan) => (0, Some(plan)),
            Err(Error::Overfull { plan, .. }) => (1, Some(*plan)),
            Err(Error::Unplaceable { .. }) => (2, None),
            Err(error) => panic!("seed {seed}: {error}\n{}", listing(&program, None)),
        };
        outcomes[outcome] += 1;
        if let Some(plan) = plan {
            let fits = plan.banks.iter().all(|(b, id)| plan.arenas[id.index()].bytes <= b.capacity);
            assert_eq!(fits, outcome == 0, "seed {seed}");
            let outcome = interpret::run(&program, &plan, RUNS);
            assert_eq!(outcome, Ok(()), "seed {seed}\n{}", listing(&program, Some(&plan)));
        }
    }
    assert!(outcomes[0] > 400 && outcomes[1] > 50 && outcomes[2] > 5, "{outcomes:?}");
}

fn hot_and_cold() -> Program {
    straight_line(&[(64, 1, [0, 1]), (64, 1000, [0, 1]), (8, 1, [2, 2])])
}

#[test]
fn a_pinned_site_takes_its_bank_whatever_its_weight() {
    let (mut program, banks) = (hot_and_cold(), two_banks(64, 64));
    let free = plan_in_banks(&program, &Options::default(), &banks).unwrap();
    program.functions[0].placement_mut(SiteId(0)).bank = Some(BankId(0));
    let pinned = plan_in_banks(&program, &Options::default(), &banks).unwrap();
    assert_eq!(
        [&free, &pinned].map(|plan| (is_fast(plan, 0), is_fast(plan, 1))),
        [(false, true), (true, false)]
    );
    assert_eq!(check(&program, &free).unwrap_err().fault, Fault::NotAsPinned);
    let error = cbm_core::plan(&program, &Options::default()).unwrap_err();
    assert!(matches!(error, Error::Unplaceable { obstacle: Obstacle::NoSuchBank, .. }), "{error}");
}

#[test]
fn what_cannot_fit_names_the_bank_and_its_peak() {
    let error =
        plan_in_banks(&hot_and_cold(), &Options::default(), &two_banks(32, 100)).unwrap_err();
    assert_eq!(error.to_string(), "bank `slow` needs 128 bytes, more than its capacity of 100");
    let Error::Overfull { bank, plan } = error else { panic!("{error}") };
    let peak = &plan.peaks[plan.banks[bank.index()].1.index()];
    assert_eq!(Vec::from_iter(peak.iter().map(|source| source.site.0)), [0, 1]);
    assert_eq!(check(&hot_and_cold(), &plan).unwrap_err().fault, Fault::Overfull);
}

#[test]
fn the_report_lists_the_banks_beside_its_other_fields() {
    let (program, mut options) = (hot_and_cold(), Options::default());
    options.timeline = true;
    let plan = plan_in_banks(&program, &options, &two_banks(64, 70)).unwrap();
    let document = plan.document(&program, |_| Label::default());
    let hot = plan.offsets(&program, FunctionId(0)).of(ValueId(1)).unwrap().arena;
    let banks = document.banks.iter().map(|bank| (&*bank.name, bank.capacity, bank.arena));
    assert_eq!(Vec::from_iter(banks), [("fast", 64, hot.0), ("slow", 70, 1)]);
    assert_eq!(serde_json::from_str::<Document>(&document.to_json()).unwrap(), document);
    assert_eq!(serde_json::from_str::<Report>(&document.to_json()).unwrap(), document.report);
    let without: Document = serde_json::from_str(&document.report.to_json()).unwrap();
    assert_eq!(without.to_json(), document.report.to_json());
}
