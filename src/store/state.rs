//! What a handle knows of its file, and how the file's words relate to the pool's.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::append::Placed;
use super::bulk::StagedBulk;
use super::condition::Condition;
use super::layout::Slot;
use super::name_counts::NameCounts;
use super::recent::Recent;
use super::shortcuts::Shortcuts;
use super::snapshot::{MemoEntry, Snapshot};
use super::sorted::Kind;
use crate::memory::Scratch;
use crate::pool::Copier;
use crate::table::{
    Body, FileWord, Folder, InFile, InPool, Node, Offset, PoolWord, Space, Word, WordMap, fold,
};
use crate::{Error, Pool, Result};

/// A name's value, in the pool's words, as the next commit is to leave it.
#[derive(Clone, Copy)]
pub struct Staged {
    pub value: Option<PoolWord>,
    pub condition: Condition,
    /// Whether it was part of the commit that is in doubt.
    pub attempted: bool,
}

pub struct State {
    /// The newest commit that the handle has seen. The pool lies on this or an older one.
    pub latest: Arc<Snapshot>,
    /// Whether the pool's stored references hold in `latest`.
    pub shares_records: bool,
    /// These hide the names of `bulks`.
    pub names: BTreeMap<String, Staged>,
    /// Oldest first.
    pub bulks: Vec<StagedBulk>,
    /// From operation and argument to result, in the order that they came.
    pub memo: Vec<MemoEntry<InPool>>,
    pub memo_index: hashbrown::HashMap<[PoolWord; 2], PoolWord>,
    /// From the pool's words to the file's.
    pub placed: WordMap<InPool, Placed>,
    /// From the file's words to the pool's, with how many of `placed` are in it.
    fetched: (WordMap<InFile, PoolWord>, usize),
    /// The process that filled those two maps. They may lie in files that a forked child shares.
    places_owner: u32,
    pub name_counts: NameCounts,
    pub recent: Recent,
    /// By kind.
    shortcuts: [Shortcuts; 3],
    pub scratch: Scratch,
    /// Whether this handle knows the file's directory entry to be durable.
    pub directory_synced: bool,
    /// Whether a change was found to be made already, perhaps by a writer that never synced it.
    pub must_sync: bool,
    /// A commit of this handle's that was written and then failed, so that it may have taken effect.
    pub in_doubt: Option<Slot>,
}

impl State {
    pub fn new(latest: Arc<Snapshot>, scratch: &Scratch) -> Self {
        let (names, bulks, memo, memo_index, name_counts, shortcuts) = Default::default();
        Self {
            latest,
            shares_records: true,
            names,
            bulks,
            memo,
            memo_index,
            placed: WordMap::new(scratch),
            fetched: (WordMap::new(scratch), 0),
            places_owner: std::process::id(),
            name_counts,
            recent: Recent::default(),
            shortcuts,
            scratch: scratch.clone(),
            directory_synced: false,
            must_sync: false,
            in_doubt: None,
        }
    }

    /// Moves to another snapshot. Returns whether it is another.
    pub fn advance(&mut self, next: Arc<Snapshot>) -> bool {
        if !next.descends_from(&self.latest) {
            self.shares_records = false;
            self.directory_synced = false;
            (self.name_counts, self.recent, self.shortcuts) = Default::default();
            self.forget_places();
        }
        self.directory_synced &= next.file_id == self.latest.file_id;
        std::mem::replace(&mut self.latest, next).slot() != self.latest.slot()
    }

    /// The committed value of a key.
    #[inline]
    pub fn committed(&mut self, kind: Kind, key: &[u8]) -> Result<Option<FileWord>> {
        self.shortcuts[kind as usize].get(self.latest.index(kind), key, &self.scratch)
    }

    pub fn forget_places(&mut self) {
        self.placed = WordMap::new(&self.scratch);
        self.fetched = (WordMap::new(&self.scratch), 0);
        self.places_owner = std::process::id();
    }

    /// Must come before any use of the places.
    #[inline]
    pub fn forget_inherited_places(&mut self) {
        // Asking for the process's id is a system call, so it waits until there is a file to share.
        if self.scratch.has_spilled() && self.places_owner != std::process::id() {
            self.forget_places();
        }
    }

    pub fn has_nothing_staged(&self) -> bool {
        self.names.is_empty() && self.bulks.is_empty() && self.memo.is_empty() && !self.must_sync
    }

    pub fn unstage(&mut self) {
        (self.names, self.bulks, self.memo, self.memo_index, self.must_sync, self.in_doubt) =
            Default::default();
    }

    pub fn doubt(&mut self, attempt: Slot) {
        self.in_doubt = Some(attempt);
        self.names.values_mut().for_each(|staged| staged.attempted = true);
        self.bulks.iter_mut().for_each(|staged| staged.attempted = true);
    }

