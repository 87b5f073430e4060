//! The things that take room in a function's frame, under one kind of id.

use crate::analysis::Storage;
use crate::model::{FunctionId, ObjectId, id};

id!(
    /// A [`Tenant`] of one function's frame.
    SlotId
);

#[derive(Clone, Copy)]
pub(crate) enum Tenant {
    Object(ObjectId),
    /// All that a call of this function may overwrite.
    Frame(FunctionId),
}

impl From<ObjectId> for SlotId {
    #[inline]
    fn from(object: ObjectId) -> Self {
        Self(object.0)
    }
}

/// Numbers a function's tenants: its objects under their own ids, then its callees' frames.
#[derive(Clone, Copy)]
pub(crate) struct Tenants<'a> {
    pub objects: &'a [Storage],
    /// Sorted.
    pub callees: &'a [FunctionId],
}

impl Tenants<'_> {
    pub fn len(&self) -> usize {
        self.objects.len() + self.callees.len()
    }

    pub fn ids(&self) -> impl Iterator<Item = SlotId> + use<> {
        (0..SlotId::new(self.len()).0).map(SlotId)
    }

    #[inline]
    pub fn get(&self, slot: SlotId) -> Tenant {
        match slot.index().checked_sub(self.objects.len()) {
            None => Tenant::Object(ObjectId(slot.0)),
            Some(index) => Tenant::Frame(self.callees[index]),
        }
    }

    #[inline]
    pub fn object(&self, slot: SlotId) -> Option<ObjectId> {
        match self.get(slot) {
            Tenant::Object(object) => Some(object),
            Tenant::Frame(_) => None,
        }
    }

    pub fn frame(&self, callee: FunctionId) -> SlotId {
        SlotId::new(self.objects.len() + self.callees.partition_point(|&other| other < callee))
    }
}
