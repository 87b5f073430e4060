//! A small linker for 32-bit Arm and RISC-V, so that a board needs no toolchain but QEMU.
//!
//! [`Linker::keep`] finds the sections that a symbol needs, and takes members from the archives as
//! it goes. The caller then gives each of those [`Piece`]s an address, and [`Linker::write`] makes
//! the image. Code is never relaxed, so the instructions that run are those that were compiled.

mod relocate;

use std::collections::{BTreeMap, BTreeSet, HashMap};

use anyhow::{Context, Result, ensure};
use object::read::archive::{ArchiveFile, ArchiveOffset};
use object::{
    Architecture, File, Object, ObjectSection, ObjectSymbol, Relocation, RelocationFlags,
    RelocationTarget, SectionFlags, SectionIndex, SymbolIndex, SymbolKind, SymbolSection, elf,
};

/// The part of an object that a [`Piece`] is. Objects are numbered as they are added.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Origin {
    Section {
        object: usize,
        index: usize,
    },
    /// A common symbol, which has a size and no section.
    Common {
        object: usize,
        index: usize,
    },
}

/// Bytes that are placed as one.
pub struct Piece<'a> {
    pub object: usize,
    pub name: &'a str,
    pub bytes: u64,
    pub alignment: u64,
    pub is_code: bool,
    pub is_writable: bool,
    pub address: u32,
}

/// What a symbol stands for.
enum Meaning<'a> {
    Within(Origin, u32),
    Absolute(u32),
    Undefined(&'a str),
}

#[derive(Default)]
pub struct Linker<'a> {
    objects: Vec<File<'a>>,
    /// The first definition of each global symbol, unless that is weak and a later one is not.
    globals: HashMap<&'a str, (usize, SymbolIndex, bool)>,
    /// The member that defines each symbol of the archives.
    members: HashMap<&'a [u8], (ArchiveFile<'a>, &'a [u8], ArchiveOffset)>,
    /// Symbols that the caller defines.
    pub constants: HashMap<&'a str, u32>,
    pub pieces: BTreeMap<Origin, Piece<'a>>,
    /// The symbols that are needed, and that nothing defines.
    pub undefined: BTreeSet<&'a str>,
}

impl<'a> Linker<'a> {
    pub fn add_object(&mut self, bytes: &'a [u8]) -> Result<()> {
        let file = File::parse(bytes).context("this is no ELF object")?;
        let first = self.objects.first().unwrap_or(&file);
        ensure!(file.architecture() == first.architecture(), "the object is for another processor");
        for symbol in file.symbols().filter(|symbol| symbol.is_global() && !symbol.is_undefined()) {
            let definition = (self.objects.len(), symbol.index(), symbol.is_weak());
            let known = self.globals.entry(symbol.name()?).or_insert(definition);
            if known.2 && !symbol.is_weak() {
                *known = definition;
            }
        }
        self.objects.push(file);
        Ok(())
    }

    pub fn add_archive(&mut self, bytes: &'a [u8]) -> Result<()> {
        let archive = ArchiveFile::parse(bytes)?;
        for symbol in archive.symbols()?.into_iter().flatten() {
            let symbol = symbol?;
            self.members.entry(symbol.name()).or_insert((archive, bytes, symbol.offset()));
        }
        Ok(())
    }

    fn global(&self, name: &'a str) -> Result<Meaning<'a>> {
        match (self.constants.get(name), self.globals.get(name)) {
            (Some(&value), _) => Ok(Meaning::Absolute(value)),
            (_, Some(&(object, index, _))) => self.definition(object, index),
            _ => Ok(Meaning::Undefined(name)),
        }
    }

    fn definition(&self, object: usize, index: SymbolIndex) -> Result<Meaning<'a>> {
        let symbol = self.objects[object].symbol_by_index(index)?;
        let value = symbol.address() as u32;
        Ok(match symbol.section() {
            SymbolSection::Section(SectionIndex(index)) => {
                Meaning::Within(Origin::Section { object, index }, value)
            }
            SymbolSection::Common => Meaning::Within(Origin::Common { object, index: index.0 }, 0),
            _ => Meaning::Absolute(value),
        })
    }

