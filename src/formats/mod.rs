//! Reading and writing files: text of ours and of other systems, packs, WXF, BioNetGen networks and
//! SBML models, plain or compressed.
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
mod sbml;
mod source;
mod store_import;
mod wxf;

pub use export::{FileKind, export, export_store};
pub use import::{Imported, Importer};
pub use source::Source;
pub use store_import::{Import, ImportReport};
#[cfg(feature = "cli")]
pub(crate) use {
    compression::{Bytes, read_all},
    export::{export_named, is_store},
    store_import::pull_pack,
};
