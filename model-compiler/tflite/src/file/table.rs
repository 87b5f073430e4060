//! A FlatBuffers table whose fields are verified as they are read.
//!
//! The `flatbuffers` crate is meant for code that is generated from a whole schema. Few of the
//! schema's tables matter here, so each field is asked for by its place in its table.

use anyhow::{Result, anyhow};
use flatbuffers::{
    Follow, ForwardsUOffset, InvalidFlatbuffer, SimpleToVerifyInSlice, Vector, Verifiable,
    Verifier, VerifierOptions,
};

pub const DAMAGED: &str = "this .tflite file is damaged or cut short";

#[derive(Clone, Copy)]
pub struct Table<'a>(flatbuffers::Table<'a>);

impl Verifiable for Table<'_> {
    fn run_verifier(verifier: &mut Verifier, at: usize) -> Result<(), InvalidFlatbuffer> {
        verifier.visit_table(at)?.finish();
        Ok(())
    }
}

impl<'a> Follow<'a> for Table<'a> {
    type Inner = Self;

    unsafe fn follow(file: &'a [u8], at: usize) -> Self {
        // SAFETY: the caller has verified that a table is there.
        Self(unsafe { flatbuffers::Table::new(file, at) })
    }
}

/// A number as its bytes. Some tools do not align numbers, and interpreters read those files.
struct Unaligned<const N: usize>([u8; N]);

impl<const N: usize> SimpleToVerifyInSlice for Unaligned<N> {}

impl<const N: usize> Verifiable for Unaligned<N> {
    fn run_verifier(verifier: &mut Verifier, at: usize) -> Result<(), InvalidFlatbuffer> {
        verifier.range_in_buffer(at, N)
    }
}

impl<const N: usize> Follow<'_> for Unaligned<N> {
    type Inner = [u8; N];

    unsafe fn follow(file: &[u8], at: usize) -> [u8; N] {
        std::array::from_fn(|byte| file[at + byte])
    }
}

impl<'a> Table<'a> {
    pub fn root(file: &'a [u8]) -> Result<Self> {
        flatbuffers::root::<Table>(file).map_err(|_| anyhow!(DAMAGED))
    }

    fn get<T: Follow<'a> + Verifiable + 'a>(self, field: u16) -> Result<Option<T::Inner>> {
        let slot = flatbuffers::field_index_to_field_offset(field);
        let options = VerifierOptions::default();
        let mut verifier = Verifier::new(&options, self.0.buf());
        let table = verifier.visit_table(self.0.loc());
        table
            .and_then(|table| table.visit_field::<T>("", slot, false))
            .map_err(|_| anyhow!(DAMAGED))?;
        // SAFETY: the field has just been verified as a `T`.
        Ok(unsafe { self.0.get::<T>(slot, None) })
    }

    /// The bytes of a field that is a number. Absent, it has its default.
    pub fn number<const N: usize>(self, field: u16) -> Result<Option<[u8; N]>> {
        self.get::<Unaligned<N>>(field)
    }

    pub fn byte(self, field: u16) -> Result<u8> {
        Ok(self.number(field)?.map_or(0, u8::from_le_bytes))
    }

    pub fn int(self, field: u16) -> Result<i64> {
        Ok(self.number(field)?.map_or(0, i32::from_le_bytes).into())
    }

    pub fn table(self, field: u16) -> Result<Option<Self>> {
        self.get::<ForwardsUOffset<Table>>(field)
    }

    pub fn tables(self, field: u16) -> Result<impl Iterator<Item = Self>> {
        let all = self.get::<ForwardsUOffset<Vector<ForwardsUOffset<Table>>>>(field)?;
        Ok(all.into_iter().flatten())
    }

    /// The items of a vector of numbers, each as its bytes.
    pub fn numbers<const N: usize>(self, field: u16) -> Result<&'a [[u8; N]]> {
        let all = self.get::<ForwardsUOffset<Vector<Unaligned<N>>>>(field)?;
        Ok(all.map_or(&[], |all| all.bytes().as_chunks().0))
    }

    /// A vector of bytes, or a string, which need not be UTF-8.
    pub fn bytes(self, field: u16) -> Result<&'a [u8]> {
        Ok(self.numbers::<1>(field)?.as_flattened())
    }
}
