//! Counts a scalar program's values at each stage of expansion, without building or expanding it.

use super::program::{Step, Var};

/// Results of `arith` operations, as the evaluation counts them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sizes {
    pub original: f64,
    pub unrolled: f64,
    /// Infinite if the paths are past counting.
    pub treeified: f64,
}

/// A stretch of code, and the number of paths that leave it.
#[derive(Clone, Copy)]
struct Code {
    sizes: Sizes,
    paths: f64,
}

/// A mask, an `and`, a zero and a comparison.
const CONDITION: Code = Code::straight(4);
/// A loop's bounds and step. Unrolling leaves them dead, so they are not in the tree.
const BOUNDS: Code =
    Code { sizes: Sizes { original: 3.0, unrolled: 3.0, treeified: 0.0 }, paths: 1.0 };

impl Code {
    const fn straight(values: u32) -> Self {
        let values = values as f64;
        Self { sizes: Sizes { original: values, unrolled: values, treeified: values }, paths: 1.0 }
    }

    /// Both, with `copies` of `other` in the tree.
    fn with(self, other: Self, copies: f64, paths: f64) -> Self {
        let sizes = Sizes {
            original: self.sizes.original + other.sizes.original,
            unrolled: self.sizes.unrolled + other.sizes.unrolled,
            treeified: self.sizes.treeified + copies * other.sizes.treeified,
        };
        Self { sizes, paths }
    }

    /// Each path gets its own copy of what follows.
    fn then(self, next: Self) -> Self {
        self.with(next, self.paths.min(f64::MAX), self.paths * next.paths)
    }

    fn or(self, other: Self) -> Self {
        self.with(other, 1.0, self.paths + other.paths)
    }

    fn repeated(self, trips: i64) -> Self {
        let mut all = (1..trips).fold(self, |all, _| all.then(self));
        all.sizes.original = self.sizes.original;
        all
    }
}

enum Open {
    Then,
    Else(Code),
    Loop(i64),
}

/// Follows [`statements`](super::statements), operation for operation.
pub fn sizes(steps: &[Step]) -> Sizes {
    let with_cast = |values, var: Var| Code::straight(values + u32::from(var.bits != 64));
    let mut code = Code::straight(0);
    // Each construct, with the code before it.
    let mut open: Vec<(Open, Code)> = Vec::new();
    let begin = |code: &mut Code| std::mem::replace(code, Code::straight(0));
    for step in steps {
        match *step {
            Step::New(var, _) => code = code.then(with_cast(2, var)),
            Step::Insert(var, _) => code = code.then(with_cast(3, var)),
            Step::Remove(..) => code = code.then(Code::straight(5)),
            Step::Read(var) => code = code.then(with_cast(6, var)),
            Step::Free(_) => {}
            Step::If { .. } => open.push((Open::Then, begin(&mut code).then(CONDITION))),
            Step::Else => open.last_mut().expect("an `If`").0 = Open::Else(begin(&mut code)),
            Step::Loop { trips, .. } => {
                open.push((Open::Loop(trips), begin(&mut code).then(BOUNDS)));
            }
            Step::End => match open.pop().expect("an `If` or a `Loop`") {
                (Open::Else(first), before) => code = before.then(first.or(code)),
                (Open::Loop(trips), before) => code = before.then(code.repeated(trips)),
                (Open::Then, _) => unreachable!("every `If` has an `Else`"),
            },
        }
    }
    code.sizes
}

#[cfg(test)]
mod tests {
    use super::super::grammar::tests::parse;
    use super::super::{Variables, derive, module, program};
    use super::*;

    #[test]
    fn the_original_size_is_that_of_the_printed_program() {
        let grammar = parse("A = new LOOP(IF(insert, A) CALL(remove)) contains A;", "A").unwrap();
        let steps = program::resolve(&derive::derive(&grammar, 4, 999).unwrap(), 0);
        let printed = module::print(&steps, Variables::Scalars, &[]).matches("= arith.").count();
        assert_eq!(sizes(&steps).original, printed as f64);
    }

    #[test]
    fn each_trip_of_a_branch_doubles_what_follows() {
        let steps = program::resolve(&parse("", "LOOP(IF()) IF()").unwrap().seed, 0);
        let treeified = 4.0 * (1.0 + 2.0 + 4.0 + 8.0 + 16.0 + 32.0);
        assert_eq!(sizes(&steps), Sizes { original: 11.0, unrolled: 27.0, treeified });
    }
}
