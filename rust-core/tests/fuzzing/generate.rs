//! Small random programs in which every definition dominates its uses.

use cbm_core::{BlockId, Effect, Function, FunctionId, Program, Site, SiteId, SpaceId, ValueId};

use super::dice::Dice;
use super::graph::{Graph, Shape};

bitflags::bitflags! {
    /// What a program may do besides allocating, viewing, accessing and freeing buffers.
    #[derive(Clone, Copy, Debug)]
    pub struct Extras: u16 {
        /// Selects and block arguments.
        const MERGES = 1;
        const CALLS = 2;
        /// Pins, keeps and scoped sites.
        const KEEPS = 4;
        /// Stores and loads of pointers.
        const STORES = 8;
        /// Foreign pointers, escapes, recursion, concurrency and further entry points.
        const UNPLANNED = 16;
        /// Critical edges and unreachable blocks.
        const UNTIDY = 32;
        const SPACES = 64;
        /// A site allocated at several places.
        const RESTARTS = 128;
        const OVERWRITES = 256;
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Features {
    pub shape: Shape,
    pub extras: Extras,
}

impl Features {
    pub fn roll(dice: &mut Dice<'_>) -> Self {
        let shape = [Shape::Tree, Shape::Acyclic, Shape::Cyclic, Shape::Cyclic][dice.below(4)];
        Self {
            shape,
            extras: Extras::from_bits_retain((dice.below(256) + 256 * dice.below(2)) as u16),
        }
    }
}

#[derive(Clone, Copy, Default)]
struct Signature {
    params: usize,
    results: usize,
}

pub fn program(dice: &mut Dice<'_>, features: Features) -> Program {
    let has = |extra| features.extras.contains(extra);
    let count = if has(Extras::CALLS) { 2 + dice.below(3) } else { 1 };
    let mut signatures = vec![Signature::default(); count];
    for signature in &mut signatures[usize::from(!has(Extras::UNPLANNED))..] {
        *signature = Signature { params: dice.below(3), results: dice.below(3) };
    }
    let functions = (0..count).map(|id| {
        let mut function = Function::new(format!("f{id}"));
        function.entry = id == 0 || (has(Extras::UNPLANNED) && dice.one_in(6));
        function.concurrent = id > 0 && has(Extras::UNPLANNED) && dice.one_in(12);
        let (extras, signatures) = (features.extras, &signatures[..]);
        let graph = Graph::roll(dice, features.shape, !has(Extras::UNTIDY));
        let (visible, variables) = (Vec::new(), Vec::new());
        Builder { dice, extras, signatures, id, function, visible, variables }.build(&graph)
    });
    Program { functions: functions.collect() }
}

struct Builder<'a, 'b> {
    dice: &'a mut Dice<'b>,
    extras: Extras,
    signatures: &'a [Signature],
    id: usize,
    function: Function,
    /// The values that the next operation may use.
    visible: Vec<ValueId>,
    /// Sites that any operation may allocate again. Nothing is derived from them.
    variables: Vec<(ValueId, SiteId)>,
}

impl Builder<'_, '_> {
    fn build(mut self, graph: &Graph) -> Function {
        let dominators = graph.dominators();
        let mut arguments = vec![Vec::new(); graph.blocks];
        for block in (0..graph.blocks).filter(|&block| graph.can_take_arguments(block)) {
            let count = if self.has(Extras::MERGES) { self.dice.below(3) } else { 0 };
            arguments[block] = (0..count).map(|_| self.function.add_value()).collect();
        }
        let mut defined: Vec<Vec<ValueId>> = Vec::new();
        for (block, own) in arguments.iter().enumerate() {
            let above = (0..block).filter(|other| dominators[block] >> other & 1 == 1);
            self.visible = above.flat_map(|other| defined[other].clone()).collect();
            let inherited = self.visible.len();
            self.visible.extend(own);
            if block == 0 {
                let params = self.fresh_values(self.signatures[self.id].params);
                self.function.add_op(params.into_iter().map(Effect::Param));
                for site in (0..if self.has(Extras::RESTARTS) { 2 } else { 0 }).map(SiteId) {
                    let shape = self.site();
                    self.variables.push((self.function.alloc(shape), site));
                }
                self.allocate();
            } else {
                self.function.add_block();
            }
            for _ in 0..self.dice.below(if block == 0 { 16 } else { 8 }) {
                self.operation();
            }
            let successors: Vec<_> = graph.successors(block).collect();
            let mut last: Vec<_> = successors
                .iter()
                .flat_map(|&next| &arguments[next])
                .map(|&value| Effect::Flow { value, from: self.value() })
                .collect();
            if successors.is_empty() {
                last.extend(
                    (0..self.signatures[self.id].results).map(|_| Effect::Return(self.value())),
                );
            }
            if !last.is_empty() {
                self.function.add_op(last);
            }
            defined.push(self.visible.split_off(inherited));
        }
        for &(from, to) in &graph.edges {
            self.function.add_edge(BlockId::new(from), BlockId::new(to));
        }
        self.function
    }

    fn has(&self, extra: Extras) -> bool {
        self.extras.contains(extra)
    }

    fn value(&mut self) -> ValueId {
        self.dice.pick(&self.visible).expect("the entry block defines a value")
    }

    fn fresh(&mut self) -> ValueId {
        let value = self.function.add_value();
        self.visible.push(value);
        value
    }

    fn fresh_values(&mut self, count: usize) -> Vec<ValueId> {
        (0..count).map(|_| self.fresh()).collect()
    }

    fn site(&mut self) -> Site {
        let alignment = [1, 1, 2, 4, 8, 16][self.dice.below(6)];
        let size = if self.dice.one_in(32) { 0 } else { 1 + self.dice.below(24) as u64 };
        let mut site = Site::new(size, alignment);
        site.scoped = self.has(Extras::KEEPS) && self.dice.one_in(4);
        if self.has(Extras::SPACES) {
            site.space = SpaceId::new(self.dice.below(3));
        }
        site
    }

    fn allocate(&mut self) {
        let site = self.site();
        let (value, site) = (self.fresh(), self.function.add_site(site));

        let mut effects = vec![Effect::Alloc(value, site)];
        if self.dice.one_in(2) {
            effects.extend([Effect::Access(value), Effect::Access(self.value())]);
        }
        self.function.add_op(effects);
    }

    fn operation(&mut self) {
        use Effect::{Access, Derive, Flow, Foreign, Pin};
        let (a, b) = (self.value(), self.value());
        let effects = match self.dice.below(32) {
            0..=7 => return self.allocate(),
            8 | 9 => vec![Derive { value: self.fresh(), from: a }],
            10 => vec![Effect::Free(a)],
            11 if self.has(Extras::MERGES) => {
                let value = self.fresh();
                vec![Derive { value, from: a }, Derive { value, from: b }]
            }
            12..=14 if self.has(Extras::CALLS) => self.call(),
            15 if self.has(Extras::KEEPS) => vec![Pin(a)],
            16 if self.has(Extras::KEEPS) => vec![Effect::Keep(a)],
            17 if self.has(Extras::KEEPS) => vec![Effect::Free(a)],
            18 if self.has(Extras::STORES) => vec![Effect::Store { holder: a, value: b }],
            19 if self.has(Extras::STORES) => {
                let value = self.fresh();
                vec![Access(a), Flow { value, from: a }, Pin(value), Foreign(value)]
            }
            20 if self.has(Extras::UNPLANNED) => vec![Foreign(self.fresh())],
            21 if self.has(Extras::UNPLANNED) => vec![Effect::Escape(a, 0)],
            22..=24 if self.has(Extras::RESTARTS) => {
                let (value, site) =
                    self.dice.pick(&self.variables).expect("the entry block declares some");
                match self.dice.below(8) {
                    0 | 1 => vec![Effect::Alloc(value, site)],
                    2 if self.has(Extras::KEEPS) => vec![Effect::Keep(value)],
                    4 if self.has(Extras::OVERWRITES) => vec![Effect::Overwrite(value)],
                    3 => vec![Effect::Free(value), Access(a)],
                    _ => vec![Access(value), Access(a)],
                }
            }
            27 if self.has(Extras::OVERWRITES) => vec![Effect::Overwrite(a), Access(b)],
            28 | 29 if self.has(Extras::OVERWRITES) => vec![Effect::Overwrite(a)],
            25..=28 => vec![Access(a), Access(b)],
            _ => vec![Access(a)],
        };
        self.function.add_op(effects);
    }

    fn call(&mut self) -> Vec<Effect> {
        let lowest =
            if self.has(Extras::UNPLANNED) && self.dice.one_in(12) { 0 } else { self.id + 1 };
        let callees: Vec<_> = (lowest..self.signatures.len()).collect();
        let Some(callee) = self.dice.pick(&callees) else {
            return vec![Effect::Access(self.value())];
        };
        let Signature { params, results } = self.signatures[callee];
        let mut effects = vec![Effect::Call(FunctionId::new(callee))];
        effects.extend((0..params).map(|_| Effect::Argument(self.value())));
        effects.extend(self.fresh_values(results).into_iter().map(Effect::Result));
        effects
    }
}
