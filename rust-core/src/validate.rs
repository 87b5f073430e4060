//! Refuses a malformed model, so that later stages can index without looking.

use crate::error::{Error, Obstacle};
use crate::model::{Bank, BlockId, Effect, Function, FunctionId, Program, SiteId};
use crate::plan::Source;

/// Offsets stay below this, which leaves room to add any two.
pub(crate) const SIZE_LIMIT: u64 = 1 << 62;

/// Arenas are indexed by space, so a stray id would cost memory.
const MOST_SPACES: u32 = 1 << 10;

pub(crate) fn validate(program: &Program) -> Result<(), Error> {
    let params: Vec<_> = program.functions.iter().map(param_count).collect();
    for (id, function) in program.functions.iter().enumerate() {
        validate_function(function, &params)
            .map_err(|problem| Error::Malformed { function: function.name.clone(), problem })?;
        let too_large = |site: &crate::Site| site.size.max(site.alignment) >= SIZE_LIMIT;
        if let Some(site) = function.sites.iter().position(too_large) {
            let (function, site) = (FunctionId::new(id), SiteId::new(site));
            return Err(Error::TooLarge(Source { function, site }));
        }
    }
    Ok(())
}

/// The program must be valid in all else.
pub(crate) fn validate_placements(program: &Program, banks: &[Bank]) -> Result<(), Error> {
    if let Some(bank) = banks.iter().find(|bank| bank.space.0 >= MOST_SPACES) {
        let problem = format!("the space of the bank is not below {MOST_SPACES}");
        return Err(Error::Malformed { function: bank.name.clone(), problem });
    }
    for (function, model) in (0..).map(FunctionId).zip(&program.functions) {
        for ((site, shape), placement) in (0..).map(SiteId).zip(&model.sites).zip(&model.placements)
        {
            let site = Source { function, site };
            let space = placement.bank.map(|bank| banks.get(bank.index()).map(|bank| bank.space));
            let obstacle = match placement.offset {
                _ if space.is_some_and(|space| space != Some(shape.space)) => Obstacle::NoSuchBank,
                Some(offset) if offset >= SIZE_LIMIT => return Err(Error::TooLarge(site)),
                Some(offset) if offset % shape.alignment != 0 => Obstacle::Misaligned,
                _ => continue,
            };
            return Err(Error::Unplaceable { site, obstacle });
        }
    }
    Ok(())
}

pub(crate) fn param_count(function: &Function) -> usize {
    let effects = function.notable_ops_in(BlockId(0)).iter().flat_map(|&op| function.effects(op));
    effects.filter(|effect| matches!(effect, Effect::Param(_))).count()
}

fn validate_function(function: &Function, params: &[usize]) -> Result<(), String> {
    for (id, site) in function.sites.iter().enumerate() {
        if !site.alignment.is_power_of_two() {
            return Err(format!("the alignment of site {id} is not a power of two"));
        }
        if site.space.0 >= MOST_SPACES {
            return Err(format!("the space of site {id} is not below {MOST_SPACES}"));
        }
    }
    for &(from, to) in &function.edges {
        if to == BlockId(0) || from.max(to).index() >= function.block_count() {
            return Err(format!("there can be no edge from block {} to block {}", from.0, to.0));
        }
    }
    let mut holders = vec![None; function.sites.len()];
    let located = |op: usize, problem| format!("operation {op} {problem}");
    for (index, effect) in function.effects.iter().enumerate() {
        let problem = match *effect {
            Effect::Access(value) | Effect::Alloc(value, _) if value.0 >= function.values => {
                UNDECLARED
            }
            Effect::Alloc(value, site) => match holders.get_mut(site.index()) {
                None => "allocates an undeclared site",
                Some(holder) => match *holder.get_or_insert(value) == value {
                    true => continue,
                    false => "allocates a site into a second value",
                },
            },
            _ => continue,
        };
        let op = function.op_starts.partition_point(|&start| start as usize <= index) - 1;
        return Err(located(op, problem));
    }
    for &op in &function.notable_ops {
        let in_entry = function.op_range(BlockId(0)).contains(&op.0);
        validate_op(function, in_entry, function.effects(op), params)
            .map_err(|problem| located(op.index(), problem))?;
    }
    Ok(())
}

const UNDECLARED: &str = "uses an undeclared value";

/// All but its allocations and accesses.
fn validate_op(
    function: &Function,
    in_entry: bool,
    effects: &[Effect],
    params: &[usize],
) -> Result<(), &'static str> {
    let (mut expected, mut arguments, mut results, mut frees) = (None, 0, 0, 0);
    for effect in effects {
        let highest = match *effect {
            Effect::Call(callee) => {
                let count = *params.get(callee.index()).ok_or("calls an undeclared function")?;
                if expected.replace(count).is_some() {
                    return Err("calls twice");
                }
                continue;
            }
            Effect::Alloc(..) | Effect::Access(_) => continue,
            Effect::Param(_) if !in_entry => {
                return Err("has a parameter outside the entry block");
            }
            Effect::Argument(value) => {
                arguments += 1;
                value
            }
            Effect::Result(value) => {
                results += 1;
                value
            }
            Effect::Free(value) => {
                frees += 1;
                value
            }
            Effect::Derive { value, from: other }
            | Effect::Flow { value, from: other }
            | Effect::Store { value, holder: other } => value.max(other),
            Effect::Foreign(value)
            | Effect::Param(value)
            | Effect::Overwrite(value)
            | Effect::Pin(value)
            | Effect::Keep(value)
            | Effect::Publish(value)
            | Effect::Escape(value, _)
            | Effect::Return(value)
            | Effect::Tentative(value) => value,
        };
        if highest.0 >= function.values {
            return Err(UNDECLARED);
        }
    }
    match expected {
        _ if frees > 1 => Err("frees twice"),
        None if arguments + results > 0 => Err("has arguments or results, but calls nothing"),
        Some(count) if count != arguments => Err("does not pass one argument for each parameter"),
        _ => Ok(()),
    }
}
