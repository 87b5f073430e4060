//! Gives a word its meaning: resolves scopes and makes every random choice. Knows no MLIR.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::grammar::{Action, Construct, Symbol};

/// Trips of a loop inside 0, 1 and 2 others. Deeper loops run once, which keeps the run time of
/// any program within 40 times its size.
const TRIPS: [i64; 3] = [5, 4, 2];

/// An action picks among this many of the newest variables in sight, which also bounds the
/// values that one `scf.if` or `scf.for` yields.
const WINDOW: usize = 16;

/// A variable. Ids rise in the order of declaration.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Var {
    pub id: u32,
    /// 8, 16, 32 or 64.
    pub bits: u32,
    /// Its number of elements if it is a buffer: a power of two.
    pub length: i64,
}

/// One statement. `If` is followed by `Else` and `End`, and `Loop` by `End`.
#[derive(Debug, PartialEq, Eq)]
pub enum Step {
    /// Declares a variable. This and the next two carry a random constant.
    New(Var, i64),
    Insert(Var, i64),
    Remove(Var, i64),
    /// Folds a variable into the checksum.
    Read(Var),
    Free(Var),
    If {
        /// The bit of the path that is set for the first arm.
        bit: u32,
        /// The outer variables that either arm changes.
        writes: Vec<Var>,
    },
    Else,
    Loop {
        trips: i64,
        /// The outer variables that the body changes.
        writes: Vec<Var>,
    },
    End,
}

struct Scope {
    construct: Construct,
    /// Where its `If` or `Loop` is in the steps.
    opener: usize,
    /// Where its own variables start among the declared ones.
    own: usize,
    /// Where the variables in sight start.
    in_sight: usize,
    /// The loops around its body.
    loops: usize,
    /// The variables changed in it, its own too.
    writes: BTreeSet<Var>,
    /// The next bit of the path, on entry and then at the end of the first arm.
    entry_bit: u32,
    then_bit: Option<u32>,
}

struct Resolver {
    rng: Rng,
    steps: Vec<Step>,
    /// The whole program's scope is first, and is never closed.
    scopes: Vec<Scope>,
    declared: Vec<Var>,
    /// By id: whether the checksum may have missed the variable's latest value.
    unread: Vec<bool>,
    next_bit: u32,
}

/// The statements of a well-bracketed word. Symbols that still have a rule stand for nothing.
pub fn resolve(word: &[Symbol], seed: u64) -> Vec<Step> {
    let mut resolver = Resolver {
        rng: Rng::with_seed(seed),
        steps: Vec::new(),
        scopes: Vec::new(),
        declared: Vec::new(),
        unread: Vec::new(),
        next_bit: 0,
    };
    resolver.open(Construct::Seq);
    for &symbol in word {
        match symbol {
            Symbol::Act(action) => resolver.act(action),
            Symbol::Open(construct) => resolver.open(construct),
            Symbol::Else => resolver.start_else(),
            Symbol::Close => resolver.close(),
            Symbol::Rule(_) => {}
        }
    }
    resolver.end_own_variables();
    resolver.steps
}

impl Resolver {
    fn scope(&mut self) -> &mut Scope {
        self.scopes.last_mut().expect("the program's scope")
    }

    fn act(&mut self, action: Action) {
        match action {
            Action::New => self.declare(),
            Action::Insert => self.change(Step::Insert),
            Action::Remove => self.change(Step::Remove),
            Action::Contains => {
                let place = self.pick();
                let var = self.declared[place];
                // A read in an inner scope may be on a branch that is not taken.
                if place >= self.scope().own {
                    self.unread[var.id as usize] = false;
                }
                self.steps.push(Step::Read(var));
            }
            Action::Del if self.has_own_variable() => self.end_newest_variable(),
            Action::Del => {}
        }
    }

    fn declare(&mut self) {
        let var = Var {
            id: self.unread.len() as u32,
            bits: 8 << self.rng.u32(0..4),
            length: 1 << self.rng.u32(1..4),
        };
        self.unread.push(true);
        self.declared.push(var);
        self.steps.push(Step::New(var, self.rng.i64(..)));
    }

    /// The place in `declared` of a variable to act on, declared now if none is in sight.
    fn pick(&mut self) -> usize {
        let in_sight = self.scope().in_sight;
        if self.declared.len() == in_sight {
            self.declare();
        }
        let choices = WINDOW.min(self.declared.len() - in_sight);
        self.declared.len() - 1 - self.rng.u32(0..choices as u32) as usize
    }

    fn change(&mut self, step: fn(Var, i64) -> Step) {
        let place = self.pick();
        let var = self.declared[place];
        self.unread[var.id as usize] = true;
        self.scope().writes.insert(var);
        self.steps.push(step(var, self.rng.i64(..)));
    }

    fn has_own_variable(&mut self) -> bool {
        self.declared.len() > self.scope().own
    }

