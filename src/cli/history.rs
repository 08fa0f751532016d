//! Commands on earlier commits: log and restore.

use std::io::{self, Write};
use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::arguments::{Access, Report};
use super::failure::{Outcome, counted};
use super::read::{is_selected, no_such_name, select};
use crate::store::Annex;
use crate::{LogEntry, Result, Store};

#[derive(Args)]
pub struct Log {
    /// The store
    store: PathBuf,
    /// Show only the commits that changed this name; if it ends in `/`, any that starts with it
    name: Option<String>,
    /// Show at most this many commits
    #[arg(short = 'n', long, value_name = "COUNT")]
    limit: Option<usize>,
    #[command(flatten)]
    report: Report,
}

impl Log {
    pub fn run(self, access: &Access, out: &mut dyn Write) -> Outcome {
        let store = access.read(&self.store)?;
        let mut entries = self.entries(&store).peekable();
        if let (Some(name), None) = (&self.name, entries.peek()) {
            return Err(no_such_name(&store, name));
        }
        let mut rows = Vec::new();
        for entry in entries.take(self.limit.unwrap_or(usize::MAX)) {
            let entry = entry?;
            match self.report.json {
                true => rows.push(json!({
                    "commit": entry.sequence,
                    "added": entry.added,
                    "changed": entry.changed,
                    "removed": entry.removed,
                })),
                false => describe(&entry, out)?,
            }
        }
        self.report.print(out, rows.into(), |_| Ok(()))
    }

    /// The commits that are asked for, with only the names that are.
    fn entries(&self, store: &Store) -> impl Iterator<Item = Result<LogEntry>> {
        store.log().filter_map(|entry| {
            let (Some(wanted), Ok(entry)) = (&self.name, entry.as_ref()) else {
                return Some(entry);
            };
            let [added, changed, removed] =
                [&entry.added, &entry.changed, &entry.removed].map(|names| {
                    names.iter().filter(|name| is_selected(name, wanted)).cloned().collect()
                });
            let narrowed = LogEntry { sequence: entry.sequence, added, changed, removed };
            changes(&narrowed).next().is_some().then(|| Ok(narrowed.clone()))
        })
    }
}

fn changes(entry: &LogEntry) -> impl Iterator<Item = (&'static str, &String)> {
    [("added", &entry.added), ("changed", &entry.changed), ("removed", &entry.removed)]
        .into_iter()
        .flat_map(|(verb, names)| names.iter().map(move |name| (verb, name)))
}

fn describe(entry: &LogEntry, out: &mut dyn Write) -> io::Result<()> {
    let note = if changes(entry).next().is_none() { ": no name changed" } else { "" };
    writeln!(out, "commit {}{note}", entry.sequence)?;
    changes(entry).try_for_each(|(verb, name)| writeln!(out, "  {verb:<7} {name}"))
}

#[derive(Args)]
pub struct Restore {
    /// The store
    store: PathBuf,
    /// The names; one that ends in `/` stands for all that then started with it
    #[arg(required = true, value_name = "NAME")]
    names: Vec<String>,
    /// The commit to take the values from, as `log` numbers it
    #[arg(long, value_name = "N")]
    at: u64,
    #[command(flatten)]
    report: Report,
}

impl Restore {
    pub fn run(self, access: &Access, out: &mut dyn Write) -> Outcome {
        let store = access.change(&self.store)?;
        let then = access.read_at(&self.store, Some(self.at))?;
        let annex = Annex::of(&then);
        let names: Vec<_> =
            select(&then, &annex, &self.names)?.into_iter().map(|named| named.0).collect();
        store.restore(&names, self.at)?;
        store.commit()?;
        let json = json!({ "restored": names, "from": self.at, "commit": store.sequence() });
        self.report.print(out, json, |out| {
            writeln!(
                out,
                "restored {} from commit {}",
                counted(names.len() as u64, "name"),
                self.at
            )
        })
    }
}
