//! Decides equality modulo equations that have no variables.
//!
//! Congruence closure finds which subterms are equal. Choosing the least term of each class then
//! gives the one reduced, convergent set of rules that the order allows, with no critical pairs to try.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use dashu_int::UBig;
use hashbrown::HashMap;

use crate::algebra::dag::Dag;
use crate::progress::Ticker;
use crate::sort::try_sort;
use crate::{Builtin, Error, Pool, Reason, Result, Term, TermMap};

/// A Knuth-Bendix order: by weight, then atoms before calls, then by head and arguments from the left.
///
/// A term weighs the sum of its atoms, heads included. By default each weighs 1, and atoms of equal
/// weight are in the canonical order.
#[derive(Clone, Debug, Default)]
pub struct KnuthBendix<'p> {
    weights: HashMap<Term<'p>, u32>,
    precedence: HashMap<Term<'p>, usize>,
}

impl<'p> KnuthBendix<'p> {
    /// Gives an atom a weight, of at least 1.
    #[must_use]
    pub fn weight(mut self, atom: Term<'p>, weight: u32) -> Self {
        self.weights.insert(atom, weight.max(1));
        self
    }

    /// Puts these atoms before all others, the least first.
    #[must_use]
    pub fn precedence(self, atoms: &[Term<'p>]) -> Self {
        Self { precedence: atoms.iter().copied().zip(0..).collect(), ..self }
    }
}

/// The rules that some equations complete to.
///
/// ```
/// use exprpack::Pool;
/// use exprpack::rewrite::{Completion, KnuthBendix};
///
/// let pool = Pool::new();
/// let [call, x, y] = ["f(x, y)", "x", "y"].map(|text| pool.parse(text).unwrap());
/// let completion = Completion::new(&pool, &[(call, y), (call, x)], &KnuthBendix::default())?;
/// assert_eq!(completion.rules(), [(y, x), (pool.parse("f(x, x)")?, x)]);
/// assert!(completion.equal(pool.parse("f(y, call)")?, pool.parse("f(x, call)")?)?);
/// # Ok::<(), exprpack::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Completion<'p> {
    pool: &'p Pool,
    rules: Vec<(Term<'p>, Term<'p>)>,
    by_left: TermMap<'p, Term<'p>>,
}

/// Subterms, partitioned into classes of equal ones.
struct Classes {
    leaders: Vec<usize>,
    /// For a leader, the calls that have a member of its class as a child, once for each time.
    parents: Vec<Vec<usize>>,
}

impl Classes {
    fn leader(&mut self, mut node: usize) -> usize {
        while self.leaders[node] != node {
            self.leaders[node] = self.leaders[self.leaders[node]];
            node = self.leaders[node];
        }
        node
    }

    fn signature(&mut self, dag: &Dag<'_>, call: usize) -> Vec<usize> {
        dag.children(call).iter().map(|&child| self.leader(child as usize)).collect()
    }

    fn close(dag: &Dag<'_>) -> Result<Self> {
        let mut classes =
            Self { leaders: (0..dag.len()).collect(), parents: vec![Vec::new(); dag.len()] };
        (0..dag.len()).for_each(|call| {
            dag.children(call).iter().for_each(|&child| classes.parents[child as usize].push(call))
        });
        let mut equal: Vec<_> =
            dag.roots.as_chunks().0.iter().map(|&[a, b]| (a as usize, b as usize)).collect();
        let mut changed: Vec<_> =
            (0..dag.len()).filter(|&node| !dag.children(node).is_empty()).collect();
        let (mut signatures, mut ticker) = (HashMap::new(), Ticker::new("Completing", None));
        while !equal.is_empty() {
            for (a, b) in equal.drain(..) {
                let (mut small, mut large) = (classes.leader(a), classes.leader(b));
                if classes.parents[small].len() > classes.parents[large].len() {
                    (small, large) = (large, small);
                }
                if small != large {
                    classes.leaders[small] = large;
                    let moved = std::mem::take(&mut classes.parents[small]);
                    changed.extend(&moved);
                    classes.parents[large].extend(moved);
                }
            }
            changed.sort_unstable();
            changed.dedup();
            for call in changed.drain(..) {
                let twin = *signatures.entry(classes.signature(dag, call)).or_insert(call);
                equal.extend((twin != call).then_some((twin, call)));
                ticker.tick()?;
            }
        }
        Ok(classes)
    }
}

