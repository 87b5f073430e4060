//! Linear functions of loop counters.

/// `constant + terms[0] * i0 + terms[1] * i1 + ...`. Terms past the end are zero.
#[derive(Clone, Debug, Default)]
pub struct Linear {
    /// The value where every counter is zero.
    pub constant: i64,
    /// The coefficient of each loop.
    pub terms: Vec<i64>,
}

impl PartialEq for Linear {
    fn eq(&self, other: &Self) -> bool {
        let loops = self.terms.len().max(other.terms.len());
        self.constant == other.constant && (0..loops).all(|l| self.term(l) == other.term(l))
    }
}

impl Linear {
    /// The counter of loop `index`, which is always zero if the loop has one trip.
    pub fn counter(index: usize, trips: i64) -> Self {
        let mut terms = vec![0; index + 1];
        terms[index] = i64::from(trips > 1);
        Self { constant: 0, terms }
    }

    /// The coefficient of one loop.
    pub fn term(&self, index: usize) -> i64 {
        self.terms.get(index).copied().unwrap_or(0)
    }

    /// The greatest value over loops with these trips. No term may be negative.
    pub fn greatest(&self, loops: &[i64]) -> i64 {
        let reach =
            self.terms.iter().zip(loops).map(|(term, trips)| term.saturating_mul(trips - 1));
        reach.fold(self.constant, i64::saturating_add)
    }

    /// The function with `counters[l]` in place of the counter of each loop `l`.
    pub fn at(&self, counters: &[Linear]) -> Self {
        let loops = counters.iter().map(|counter| counter.terms.len()).max().unwrap_or(0);
        let mut result = Self { constant: self.constant, terms: vec![0; loops] };
        for (&factor, counter) in self.terms.iter().zip(counters) {
            result.constant += factor * counter.constant;
            for (sum, term) in result.terms.iter_mut().zip(&counter.terms) {
                *sum += factor * term;
            }
        }
        result
    }

    /// Whether it is never negative, and always below `limit`, over loops with these trips.
    pub fn stays_below(&self, limit: i64, loops: &[i64]) -> bool {
        self.terms.len() <= loops.len()
            && self.terms.iter().chain([&self.constant]).all(|&term| term >= 0)
            && self.greatest(loops) < limit
    }

    /// A point of its `own` loops at which it equals `wanted`, where that is linear in the `others`
    /// of `wanted`. Loops that it ignores stay at zero.
    pub fn solve(&self, own: &[i64], wanted: &Linear, others: &[i64]) -> Option<Vec<Linear>> {
        let mut rest =
            Self { constant: wanted.constant - self.constant, terms: wanted.terms.clone() };
        if rest.constant < 0 {
            return None;
        }
        let mut digits: Vec<_> = (0..own.len()).filter(|&l| self.term(l) > 0).collect();
        digits.sort_by_key(|&l| -self.term(l));
        let mut at = vec![Self::default(); own.len()];
        for l in digits {
            let stride = self.term(l);
            at[l].constant = rest.constant / stride;
            at[l].terms = rest.terms.iter().map(|term| term / stride).collect();
            rest.constant %= stride;
            rest.terms.iter_mut().for_each(|term| *term %= stride);
            if at[l].greatest(others) >= own[l] {
                return None;
            }
        }
        (rest == Self::default()).then_some(at)
    }

    /// Whether it takes a different value at each point of the loops given as `(index, trips)`.
    pub fn is_injective(&self, loops: impl Iterator<Item = (usize, i64)>) -> bool {
        let mut strides: Vec<_> =
            loops.filter(|&(_, trips)| trips > 1).map(|(l, trips)| (self.term(l), trips)).collect();
        strides.sort_unstable();
        let mut reach = 0;
        strides.into_iter().all(|(stride, trips)| {
            let clear = stride > reach;
            reach += stride * (trips - 1);
            clear
        })
    }
}
