//! Commands that work on whole stores: pull, gc and salvage.

use std::io::Write;
use std::path::PathBuf;

use clap::{ArgGroup, Args};
use indicatif::HumanCount;
use serde_json::json;

use super::arguments::{Access, Report};
use super::failure::{Failure, Outcome, counted};
use super::inspect::with_pack;
use crate::formats::{is_store, pull_pack};
use crate::store::WhenCommitted;
use crate::{DropMemo, Error, ErrorKind, OnConflict, PackView, Store};

#[derive(Args)]
pub struct Pull {
    /// The store, which is made if it is missing
    store: PathBuf,
    /// Another store, or a pack, which may be compressed
    from: PathBuf,
    /// Where a name differs on the two sides, keep this store's value
    #[arg(long)]
    ours: bool,
    /// Where a name differs on the two sides, take the other's value
    #[arg(long, conflicts_with = "ours")]
    theirs: bool,
    #[command(flatten)]
    report: Report,
}

impl Pull {
    pub fn run(self, access: &Access, out: &mut dyn Write) -> Outcome {
        let store = access.change_or_create(&self.store)?;
        let on_conflict = match (self.ours, self.theirs) {
            (true, _) => OnConflict::Ours,
            (_, true) => OnConflict::Theirs,
            _ => OnConflict::Fail,
        };
        let staged = if is_store(&self.from) {
            store.pull_for_commit(&access.read(&self.from)?, on_conflict, WhenCommitted::AtOnce)
        } else {
            let file_name = self.from.file_name().unwrap_or_default().to_string_lossy();
            let pull = |pack: PackView<'_>| pull_pack(&store, pack, &file_name, on_conflict);
            with_pack(&self.from, access, store.scratch(), pull)
        };
        let report = staged
            .and_then(|report| store.commit().map(|()| report))
            .map_err(|error| self.refusal(error, out))?;
        let json = json!({
            "added": report.added,
            "unchanged": report.unchanged,
            "conflicts": report.conflicts,
            "memo_entries_added": report.memo_entries_added,
        });
        self.report.print(out, json, |out| {
            let side = if self.ours { "kept ours" } else { "took theirs" };
            report.conflicts.iter().try_for_each(|name| writeln!(out, "{side}: {name}"))?;
            let (names, memo) =
                (counted(report.added, "name"), counted(report.memo_entries_added, "memo entry"));
            writeln!(
                out,
                "added {names} and {memo}; {} unchanged",
                counted(report.unchanged, "name")
            )
        })
    }

    fn refusal(&self, error: Error, out: &mut dyn Write) -> Failure {
        let ErrorKind::Conflict { names } = error.kind() else { return error.into() };
        let _ = self.report.print(out, json!({ "conflicts": names }), |_| Ok(()));
        Failure::with_hint(error, "nothing was changed; choose a side with --ours or --theirs")
    }
}

#[derive(Args)]
#[command(
    group(ArgGroup::new("memo")),
    after_help = "Earlier commits are forgotten, so restore what you need first."
)]
pub struct Gc {
    /// The store, which others can go on reading and writing
    store: PathBuf,
    /// Also drop the memo entries of this operation, as `memo` names it
    #[arg(long, value_name = "OPERATION", group = "memo")]
    drop_memo: Option<String>,
    /// Also drop all memo entries
    #[arg(long, group = "memo")]
    drop_all_memo: bool,
    /// Also drop the memo entries of code that has since been edited, and of older versions
    #[arg(long, group = "memo")]
    drop_superseded: bool,
    /// Also drop the oldest memo entries, until the rest take about this much, such as 500M or 2GiB
    #[arg(long, value_name = "SIZE", group = "memo", value_parser = size)]
    max_memo_bytes: Option<u64>,
    #[command(flatten)]
    report: Report,
}

/// A number of bytes, perhaps with a unit: `k`, `M`, `G` and `T` count in 1000s, `KiB` and so on in 1024s.
fn size(text: &str) -> Result<u64, &'static str> {
    const EXPECTED: &str = "expected a size such as 1000000, 500M or 2GiB";
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let unit = unit.to_ascii_lowercase();
    let unit = unit.strip_suffix('b').unwrap_or(&unit);
    let (prefix, base) = unit.strip_suffix('i').map_or((unit, 1000f64), |prefix| (prefix, 1024.0));
    let power =
        ["", "k", "m", "g", "t"].iter().position(|known| *known == prefix).ok_or(EXPECTED)?;
    let number =
        number.trim().parse().ok().filter(|number: &f64| *number >= 0.0).ok_or(EXPECTED)?;
    Ok((number * base.powi(power as i32)) as u64)
}

impl Gc {
    pub fn run(self, access: &Access, out: &mut dyn Write) -> Outcome {
        let drop_memo = match (&self.drop_memo, self.max_memo_bytes) {
            (Some(operation), _) => DropMemo::Operation(operation),
            (_, Some(bytes)) => DropMemo::OldestDownTo(bytes),
            _ if self.drop_all_memo => DropMemo::All,
            _ if self.drop_superseded => DropMemo::Superseded,
            _ => DropMemo::Nothing,
        };
        let report = access.change(&self.store)?.gc(drop_memo)?;
        if self.drop_memo.is_some() && report.memo_entries_dropped == 0 {
            let _ = writeln!(
                std::io::stderr(),
                "warning: no memo entry is of that operation; `exprpack memo` lists those that have some"
            );
        }
        let json = json!({
            "bytes_before": report.bytes_before,
            "bytes_after": report.bytes_after,
            "nodes_before": report.nodes_before,
            "nodes_after": report.nodes_after,
            "memo_entries_dropped": report.memo_entries_dropped,
        });
        self.report.print(out, json, |out| {
            writeln!(
                out,
                "nodes: {} -> {}",
                HumanCount(report.nodes_before),
                HumanCount(report.nodes_after)
            )?;
            writeln!(
                out,
                "bytes: {} -> {}",
                HumanCount(report.bytes_before),
                HumanCount(report.bytes_after)
            )?;
            match drop_memo {
                DropMemo::Nothing => Ok(()),
                _ => {
                    writeln!(out, "dropped {}", counted(report.memo_entries_dropped, "memo entry"))
                }
            }
        })
    }
}

#[derive(Args)]
pub struct Salvage {
    /// The damaged store, which is left as it is
    store: PathBuf,
    /// The store to make; it must not exist
    new: PathBuf,
    #[command(flatten)]
    report: Report,
}

impl Salvage {
    pub fn run(self, out: &mut dyn Write) -> Outcome {
        let report = Store::salvage(&self.store, &self.new)
            .map_err(|error| Failure::with_hint(error, "nothing was written"))?;
        let json = json!({
            "names": report.names,
            "uncertain_names": report.uncertain_names,
            "lost_names": report.lost_names,
            "index_damaged": report.index_damaged,
            "memo_entries": report.memo_entries,
            "orphans": report.orphans,
        });
        self.report.print(out, json, |out| {
            report.lost_names.iter().try_for_each(|name| writeln!(out, "lost: {name}"))?;
            report
                .uncertain_names
                .iter()
                .try_for_each(|name| writeln!(out, "may have an earlier value: {name}"))?;
            if report.index_damaged {
                writeln!(out, "a part of the name index is lost, so names may be missing")?;
            }
            if report.orphans > 0 {
                writeln!(
                    out,
                    "saved {} that no name reaches, under lost+found/",
                    counted(report.orphans, "term")
                )?;
            }
            writeln!(
                out,
                "saved {} and {}",
                counted(report.names, "name"),
                counted(report.memo_entries, "memo entry")
            )
        })
    }
}
