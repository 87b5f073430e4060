//! Concrete arenas, in which each byte says which write of which instance it came from.

use cbm_core::{Action, Plan, Site, Step};

#[derive(Clone, Copy, Default)]
pub enum Pointer {
    /// The variable has not been assigned.
    #[default]
    Nowhere,
    Foreign,
    To {
        instance: usize,
        /// Where the rewritten program takes the buffer to start, if it is planned.
        address: Option<u64>,
        inner: bool,
    },
}

struct Instance {
    site: Site,
    /// The number of the last write.
    written: Option<u64>,
    /// The address at which unseen code uses it.
    kept: Option<u64>,
    /// Using it from now on is undefined in the source, so anything is right.
    freed: bool,
    escaped: bool,
    stored: Vec<Pointer>,
}

pub struct Machine<'a> {
    plan: &'a Plan,
    /// Each byte's write, and its position in that write's buffer. Write 0 is garbage.
    arenas: Vec<Vec<(u64, u64)>>,
    instances: Vec<Instance>,
    writes: u64,
}

impl<'a> Machine<'a> {
    pub fn new(plan: &'a Plan) -> Self {
        let arenas = plan.arenas.iter().map(|arena| vec![(0, 0); arena.bytes as usize]).collect();
        Self { plan, arenas, instances: Vec::new(), writes: 0 }
    }

    pub fn allocate(&mut self, site: Site, address: Option<u64>) -> Pointer {
        let stored = Vec::new();
        self.instances.push(Instance {
            site,
            written: None,
            kept: None,
            freed: false,
            escaped: false,
            stored,
        });
        Pointer::To { instance: self.instances.len() - 1, address, inner: false }
    }

    /// The space and address of a planned pointer, even a dangling one.
    pub fn address(&self, pointer: Pointer) -> Option<(usize, u64)> {
        let Pointer::To { instance, address, .. } = pointer else {
            return None;
        };
        Some((self.instances[instance].site.space.index(), address?))
    }

    fn live(&self, pointer: Pointer) -> Option<(usize, Option<u64>)> {
        let Pointer::To { instance, address, .. } = pointer else {
            return None;
        };
        (!self.instances[instance].freed).then_some((instance, address))
    }

    /// How many instances there have been.
    pub fn instance_count(&self) -> usize {
        self.instances.len()
    }

    /// Lets a buffer have lost its contents, unless it is kept, among `read`, or older than the
    /// instance `first`.
    pub fn discard(&mut self, pointer: Pointer, read: &[Pointer], first: usize) {
        if let Some((id, _)) = self.live(pointer)
            && id >= first
            && self.instances[id].kept.is_none()
            && !read.iter().any(|&other| self.live(other).is_some_and(|(other, _)| other == id))
        {
            self.instances[id].written = None;
        }
    }

    /// Reads and then writes all of each buffer, and of each kept one, at once.
    pub fn access(&mut self, pointers: &[Pointer]) -> Result<(), String> {
        let seen = pointers.iter().filter_map(|&pointer| self.live(pointer));
        let unseen =
            self.instances.iter().enumerate().filter(|(_, i)| !i.freed).map(|(id, i)| (id, i.kept));
        let buffers: Vec<_> =
            seen.chain(unseen).filter_map(|(id, address)| Some((id, address?))).collect();
        buffers.iter().try_for_each(|&buffer| self.read(buffer))?;
        for &(instance, address) in &buffers {
            self.writes += 1;
            let write = self.writes;
            self.instances[instance].written = Some(write);
            (0..).zip(self.bytes(instance, address)?).for_each(|(i, byte)| *byte = (write, i));
        }
        buffers.iter().try_for_each(|&buffer| self.read(buffer))
    }

    fn read(&mut self, (instance, address): (usize, u64)) -> Result<(), String> {
        let Some(write) = self.instances[instance].written else {
            return Ok(());
        };
        let intact = (0..).zip(self.bytes(instance, address)?).all(|(i, byte)| *byte == (write, i));
        if intact { Ok(()) } else { Err(format!("the buffer at {address} has lost its contents")) }
    }

    fn bytes(&mut self, instance: usize, address: u64) -> Result<&mut [(u64, u64)], String> {
        let Site { size, alignment, space, .. } = self.instances[instance].site;
        if size == 0 {
            return Ok(&mut []);
        }
        if !address.is_multiple_of(alignment)
            || self.plan.arenas[space.index()].alignment < alignment
        {
            return Err(format!("the buffer at {address} is misaligned"));
        }
        self.range(space.index(), address, size.next_multiple_of(alignment))
    }

    fn range(&mut self, space: usize, start: u64, size: u64) -> Result<&mut [(u64, u64)], String> {
        let bytes = self.arenas[space].get_mut(start as usize..(start + size) as usize);
        bytes.ok_or_else(|| format!("{size} bytes at {start} leave the arena"))
    }

    pub fn step(&mut self, step: &Step) -> Result<(), String> {
        let space = step.space.index();
        match step.action {
            Action::Copy { from, to, size } => {
                let bytes = self.range(space, from, size)?.to_vec();
                self.range(space, to, size)?.copy_from_slice(&bytes);
            }
            Action::Rotate { start, middle, end } => {
                self.range(space, start, end - start)?.rotate_left((middle - start) as usize);
            }
            Action::Poison { offset, size } => self.range(space, offset, size)?.fill((0, 0)),
        }
        self.access(&[])
    }

    pub fn keep(&mut self, pointer: Pointer) {
        if let Some((instance, address)) = self.live(pointer) {
            self.instances[instance].kept = address;
        }
    }

    pub fn store(&mut self, holder: Pointer, value: Pointer) -> Result<(), String> {
        match self.live(holder) {
            Some((id, _)) if !self.instances[id].escaped => self.instances[id].stored.push(value),
            None if !matches!(holder, Pointer::Foreign) => {}
            _ => self.escape(value)?,
        }
        Ok(())
    }

    pub fn stored_in(&self, holder: Pointer) -> &[Pointer] {
        self.live(holder).map_or(&[], |(instance, _)| &self.instances[instance].stored)
    }

    pub fn escape(&mut self, pointer: Pointer) -> Result<(), String> {
        let mut pending = vec![pointer];
        while let Some(pointer) = pending.pop() {
            match self.live(pointer) {
                Some((_, Some(address))) => return Err(format!("the buffer at {address} escapes")),
                Some((id, None)) if !self.instances[id].escaped => {
                    self.instances[id].escaped = true;
                    pending.extend(&self.instances[id].stored);
                }
                _ => {}
            }
        }
        Ok(())
    }

    pub fn free(&mut self, pointer: Pointer, erased: bool) -> Result<(), String> {
        match (pointer, self.live(pointer)) {
            (_, Some((_, Some(_)))) if !erased => Err("an arena address is freed".into()),
            (Pointer::Foreign, _) | (_, Some((_, None))) if erased => Err("a buffer leaks".into()),
            _ => {
                self.end(pointer);
                Ok(())
            }
        }
    }

    pub fn end(&mut self, pointer: Pointer) {
        if let Some((instance, _)) = self.live(pointer) {
            self.instances[instance].freed = true;
        }
    }
}
