//! Copies what is intact in a damaged store to a new one.

use std::collections::BTreeMap;
use std::path::Path;

use super::layout::{Commit, FileHeader, FixedParts, Head, MANIFEST_MAGIC};
use super::snapshot::{Opened, memo_words};
use super::sorted::{Entry, Kind, Reader, SortedRun};
use super::survey::{Faults, Intact};
use super::{Store, operation};
use crate::disk::{Disk, DiskFile, RealDisk};
use crate::pool::Copier;
use crate::progress::Ticker;
use crate::table::{
    FIRST_WORD, FileWord, InFile, Marks, Offset, PoolWord, Salt, Source, Table, Visited, Word,
    WordMap, fold,
};
use crate::{Error, ErrorKind, Result, name, preamble};

/// What [`Store::salvage`] saved, and what it could not.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SalvageReport {
    /// Names that were copied with their whole terms.
    pub names: u64,
    /// Of those, the ones that may have an earlier value, since a later entry could not be read.
    pub uncertain_names: Vec<String>,
    /// Names whose terms reach a damaged node.
    pub lost_names: Vec<String>,
    /// Whether a part of the name index is lost, so that names may be missing from these lists.
    pub index_damaged: bool,
    /// Memo entries that were copied.
    pub memo_entries: u64,
    /// Intact terms that nothing else reaches, now named `lost+found/ADDRESS`. They are kept only
    /// if something was lost.
    pub orphans: u64,
}

impl Store {
    /// Copies all that is intact in the file `from`, even one that does not open, to a new store at
    /// `to`. It never changes `from`, and refuses a `to` that exists.
    pub fn salvage(from: impl AsRef<Path>, to: impl AsRef<Path>) -> Result<SalvageReport> {
        let (from, to) = (from.as_ref(), to.as_ref());
        if to.symlink_metadata().is_ok() {
            return Err(
                Error::invalid("the file exists, and salvage writes only a new one").in_file(to)
            );
        }
        let file = RealDisk
            .open(from, false)
            .map_err(|error| Error::io("open the store")(error).in_file(from))?;
        let target = Store::open(to)?;
        let report = target.salvage_from(&*file).map_err(|error| error.in_file(from))?;
        target.commit().map(|()| report)
    }

    /// Stages what can be saved.
    pub(super) fn salvage_from(&self, file: &dyn DiskFile) -> Result<SalvageReport> {
        let (table, head) = read_wreck(file)?;
        let (runs, complete) = find_runs(&table, &head)?;
        let mut intact = Intact::default();
        let mut ticker = Ticker::new("Searching for nodes", Some(table.end().get()));
        intact.scan(&table, FIRST_WORD..table.end(), &mut Faults::default(), &mut ticker)?;

        let mut report = SalvageReport::default();
        let readers = |kind: Kind| {
            runs[kind as usize].iter().map(move |&run| (kind, run)).map(|(kind, run)| Reader {
                table: &table,
                kind,
                run,
            })
        };
        let (mut names, mut roots) = (Vec::new(), Vec::new());
        let (entries, names_whole) = newest_entries(readers(Kind::Names));
        report.index_damaged = !(complete && names_whole);
        for (entry, certain) in entries {
            let Ok(name) = name::decode(entry.key, 0) else { continue };
            if !intact.has(entry.value) {
                report.lost_names.push(name.to_owned());
                continue;
            }
            if !(certain && complete) {
                report.uncertain_names.push(name.to_owned());
            }
            names.push(name);
            roots.push(entry.value);
        }
        let (memo, memo_whole) = newest_entries(readers(Kind::Memo));
        let mut whole: Vec<_> = memo.iter().map(|(entry, _)| memo_words(entry)).collect();
        whole.retain(|words| words.iter().all(|&term| intact.has(term)));
        roots.extend(whole.as_flattened());
        report.names = names.len() as u64;
        report.memo_entries = operation::results(&table, &whole).count() as u64;

        let (mut copied, mut copier) =
            (WordMap::default(), Copier { pool: &self.pool, known: |_| Ok(None) });
        let words = fold(&table, &roots, &mut copied, &mut copier)?;
        for (name, &word) in names.iter().zip(words.iter()) {
            self.set(name, self.pool.term(word))?;
        }
        self.with_state(|state| {
            words[names.len()..].as_chunks().0.iter().for_each(|&entry| state.stage_memo(entry));
            Ok(())
        })?;
        if report.index_damaged
            || !report.lost_names.is_empty()
            || !memo_whole
            || whole.len() < memo.len()
        {
            let orphans = orphans(&table, &intact, &copied)?;
            let terms: Vec<_> = fold(&table, &orphans, &mut copied, &mut copier)?
                .into_iter()
                .map(|word| self.pool.term(word))
                .collect();
            for (&term, address) in terms.iter().zip(self.pool.addresses(&terms)?) {
                self.set(&format!("lost+found/{address}"), term)?;
            }
            report.orphans = terms.len() as u64;
        }
        Ok(report)
    }
}

