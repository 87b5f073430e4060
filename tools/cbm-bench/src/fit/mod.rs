//! `cbm-bench fit`: draws grammars whose programs have the sizes that the paper publishes.
//!
//! The search sees those sizes and nothing else. It never runs an allocator or a program, so it
//! cannot favour the paper's claims, nor ours.

mod mutate;
mod search;

use std::path::PathBuf;

use anyhow::{Context, Result};

use crate::benchgen::{RULES_FILE, SEED_FILE};
use crate::output::{self, number};

/// Draw grammars whose programs have the sizes in the paper
#[derive(clap::Args)]
#[command(after_help = "Example:
  cbm-bench fit --seed 7 -o grammars && cbm-bench reproduce --grammar grammars/paper1")]
pub struct Args {
    /// The random seed; 0 gives the set that `reproduce --set paper` runs
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// How many grammars to draw
    #[arg(long, value_name = "N", default_value_t = 6)]
    count: u32,
    /// The folder in which each grammar gets a folder: paper1, paper2 and so on
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
}

pub fn run(args: &Args) -> Result<()> {
    for (index, drawn) in (1..=args.count).zip(search::grammars(args.seed)) {
        let folder = args.output.join(format!("paper{index}"));
        let made = std::fs::create_dir_all(&folder);
        made.with_context(|| format!("cannot make {}", folder.display()))?;
        let origin = format!("# Drawn by `cbm-bench fit --seed {}`.\n", args.seed);
        output::write(&folder.join(RULES_FILE), origin + &drawn.grammar.rule_file())?;
        output::write(&folder.join(SEED_FILE), drawn.grammar.seed_file())?;
        let [original, unrolled, tree] = drawn.stages.map(number);
        println!("{}: {original} values, {unrolled} unrolled, {tree} treeified", folder.display());
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::search::{Candidate, PAPER, miss};
    use super::*;
    use crate::benchgen::{Grammar, read_grammar};

    fn shipped(index: u32) -> Grammar {
        let grammars = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../benchgen-grammars");
        let folder = grammars.join(format!("paper{index}"));
        read_grammar(&folder.join(RULES_FILE), &folder.join(SEED_FILE)).unwrap()
    }

    #[test]
    fn the_paper_set_doubles_and_has_the_papers_mean_sizes() {
        let set: Vec<_> = (1..=6).map(|i| Candidate::measure(shipped(i)).unwrap()).collect();
        for (stage, published) in PAPER.into_iter().enumerate() {
            let mean = set.iter().map(|one| one.stages[stage]).sum::<f64>() / 6.0;
            assert!(miss(mean, published) < 1.05, "stage {stage}: {mean}");
        }
    }

    #[test]
    fn the_first_of_the_paper_set_is_what_the_search_draws() {
        assert_eq!(search::grammars(0).next().unwrap().grammar, shipped(1));
    }
}