    fn target(&self, object: usize, relocation: &Relocation) -> Result<Meaning<'a>> {
        let RelocationTarget::Symbol(index) = relocation.target() else {
            return Ok(Meaning::Absolute(0));
        };
        let symbol = self.objects[object].symbol_by_index(index)?;
        if !symbol.is_global() {
            return self.definition(object, index);
        }
        Ok(match self.global(symbol.name()?)? {
            Meaning::Undefined(_) if symbol.is_weak() => Meaning::Absolute(0),
            meaning => meaning,
        })
    }

    fn piece(&self, origin: Origin) -> Result<Piece<'a>> {
        let (object, name, bytes, alignment, flags) = match origin {
            Origin::Section { object, index } => {
                let section = self.objects[object].section_by_index(SectionIndex(index))?;
                let flags = match section.flags() {
                    SectionFlags::Elf { sh_flags } => sh_flags as u32,
                    _ => 0,
                };
                (object, section.name()?, section.size(), section.align(), flags)
            }
            Origin::Common { object, index } => {
                // Its value is its alignment.
                let symbol = self.objects[object].symbol_by_index(SymbolIndex(index))?;
                (object, symbol.name()?, symbol.size(), symbol.address(), elf::SHF_WRITE)
            }
        };
        let (is_code, is_writable) = (flags & elf::SHF_EXECINSTR != 0, flags & elf::SHF_WRITE != 0);
        Ok(Piece {
            object,
            name,
            bytes,
            alignment: alignment.max(1),
            is_code,
            is_writable,
            address: 0,
        })
    }

    /// Adds to `pieces` all that the symbol `root` needs.
    pub fn keep(&mut self, root: &'a str) -> Result<()> {
        let mut open = vec![Meaning::Undefined(root)];
        while let Some(meaning) = open.pop() {
            match meaning {
                Meaning::Undefined(name) if self.globals.contains_key(name) => {
                    open.push(self.global(name)?);
                }
                Meaning::Undefined(name) => match self.members.remove(name.as_bytes()) {
                    Some((archive, bytes, offset)) => {
                        self.add_object(archive.member(offset)?.data(bytes)?)?;
                        open.push(meaning);
                    }
                    None => drop(self.undefined.insert(name)),
                },
                Meaning::Within(origin, _) if !self.pieces.contains_key(&origin) => {
                    self.pieces.insert(origin, self.piece(origin)?);
                    if let Origin::Section { object, index } = origin {
                        let section = self.objects[object].section_by_index(SectionIndex(index))?;
                        for (_, relocation) in section.relocations() {
                            open.push(self.target(object, &relocation)?);
                        }
                    }
                }
                Meaning::Within(..) | Meaning::Absolute(_) => {}
            }
        }
        Ok(())
    }

    fn value(&self, meaning: Meaning) -> Result<u32> {
        match meaning {
            Meaning::Within(origin, offset) => {
                let piece =
                    self.pieces.get(&origin).context("a weak symbol changed its meaning")?;
                Ok(piece.address.wrapping_add(offset))
            }
            Meaning::Absolute(value) => Ok(value),
            Meaning::Undefined(name) => anyhow::bail!("nothing defines {name}"),
        }
    }

    /// The address of a global symbol. That of a Thumb function is odd.
    pub fn address(&self, name: &'a str) -> Result<u32> {
        self.value(self.global(name)?)
    }

    /// The name of the function that starts at each address.
    pub fn functions(&self) -> BTreeMap<u32, String> {
        let symbols = self.objects.iter().enumerate().flat_map(|(object, file)| {
            let functions = file.symbols().filter(|symbol| symbol.kind() == SymbolKind::Text);
            functions.filter(ObjectSymbol::is_definition).map(move |symbol| (object, symbol))
        });
        let placed = symbols.filter_map(|(object, symbol)| {
            let address = self.value(self.definition(object, symbol.index()).ok()?).ok()?;
            Some((address & !1, symbol.name().ok()?.to_owned()))
        });
        placed.collect()
    }

    /// Copies the pieces into `image`, which starts at the address `base`, and relocates them.
    pub fn write(&self, image: &mut [u8], base: u32) -> Result<()> {
        for (origin, piece) in &self.pieces {
            let &Origin::Section { object, index } = origin else { continue };
            let section = self.objects[object].section_by_index(SectionIndex(index))?;
            let (bytes, data) = (&mut image[(piece.address - base) as usize..], section.data()?);
            bytes[..data.len()].copy_from_slice(data);

            let is_arm = self.objects[object].architecture() == Architecture::Arm;
            let mut resolved = Vec::new();
            for (offset, relocation) in section.relocations() {
                let RelocationFlags::Elf { r_type } = relocation.flags() else { continue };
                let symbol = self.value(self.target(object, &relocation)?)?;
                let place = piece.address.wrapping_add(offset as u32);
                resolved.push((r_type, place, symbol.wrapping_add(relocation.addend() as u32)));
            }
            // The low part of a distance names the instruction that has the high part.
            let highs = resolved.iter().filter(|(kind, ..)| *kind == elf::R_RISCV_PCREL_HI20);
            let distances: HashMap<u32, u32> =
                highs.map(|&(_, place, value)| (place, value.wrapping_sub(place))).collect();
            for (kind, place, value) in resolved {
                let offset = place.wrapping_sub(piece.address) as usize;
                let bytes = bytes.get_mut(offset..).unwrap_or_default();
                match kind {
                    _ if is_arm => relocate::arm(kind, bytes, place, value),
                    elf::R_RISCV_PCREL_LO12_I | elf::R_RISCV_PCREL_LO12_S => {
                        let distance = distances.get(&value).context("a low part has no high part");
                        distance.and_then(|&distance| relocate::riscv(kind, bytes, place, distance))
                    }
                    _ => relocate::riscv(kind, bytes, place, value),
                }
                .with_context(|| format!("cannot link {}", piece.name))?;
            }
        }
        Ok(())
    }
}
