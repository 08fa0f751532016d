//! Terms that own their pool, for programs that would rather not carry a lifetime.

mod owned;
mod pool;
#[cfg(feature = "serde")]
mod serde;

pub use owned::OwnedTerm;
pub use pool::{PoolGuard, SharedPool};
