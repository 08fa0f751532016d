//! What a handle knows of its file, and how the file's words relate to the pool's.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::append::Placed;
use super::layout::Slot;
use super::snapshot::{MemoEntry, Snapshot};
use crate::pool::Copier;
use crate::table::{
    Body, FileWord, Folder, InFile, InPool, Node, Offset, PoolWord, Visited, WordMap, fold,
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

/// What the file must hold under a name for the commit to go ahead.
#[derive(Clone, Copy)]
pub enum Condition {
    Anything,
    Is(Option<PoolWord>),
    /// That, or the staged value itself.
    IsOrAgrees(Option<PoolWord>),
}

pub struct State {
    /// The newest commit that the handle has seen. The pool lies on this or an older one.
    pub latest: Arc<Snapshot>,
    /// Whether the pool's stored references hold in `latest`.
    pub shares_records: bool,
    pub scratch: crate::memory::Scratch,
    pub names: BTreeMap<String, Staged>,
    /// From operation and argument to result, in the order that they came.
    pub memo: Vec<MemoEntry<InPool>>,
    pub memo_index: hashbrown::HashMap<[PoolWord; 2], PoolWord>,
    /// From the pool's words to the file's.
    pub placed: WordMap<InPool, Placed>,
    /// From the file's words to the pool's, with how many of `placed` are in it.
    fetched: (WordMap<InFile, PoolWord>, usize),
    /// Whether this handle knows the file's directory entry to be durable.
    pub directory_synced: bool,
    /// Whether a change was found to be made already, perhaps by a writer that never synced it.
    pub must_sync: bool,
    /// A commit of this handle's that was written and then failed, so that it may have taken effect.
    pub in_doubt: Option<Slot>,
}

impl State {
    pub fn new(latest: Arc<Snapshot>, scratch: &crate::memory::Scratch) -> Self {
        let (names, memo, memo_index, placed, fetched) = Default::default();
        Self {
            latest,
            scratch: scratch.clone(),
            shares_records: true,
            names,
            memo,
            memo_index,
            placed,
            fetched,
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
            self.forget_places();
        }
        self.directory_synced &= next.file_id == self.latest.file_id;
        std::mem::replace(&mut self.latest, next).slot() != self.latest.slot()
    }

    pub fn forget_places(&mut self) {
        (self.placed, self.fetched) = Default::default();
    }

    pub fn has_nothing_staged(&self) -> bool {
        self.names.is_empty() && self.memo.is_empty() && !self.must_sync
    }

    pub fn unstage(&mut self) {
        (self.names, self.memo, self.memo_index, self.must_sync, self.in_doubt) =
            Default::default();
    }

    pub fn doubt(&mut self, attempt: Slot) {
        self.in_doubt = Some(attempt);
        self.names.values_mut().for_each(|staged| staged.attempted = true);
    }

    /// Unstages what a failed commit did after all, or a retry would conflict with it or repeat it.
    pub fn settle_doubt(&mut self) {
        let Some(attempt) = self.in_doubt.take() else { return };
        let slots = self.latest.history().map_while(Result::ok).map(|commit| commit.slot());
        if slots.take_while(|slot| slot.sequence >= attempt.sequence).any(|slot| slot == attempt) {
            self.names.retain(|_, staged| !staged.attempted);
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
        match fold(pool, &[term], &mut WordMap::default(), &mut Locator(self)) {
            Ok(found) => Ok(Some(found[0])),
            Err(Absent(None)) => Ok(None),
            Err(Absent(Some(error))) => Err(error),
        }
    }
}

struct Locator<'a>(&'a State);

/// Ends the search at the first node that the file lacks, or at an error.
struct Absent(Option<Error>);

impl From<Error> for Absent {
    fn from(error: Error) -> Self {
        Self(Some(error))
    }
}

impl Folder<'_, InPool> for Locator<'_> {
    type Value = FileWord;
    type Error = Absent;

    fn inline(&mut self, atom: PoolWord) -> Result<FileWord, Absent> {
        Ok(atom.anywhere())
    }

    fn known(&mut self, reference: PoolWord) -> Result<Option<FileWord>, Absent> {
        let shared = self.0.shares_records && reference.is_stored();
        Ok(if shared {
            Some(reference.in_base())
        } else {
            self.0.placed.recall(reference).map(|placed| placed.word)
        })
    }

    fn node(
        &mut self,
        _: PoolWord,
        node: Node<'_, InPool>,
        children: &[FileWord],
    ) -> Result<FileWord, Absent> {
        let body = Body::from(node.with_children(children));
        let table = &self.0.latest.table;
        table.find(&body, body.hash(table.salt))?.ok_or(Absent(None))
    }
}
