//! Which subterms depend on the variables, and which values their derivatives will need.

use hashbrown::HashMap;

use super::dag::Dag;
use super::number::Number;
use super::roles::{Role, Roles, Rule};
use super::scaled::Scaled;
use super::{canon, elements};
use crate::functions::{self, kinds::Kind};
use crate::{Builtin as B, Error, Pool, Reason, Result, Term};

pub struct Dependence<'p> {
    pub dag: Dag<'p>,
    pub variables: Vec<Term<'p>>,
    pub roles: Vec<Role>,
    /// As [`Roles::free`].
    pub free: HashMap<u32, Vec<u32>>,
    /// For a sum or an integral: its body, and then the ends of each of its ranges.
    under_the_sign: HashMap<u32, Vec<u32>>,
    /// Canonical, where the chain rule needs them.
    pub values: Vec<Scaled<'p>>,
    /// For a subterm whose gradient is used more than once, its place among those.
    pub shared: Vec<Option<u32>>,
}

/// Whether it is a list or a matrix that is written out, or the head of one.
pub fn is_container(term: Term<'_>) -> Result<bool> {
    let head = term.as_call()?.map_or(term, |call| call.head());
    Ok(head.as_builtin().is_some()
        && functions::rows_of(head)?.iter().any(|row| row.is(Kind::List)))
}

pub fn check_variable(variable: Term<'_>) -> Result<()> {
    let cause = if Number::of(variable)?.is_some() {
        "it is a number"
    } else if variable.is_call() && is_container(variable)? {
        "it is a list; jacobian takes several variables"
    } else {
        return Ok(());
    };
    Err(Error::invalid(
        Reason::bad_variable(variable),
        format!("{variable:?} cannot be a variable: {cause}"),
    ))
}

