//! The command that says what differs between two expressions, or two commits.

use std::io::{self, Write};
use std::path::PathBuf;

use clap::Args;
use serde_json::{Value, json};

use super::arguments::{Access, Format, Report, When};
use super::failure::Outcome;
use super::read::{is_selected, look_up, no_such_name};
use crate::text::{self, Form};
use crate::{Change, Located, NameChange, Result, Step, Store, Term};

/// A longer subterm is cut short, since printing it would cost more than finding it.
const SHOWN_BYTES: usize = 1000;

#[derive(Args)]
pub struct Changes {
    /// The store
    store: PathBuf,
    /// Compare only this name; if it ends in `/`, any that starts with it
    #[arg(value_name = "NAME")]
    old: Option<String>,
    /// Compare NAME with this expression, in place of two commits; either can be an address
    #[arg(value_name = "OTHER", conflicts_with = "since")]
    new: Option<String>,
    /// The earlier commit; by default, the one before the last that changed NAME, or any name
    #[arg(long, value_name = "N")]
    since: Option<u64>,
    #[command(flatten)]
    when: When,
    /// Show at most this many changes for each name
    #[arg(short = 'n', long, value_name = "COUNT", default_value_t = 20)]
    limit: usize,
    /// How to print the subterms
    #[arg(long, value_enum, default_value = "infix")]
    format: Format,
    #[command(flatten)]
    report: Report,
}

/// The old and the new name, and their values.
type Comparison<'p> = ([String; 2], [Option<Term<'p>>; 2]);

/// The first changes of one name, and whether it has more.
struct Found<'p> {
    changes: Vec<Change<'p>>,
    has_more: bool,
}

impl Changes {
    pub fn run(self, access: &Access, out: &mut dyn Write) -> Outcome {
        let store = access.read_at(&self.store, self.when.at)?;
        let (mut rows, form) = (Vec::new(), self.format.into());
        let in_store = |error: crate::Error| error.in_file(&self.store);
        for (names, compared) in self.comparisons(&store)? {
            let found = self.first_changes(compared).map_err(in_store)?;
            match self.report.json {
                true => rows.push(row(&names, &found, form).map_err(in_store)?),
                false => {
                    out.write_all(describe(&names, &found, form).map_err(in_store)?.as_bytes())?
                }
            }
        }
        self.report.print(out, rows.into(), |_| io::Result::Ok(()))
    }

    fn comparisons<'s>(&self, store: &'s Store) -> Outcome<Vec<Comparison<'s>>> {
        if let (Some(old), Some(new)) = (&self.old, &self.new) {
            let values = [Some(look_up(store, old)?), Some(look_up(store, new)?)];
            return Ok(vec![([old.clone(), new.clone()], values)]);
        }
        let earlier = self.since.map_or_else(|| self.before_last_change(store), Ok)?;
        let mut changed = store.changes(earlier, store.sequence())?;
        if let Some(wanted) = &self.old {
            changed.retain(|change| is_selected(&change.name, wanted));
            let is_known = store.iter_names(wanted).next().transpose()?;
            if changed.is_empty() && !is_known.is_some_and(|name| is_selected(&name, wanted)) {
                return Err(no_such_name(store, wanted));
            }
        }
        let sides = |NameChange { name, old, new }| ([String::clone(&name), name], [old, new]);
        Ok(changed.into_iter().map(sides).collect())
    }

    fn before_last_change(&self, store: &Store) -> Result<u64> {
        let is_wanted = |name: &String| self.old.as_ref().is_none_or(|it| is_selected(name, it));
        for entry in store.log() {
            let entry = entry?;
            if [&entry.added, &entry.changed, &entry.removed].into_iter().flatten().any(is_wanted) {
                return Ok(entry.sequence - 1);
            }
        }
        Ok(store.sequence())
    }

    fn first_changes<'p>(&self, [old, new]: [Option<Term<'p>>; 2]) -> Result<Found<'p>> {
        let whole = |term| Located { path: Vec::new(), term };
        let mut changes = match old.zip(new) {
            Some((old, new)) => {
                old.changes_to(new).take(self.limit.saturating_add(1)).collect::<Result<_>>()?
            }
            None => vec![Change { old: old.map(whole), new: new.map(whole) }],
        };
        let has_more = changes.len() > self.limit;
        changes.truncate(self.limit);
        Ok(Found { changes, has_more })
    }
}

/// The term's text, or else the start of its call form, and whether that is whole.
fn shown(term: Term<'_>, form: Form) -> Result<(String, bool)> {
    let start = text::excerpt(term, SHOWN_BYTES)?;
    Ok(if start.ends_with("...") { (start, false) } else { (term.to_text(form)?, true) })
}

fn describe(names: &[String; 2], found: &Found<'_>, form: Form) -> Result<String> {
    let mut lines = String::new();
    for Change { old, new } in &found.changes {
        for (sign, name, side) in [('-', &names[0], old), ('+', &names[1], new)] {
            let Some(Located { path, term }) = side else { continue };
            let steps = path.iter().map(|step| match step {
                Step::Head => ".head".into(),
                Step::Argument(index) => format!(".{index}"),
                Step::Entry(row, col) => format!("[{row}, {col}]"),
            });
            let (text, is_whole) = shown(*term, form)?;
            let rest =
                if is_whole { String::new() } else { format!(" (address {})", term.address()?) };
            lines += &format!("{sign} {name}{}: {text}{rest}\n", String::from_iter(steps));
        }
    }
    if found.has_more {
        lines += &format!("{} has more changes; show them with --limit\n", names[1]);
    }
    Ok(lines)
}

fn row(names: &[String; 2], found: &Found<'_>, form: Form) -> Result<Value> {
    let side = |side: &Option<Located<'_>>| -> Result<Value> {
        let Some(Located { path, term }) = side else { return Ok(Value::Null) };
        let steps = path.iter().map(|step| match step {
            Step::Head => json!("head"),
            Step::Argument(index) => json!(index),
            Step::Entry(row, col) => json!([row, col]),
        });
        let (text, is_whole) = shown(*term, form)?;
        Ok(json!({
            "path": Value::from_iter(steps),
            "address": term.address()?.to_string(),
            "text": is_whole.then_some(text),
        }))
    };
    let change = |it: &Change<'_>| Ok(json!({ "old": side(&it.old)?, "new": side(&it.new)? }));
    let changes = found.changes.iter().map(change).collect::<Result<Vec<_>>>()?;
    Ok(json!({ "old": names[0], "new": names[1], "changes": changes, "more": found.has_more }))
}
