//! Commands that look for a pattern: match and search.

use std::io::Write;
use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::arguments::{Access, ExprText, Format, Report};
use super::failure::Outcome;
use super::workspace::Place;
use crate::escape::{Quoted, Visible};
use crate::rewrite::{self, Binding, Budget, Laws, Pattern, Theory};
use crate::text::{self, Form, Parser};
use crate::{Builtin, Error, Pool, Reason, Result, Term};

#[derive(Args)]
pub struct Steps {
    /// Give up after this many steps
    #[arg(long, value_name = "STEPS", default_value_t = Budget::DEFAULT_STEPS)]
    budget: u64,
}

impl Steps {
    pub fn budget(&self) -> Budget {
        Budget::new(self.budget)
    }
}

#[derive(Args)]
pub struct Modulo {
    /// A further head that is associative and commutative, as Add and Mul are
    #[arg(long, value_name = "HEAD")]
    ac: Vec<String>,
    /// A head that is associative
    #[arg(long, value_name = "HEAD")]
    associative: Vec<String>,
    /// A head that is commutative
    #[arg(long, value_name = "HEAD")]
    commutative: Vec<String>,
    /// Give Add and Mul no laws
    #[arg(long)]
    syntactic: bool,
    /// Keep patterns and terms in canonical form, so that numbers fold and like terms collect
    #[arg(long, conflicts_with = "syntactic")]
    canon: bool,
    #[command(flatten)]
    pub steps: Steps,
}

impl Modulo {
    pub fn theory<'p>(&self, pool: &'p Pool) -> Result<Theory<Term<'p>>> {
        let mut theory = match (self.syntactic, self.canon) {
            (true, _) => Theory::new(),
            (_, true) => Theory::canonical(pool),
            _ => Theory::sums_and_products(pool),
        };
        for head in self.ac.iter().chain(&self.associative).chain(&self.commutative) {
            let has = |heads: &[String]| heads.contains(head) || self.ac.contains(head);
            let laws = if has(&self.associative) { Laws::NONE.associative() } else { Laws::NONE };
            // Read as a head, `min` is the built-in.
            let call =
                pool.parse(&format!("{head}()"))?.as_call()?.filter(|call| call.arity() == 0);
            let head = call
                .ok_or_else(|| {
                    Error::invalid(Reason::BadRule, format!("\"{head}\" is not a head"))
                })?
                .head();
            theory = theory
                .declare(head, if has(&self.commutative) { laws.commutative() } else { laws });
        }
        Ok(theory)
    }
}

#[derive(Args)]
struct Wanted {
    /// The pattern: `?x` is one term, or under Add or Mul one or more; `?xs...` is any number
    #[arg(allow_hyphen_values = true)]
    pattern: ExprText,
    /// Keep only the matches for which this holds, such as `is_number(?n) && ?n > 1`
    #[arg(long = "if", value_name = "GUARD")]
    guard: Option<String>,
    #[command(flatten)]
    modulo: Modulo,
}

impl Wanted {
    fn compile<'p>(
        &self,
        parser: Parser<'p>,
        access: &Access,
    ) -> Result<(Pattern<Term<'p>>, Theory<Term<'p>>)> {
        let pattern = self.pattern.parse(parser, access)?;
        let theory = self.modulo.theory(pattern.pool())?;
        let guard = self.guard.as_ref().map(|guard| parser.expression(guard)).transpose()?;
        let compiled = guard.map_or_else(
            || Pattern::new(&theory, &pattern),
            |guard| Pattern::guarded(&theory, &pattern, &guard),
        )?;
        Ok((compiled, theory))
    }
}

/// Each variable's name with whether it is a sequence, and its value, which is then a list.
fn values<'p>(
    pool: &'p Pool,
    found: &rewrite::Match<Term<'p>>,
) -> Result<Vec<(String, bool, Term<'p>)>> {
    let mut values = Vec::new();
    for (name, binding) in found.iter() {
        values.push(match binding {
            Binding::Sequence(terms) => (name.to_owned(), true, pool.apply(Builtin::List, terms)?),
            _ => (name.to_owned(), false, found.term(name)?),
        });
    }
    values.sort_by(|a, b| a.0.cmp(&b.0));
    Ok(values)
}

