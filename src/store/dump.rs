//! Lists a store's words.

use std::io::Write;

use super::Store;
use super::layout::{Commit, FileHeader, MANIFEST_WORDS, Slot};
use super::snapshot::{Opened, memo_words};
use super::sorted::{Kind, Reader};
use crate::Result;
use crate::escape::Quoted;
use crate::flat::describe::{Listing, describe};
use crate::table::buckets::BUCKET_WORDS;
use crate::table::{Offset, Table, Word};

const MANIFEST_FIELDS: [&str; MANIFEST_WORDS as usize] = [
    "signature",
    "salt",
    "sequence number",
    "end of the commit before",
    "checksum of its manifest",
    "start",
    "end of the records",
    "nodes in the store",
    "node runs",
    "name runs",
    "memo runs",
    "atom runs",
    "features",
    "reserved",
    "checksum of the commit",
    "checksum of the manifest",
];

impl Store {
    /// Writes the committed words with their meanings, for a person to read. The form may change.
    pub fn dump(&self, out: &mut dyn Write) -> Result<()> {
        self.with_snapshot(|known| {
            let file = self.file.open_existing(false)?;
            let opened = Opened::new(&*file, self.file.options.mmap)?;
            let (head, snapshot) = (opened.head, opened.latest(known)?);
            let listing = &mut Listing(out);
            listing.heading("header")?;
            listing.words(
                0,
                &FileHeader::new(head.salt).words(),
                &["signature", "version", "salt", "", "", "", "", "checksum"],
            )?;
            for (which, slot) in head.slots.iter().enumerate() {
                listing.heading(format!(
                    "slot {which}{}",
                    if slot.is_some() { "" } else { ": fails its checksum" }
                ))?;
                if let Some(slot) = slot {
                    let meanings = [
                        "sequence number",
                        "end",
                        "checksum of the manifest",
                        "",
                        "",
                        "",
                        "",
                        "checksum",
                    ];
                    listing.words(
                        Slot::offset(which).get(),
                        &slot.encode(head.salt, which),
                        &meanings,
                    )?;
                }
            }
            let commits = snapshot.history().collect::<Result<Vec<_>>>()?;
            commits
                .iter()
                .rev()
                .try_for_each(|commit| list_commit(listing, &snapshot.table, commit))
        })
    }
}

fn list_commit(listing: &mut Listing<'_>, table: &Table, commit: &Commit<'_>) -> Result<()> {
    let manifest = commit.manifest;
    listing.heading(format!("commit {}: records", manifest.sequence.get()))?;
    let mut at = manifest.start;
    while at < manifest.records_end {
        at = list_record(listing, table, at)?;
    }
    for run in commit.node_runs.iter().filter(|run| run.start >= manifest.start) {
        for bucket in 0..2 * run.buckets.get() {
            if bucket % run.buckets.get() == 0 {
                listing.heading(format!(
                    "index of {} nodes by {}",
                    run.nodes.get(),
                    if bucket == 0 { "structure" } else { "address" }
                ))?;
            }
            let at = run.start + bucket * BUCKET_WORDS;
            let offsets: Vec<_> = table.bucket_offsets(at)?.collect();
            listing.words(
                at.get(),
                table.words(at, BUCKET_WORDS)?,
                &[&format!("bucket -> {offsets:?}")],
            )?;
        }
    }
    for kind in Kind::ALL {
        for &run in
            commit.sorted_runs[kind as usize].iter().filter(|run| run.start >= manifest.start)
        {
            list_sorted_run(listing, Reader { table, kind, run })?;
        }
    }
    listing.heading(format!("commit {}: lists and manifest", manifest.sequence.get()))?;
    let mut meanings =
        ["node run: start", "buckets", "nodes", "first record"].repeat(commit.node_runs.len());
    for (runs, start) in
        commit.sorted_runs.iter().zip(["name run: start", "memo run: start", "atom run: start"])
    {
        meanings.extend([start, "entries", "words"].repeat(runs.len()));
    }
    meanings.extend(["feature", ""].repeat(commit.features.len() / 2));
    meanings.extend(MANIFEST_FIELDS);
    let at = commit.end - meanings.len() as u64;
    listing.words(at.get(), table.words(at, meanings.len() as u64)?, &meanings)
}

/// Returns where the record ends.
fn list_record(listing: &mut Listing<'_>, table: &Table, at: Offset) -> Result<Offset> {
    let record = table.record(at)?;
    let (node, address) = (record.node, record.address());
    let body = record.end - node.body.len() as u64 - if address.is_some() { 4 } else { 0 };
    listing.words(
        at.get(),
        table.words(at, body - at)?,
        &[&describe(node.header.word(), node.body), "  arity"],
    )?;
    for (at, &word) in (body.get()..).zip(node.body) {
        listing.word(
            at,
            word,
            format!("  {}", if node.is_call() { describe(word, &[]) } else { "payload".into() }),
        )?;
    }
    if let Some(address) = address {
        listing.words(
            record.end.get() - 4,
            &address.words(),
            &[&format!("  address {address}")],
        )?;
    }
    Ok(record.end)
}

fn list_sorted_run(listing: &mut Listing<'_>, reader: Reader<'_>) -> Result<()> {
    let Reader { table, kind, run } = reader;
    listing.heading(format!(
        "run of {} {}",
        run.entries.get(),
        ["names", "memo entries", "named atoms"][kind as usize]
    ))?;
    let directory = table.words(run.start, run.entries.get())?;
    listing.words(run.start.get(), directory, &["directory"])?;
    for (index, &offset) in (0..).zip(directory) {
        let entry = reader.entry(index)?;
        let key = match kind {
            Kind::Names => format!("name {}", Quoted('"', &String::from_utf8_lossy(entry.key))),
            Kind::Memo => {
                let [operation, argument, _] =
                    memo_words(&entry).map(|term| describe(term.bits(), &[]));
                format!("operation {operation}, argument {argument}")
            }
            Kind::Atoms => "address".into(),
        };
        let value = if entry.value == Word::REMOVED {
            "  removed".into()
        } else {
            format!("  {}", describe(entry.value.bits(), &[]))
        };
        let at = run.start + offset;
        listing.words(
            at.get(),
            table.words(at, 2 + entry.key.len().div_ceil(8) as u64)?,
            &[&key, &value, "  key"],
        )?;
    }
    Ok(())
}
