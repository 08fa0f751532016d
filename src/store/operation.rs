//! What the operation terms of the memo table say, and which of them newer code has replaced.
//!
//! An operation is the call `"name"(version, options...)`. A **mark** is an entry of the operation
//! `"name"(0, "in use"(user))`, from a count to a list of operations. Of a user's marks, the one
//! with the highest count says which operations of that name the user's present code looks in.

use hashbrown::{HashMap, HashSet};

use super::snapshot::MemoEntry;
use crate::table::{InFile, Source, Space, Word};
use crate::{Atom, MEMO_VERSIONS, Result};

/// The head of a mark's one option.
pub const IN_USE: &str = "in use";

/// One that has not the usual form has an empty name.
#[derive(Clone, Default)]
pub struct Operation {
    pub name: String,
    pub version: i64,
    pub is_mark: bool,
}

/// A call's head and arguments, and nothing for an atom.
fn children<S: Space>(source: &impl Source<Space = S>, term: Word<S>) -> Result<&[Word<S>]> {
    Ok(if term.is_ref() { source.node(term)?.children() } else { &[] })
}

fn atom<S: Space>(source: &impl Source<Space = S>, term: Word<S>) -> Result<Option<Atom<'_>>> {
    if !term.is_ref() {
        return Ok(Atom::decode(term.bits(), &[]).ok());
    }
    let node = source.node(term)?;
    Ok(if node.is_call() { None } else { Atom::decode(node.header.word(), node.body).ok() })
}

pub fn integer<S: Space>(source: &impl Source<Space = S>, term: Word<S>) -> Result<Option<i64>> {
    Ok(if let Some(Atom::Int(int)) = atom(source, term)? { int.to_i64() } else { None })
}

/// The string that a term is a call of.
fn head_string<S: Space>(source: &impl Source<Space = S>, term: Word<S>) -> Result<Option<String>> {
    let Some(&head) = children(source, term)?.first() else { return Ok(None) };
    Ok(if let Some(Atom::String(text)) = atom(source, head)? {
        Some(text.to_string())
    } else {
        None
    })
}

impl Operation {
    pub fn read<S: Space>(source: &impl Source<Space = S>, term: Word<S>) -> Result<Self> {
        let Some(name) = head_string(source, term)? else { return Ok(Self::default()) };
        let [_, version, ref options @ ..] = *children(source, term)? else {
            return Ok(Self { name, ..Self::default() });
        };
        let version = integer(source, version)?.unwrap_or_default();
        let is_mark = match (version, options) {
            (0, &[option]) => head_string(source, option)?.as_deref() == Some(IN_USE),
            _ => false,
        };
        Ok(Self { name, version, is_mark })
    }
}

/// The entries that are results, and not marks. One whose operation is damaged counts as a result.
pub fn results<'e, S: Space>(
    source: &impl Source<Space = S>,
    entries: &'e [MemoEntry<S>],
) -> impl Iterator<Item = &'e MemoEntry<S>> {
    let is_mark =
        move |word| Operation::read(source, word).is_ok_and(|operation| operation.is_mark);
    entries.chunk_by(|a, b| a[0] == b[0]).filter(move |alike| !is_mark(alike[0][0])).flatten()
}

/// The operations of some entries, by their words.
pub struct Operations<S = InFile>(HashMap<Word<S>, Operation>);

impl<S: Space> Operations<S> {
    pub fn of(source: &impl Source<Space = S>, entries: &[MemoEntry<S>]) -> Result<Self> {
        let mut operations = HashMap::new();
        for &[word, ..] in entries {
            if !operations.contains_key(&word) {
                operations.insert(word, Operation::read(source, word)?);
            }
        }
        Ok(Self(operations))
    }

    /// `entry` is one of those that this was made of.
    pub fn get(&self, entry: &MemoEntry<S>) -> &Operation {
        &self.0[&entry[0]]
    }

    /// The words of the operations with this name.
    pub fn named(&self, name: &str) -> impl Iterator<Item = Word<S>> {
        self.0.iter().filter(move |(_, operation)| operation.name == name).map(|(&word, _)| word)
    }

    /// Each user's newest mark.
    pub fn newest_marks(
        &self,
        source: &impl Source<Space = S>,
        entries: &[MemoEntry<S>],
    ) -> Result<Vec<MemoEntry<S>>> {
        let mut newest = HashMap::new();
        for entry @ &[user, count, _] in entries.iter().filter(|entry| self.get(entry).is_mark) {
            let candidate = (integer(source, count)?, *entry);
            let best = newest.entry(user).or_insert(candidate);
            *best = candidate.max(*best);
        }
        Ok(newest.into_values().map(|(_, entry)| entry).collect())
    }

    /// The words of the operations that no present code looks in. Where a name has marks, those
    /// are all that no newest mark lists. Elsewhere they are all below the name's highest version.
    pub fn superseded(
        &self,
        source: &impl Source<Space = S>,
        entries: &[MemoEntry<S>],
    ) -> Result<HashSet<Word<S>>> {
        let (mut marked_names, mut in_use) = (HashSet::new(), HashSet::new());
        for mark in self.newest_marks(source, entries)? {
            marked_names.insert(&*self.get(&mark).name);
            in_use.extend(children(source, mark[2])?.iter().copied());
        }
        let ours = MEMO_VERSIONS.iter().map(|&(name, version)| (name, i64::from(version)));
        let mut highest: HashMap<_, _> = ours.collect();
        for operation in self.0.values() {
            let version = highest.entry(&*operation.name).or_insert(operation.version);
            *version = operation.version.max(*version);
        }
        let is_superseded =
            |word: &Word<S>, operation: &Operation| match marked_names.contains(&*operation.name) {
                true => !operation.is_mark && !in_use.contains(word),
                false => operation.version < highest[&*operation.name],
            };
        Ok(self
            .0
            .iter()
            .filter(|(word, operation)| is_superseded(word, operation))
            .map(|(&word, _)| word)
            .collect())
    }
}
