//! The command that shows what the memo table holds.

use std::io::Write;
use std::path::PathBuf;

use clap::Args;
use indicatif::HumanCount;
use serde_json::json;

use super::arguments::{Access, Report};
use super::failure::Outcome;
use crate::escape::Visible;

#[derive(Args)]
#[command(after_help = "\
The bytes are those that no name and no other operation needs. `gc --drop-superseded`,
`gc --drop-memo OPERATION` and `gc --max-memo-bytes SIZE` free them.")]
pub struct ListMemo {
    /// The store
    store: PathBuf,
    #[command(flatten)]
    report: Report,
}

impl ListMemo {
    pub fn run(self, access: &Access, out: &mut dyn Write) -> Outcome {
        let usages = access.read(&self.store)?.memo_usage()?;
        let rows = usages.iter().map(|usage| {
            json!({
                "operation": usage.operation,
                "entries": usage.entries,
                "superseded": usage.superseded,
                "bytes": usage.bytes,
            })
        });
        self.report.print(out, rows.collect(), |out| {
            if usages.is_empty() {
                return writeln!(out, "the memo table is empty");
            }
            writeln!(out, "{:>9} {:>11} {:>14}  operation", "entries", "superseded", "bytes")?;
            usages.iter().try_for_each(|usage| {
                let [entries, superseded, bytes] = [usage.entries, usage.superseded, usage.bytes]
                    .map(|count| HumanCount(count).to_string());
                writeln!(
                    out,
                    "{entries:>9} {superseded:>11} {bytes:>14}  {}",
                    Visible(&usage.operation)
                )
            })
        })
    }
}
