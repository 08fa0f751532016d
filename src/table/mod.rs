//! The node table: one record for each distinct call or long atom, and walks over such tables.

pub mod buckets;
pub mod checksum;
mod fold;
mod node;
mod node_run;
mod offset;
mod partitioned;
mod records;
mod run_builder;
mod selection;
mod term_word;
mod word_map;

pub use checksum::{Hash, Salt};
pub use fold::{Folder, Source, Visited, fold};
pub use node::{Body, Node, record_words};
pub use offset::Offset;
pub use partitioned::Partitioned;
pub use records::{FIRST_WORD, MAX_COST, Record, Table, seal};
pub use run_builder::{RunBuilder, Unindexed};
pub use selection::{BATCH, Selection};
pub use term_word::{AsWord, FileWord, InFile, InPool, PoolWord, Space, Word};
pub use word_map::{Marks, WordMap};
