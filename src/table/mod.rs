//! The node table: one record for each distinct call or long atom, and walks over such tables.

pub mod buckets;
pub mod checksum;
mod fold;
mod node;
mod records;
mod word_map;

pub use fold::{Folder, Source, Visited, fold};
pub use node::{Body, Node, Word, record_words};
pub use records::{FIRST_WORD, MAX_COST, Record, Table, seal};
pub use word_map::{Marks, WordMap};
