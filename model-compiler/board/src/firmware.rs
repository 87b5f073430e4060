//! Links a model and its driver into the image that a board boots.
//!
//! From low addresses to high, the image holds the driver, the model's functions that call layers,
//! all other code, the constants, the stack, and the variables. The model's variables lie between
//! two *fences* of known bytes, which show whether it wrote past them.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::ops::Range;

use anyhow::{Context, Result, bail, ensure};
use cbm_compiler::Interface;
use cbm_support::text::grouped;

use crate::boards::{Board, Family};
use crate::driver::{self, ARENA_SECTION, INVOKE_SECTION, STREAM_SECTION};
use crate::link::{Linker, Origin, Piece};
use crate::{gnu, llvm};

/// `runtime/board.ll` writes out this many bytes of each fence.
pub const FENCE: [u8; 256] = [0xA5; 256];
/// The stack has this much room for library functions and the driver, beyond twice the stated use.
const SPARE_STACK: u64 = 16384;
/// QEMU is slow to write to a page that holds code.
const PAGE: u64 = 4096;

/// The numbers of the first two objects.
const DRIVER: usize = 0;
const MODEL: usize = 1;

/// The parts of the image, in their order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Zone {
    Driver,
    Callers,
    Code,
    Constants,
    Fenced,
    Variables,
}

pub struct Firmware {
    pub base: u32,
    pub image: Vec<u8>,
    /// Arm's vector table.
    pub vectors: Vec<u8>,
    /// The bytes of the stack.
    pub stack: u32,
    /// The function that calls `NAME_run`.
    pub invoke: Range<u32>,
    /// The model's functions that call layers. Only the driver lies below them.
    pub callers: Range<u32>,
    /// The layer of each call in those, by the address that it returns to.
    pub sites: HashMap<u32, String>,
    pub functions: BTreeMap<u32, String>,
    /// Whether the library functions are the GNU toolchain's, rather than our stand-ins.
    pub has_gnu_libraries: bool,
}

/// Gives out addresses in order.
struct Cursor(u64);

impl Cursor {
    fn take(&mut self, bytes: u64, alignment: u64) -> u32 {
        let address = self.0.next_multiple_of(alignment);
        self.0 = address + bytes;
        address as u32
    }
}

/// Addresses that the code around the model knows by name.
const PLACES: [&str; 4] =
    ["cbm.stack_bottom", "cbm.stack_top", "cbm.fence_below", "cbm.fence_above"];

impl Firmware {
    /// Links `driver` with `objects`, of which the model's is the first.
    pub fn link(
        board: &Board,
        driver: &str,
        objects: &[&[u8]],
        interface: &Interface,
    ) -> Result<Self> {
        let (start, enable_floats) = match board.family {
            Family::Arm => (include_str!("../runtime/arm.s"), 0xF << 20),
            Family::RiscV => (include_str!("../runtime/riscv.s"), 1 << 13),
        };
        let ir = format!("{}\n{driver}", include_str!("../runtime/board.ll"));
        let driver = llvm::compile(&ir, start, board.machine())?;
        let archives = gnu::libraries(board);
        let stand_ins = match archives {
            Some(_) => None,
            None => {
                Some(llvm::compile(include_str!("../runtime/library.ll"), "", board.machine())?)
            }
        };

        let mut linker = Linker::default();
        for object in [&driver[..]].iter().chain(objects).copied().chain(stand_ins.as_deref()) {
            linker.add_object(object)?;
        }
        for archive in archives.iter().flatten() {
            linker.add_archive(archive).context("cannot read the GNU toolchain's libraries")?;
        }
        linker.constants.extend(PLACES.map(|name| (name, 0)));
        linker.constants.insert("cbm.control", board.control);
        linker.constants.insert("cbm.enable_floats", if board.floats { enable_floats } else { 0 });
        linker.keep("cbm.start")?;
        let missing = Vec::from_iter(linker.undefined.iter().copied());
        if !missing.is_empty() && archives.is_none() {
            bail!(
                "the model calls {}. Functions of the C library come from the GNU toolchain; on \
                 Debian or Ubuntu, run: sudo apt install {}. Give your own with --link",
                missing.join(", "),
                board.gcc_packages()
            );
        }
        ensure!(missing.is_empty(), driver::undefined(&missing));

        let mut firmware = Self::lay_out(board, &mut linker, interface)?;
        firmware.has_gnu_libraries = archives.is_some();
        Ok(firmware)
    }

