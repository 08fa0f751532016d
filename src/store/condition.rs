//! The condition on a staged name.

use crate::table::PoolWord;

/// What the file must hold under a name for the commit to go ahead.
#[derive(Clone, Copy)]
pub enum Condition {
    Anything,
    Is(Option<PoolWord>),
    /// That, or the staged value itself.
    IsOrAgrees(Option<PoolWord>),
}
