//! A function as the analyses see it.

use std::borrow::Cow;

use crate::model::{Function, FunctionId, SiteId};
use crate::plan::{SiteKind, Source, Supplied};

/// A function whose calls also carry the effects of their callees.
pub(crate) struct Body<'a> {
    pub id: FunctionId,
    pub function: Cow<'a, Function>,
    /// What its last sites stand for.
    pub supplied: Vec<Supplied>,
}

impl Body<'_> {
    /// The allocation that a site stands for.
    #[inline]
    pub fn source(&self, site: SiteId) -> Source {
        SiteKind::of(site, self.function.sites.len(), &self.supplied).source(self.id)
    }
}