    /// Unstages what a failed commit did after all, or a retry would conflict with it or repeat it.
    pub fn settle_doubt(&mut self) {
        let Some(attempt) = self.in_doubt.take() else { return };
        let slots = self.latest.history().map_while(Result::ok).map(|commit| commit.slot());
        if slots.take_while(|slot| slot.sequence >= attempt.sequence).any(|slot| slot == attempt) {
            self.names.retain(|_, staged| !staged.attempted);
            self.bulks.retain(|staged| !staged.attempted);
            self.must_sync = true;
        }
    }

    pub fn stage_memo(&mut self, [operation, argument, result]: MemoEntry<InPool>) {
        self.memo_index.entry([operation, argument]).or_insert_with(|| {
            self.memo.push([operation, argument, result]);
            result
        });
    }

    /// Makes `memo_index` agree with `memo` again.
    pub fn index_memo(&mut self) {
        let pairs =
            self.memo.iter().map(|&[operation, argument, result]| ([operation, argument], result));
        self.memo_index = pairs.collect();
    }

    /// Every word of the pool that staged changes hold.
    pub fn staged_words(&mut self) -> impl Iterator<Item = &mut PoolWord> {
        let names = self.names.values_mut().flat_map(|Staged { value, condition, .. }| {
            let expected = match condition {
                Condition::Anything => None,
                Condition::Is(expected) | Condition::IsOrAgrees(expected) => expected.as_mut(),
            };
            value.iter_mut().chain(expected)
        });
        names.chain(self.memo.as_flattened_mut())
    }

    /// The pool's word for one of `latest`. What the pool's own snapshot lacks is copied in.
    #[inline]
    pub fn fetch(&mut self, pool: &Pool, stored: FileWord) -> Result<PoolWord> {
        let shared_end = if self.shares_records { pool.base().end() } else { Offset::ZERO };
        if !stored.is_ref() || stored.target() < shared_end {
            return Ok(stored.in_pool());
        }
        let (table, (fetched, inverted)) = (&*self.latest.table, &mut self.fetched);
        for (term, placed) in &self.placed.entries()[*inverted..] {
            if fetched.get(placed.word).is_none() {
                fetched.push(placed.word, *term, table)?;
            }
        }
        *inverted = self.placed.entries().len();
        let known = |reference: FileWord| {
            Ok((reference.target() < shared_end).then(|| reference.in_pool()))
        };
        Ok(fold(table, &[stored], fetched, &mut Copier { pool, known })?[0])
    }

    /// The word in `latest` for one of the pool, if the file has that term.
    #[inline]
    pub fn locate(&self, pool: &Pool, term: PoolWord) -> Result<Option<FileWord>> {
        if !term.is_ref() || self.shares_records && term.is_stored() {
            return Ok(Some(term.in_base()));
        }
        // Interning has searched the pool's own snapshot already.
        if self.shares_records && pool.base().end() == self.latest.table.end() {
            return Ok(None);
        }
        let known = |reference: PoolWord| match self.shares_records && reference.is_stored() {
            true => Some(reference.in_base()),
            false => self.placed.get(reference).map(|placed| placed.word),
        };
        let table = &self.latest.table;
        locate_by_structure(|body| table.find(body, body.hash(table.salt)), pool, term, known)
    }
}

/// The word that another table or pool has for a term of `pool`, if it has that. `find` looks for one
/// node there, and `known` spares the search below a node.
pub fn locate_by_structure<S: Space>(
    find: impl Fn(&Body<'_, u64>) -> Result<Option<Word<S>>>,
    pool: &Pool,
    term: PoolWord,
    known: impl Fn(PoolWord) -> Option<Word<S>>,
) -> Result<Option<Word<S>>> {
    match fold(pool, &[term], &mut WordMap::default(), &mut Locator { find, known }) {
        Ok(found) => Ok(Some(found[0])),
        Err(Absent(None)) => Ok(None),
        Err(Absent(Some(error))) => Err(error),
    }
}

struct Locator<F, K> {
    find: F,
    known: K,
}

/// Ends the search at the first node that is lacking, or at an error.
struct Absent(Option<Error>);

impl From<Error> for Absent {
    fn from(error: Error) -> Self {
        Self(Some(error))
    }
}

impl<S: Space, F, K> Folder<'_, InPool> for Locator<F, K>
where
    F: Fn(&Body<'_, u64>) -> Result<Option<Word<S>>>,
    K: Fn(PoolWord) -> Option<Word<S>>,
{
    type Value = Word<S>;
    type Error = Absent;

    fn inline(&mut self, atom: PoolWord) -> Result<Word<S>, Absent> {
        Ok(atom.anywhere())
    }

    fn known(&mut self, reference: PoolWord) -> Result<Option<Word<S>>, Absent> {
        Ok((self.known)(reference))
    }

    fn node(
        &mut self,
        _: PoolWord,
        node: Node<'_, InPool>,
        children: &[Word<S>],
    ) -> Result<Word<S>, Absent> {
        (self.find)(&node.with_children(children).into())?.ok_or(Absent(None))
    }
}
