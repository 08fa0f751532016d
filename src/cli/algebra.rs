//! Commands of arithmetic and calculus: canon, subs, diff, gradient, jacobian and hessian.

use std::io::Write;

use clap::Args;
use serde_json::json;

use super::arguments::{Access, ExprText, Report};
use super::failure::{Failure, Outcome};
use super::pairs;
use super::workspace::Place;
use crate::{Builtin, Term, View};

#[derive(Args)]
pub struct Canon {
    /// The expression; `-` reads standard input
    #[arg(allow_hyphen_values = true)]
    expr: ExprText,
    #[command(flatten)]
    place: Place,
}

impl Canon {
    pub fn run(self, access: &Access, out: &mut dyn Write) -> Outcome {
        let work = self.place.open(access)?;
        work.finish(work.algebra().canon(work.parse(&self.expr)?)?, out)
    }
}

#[derive(Args)]
pub struct Subs {
    /// The expression; `-` reads standard input
    #[arg(allow_hyphen_values = true)]
    expr: ExprText,
    /// What to replace, all at once: any whole subterm, as in `x=2` or `f(t)=y+1`, or each
    /// element of a list, as in `@model/parameters=@model/values`
    #[arg(required = true, value_name = "OLD=NEW")]
    pairs: Vec<String>,
    /// Leave the result as written, instead of giving its canonical form
    #[arg(long)]
    raw: bool,
    #[command(flatten)]
    place: Place,
}

fn refuse_patterns(old: Term<'_>) -> Outcome {
    old.pool().walk(&[old], |_, view| match view {
        View::Call(call)
            if matches!(
                call.head().as_builtin(),
                Some(Builtin::Pattern | Builtin::PatternSequence)
            ) =>
        {
            Err(Failure::new("subs replaces exact subterms; for a pattern, use rewrite"))
        }
        _ => Ok(()),
    })
}

impl Subs {
    pub fn run(self, access: &Access, out: &mut dyn Write) -> Outcome {
        let work = self.place.open(access)?;
        let (algebra, term) = (work.algebra(), work.parse(&self.expr)?);
        let pairs = pairs::parse(work.parser(), &self.pairs)?;
        pairs.iter().try_for_each(|pair| refuse_patterns(pair.0))?;
        work.finish(
            if self.raw { algebra.replace(term, &pairs) } else { algebra.subs(term, &pairs) }?,
            out,
        )
    }
}

#[derive(Args)]
pub struct Diff {
    /// The expression, or a list of them; `-` reads standard input
    #[arg(allow_hyphen_values = true)]
    expr: ExprText,
    /// The variable, which can be any term, such as `x(t)`; several give a higher derivative
    #[arg(required = true, value_name = "VAR")]
    variables: Vec<String>,
    #[command(flatten)]
    place: Place,
}

impl Diff {
    pub fn run(self, access: &Access, out: &mut dyn Write) -> Outcome {
        let work = self.place.open(access)?;
        let variables = self
            .variables
            .iter()
            .map(|text| work.parser().expression(text))
            .collect::<Result<Vec<_>, _>>()?;
        work.finish(work.algebra().diff_by_each(work.parse(&self.expr)?, &variables)?, out)
    }
}

#[derive(Args)]
pub struct Gradient {
    /// The expression; `-` reads standard input
    #[arg(allow_hyphen_values = true)]
    expr: ExprText,
    /// The list of variables, such as `[x, y]` or `@model/parameters`
    vars: ExprText,
    #[command(flatten)]
    place: Place,
}

impl Gradient {
    pub fn run(self, access: &Access, out: &mut dyn Write) -> Outcome {
        let work = self.place.open(access)?;
        let gradient =
            work.algebra().gradient(work.parse(&self.expr)?, &work.parse_list(&self.vars)?)?;
        work.finish(work.pool().apply(Builtin::List, &gradient)?, out)
    }
}

#[derive(Args)]
#[command(
    after_help = "The result is SparseMatrix(rows, cols, [row...], [col...], [entry...]), counting from 0."
)]
pub struct Matrix {
    /// The expression, or for jacobian a list of them, such as `[x*y, sin(x)]` or `@model/rhs`
    #[arg(allow_hyphen_values = true)]
    exprs: ExprText,
    /// The list of variables
    vars: ExprText,
    /// Leave the entries as they come, instead of giving their canonical forms, which can be far larger
    #[arg(long)]
    raw: bool,
    #[command(flatten)]
    place: Place,
    #[command(flatten)]
    report: Report,
}

impl Matrix {
    pub fn run(self, second_derivatives: bool, access: &Access, out: &mut dyn Write) -> Outcome {
        let work = self.place.open(access)?;
        let (algebra, variables) = (work.algebra(), work.parse_list(&self.vars)?);
        let matrix = match (second_derivatives, self.raw) {
            (true, false) => algebra.hessian(work.parse(&self.exprs)?, &variables),
            (true, true) => algebra.uncollected_hessian(work.parse(&self.exprs)?, &variables),
            (false, false) => algebra.jacobian(&work.parse_list(&self.exprs)?, &variables),
            (false, true) => {
                algebra.uncollected_jacobian(&work.parse_list(&self.exprs)?, &variables)
            }
        }?;
        let term = matrix.to_term(work.pool())?;
        if !self.report.json {
            return work.finish(term, out);
        }
        work.keep(term)?;
        let json = json!({ "rows": matrix.rows, "cols": matrix.cols, "nnz": matrix.entries.len(), "address": term.address()?.to_string() });
        self.report.print(out, json, |_| Ok(()))
    }
}
