//! A flat-packed, content-addressed, memory-mapped format for symbolic expressions.
//!
//! One word grammar has three homes:
//!
//! - an [`Expr`] is one contiguous word array with no sharing, for small values;
//! - a [`Pack`] holds named expressions with repeated subterms written once, for files and pipes;
//! - a [`Store`] is a file that keeps each distinct subterm once, and that processes map and share.
//!
//! Work happens on the [`Term`]s of a [`Pool`], which lies on top of a store, or of nothing. An
//! expression has the same [`Address`] everywhere. An [`OwnedTerm`] is a term that borrows
//! nothing. Nothing here evaluates unless asked to, or recurses over the data.
//!
//! ```
#![doc = include_str!("../examples/quickstart.rs")]
//! ```

#[cfg(not(all(target_endian = "little", target_pointer_width = "64")))]
compile_error!("exprpack reads words in place, so it needs a 64-bit little-endian target");

mod address;
#[cfg(feature = "algebra")]
pub mod algebra;
#[cfg(feature = "rkyv")]
mod archive;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
#[cfg(feature = "algebra")]
mod difference;
mod disk;
mod error;
mod escape;
#[cfg(feature = "eval")]
pub mod eval;
#[cfg(feature = "flint")]
pub mod exact;
mod flat;
#[cfg(feature = "formats")]
pub mod formats;
mod functions;
pub mod limits;
mod memory;
mod name;
mod pack;
mod parallel;
mod pool;
mod preamble;
mod progress;
mod reason;
#[cfg(feature = "algebra")]
pub mod rewrite;
mod shared;
mod sort;
mod store;
mod table;
pub mod text;
mod traverse;
#[cfg(feature = "algebra")]
mod tree;
pub mod typed;
mod versions;

pub use address::Address;
#[cfg(feature = "rkyv")]
pub use archive::{ArchivedExpr, ArchivedPack};
#[cfg(feature = "algebra")]
pub use difference::{Change, Changes, Located, Step};
pub use error::{Error, ErrorKind, Result, SyntaxError};
pub use flat::{Atom, Builder, Builtin, Expr, ExprView, Int, Text};
/// For the Python package. Not part of the API.
#[doc(hidden)]
pub use functions::{foreign::casadi_operations, sympy_classes};
pub use memory::ReserveAllocator;
pub use pack::{Pack, PackTerm, PackView};
pub use pool::{Call, Pinned, Pool, Size, Term, TermMap, View};
pub use progress::{Progress, with_progress};
pub use reason::Reason;
pub use shared::{OwnedTerm, PoolGuard, SharedPool};
pub use store::{
    DropMemo, GcReport, LogEntry, Memo, MemoUsage, NameChange, Names, OnConflict, PullReport,
    SalvageReport, Stats, Store, StoreOptions, VerifyReport,
};
pub use versions::MEMO_VERSIONS;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;

#[cfg(all(doctest, feature = "eval"))]
#[doc = include_str!("../docs/rust.md")]
struct Guide;
