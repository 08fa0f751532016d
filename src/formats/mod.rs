//! Reading and writing files: text, packs, WXF and BioNetGen networks, plain or compressed.
//!
//! ```
//! use exprpack::Pool;
//! use exprpack::formats::Importer;
//!
//! let pool = Pool::new();
//! let imported = Importer::new(&pool).read("fixtures/samples/enzyme.net")?;
//! assert!(imported.named.iter().any(|(name, _)| name == "enzyme/rhs"));
//! # Ok::<(), exprpack::Error>(())
//! ```

mod compression;
mod export;
mod import;
mod net;
mod store_import;
mod wxf;

pub use export::{FileKind, export, export_store};
pub use import::{Imported, Importer};
pub use store_import::{Import, ImportReport};
#[cfg(feature = "cli")]
pub(crate) use {
    compression::{Bytes, read_all},
    export::{export_named, is_store},
    store_import::pull_pack,
};
