//! Commands that examine a file: stats, dump and verify.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::Args;
use indicatif::HumanCount;
use serde_json::json;

use super::arguments::{Access, Report};
use super::failure::{Failure, Outcome, SALVAGE_HINT, counted};
use crate::escape::Visible;
use crate::formats::is_store;
use crate::memory::Scratch;
use crate::{Error, ErrorKind, PackView, Reason, Result, VerifyReport};

/// Reads and checks a pack, and lends it to `work`.
pub fn with_pack<T>(
    path: &Path,
    access: &Access,
    scratch: &Scratch,
    work: impl FnOnce(PackView<'_>) -> Result<T>,
) -> Result<T> {
    let bytes = access.bytes_in(path, scratch).map_err(|error| error.in_file(path))?;
    let pack = PackView::checked_in(&bytes, scratch).map_err(|error| match *error.kind() {
        ErrorKind::WrongFormat { .. } if bytes.starts_with(&crate::preamble::STORE_MAGIC) => {
            Error::invalid(
                Reason::BadPath,
                "a store must be a plain file to be read; unpack it first",
            )
        }
        ErrorKind::WrongFormat { found, .. } => {
            ErrorKind::WrongFormat { expected: "a store or a pack", found }.into()
        }
        _ => error,
    });
    work(pack.map_err(|error| error.in_file(path))?)
}

#[derive(Args)]
pub struct Stats {
    /// The store
    store: PathBuf,
    #[command(flatten)]
    report: Report,
}

impl Stats {
    pub fn run(self, access: &Access, out: &mut dyn Write) -> Outcome {
        let stats = access.read(&self.store)?.stats()?;
        let (named, memo_entries) = (stats.named, stats.memo_entries.values().sum());
        let parts = [
            ("nodes", stats.node_bytes),
            ("addresses", stats.address_bytes),
            ("indexes", stats.index_bytes),
            ("names", stats.name_bytes),
            ("memo", stats.memo_bytes),
            ("other", stats.other_bytes),
        ];
        let json = json!({
            "names": stats.names,
            "nodes": stats.nodes,
            "named_nodes": named.nodes,
            "tree_nodes": named.tree_nodes,
            "tree_nodes_saturated": named.tree_nodes == u64::MAX,
            "depth": named.depth,
            "memo_entries": memo_entries,
            "memo_entries_by_operation": stats.memo_entries,
            "commits": stats.commits,
            "bytes": stats.bytes,
            "bytes_by_part": serde_json::Map::from_iter(parts.map(|(part, bytes)| (part.to_owned(), bytes.into()))),
        });
        self.report.print(out, json, |out| {
            let mut row = |label: &str, count: u64, note: &str| {
                let line = format!("{label:<22}{:>14}  {note}", HumanCount(count).to_string());
                writeln!(out, "{}", line.trim_end())
            };
            row("names", stats.names, "")?;
            row("distinct nodes", stats.nodes, "")?;
            row("  reached by names", named.nodes, "")?;
            let sharing = match named.tree_nodes {
                u64::MAX => "or more".to_owned(),
                0 => String::new(),
                nodes => format!("{:.1} times as many", nodes as f64 / named.nodes as f64),
            };
            row("  those as trees", named.tree_nodes, &sharing)?;
            row("depth", named.depth, "")?;
            row("memo entries", memo_entries, "")?;
            for (operation, &entries) in &stats.memo_entries {
                row(&format!("  {}", Visible(operation)), entries, "")?;
            }
            row("commits", stats.commits, "")?;
            row("bytes", stats.bytes, "")?;
            parts.iter().try_for_each(|&(part, bytes)| {
                row(
                    &format!("  {part}"),
                    bytes,
                    &format!("{:3.0}%", 100.0 * bytes as f64 / stats.bytes as f64),
                )
            })
        })
    }
}

#[derive(Args)]
pub struct Dump {
    /// A store or a pack
    file: PathBuf,
}

impl Dump {
    pub fn run(self, access: &Access, out: &mut dyn Write) -> Outcome {
        match is_store(&self.file) {
            true => Ok(access.read(&self.file)?.dump(out)?),
            false => Ok(with_pack(&self.file, access, &Scratch::default(), |pack| pack.dump(out))?),
        }
    }
}

#[derive(Args)]
pub struct Verify {
    /// The store
    store: PathBuf,
    #[command(flatten)]
    report: Report,
}

impl Verify {
    pub fn run(self, access: &Access, out: &mut dyn Write) -> Outcome {
        let report = match access.read(&self.store).and_then(|store| store.verify()) {
            Ok(report) => report,
            Err(error) => {
                let json = json!({ "ok": false, "faults": [error.kind().to_string()] });
                let _ = self.report.print(out, json, |_| Ok(()));
                return Err(error.into());
            }
        };
        let json = json!({
            "ok": report.faults.is_empty(),
            "nodes": report.nodes,
            "names": report.names,
            "memo_entries": report.memo_entries,
            "faults": report.faults.iter().map(Error::to_string).collect::<Vec<_>>(),
            "affected_names": report.affected_names,
            "unreadable_names": report.unreadable_names,
            "affected_memo_entries": report.affected_memo_entries,
        });
        let printed = self.report.print(out, json, |out| describe(&report, out));
        if report.faults.is_empty() {
            return printed;
        }
        let error = Error::from(crate::ErrorKind::Invalid(format!(
            "the store is damaged in {}",
            counted(report.faults.len() as u64, "place")
        )));
        Err(Failure::with_hint(error.in_file(&self.store), SALVAGE_HINT))
    }
}

fn describe(report: &VerifyReport, out: &mut dyn Write) -> io::Result<()> {
    const FAULTS_SHOWN: usize = 20;
    if report.faults.is_empty() {
        let counts =
            [(report.nodes, "node"), (report.names, "name"), (report.memo_entries, "memo entry")];
        return writeln!(
            out,
            "ok: {}",
            counts.map(|(count, noun)| counted(count, noun)).join(", ")
        );
    }
    report.faults.iter().take(FAULTS_SHOWN).try_for_each(|fault| writeln!(out, "{fault}"))?;
    if let Some(more @ 1..) = report.faults.len().checked_sub(FAULTS_SHOWN) {
        writeln!(out, "and {more} more, which --json lists")?;
    }
    report.affected_names.iter().try_for_each(|name| writeln!(out, "affected: {name}"))?;
    writeln!(
        out,
        "{} of {} affected, {} unreadable; {} of {} affected",
        report.affected_names.len(),
        counted(report.names, "name"),
        report.unreadable_names,
        report.affected_memo_entries,
        counted(report.memo_entries, "memo entry"),
    )
}
