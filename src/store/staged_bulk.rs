//! How a handle takes in bulk changes, and sees them before they are committed.

use super::bulk::{Bulk, StagedBulk};
use super::condition::Condition;
use super::state::{State, locate_by_structure};
use crate::memory::Buffer;
use crate::pool::Copier;
use crate::table::{InPool, PoolWord, WordMap, fold};
use crate::{Address, Pool, Result, name};

/// Bulk changes of up to this many bytes are staged as any others are.
const SMALL_BYTES: usize = 8 << 20;

impl StagedBulk {
    /// Its result for an operation and an argument of `pool`.
    fn result(&self, pool: &Pool, key: [PoolWord; 2]) -> Result<Option<PoolWord>> {
        let Bulk { pool: theirs, memo, .. } = &*self.bulk;
        if memo.is_empty() {
            return Ok(None);
        }
        let [operation, argument] = key
            .map(|term| locate_by_structure(|body| theirs.find_body(body), pool, term, |_| None));
        let Some(key) = operation?.zip(argument?) else { return Ok(None) };
        let key = <[PoolWord; 2]>::from(key);
        let index = memo.binary_search_by(|entry| entry[..2].cmp(&key)).ok();
        Ok(index.filter(|_| !self.cleared.contains(&key[0])).map(|index| memo[index][2]))
    }
}

impl State {
    /// Whether `bulk` would be copied into the pool, and staged as single changes.
    pub fn is_small(&self, bulk: &Bulk) -> bool {
        // Single changes would come before those of an earlier bulk, though they were staged later.
        self.bulks.is_empty() && bulk.bytes() <= self.scratch.share(SMALL_BYTES)
    }

    /// Stages all of `bulk`, or after an error none.
    pub fn stage_bulk(&mut self, pool: &Pool, bulk: Bulk) -> Result<()> {
        let scratch = self.scratch.clone();
        let is_small = self.is_small(&bulk);
        let mut staged = StagedBulk::new(bulk);
        let bulk = staged.bulk.clone();

        // A name that is staged on its own hides the bulk ones. It gives way, unless it has a
        // condition to keep.
        let (mut singles, mut displaced) = (Vec::new(), Vec::new());
        if is_small {
            singles
                .extend(bulk.names.starting_at(&[]).map(|entry| (entry.key.to_vec(), entry.value)));
        } else {
            for (name, earlier) in &self.names {
                match (bulk.names.get(name.as_bytes()), earlier.condition, bulk.condition) {
                    (None, ..) => {}
                    (_, Condition::Anything, Condition::Anything)
                        if self.in_bulk(name).is_none() =>
                    {
                        displaced.push(name.clone())
                    }
                    (Some(value), ..) => singles.push((name.clone().into_bytes(), value)),
                }
            }
        }
        let mut roots: Vec<_> = singles.iter().map(|single| single.1).collect();
        if is_small {
            roots.extend(staged.memo(&scratch)?.as_flattened());
        }
        let copies = self.copy_from(pool, &bulk, &mut staged.copied, &roots)?;
        let names =
            singles.iter().map(|single| name::decode(&single.0, 0)).collect::<Result<Vec<_>>>()?;

        let (values, memo) = copies.split_at(names.len());
        names
            .iter()
            .zip(values)
            .for_each(|(name, &value)| self.stage(name, Some(value), bulk.condition));
        memo.as_chunks().0.iter().for_each(|&entry| self.stage_memo(entry));
        displaced.iter().for_each(|name| _ = self.names.remove(name));
        self.bulks.extend((!is_small).then_some(staged));
        self.must_sync = true;
        Ok(())
    }

    /// The pool's words for terms of `bulk`.
    fn copy_from(
        &mut self,
        pool: &Pool,
        bulk: &Bulk,
        copied: &mut WordMap<InPool, PoolWord>,
        roots: &[PoolWord],
    ) -> Result<Buffer<PoolWord>> {
        let still_holds = self.latest.descends_from(&bulk.ours);
        let known = |reference| {
            let stored = bulk.in_ours(reference).filter(|_| still_holds);
            stored.map(|stored| self.fetch(pool, stored)).transpose()
        };
        fold(&bulk.pool, roots, copied, &mut Copier { pool, known })
    }

    /// The pool's word for a term of the bulk at `index`.
    pub fn fetch_bulk(&mut self, pool: &Pool, index: usize, term: PoolWord) -> Result<PoolWord> {
        let bulk = self.bulks[index].bulk.clone();
        let mut copied = std::mem::take(&mut self.bulks[index].copied);
        let copy = self.copy_from(pool, &bulk, &mut copied, &[term]);
        self.bulks[index].copied = copied;
        Ok(copy?[0])
    }

    /// The index of the newest bulk that has this name, and the value there.
    pub fn in_bulk(&self, name: &str) -> Option<(usize, PoolWord)> {
        let mut newest_first = self.bulks.iter().enumerate().rev();
        newest_first.find_map(|(index, it)| Some((index, it.bulk.names.get(name.as_bytes())?)))
    }

    /// The first result that a bulk has for an operation and an argument, in the pool's words.
    pub fn bulk_result(&mut self, pool: &Pool, key: [PoolWord; 2]) -> Result<Option<PoolWord>> {
        for index in 0..self.bulks.len() {
            if let Some(result) = self.bulks[index].result(pool, key)? {
                return self.fetch_bulk(pool, index, result).map(Some);
            }
        }
        Ok(None)
    }
}

/// The addresses of staged values, with what is worked out kept in scratch for one operation.
pub struct StagedAddresses<'a> {
    state: &'a State,
    pool: &'a Pool,
    /// For each bulk.
    caches: Vec<WordMap<InPool, Address>>,
}

impl<'a> StagedAddresses<'a> {
    pub fn new(state: &'a State, pool: &'a Pool) -> Self {
        let caches = state.bulks.iter().map(|_| WordMap::new(&state.scratch)).collect();
        Self { state, pool, caches }
    }

    /// `None` if the name is not staged, and `Some(None)` if its removal is.
    pub fn of(&mut self, name: &str) -> Result<Option<Option<Address>>> {
        if let Some(staged) = self.state.names.get(name) {
            return staged.value.map(|word| self.pool.term(word).address()).transpose().map(Some);
        }
        let Some((index, word)) = self.state.in_bulk(name) else { return Ok(None) };
        let addresses =
            self.state.bulks[index].bulk.pool.addresses_with(&[word], &mut self.caches[index])?;
        Ok(Some(Some(addresses[0])))
    }
}
