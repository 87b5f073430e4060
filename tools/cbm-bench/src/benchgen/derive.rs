//! Rewrites the seed string, every symbol at once, for a number of generations.

use super::grammar::{Grammar, Symbol};

/// MLIR prints, parses and verifies regions by recursion.
const MAX_DEPTH: usize = 200;

/// Why a generation is refused.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum TooLarge {
    #[error(
        "generation {generation} has {symbols} symbols, over the limit of {limit}; \
         ask for an earlier generation or raise --max-symbols"
    )]
    Symbols { generation: u32, symbols: u64, limit: u64 },
    #[error(
        "generation {0} nests IF, LOOP, CALL and SEQ more than {MAX_DEPTH} deep; \
         ask for an earlier generation"
    )]
    Depth(u32),
}

/// The length of a word and its deepest nesting.
#[derive(Clone, Copy)]
struct Extent {
    symbols: u64,
    depth: usize,
}

const ONE_SYMBOL: Extent = Extent { symbols: 1, depth: 0 };

/// What `word` becomes if each rule's symbol becomes a word of the extent given for it.
fn extent(word: &[Symbol], rules: &[Extent]) -> Extent {
    let (mut symbols, mut depth, mut level) = (0_u64, 0, 0);
    for &symbol in word {
        let mut part = ONE_SYMBOL;
        match symbol {
            Symbol::Rule(rule) => part = rules[rule as usize],
            Symbol::Open(_) => level += 1,
            Symbol::Close => level -= 1,
            Symbol::Act(_) | Symbol::Else => {}
        }
        symbols = symbols.saturating_add(part.symbols);
        depth = depth.max(level + part.depth);
    }
    Extent { symbols, depth }
}

/// Measures every generation up to `last` without building any.
fn check_limits(grammar: &Grammar, last: u32, limit: u64) -> Result<(), TooLarge> {
    let mut rules = vec![ONE_SYMBOL; grammar.rules.len()];
    for generation in 0..=last {
        let Extent { symbols, depth } = extent(&grammar.seed, &rules);
        if symbols > limit {
            return Err(TooLarge::Symbols { generation, symbols, limit });
        }
        if depth > MAX_DEPTH {
            return Err(TooLarge::Depth(generation));
        }
        rules = grammar.rules.iter().map(|w| extent(w, &rules)).collect();
    }
    Ok(())
}

/// The word of one generation. Generation 0 is the seed string.
pub fn derive(grammar: &Grammar, generation: u32, limit: u64) -> Result<Vec<Symbol>, TooLarge> {
    check_limits(grammar, generation, limit)?;
    let mut word = grammar.seed.clone();
    for _ in 0..generation {
        for symbol in std::mem::take(&mut word) {
            match symbol {
                Symbol::Rule(rule) => word.extend(&grammar.rules[rule as usize]),
                _ => word.push(symbol),
            }
        }
    }
    Ok(word)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::super::grammar::tests::{grammar, parse, seeded};
    use super::*;

    #[test]
    fn all_symbols_are_rewritten_at_once() {
        let rules = "A = A new B; B = LOOP(A);";
        let second = parse(rules, "A new B new LOOP(A)").unwrap().seed;
        assert_eq!(derive(&parse(rules, "A").unwrap(), 2, 99), Ok(second));
    }

    #[test]
    fn the_first_generation_over_a_limit_is_named() {
        let doubling = parse("A = A A;", "A").unwrap();
        let refusal = TooLarge::Symbols { generation: 41, symbols: 1 << 41, limit: 1 << 40 };
        assert_eq!(derive(&doubling, 1000, 1 << 40), Err(refusal));
        let nesting = parse("A = LOOP(A);", "A").unwrap();
        assert_eq!(derive(&nesting, 1000, 9999), Err(TooLarge::Depth(201)));
    }

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn the_limit_is_exact(grammar in grammar(), generation in 0..4_u32) {
            let symbols = derive(&grammar, generation, u64::MAX).unwrap().len() as u64;
            prop_assert!(derive(&grammar, generation, symbols).is_ok());
            prop_assert!(derive(&grammar, generation, symbols - 1).is_err());
        }
    }
}