fn line(values: &[(String, bool, Term<'_>)], form: Form) -> Result<String> {
    let mut parts = Vec::new();
    for (name, sequence, value) in values {
        let name =
            if text::is_identifier(name) { name.clone() } else { Quoted('`', name).to_string() };
        // A huge value has lines of abbreviations.
        parts.push(format!(
            "?{name}{} = {}",
            if *sequence { "..." } else { "" },
            value.to_text(form)?.replace('\n', "; ")
        ));
    }
    Ok(if parts.is_empty() { "match".into() } else { parts.join(", ") })
}

fn object(values: &[(String, bool, Term<'_>)], form: Form) -> Result<serde_json::Value> {
    values.iter().map(|(name, _, value)| Ok((name.clone(), value.to_text(form)?))).collect()
}

#[derive(Args)]
pub struct Match {
    #[command(flatten)]
    wanted: Wanted,
    /// The expression, which must match as a whole; `-` reads standard input
    #[arg(allow_hyphen_values = true)]
    expr: ExprText,
    /// Stop after this many matches
    #[arg(long, value_name = "N")]
    limit: Option<usize>,
    #[command(flatten)]
    place: Place,
    #[command(flatten)]
    report: Report,
}

impl Match {
    pub fn run(self, access: &Access, out: &mut dyn Write) -> Outcome {
        let work = self.place.open(access)?;
        let (pool, form, budget) =
            (work.pool(), self.place.format.into(), self.wanted.modulo.steps.budget());
        let (pattern, theory) = self.wanted.compile(work.parser(), access)?;
        let subject = theory.normalize(&work.parse(&self.expr)?)?;
        let (mut objects, mut saved) = (Vec::new(), Vec::new());
        for found in pattern.matches(&subject, &budget).take(self.limit.unwrap_or(usize::MAX)) {
            let values = values(pool, &found?)?;
            if work.is_saving() {
                let rules = values.iter().map(|(name, _, value)| {
                    pool.apply(Builtin::Rule, &[pool.symbol(name)?, *value])
                });
                saved.push(pool.apply(Builtin::List, &rules.collect::<Result<Vec<_>>>()?)?);
            } else if self.report.json {
                objects.push(object(&values, form)?);
            } else {
                writeln!(out, "{}", line(&values, form)?)?;
            }
        }
        if work.is_saving() {
            work.finish(pool.apply(Builtin::List, &saved)?, out)
        } else {
            self.report.print(out, objects.into(), |_| Ok(()))
        }
    }
}

#[derive(Args)]
#[command(
    after_help = "Each line has a subterm's address, the first name that reaches it, and its first match."
)]
pub struct Search {
    /// The store
    store: PathBuf,
    #[command(flatten)]
    wanted: Wanted,
    /// How to print the values
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    #[command(flatten)]
    report: Report,
}

impl Search {
    pub fn run(self, access: &Access, out: &mut dyn Write) -> Outcome {
        let store = access.read(&self.store)?;
        let (pattern, theory) = self.wanted.compile(Parser::with_store(&store), access)?;
        let names = store.names("")?;
        let roots: Vec<_> =
            names.iter().map(|named| named.1).chain(store.memo_results()?).collect();
        let (mut objects, form) = (Vec::new(), self.format.into());
        rewrite::search(&roots, &pattern, &theory, &self.wanted.modulo.steps.budget(), |found| {
            let (address, name) =
                (found.term.address()?, names.get(found.root).map(|named| &*named.0));
            let values = values(store.pool(), &found.bindings)?;
            if self.report.json {
                objects.push(json!({ "address": address.to_string(), "name": name, "match": object(&values, form)? }));
                return Ok(());
            }
            writeln!(
                out,
                "{address}\t{}\t{}",
                Visible(name.unwrap_or("(memo)")),
                line(&values, form)?
            )
            .map_err(Error::io("write the output"))
        })?;
        self.report.print(out, objects.into(), |_| Ok(()))
    }
}
