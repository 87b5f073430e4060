//! From C++'s flat arrays to the core's model.

use cbm_core::{
    Bank, BankId, BlockId, Effect, Function, FunctionId, Options, Site, SiteId, SpaceId, Strategy,
    ValueId,
};

use super::ffi;

pub fn function(flat: &ffi::Function) -> Function {
    let mut function = Function::new(String::from_utf8_lossy(flat.name));
    function.entry = flat.entry;
    function.concurrent = flat.concurrent;
    function.reserve(flat.sites.len(), flat.op_ends.len(), flat.effects.len());
    for _ in 0..flat.values {
        function.add_value();
    }
    for site in flat.sites {
        let mut declared = Site::new(site.size, site.alignment);
        declared.space = SpaceId(site.space);
        declared.scoped = site.scoped;
        function.add_site(declared);
    }
    for (site, flat) in (0..).map(SiteId).zip(flat.placements) {
        let placement = function.placement_mut(site);
        placement.weight = Some(flat.weight).filter(|&weight| weight > 0);
        placement.bank = flat.has_bank.then_some(BankId(flat.bank));
        placement.offset = flat.has_offset.then_some(flat.offset);
    }
    for edge in flat.edges {
        function.add_edge(BlockId(edge.from), BlockId(edge.to));
    }
    let mut first_effect = 0;
    for (block, &block_end) in flat.block_ends.iter().enumerate() {
        if block > 0 {
            function.add_block();
        }
        for &op_end in &flat.op_ends[function.op_count()..block_end as usize] {
            function.add_op(flat.effects[first_effect..op_end as usize].iter().map(effect));
            first_effect = op_end as usize;
        }
    }
    function
}

fn effect(flat: &ffi::Effect) -> Effect {
    use ffi::EffectKind as Kind;
    let (value, other) = (ValueId(flat.first), ValueId(flat.second));
    match flat.kind {
        Kind::Alloc => Effect::Alloc(value, SiteId(flat.second)),
        Kind::Foreign => Effect::Foreign(value),
        Kind::Param => Effect::Param(value),
        Kind::Derive => Effect::Derive { value, from: other },
        Kind::Flow => Effect::Flow { value, from: other },
        Kind::Access => Effect::Access(value),
        Kind::Pin => Effect::Pin(value),
        Kind::Keep => Effect::Keep(value),
        Kind::Publish => Effect::Publish(value),
        Kind::Store => Effect::Store { holder: value, value: other },
        Kind::Escape => Effect::Escape(value, flat.second),
        Kind::Free => Effect::Free(value),
        Kind::Call => Effect::Call(FunctionId(flat.first)),
        Kind::Argument => Effect::Argument(value),
        Kind::Result => Effect::Result(value),
        Kind::Return => Effect::Return(value),
        Kind::Tentative => Effect::Tentative(value),
        Kind::Overwrite => Effect::Overwrite(value),
        _ => panic!("effect kind {} does not exist", flat.kind.repr),
    }
}

pub fn bank(flat: &ffi::Bank) -> Bank {
    let mut bank = Bank::new(&flat.name, flat.capacity);
    bank.space = SpaceId(flat.space);
    bank
}

pub fn options(flat: &ffi::Options) -> Options {
    let mut options = Options::default();
    options.strategy = Strategy::ALL[usize::from(flat.strategy)].0;
    options.budget = flat.budget;
    options.poison = flat.poison;
    options.persistent = flat.persistent;
    options.timeline = flat.timeline;
    options
}