/// The whole file, and what can be made of its start. Every manifest repeats the salt.
fn read_wreck(file: &dyn DiskFile) -> Result<(Table, Head)> {
    let status = file.status().map_err(Error::io("read the store"))?;
    let whole = |head| Opened { file, head, status, mmap: true }.whole();
    let refusal = match Head::read(file) {
        Ok(head) => return Ok((whole(head)?, head)),
        Err(error) => error,
    };
    let (parts, _) = FixedParts::read(file)?;
    // A later version is not damage, unless the header is ours in all else.
    let is_ours = parts.header.check == FileHeader::new(parts.header.salt).check;
    if matches!(refusal.kind(), ErrorKind::UnknownVersion { .. }) && !is_ours {
        return Err(refusal);
    }
    let unsalted = whole(Head { salt: Salt::NONE, slots: [None; 2] })?;
    for (line, &[magic, salt, ..]) in
        unsalted.tail(FIRST_WORD).as_chunks::<8>().0.iter().enumerate().rev()
    {
        if magic == MANIFEST_MAGIC {
            let salt = Salt::new(salt);
            let table = Table::new(unsalted.region.clone(), salt, Vec::new());
            if Commit::read(&table, FIRST_WORD + 8 * line as u64 + 16).is_ok() {
                return Ok((table, Head { salt, slots: parts.slots(salt) }));
            }
        }
    }
    Err(refusal)
}

/// The sorted runs of the last commit, newest first, and whether its manifest was there to list them.
fn find_runs(table: &Table, head: &Head) -> Result<([Vec<SortedRun>; 3], bool)> {
    let named = head.newest().map_or(Offset::ZERO, |slot| slot.end);
    // Past what two sound slots name, there is only what was never acknowledged.
    let limit = if head.slots.contains(&None) { table.end() } else { named };
    let last = Commit::search(table, Offset::ZERO).find(|commit| commit.end <= limit);
    last.map(|commit| preamble::check_features(commit.features, false)).transpose()?;
    let mut runs = last.map(|commit| commit.sorted_runs.map(<[_]>::to_vec)).unwrap_or_default();
    let listed = last.map_or(FIRST_WORD, |commit| commit.end);
    // A run starts with the number of its entries, and its first entry's checksum confirms it.
    for start in (listed.get()..limit.min(table.end()).get()).map(Offset::new) {
        let run = SortedRun::new(start, table.tail(start)[0], table.end() - start);
        for kind in [Kind::Names, Kind::Memo] {
            if run.entries.get() < run.words.get() && (Reader { table, kind, run }).entry(0).is_ok()
            {
                runs[kind as usize].push(run);
            }
        }
    }
    runs.iter_mut().for_each(|runs| runs.reverse());
    Ok((runs, last.is_some() && listed >= limit))
}

/// The newest readable entry for each live key, with whether it is surely the newest; and whether
/// every entry could be read.
fn newest_entries<'t>(readers: impl Iterator<Item = Reader<'t>>) -> (Vec<(Entry<'t>, bool)>, bool) {
    let mut newest = BTreeMap::new();
    // For each newer run that is damaged: its readable keys, and whether some are lost before each.
    let mut damaged: Vec<(Vec<&[u8]>, Vec<bool>)> = Vec::new();
    for reader in readers {
        let (mut keys, mut lost_before) = (Vec::new(), vec![false]);
        for index in 0..reader.run.entries.get() {
            let Ok(entry) = reader.entry(index) else {
                lost_before[keys.len()] = true;
                continue;
            };
            newest.entry(entry.key).or_insert_with(|| {
                (
                    entry,
                    !damaged
                        .iter()
                        .any(|(keys, lost)| lost[keys.partition_point(|&key| key < entry.key)]),
                )
            });
            keys.push(entry.key);
            lost_before.push(false);
        }
        if lost_before.contains(&true) {
            damaged.push((keys, lost_before));
        }
    }
    (
        newest.into_values().filter(|(entry, _)| entry.value != Word::REMOVED).collect(),
        damaged.is_empty(),
    )
}

/// The intact nodes that were not copied, and that no intact node refers to.
fn orphans(
    table: &Table,
    intact: &Intact,
    copied: &WordMap<InFile, PoolWord>,
) -> Result<Vec<FileWord>> {
    let (mut children, mut orphans) = (Marks::new(copied.scratch()), Vec::new());
    for &(reference, _) in
        intact.0.entries().iter().rev().filter(|node| copied.get(node.0).is_none())
    {
        if children.recall(reference).is_none() {
            orphans.push(reference);
        }
        for &child in table.node(reference)?.children().iter().filter(|&&child| child.is_ref()) {
            children.remember(child, &(), table)?;
        }
    }
    Ok(orphans)
}
