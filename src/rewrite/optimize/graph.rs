//! Terms and rules in `egg`'s terms.

use egg::{
    Analysis, Condition, ConditionalApplier, DidMerge, EGraph, ENodeOrVar, Id, Language,
    PatternAst, Subst, Var,
};
use hashbrown::HashMap;

use crate::algebra::number::Number;
use crate::rewrite::Theory;
use crate::rewrite::guard::{Facts, Guard, Test, arithmetic};
use crate::rewrite::shape::{self, Variable};
use crate::tree::children;
use crate::{Builtin, Error, Expr, Pool, Reason, Result, Term, TermMap, View, limits};

/// Sums and products are binary here, so that rules can regroup them.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Node {
    /// A place in [`Labels`]: the head of a call, or else the leaf itself.
    pub label: u32,
    pub is_call: bool,
    pub args: Vec<Id>,
}

impl Language for Node {
    type Discriminant = (u32, bool);

    fn discriminant(&self) -> Self::Discriminant {
        (self.label, self.is_call)
    }

    fn matches(&self, other: &Self) -> bool {
        self.discriminant() == other.discriminant() && self.args.len() == other.args.len()
    }

    fn children(&self) -> &[Id] {
        &self.args
    }

    fn children_mut(&mut self) -> &mut [Id] {
        &mut self.args
    }
}

/// The heads and leaves, numbered as they are met so that the pool's history cannot show. As an
/// analysis it folds exact constants; floats would round differently in each grouping.
pub struct Labels<'p> {
    pub pool: &'p Pool,
    pub terms: Vec<Term<'p>>,
    places: HashMap<Term<'p>, u32>,
}

pub type Graph<'p> = EGraph<Node, Labels<'p>>;

impl<'p> Labels<'p> {
    pub fn new(pool: &'p Pool) -> Self {
        Self { pool, terms: Vec::new(), places: HashMap::new() }
    }

    fn node(&mut self, label: Term<'p>, args: Option<&[Id]>) -> Node {
        let label = *self.places.entry(label).or_insert_with(|| {
            self.terms.push(label);
            self.terms.len() as u32 - 1
        });
        Node { label, is_call: args.is_some(), args: args.unwrap_or_default().to_vec() }
    }

    pub fn head(&self, node: &Node) -> Option<Builtin> {
        self.terms[node.label as usize].as_builtin().filter(|_| node.is_call)
    }
}

impl Analysis<Node> for Labels<'_> {
    type Data = Option<Number>;

    fn make(graph: &mut EGraph<Node, Self>, node: &Node, _: Id) -> Self::Data {
        if !node.is_call {
            return Number::of(graph.analysis.terms[node.label as usize]).ok()?;
        }
        let exact = |&arg: &Id| graph[arg].data.clone().filter(|number| !number.is_inexact());
        let (head, operands) =
            (graph.analysis.head(node)?, node.args.iter().map(exact).collect::<Option<Vec<_>>>()?);
        // Rules can make ever larger constants, and one past a float's range is of no use.
        arithmetic(head, &operands).ok()?.filter(|number| {
            number.is_zero() || number.to_f64().is_normal() && number.bits() < 2048
        })
    }

    fn merge(&mut self, kept: &mut Self::Data, other: Self::Data) -> DidMerge {
        egg::merge_option(kept, other, |_, _| DidMerge(false, false))
    }

    fn modify(graph: &mut EGraph<Node, Self>, class: Id) {
        if let Some(Ok(number)) =
            graph[class].data.as_ref().map(|number| number.to_term(graph.analysis.pool))
        {
            let leaf = graph.analysis.node(number, None);
            let leaf = graph.add(leaf);
            graph.union(class, leaf);
            // Other forms of a constant are never cheaper, and would only feed the rules.
            graph[class].nodes.retain(|node| !node.is_call);
        }
    }
}

