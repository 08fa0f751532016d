//! Finds a cheaper expression of the same value, by equality saturation.

mod cost;
mod extract;
mod factor;
mod graph;

use std::time::Duration;

pub use cost::cost;
use egg::{Runner, StopReason};
use extract::Extractor;
use graph::{Graph, Labels};

use super::scoping;
use crate::algebra::dag::Dag;
use crate::algebra::ordered::products_in_order;
use crate::algebra::scaled::call_of;
use crate::algebra::{Algebra, Facts, canon};
use crate::text::Parser;
use crate::versions;
use crate::{Builtin, Error, ErrorKind, Reason, Result, Term, progress};

/// Where [`Algebra::optimize`] stops searching. There is no time limit, so results repeat exactly.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// Rounds of applying the rules.
    pub iterations: u16,
    /// Nodes that the rules may add to the e-graph.
    pub nodes: u32,
}

impl Default for Limits {
    fn default() -> Self {
        Self { iterations: 12, nodes: 20_000 }
    }
}

/// The rules of arithmetic take factors to commute, and equal terms to have equal values.
fn breaks_the_rules(term: Term<'_>) -> Result<bool> {
    let dag = Dag::new(term.pool(), &[term])?;
    let has_classes = dag.has_atom(crate::functions::is_class)?;
    Ok(has_classes && Facts::of(term)?.is_inexact || products_in_order(&dag)?.contains(&true))
}

impl<'p> Algebra<'p> {
    /// The term with the lowest [`cost`] that it finds among those equal to `term`. It is never
    /// costlier than `term`, and is not canonical.
    ///
    /// `rules` are added to those of ordinary arithmetic, and one with `<=>` works both ways. Values
    /// are taken as real numbers, so the result may round differently, or be defined in more places.
    /// A term with `O(x)`, or with factors that do not commute, comes back as it is.
    pub fn optimize(&self, term: Term<'p>, rules: &[Term<'p>], limits: Limits) -> Result<Term<'p>> {
        let pool = self.pool;
        let options = [
            pool.apply(Builtin::List, rules)?,
            pool.atom(i64::from(limits.iterations))?,
            pool.atom(i64::from(limits.nodes))?,
        ];
        self.memoized("optimize", versions::OPTIMIZE, &options, term, || {
            if breaks_the_rules(term)? {
                return Ok(term);
            }
            scoping::apart_from(pool, rules, term, |term| self.cheapest(term, rules, limits))
        })
    }

    fn cheapest(&self, term: Term<'p>, rules: &[Term<'p>], limits: Limits) -> Result<Term<'p>> {
        let mut starts = vec![term];
        match canon::canon(self.pool, term) {
            Ok(canonical) => starts.extend([canonical, factor::factor(self.pool, canonical)?]),
            Err(error) if matches!(error.kind(), ErrorKind::Limit { .. }) => {}
            Err(error) => return Err(error),
        }
        let extracted = self.saturate(term, starts[starts.len() - 1], rules, limits)?;
        let costs = starts
            .into_iter()
            .chain([extracted])
            .map(|form| Ok((cost(form)?, form)))
            .collect::<Result<Vec<_>>>()?;
        Ok(costs.into_iter().min_by_key(|form| form.0).map_or(term, |form| form.1))
    }

    fn saturate(
        &self,
        term: Term<'p>,
        factored: Term<'p>,
        rules: &[Term<'p>],
        limits: Limits,
    ) -> Result<Term<'p>> {
        let (mut labels, mut rewrites) = (Labels::new(self.pool), Vec::new());
        let usual = Parser::new(self.pool).file(include_str!("default.rules"))?;
        for rule in rules.iter().copied().chain(usual.iter().map(|statement| statement.term)) {
            let named =
                |error| Error::invalid(Reason::BadRule, format!("{error}, in the rule {rule:#}"));
            graph::add_rule(&mut labels, rule, &mut rewrites).map_err(named)?;
        }
        // Each element of a list can take either form.
        let mut pairs = vec![factored, term];
        if let (Some(new), Some(old)) =
            (call_of(Builtin::List, factored)?, call_of(Builtin::List, term)?)
        {
            pairs.extend(new.args().zip(old.args()).flat_map(|(new, old)| [new, old]));
        }
        let mut graph = Graph::new(labels);
        let classes = graph::add_terms(&mut graph, &pairs)?;
        classes.as_chunks().0.iter().for_each(|&[new, old]| _ = graph.union(new, old));

        let runner: Runner<_, _> = Runner::new(Labels::new(self.pool))
            .with_node_limit(graph.total_size() + limits.nodes as usize)
            .with_iter_limit(limits.iterations.into())
            .with_time_limit(Duration::MAX)
            .with_egraph(graph)
            .with_hook(|runner| {
                progress::report("Optimising", runner.iterations.len() as u64, None)
                    .map_err(|error| error.to_string())
            })
            .run(&rewrites);
        if let Some(StopReason::Other(_)) = runner.stop_reason {
            return Err(ErrorKind::Interrupted.into());
        }
        Ok(Extractor::new(&runner.egraph).extract(&classes[..1])?[0])
    }
}
