//! Terms that own their pool, for programs that would rather not carry a lifetime.

mod owned;
mod pool;

pub use owned::OwnedTerm;
pub use pool::{PoolGuard, SharedPool};