/// Adds the nodes of `roots` through `add`, which gets a label and any arguments.
/// `special` gives the class of a subterm that is to be taken as it is.
fn translate<'p>(
    pool: &'p Pool,
    roots: &[Term<'p>],
    special: impl FnMut(Term<'p>) -> Result<Option<Option<Id>>>,
    mut add: impl FnMut(Term<'p>, Option<&[Id]>) -> Id,
) -> Result<Vec<Id>> {
    // An atom has no class until it is an argument, since a head needs none.
    let classes = pool.fold_with(
        roots,
        &mut TermMap::new(pool),
        special,
        |_, view, children: &[Option<Id>]| {
            let (View::Call(call), None) = (view, Number::of_view(&view)?) else { return Ok(None) };
            let mut args: Vec<Id> = children[1..]
                .iter()
                .zip(call.args())
                .map(|(class, arg)| class.unwrap_or_else(|| add(arg, None)))
                .collect();
            // Pairing neighbours keeps a wide sum shallow.
            while args.len() > 2
                && matches!(call.head().as_builtin(), Some(Builtin::Add | Builtin::Mul))
            {
                args = args
                    .chunks(2)
                    .map(
                        |pair| if pair.len() == 2 { add(call.head(), Some(pair)) } else { pair[0] },
                    )
                    .collect();
            }
            Ok::<_, Error>(Some(add(call.head(), Some(&args))))
        },
    )?;
    Ok(classes
        .iter()
        .zip(roots)
        .map(|(class, &root)| class.unwrap_or_else(|| add(root, None)))
        .collect())
}

pub fn add_terms<'p>(graph: &mut Graph<'p>, roots: &[Term<'p>]) -> Result<Vec<Id>> {
    translate(
        graph.analysis.pool,
        roots,
        |_| Ok(None),
        |label, args| {
            let node = graph.analysis.node(label, args);
            graph.add(node)
        },
    )
}

fn pattern<'p>(
    labels: &mut Labels<'p>,
    side: Term<'p>,
    variables: &mut Vec<Variable>,
    binding: bool,
) -> Result<egg::Pattern<Node>> {
    // egg's matcher recurses over a pattern, and takes it as a tree.
    limits::check(
        "words in a side of a rule for optimize",
        labels.pool.size(&[side])?.tree_words,
        500,
    )?;
    let ast = std::cell::RefCell::new(PatternAst::default());
    let special = |part: Term<'p>| match shape::as_variable(&part)? {
        Some(Variable { sequence: true, .. }) => {
            Err(Error::invalid(Reason::BadRule, "optimize cannot use a sequence variable"))
        }
        Some(variable) => {
            let variable = Var::from_u32(shape::number(variable, variables, binding)? as u32);
            Ok(Some(Some(ast.borrow_mut().add(ENodeOrVar::Var(variable)))))
        }
        None if let Some(call) = part.as_call()?
            && shape::find_variables(&call.head())?.get(&call.head()) == Some(&true) =>
        {
            Err(Error::invalid(Reason::BadRule, "optimize cannot use a variable in a head"))
        }
        None => Ok(None),
    };
    translate(labels.pool, &[side], special, |label, args| {
        ast.borrow_mut().add(ENodeOrVar::ENode(labels.node(label, args)))
    })?;
    Ok(egg::Pattern::new(ast.into_inner()))
}

struct Guards(Vec<Guard<Expr>>);

impl Condition<Node, Labels<'_>> for Guards {
    fn check(&self, graph: &mut EGraph<Node, Labels<'_>>, _: Id, subst: &Subst) -> bool {
        let number =
            |variable: usize| graph[*subst.get(Var::from_u32(variable as u32))?].data.clone();
        self.0.iter().all(|guard| matches!(guard.decide(&Facts::Numbers(&number)), Ok(Some(true))))
    }
}

fn is_numeric(guard: &Guard<Expr>) -> bool {
    match guard {
        Guard::Logic(_, parts) => parts.iter().all(is_numeric),
        Guard::Test(test, _) => matches!(test, Test::Number | Test::Integer),
        _ => true,
    }
}

/// Appends egg's form of a rule: two of them for `<=>`.
pub fn add_rule<'p>(
    labels: &mut Labels<'p>,
    rule: Term<'p>,
    rewrites: &mut Vec<egg::Rewrite<Node, Labels<'p>>>,
) -> Result<()> {
    crate::rewrite::Rule::from_tree(&rule)?;
    let parts = children(&rule)?;
    let directions = if parts[0].as_builtin() == Some(Builtin::TwoWayRule) { 2 } else { 1 };
    for (left, right) in [(parts[1], parts[2]), (parts[2], parts[1])].into_iter().take(directions) {
        if !crate::rewrite::scoping::conditions(&[&left, &right])?.is_empty() {
            return Err(Error::invalid(
                Reason::BadRule,
                "optimize cannot move a term across a bound variable",
            ));
        }
        let mut variables = Vec::new();
        let searcher = pattern(labels, left, &mut variables, true)?;
        let applier = pattern(labels, right, &mut variables, false)?;
        let guards = parts
            .get(3)
            .map(|guard| Guard::read_all(&guard.to_expr()?, &mut variables, &Theory::new()))
            .transpose()?
            .unwrap_or_default();
        if !guards.iter().all(is_numeric) {
            return Err(Error::invalid(Reason::BadRule, "optimize can only use guards on numbers"));
        }
        let applier = ConditionalApplier { condition: Guards(guards), applier };
        rewrites.push(
            egg::Rewrite::new(rewrites.len().to_string(), searcher, applier)
                .map_err(|cause| Error::invalid(Reason::BadRule, cause))?,
        );
    }
    Ok(())
}
