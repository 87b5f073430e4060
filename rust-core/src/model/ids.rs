//! Numbers whose types say what they count.

/// A position in an array, with a type that says which.
pub(crate) trait Id: Copy + Default + Ord {
    fn new(index: usize) -> Self;
    fn index(self) -> usize;
}

/// Declares a `u32` newtype that indexes an array.
macro_rules! id {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub u32);

        impl $name {
            /// The id of the element at `index`.
            ///
            /// # Panics
            /// If `index` does not fit in 32 bits.
            #[inline]
            pub fn new(index: usize) -> Self {
                Self(u32::try_from(index).expect("ids fit in 32 bits"))
            }

            /// The position of the element in its array.
            #[inline]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl $crate::model::Id for $name {
            #[inline]
            fn new(index: usize) -> Self {
                Self::new(index)
            }

            #[inline]
            fn index(self) -> usize {
                self.index()
            }
        }
    };
}
pub(crate) use id;

id!(
    /// A function of a [`Program`].
    FunctionId
);
id!(
    /// A basic block. Block 0 is the entry, and has no predecessor.
    BlockId
);
id!(
    /// An operation. The operations of a block are consecutive.
    OpId
);
id!(
    /// A variable that holds a pointer to, or into, a buffer.
    ValueId
);
id!(
    /// An allocation in the source. Each execution of it makes a new instance.
    SiteId
);
id!(
    /// A piece of storage in a plan. It holds one instance of a site at a time.
    ObjectId
);
id!(
    /// A memory space. Each has its own arena; the ids are dense.
    SpaceId
);
id!(
    /// A position in the list given to [`plan_in_banks`](crate::plan_in_banks).
    BankId
);