    fn lay_out(board: &Board, linker: &mut Linker, interface: &Interface) -> Result<Self> {
        let section = |index| Origin::Section { object: MODEL, index };
        let callers: BTreeSet<_> =
            interface.calls.iter().map(|call| section(call.section)).collect();
        let zone = |origin: &Origin, piece: &Piece| match piece {
            Piece { is_writable: true, object: MODEL, .. } => Zone::Fenced,
            Piece { name: ARENA_SECTION, .. } => Zone::Fenced,
            Piece { is_writable: true, .. } => Zone::Variables,
            Piece { is_code: false, .. } => Zone::Constants,
            Piece { name: STREAM_SECTION, .. } => Zone::Code,
            Piece { object: DRIVER, .. } => Zone::Driver,
            _ if callers.contains(origin) => Zone::Callers,
            _ => Zone::Code,
        };
        let (base, room) = board.emulated.memory;
        let mut cursor = Cursor(base.into());
        let mut place = |cursor: &mut Cursor, wanted: Zone| {
            let start = cursor.0 as u32;
            let mut pieces = Vec::from_iter(linker.pieces.iter_mut());
            // RISC-V starts at the first byte.
            pieces.sort_by_key(|(_, piece)| piece.name != ".text.cbm.start");
            for (_, piece) in pieces.into_iter().filter(|(at, piece)| zone(at, piece) == wanted) {
                piece.address = cursor.take(piece.bytes, piece.alignment);
            }
            start..cursor.0 as u32
        };
        let [_, callers, ..] = [Zone::Driver, Zone::Callers, Zone::Code, Zone::Constants]
            .map(|zone| place(&mut cursor, zone));
        let stack_bottom = cursor.take(2 * interface.object.stack + SPARE_STACK, PAGE);
        let stack_top = cursor.take(0, 256);
        let below = cursor.take(FENCE.len() as u64, 1);
        place(&mut cursor, Zone::Fenced);
        let above = cursor.take(FENCE.len() as u64, 1);
        place(&mut cursor, Zone::Variables);

        let bytes = cursor.0 - u64::from(base);
        ensure!(
            bytes <= room.into(),
            "the model takes {} bytes of flash and RAM, but the emulated board has {}",
            grouped(bytes),
            grouped(room.into())
        );
        linker.constants.extend(PLACES.into_iter().zip([stack_bottom, stack_top, below, above]));
        let mut image = vec![0; bytes as usize];
        linker.write(&mut image, base)?;
        for fence in [below, above] {
            image[(fence - base) as usize..][..FENCE.len()].copy_from_slice(&FENCE);
        }

        let mut vectors = [linker.address("cbm.exception")?; 16];
        vectors[..2].copy_from_slice(&[stack_top, linker.address("cbm.start")?]);
        let invoke = linker.pieces.values().find(|piece| piece.name == INVOKE_SECTION);
        let invoke = invoke.context("the driver does not run the model")?;
        // A call is one instruction on Arm, and two on RISC-V.
        let call_bytes = if board.family == Family::Arm { 4 } else { 8 };
        let sites =
            interface.calls.iter().filter(|call| !call.layer.is_empty()).filter_map(|call| {
                let caller = linker.pieces.get(&section(call.section))?;
                Some((caller.address + call.offset as u32 + call_bytes, call.layer.clone()))
            });
        Ok(Self {
            base,
            image,
            vectors: vectors.into_iter().flat_map(u32::to_le_bytes).collect(),
            stack: stack_top - stack_bottom,
            invoke: invoke.address..invoke.address + invoke.bytes as u32,
            callers,
            sites: sites.collect(),
            functions: linker.functions(),
            has_gnu_libraries: false,
        })
    }

    /// The function that holds `address`, and how far into it that is.
    pub fn function_at(&self, address: u32) -> Option<(&str, u32)> {
        let is_inside = address.wrapping_sub(self.base) < self.image.len() as u32;
        let (start, name) = self.functions.range(..=address).next_back().filter(|_| is_inside)?;
        Some((name, address - start))
    }
}
