//! Commands that apply rules: rewrite, simplify, optimize and complete.

use std::io::Write;
use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::arguments::{Access, ExprText, Report};
use super::failure::{Failure, Outcome};
use super::matching::{Modulo, Steps};
use super::workspace::{Place, Workspace};
use crate::algebra::scaled::call_of;
use crate::rewrite::{Completion, KnuthBendix, Limits, cost, parse_rules};
use crate::text::{self, Parser};
use crate::{Builtin, ErrorKind, Result, SyntaxError, Term};

/// An empty file is far more often the result of a failed step than meant.
fn some<T>(expected: &'static str, items: Vec<T>) -> Result<Vec<T>> {
    if items.is_empty() {
        Err(ErrorKind::WrongFormat { expected, found: "the file has none" }.into())
    } else {
        Ok(items)
    }
}

fn read_rules<'w>(work: &'w Workspace<'_>, files: &[PathBuf]) -> Result<Vec<Term<'w>>> {
    let each = files
        .iter()
        .map(|file| work.read_file(file, |text| some("rules", parse_rules(work.parser(), text)?)));
    Ok(each.collect::<Result<Vec<_>>>()?.concat())
}

#[derive(Args)]
pub struct Rewrite {
    /// The expression; `-` reads standard input
    #[arg(allow_hyphen_values = true)]
    expr: ExprText,
    /// A file with a rule on each line: `lhs => rhs`, perhaps followed by `if guard`
    #[arg(long, required = true, value_name = "FILE")]
    rules: Vec<PathBuf>,
    #[command(flatten)]
    modulo: Modulo,
    #[command(flatten)]
    place: Place,
}

impl Rewrite {
    pub fn run(self, access: &Access, out: &mut dyn Write) -> Outcome {
        let work = self.place.open(access)?;
        let (term, rules) = (work.parse(&self.expr)?, read_rules(&work, &self.rules)?);
        work.finish(
            work.algebra().rewrite(
                term,
                &rules,
                &self.modulo.theory(work.pool())?,
                &self.modulo.steps.budget(),
            )?,
            out,
        )
    }
}

#[derive(Args)]
pub struct Simplify {
    /// The expression; `-` reads standard input
    #[arg(allow_hyphen_values = true)]
    expr: ExprText,
    #[command(flatten)]
    steps: Steps,
    #[command(flatten)]
    place: Place,
}

impl Simplify {
    pub fn run(self, access: &Access, out: &mut dyn Write) -> Outcome {
        let work = self.place.open(access)?;
        work.finish(work.algebra().simplify(work.parse(&self.expr)?, &self.steps.budget())?, out)
    }
}

#[derive(Args)]
pub struct Optimize {
    /// The expression, or a list of them; `-` reads standard input
    #[arg(allow_hyphen_values = true)]
    expr: ExprText,
    /// A file of further rules; one with `<=>` works both ways
    #[arg(long, value_name = "FILE")]
    rules: Vec<PathBuf>,
    /// Rounds of applying the rules
    #[arg(long, value_name = "N", default_value_t = Limits::default().iterations)]
    iterations: u16,
    /// Nodes that the rules may add
    #[arg(long, value_name = "N", default_value_t = Limits::default().nodes)]
    nodes: u32,
    #[command(flatten)]
    place: Place,
    #[command(flatten)]
    report: Report,
}

impl Optimize {
    pub fn run(self, access: &Access, out: &mut dyn Write) -> Outcome {
        let work = self.place.open(access)?;
        let (term, limits) =
            (work.parse(&self.expr)?, Limits { iterations: self.iterations, nodes: self.nodes });
        let result = work.algebra().optimize(term, &read_rules(&work, &self.rules)?, limits)?;
        if !self.report.json {
            return work.finish(result, out);
        }
        work.keep(result)?;
        let text =
            (!work.is_saving()).then(|| result.to_text(self.place.format.into())).transpose()?;
        let json = json!({ "cost_before": cost(term)?, "cost_after": cost(result)?, "address": result.address()?.to_string(), "result": text });
        self.report.print(out, json, |_| Ok(()))
    }
}

#[derive(Args)]
pub struct Complete {
    /// A file with an equation `a == b` on each line; `-` reads standard input
    equations: PathBuf,
    /// Print True or False, for whether this equation follows, instead of the rules
    #[arg(long, value_name = "EQUATION", allow_hyphen_values = true)]
    decide: Option<ExprText>,
    #[command(flatten)]
    place: Place,
}

fn sides(equation: Term<'_>) -> Result<Option<(Term<'_>, Term<'_>)>> {
    Ok(call_of(Builtin::Equal, equation)?
        .and_then(|call| call.args_array())
        .map(|[left, right]| (left, right)))
}

fn equations<'p>(parser: Parser<'p>, text: &str) -> Result<Vec<(Term<'p>, Term<'p>)>> {
    let read = |statement: &text::Statement<'p>| {
        let sides = sides(statement.term)?.filter(|_| statement.name.is_none());
        sides.ok_or_else(|| {
            SyntaxError::at(
                text,
                statement.start,
                "expected an equation of two sides and no name, such as f(x) == y",
            )
        })
    };
    some("equations", parser.file(text)?.iter().map(read).collect::<Result<_>>()?)
}

impl Complete {
    pub fn run(self, access: &Access, out: &mut dyn Write) -> Outcome {
        let work = self.place.open(access)?;
        let (pool, equations) =
            (work.pool(), work.read_file(&self.equations, |text| equations(work.parser(), text))?);
        let completion = Completion::new(pool, &equations, &KnuthBendix::default())?;
        if let Some(question) = &self.decide {
            let (left, right) = sides(work.parse(question)?)?
                .ok_or_else(|| Failure::new("--decide takes an equation, such as f(x) == y"))?;
            return work.finish(
                pool.builtin(if completion.equal(left, right)? {
                    Builtin::True
                } else {
                    Builtin::False
                }),
                out,
            );
        }
        let rules = completion
            .rules()
            .iter()
            .map(|&(left, right)| pool.apply(Builtin::Rule, &[left, right]))
            .collect::<Result<Vec<_>>>()?;
        if work.is_saving() {
            return work.finish(pool.apply(Builtin::List, &rules)?, out);
        }
        let lines: Vec<_> = rules.into_iter().map(|rule| ("", rule)).collect();
        Ok(out.write_all(text::to_file(&lines, self.place.format.into())?.as_bytes())?)
    }
}