impl<'p> Dependence<'p> {
    /// `spend` is told the length of each shared sum that is collected, and may refuse.
    pub fn new(
        pool: &'p Pool,
        dag: Dag<'p>,
        variables: &[Term<'p>],
        spend: impl Fn(usize, &Self) -> Result<()>,
    ) -> Result<Self> {
        let mut dependence = Self::without_values(pool, dag, variables)?;
        let wanted = dependence.mark()?;
        dependence.values =
            canon::evaluate(pool, &dependence.dag, &wanted, |terms| spend(terms, &dependence))?;
        Ok(dependence)
    }

    /// With neither `values` nor `shared`, at a cost that follows the nodes.
    pub fn without_values(pool: &'p Pool, dag: Dag<'p>, variables: &[Term<'p>]) -> Result<Self> {
        let mut columns = HashMap::with_capacity(variables.len());
        for (column, &variable) in (0..).zip(variables) {
            pool.word_of(variable)?;
            check_variable(variable)?;
            if functions::is(variable, Kind::Matrix)? || functions::is(variable, Kind::Ordered)? {
                return Err(Error::invalid(
                    Reason::bad_variable(variable),
                    format!("the variable {variable:?} does not commute"),
                ));
            }
            if columns.insert(variable, column).is_some() {
                return Err(Error::invalid(
                    Reason::bad_variable(variable),
                    format!("the variable {variable:?} is listed twice"),
                ));
            }
        }
        elements::check(&dag, |term| columns.contains_key(&term), variables)?;
        let Roles { each: roles, free } = Roles::of(pool, &dag, &columns)?;
        let signs =
            free.keys().filter(|&&node| roles[node as usize] == Role::Rule(Rule::UnderTheSign));
        let under_the_sign =
            signs.map(|&node| (node, body_and_ends(&dag, node as usize))).collect();
        let dependence = Self {
            dag,
            variables: variables.to_vec(),
            roles,
            free,
            under_the_sign,
            values: Vec::new(),
            shared: Vec::new(),
        };
        dependence.check_roots().map(|()| dependence)
    }

    #[inline]
    pub fn varies(&self, node: u32) -> bool {
        self.roles[node as usize] != Role::Constant
    }

    /// The subterms whose gradients go into that of a subterm.
    #[inline]
    pub fn sources(&self, node: usize) -> &[u32] {
        match self.roles[node] {
            Role::Constant | Role::Variable(_) | Role::Opaque | Role::Refused(_) => &[],
            Role::First | Role::Rule(Rule::Order) => &self.dag.args(node)[..1],
            Role::Rule(Rule::EvenPower) => self.dag.args(self.dag.args(node)[0] as usize),
            Role::Rule(Rule::UnderTheSign) => &self.under_the_sign[&(node as u32)],
            _ => self.dag.args(node),
        }
    }

    /// The canonical forms of subterms whose values were wanted.
    pub fn canonical(&self, nodes: &[u32]) -> Result<Vec<Term<'p>>> {
        nodes.iter().map(|&node| self.values[node as usize].to_term()).collect()
    }

    fn check_roots(&self) -> Result<()> {
        let is_equation = |&&root: &&u32| {
            self.dag.head(root as usize) == Some(B::Equal)
                && self.dag.args(root as usize).iter().any(|&side| self.varies(side))
        };
        let Some(&root) = self.dag.roots.iter().find(is_equation) else { return Ok(()) };
        let equation = self.dag.terms[root as usize];
        Err(Error::invalid(
            Reason::no_derivative(equation),
            format!("cannot differentiate the equation {equation:?}; write it as lhs - rhs"),
        ))
    }

    /// Goes down from the roots, finding the shared gradients. Returns whose values are needed.
    pub fn mark(&mut self) -> Result<Vec<bool>> {
        let (mut uses, mut wanted) = (vec![0u8; self.dag.len()], vec![false; self.dag.len()]);
        let count = |uses: &mut [u8], nodes: &[u32]| {
            nodes
                .iter()
                .for_each(|&node| uses[node as usize] = uses[node as usize].saturating_add(1))
        };
        count(&mut uses, &self.dag.roots);
        for node in (0..self.dag.len()).rev() {
            if uses[node] == 0 {
                continue;
            }
            let (children, args) = (self.dag.children(node), self.sources(node));
            count(&mut uses, args);
            // Negating again is cheaper than remembering, so a negation hands its sharing down.
            if let (Role::Difference, &[operand], 2..) = (self.roles[node], args, uses[node])
                && self.roles[operand as usize] != Role::Difference
            {
                uses[node] = 1;
                count(&mut uses, &[operand]);
            }
            match self.roles[node] {
                Role::Product | Role::Quotient => {
                    let varying = args.iter().filter(|&&arg| self.varies(arg)).count();
                    args.iter().for_each(|&arg| {
                        wanted[arg as usize] |= varying > usize::from(self.varies(arg))
                    });
                    wanted[args[args.len() - 1] as usize] |= self.roles[node] == Role::Quotient;
                }
                Role::Rule(Rule::Cases) => args
                    .iter()
                    .for_each(|&case| wanted[self.dag.args(case as usize)[1] as usize] = true),
                Role::Function | Role::Rule(_) => {
                    children.iter().for_each(|&child| wanted[child as usize] = true)
                }
                Role::Opaque => wanted[node] = true,
                Role::Refused(cause) => return Err(cause.refuse(self.dag.terms[node])),
                _ => {}
            }
        }
        let mut places = 0..;
        let is_shared = |node: usize| uses[node] > 1 && !self.sources(node).is_empty();
        self.shared = (0..self.dag.len())
            .map(|node| if is_shared(node) { places.next() } else { None })
            .collect();
        Ok(wanted)
    }
}

fn body_and_ends(dag: &Dag<'_>, node: usize) -> Vec<u32> {
    let (body, ranges) = dag.args(node).split_at(1);
    let ends = ranges.iter().flat_map(|&range| &dag.args(range as usize)[1..]);
    body.iter().chain(ends).copied().collect()
}
