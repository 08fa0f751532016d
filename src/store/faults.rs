//! The damage that a check has found.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::table::Offset;
use crate::{Error, ErrorKind, Result};

pub const WRONG_FLAG: &str = "a node has an address where it should not, or lacks one";
pub const WRONG_ADDRESS: &str = "a node's address is wrong";
pub const HELD_TWICE: &str = "a node is held twice";
pub const NOT_A_NODE: &str = "a node refers to something that is not a node";

/// The first cause at each byte offset.
#[derive(Default)]
pub struct Faults(BTreeMap<u64, &'static str>);

impl Faults {
    #[cold]
    pub fn add(&mut self, at: Offset, cause: &'static str) {
        self.0.entry(at.bytes()).or_insert(cause);
    }

    /// Notes damage and goes on. Any other error is passed up.
    #[inline]
    pub fn note<T>(&mut self, result: Result<T>) -> Result<Option<T>> {
        result.map(Some).or_else(|error| self.note_error(error).map(|()| None))
    }

    #[cold]
    fn note_error(&mut self, error: Error) -> Result<()> {
        let ErrorKind::Damaged { offset, cause } = *error.kind() else { return Err(error) };
        self.0.entry(offset).or_insert(cause);
        Ok(())
    }

    /// Adds those that were found elsewhere, at places that have none yet.
    pub fn append(&mut self, other: Self) {
        other.0.into_iter().for_each(|(offset, cause)| _ = self.0.entry(offset).or_insert(cause));
    }

    pub fn any_in(&self, words: Range<Offset>) -> bool {
        self.0.range(words.start.bytes()..words.end.bytes()).next().is_some()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn into_errors(self) -> Vec<Error> {
        self.0
            .into_iter()
            .map(|(offset, cause)| ErrorKind::Damaged { offset, cause }.into())
            .collect()
    }
}