/// A term's place in the order: its weight, and 0 and an atom's rank, or 1 and its children's.
type Key = (UBig, Vec<usize>);

impl<'p> Completion<'p> {
    /// Completes the equations, in close to linear time.
    pub fn new(
        pool: &'p Pool,
        equations: &[(Term<'p>, Term<'p>)],
        order: &KnuthBendix<'p>,
    ) -> Result<Self> {
        let dag = Dag::new(
            pool,
            &equations.iter().flat_map(|&(left, right)| [left, right]).collect::<Vec<_>>(),
        )?;
        if let Some(node) = (0..dag.len()).find(|&node| {
            matches!(dag.head(node), Some(Builtin::Pattern | Builtin::PatternSequence))
        }) {
            return Err(Error::invalid(
                Reason::BadRule,
                format!(
                    "completion takes equations with no variables, but found {:#}",
                    dag.terms[node]
                ),
            ));
        }
        let mut classes = Classes::close(&dag)?;
        let mut atoms: Vec<_> =
            (0..dag.len()).filter(|&node| dag.children(node).is_empty()).collect();
        let listed =
            |node: usize| order.precedence.get(&dag.terms[node]).copied().unwrap_or(usize::MAX);
        try_sort(&mut atoms, |&a, &b| {
            Ok(listed(a).cmp(&listed(b)).then(dag.terms[a].canonical_cmp(dag.terms[b])?))
        })?;
        let weight =
            |node: usize| UBig::from(order.weights.get(&dag.terms[node]).copied().unwrap_or(1));
        let mut queue: BinaryHeap<Reverse<(Key, usize)>> = atoms
            .iter()
            .enumerate()
            .map(|(rank, &atom)| Reverse(((weight(atom), vec![0, rank]), atom)))
            .collect();

        // Terms leave the queue in order, so the first of a class is its least, and gives its rank.
        let mut least: HashMap<usize, (usize, UBig, Term<'p>)> = HashMap::new();
        let mut unranked: Vec<usize> =
            (0..dag.len()).map(|node| dag.children(node).len()).collect();
        let mut completion = Self { pool, rules: Vec::new(), by_left: TermMap::new(pool) };
        while let Some(Reverse(((weight, _), node))) = queue.pop() {
            let parts: Vec<_> =
                classes.signature(&dag, node).iter().map(|class| least[class].2).collect();
            let term = parts
                .split_first()
                .map_or(Ok(dag.terms[node]), |(&head, args)| pool.call(head, args))?;
            let class = classes.leader(node);
            if let Some(&(_, _, smaller)) = least.get(&class) {
                if term != smaller && completion.by_left.insert(term, smaller)?.is_none() {
                    completion.rules.push((term, smaller));
                }
                continue;
            }
            least.insert(class, (least.len(), weight, term));
            for parent in std::mem::take(&mut classes.parents[class]) {
                unranked[parent] -= 1;
                if unranked[parent] == 0 {
                    let children = classes.signature(&dag, parent);
                    let ranks = std::iter::once(1)
                        .chain(children.iter().map(|child| least[child].0))
                        .collect();
                    queue.push(Reverse((
                        (children.iter().map(|child| &least[child].1).sum(), ranks),
                        parent,
                    )));
                }
            }
        }
        Ok(completion)
    }

    /// The rules, each from a greater term to a lesser, sorted by their left sides.
    pub fn rules(&self) -> &[(Term<'p>, Term<'p>)] {
        &self.rules
    }

    /// The least term that the equations make equal to `term`.
    pub fn normal_form(&self, term: Term<'p>) -> Result<Term<'p>> {
        let normal_forms = self.pool.fold(&[term], |part, _, children: &[Term<'p>]| {
            let rebuilt = children
                .split_first()
                .map_or(Ok(part), |(&head, args)| self.pool.call(head, args))?;
            Ok::<_, Error>(self.by_left.get(rebuilt).copied().unwrap_or(rebuilt))
        })?;
        Ok(normal_forms[0])
    }

    /// Whether the equations imply that the two are equal.
    pub fn equal(&self, left: Term<'p>, right: Term<'p>) -> Result<bool> {
        Ok(self.normal_form(left)? == self.normal_form(right)?)
    }
}