    fn end_newest_variable(&mut self) {
        let var = self.declared.pop().expect("a declared variable");
        if self.unread[var.id as usize] {
            self.steps.push(Step::Read(var));
        }
        self.scope().writes.remove(&var);
        self.steps.push(Step::Free(var));
    }

    fn end_own_variables(&mut self) {
        while self.has_own_variable() {
            self.end_newest_variable();
        }
    }

    fn open(&mut self, construct: Construct) {
        let outer = self.scopes.last();
        let mut scope = Scope {
            construct,
            opener: self.steps.len(),
            own: self.declared.len(),
            in_sight: outer.map_or(0, |outer| outer.in_sight),
            loops: outer.map_or(0, |outer| outer.loops),
            writes: BTreeSet::new(),
            entry_bit: self.next_bit + 1,
            then_bit: None,
        };
        let writes = Vec::new();
        match construct {
            Construct::If => {
                let bit = self.next_bit % u64::BITS;
                self.steps.push(Step::If { bit, writes });
                self.next_bit = scope.entry_bit;
            }
            Construct::Loop => {
                let trips = TRIPS.get(scope.loops).copied().unwrap_or(1);
                self.steps.push(Step::Loop { trips, writes });
                scope.loops += 1;
            }
            Construct::Call => scope.in_sight = scope.own,
            Construct::Seq => {}
        }
        self.scopes.push(scope);
    }

    fn start_else(&mut self) {
        self.end_own_variables();
        self.scope().then_bit = Some(self.next_bit);
        self.next_bit = self.scope().entry_bit;
        self.steps.push(Step::Else);
    }

    fn close(&mut self) {
        let mut returned = None;
        let construct = self.scope().construct;
        match construct {
            Construct::If if self.scope().then_bit.is_none() => self.start_else(),
            Construct::Call => {
                if !self.has_own_variable() {
                    self.declare();
                }
                returned = self.declared.pop();
            }
            _ => {}
        }
        self.end_own_variables();
        self.declared.extend(returned);

        let scope = self.scopes.pop().expect("a well-bracketed word");
        self.next_bit = self.next_bit.max(scope.then_bit.unwrap_or(0));
        if matches!(construct, Construct::If | Construct::Loop)
            && let Step::If { writes, .. } | Step::Loop { writes, .. } =
                &mut self.steps[scope.opener]
        {
            writes.extend(&scope.writes);
            self.steps.push(Step::End);
        }
        self.scope().writes.extend(scope.writes);
    }
}

#[cfg(test)]
mod tests {
    use super::super::grammar::tests::parse;
    use super::*;

    fn outline(seed: &str) -> String {
        let ids = |vars: &[Var]| vars.iter().map(|var| var.id).collect::<Vec<_>>();
        let steps = resolve(&parse("", seed).unwrap().seed, 0);
        let words = steps.iter().map(|step| match step {
            Step::New(var, _) => format!("new{}", var.id),
            Step::Insert(var, _) | Step::Remove(var, _) => format!("write{}", var.id),
            Step::Read(var) => format!("read{}", var.id),
            Step::Free(var) => format!("free{}", var.id),
            Step::If { bit, writes } => format!("if{bit}{:?}", ids(writes)),
            Step::Loop { trips, writes } => format!("loop{trips}{:?}", ids(writes)),
            Step::Else => "else".into(),
            Step::End => "end".into(),
        });
        words.collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn the_last_value_of_every_variable_reaches_the_checksum() {
        assert_eq!(outline("new contains"), "new0 read0 free0");
        assert_eq!(outline("contains remove"), "new0 read0 write0 read0 free0");
        let maybe_read = "new0 if0[] read0 else end read0 free0";
        assert_eq!(outline("new IF(contains)"), maybe_read);
    }

    #[test]
    fn del_ends_the_newest_variable_of_its_own_scope_only() {
        let expected = "new0 loop5[] new1 read1 free1 end read0 free0";
        assert_eq!(outline("new LOOP(new del del) del del"), expected);
    }

    #[test]
    fn a_call_hides_the_callers_variables_and_returns_its_newest() {
        let expected = "new0 new1 write1 new2 read1 free1 read2 free2 read0 free0";
        assert_eq!(outline("new CALL(insert new) del"), expected);
    }

    #[test]
    fn every_construct_around_a_write_yields_the_variable() {
        let expected = "new0 loop5[0] if0[0] else loop4[0] write0 end end end read0 free0";
        assert_eq!(outline("new LOOP(IF(,LOOP(SEQ(insert))))"), expected);
    }

    #[test]
    fn branches_on_one_path_test_different_bits() {
        let expected = "if0[] if1[] else end else if1[] else end end if2[] else end";
        assert_eq!(outline("IF(IF(), IF()) IF()"), expected);
    }
}
