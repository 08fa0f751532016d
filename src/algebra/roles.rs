//! Which rule of differentiation each subterm takes.

use hashbrown::HashMap;

use super::canon::Operation;
use super::dag::Dag;
use super::number::Number;
use super::scope::{Binder, FreeVariables, may_bind, variables_in};
use super::{Facts, ordered};
use crate::functions::kinds::{Kind, Range};
use crate::functions::{self, Row};
use crate::{Builtin as B, Error, Pool, Reason, Result, Term};

/// How a subterm's gradient follows from its arguments'.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Constant,
    Variable(u32),
    /// The sum of theirs.
    Sum,
    /// The sum of theirs, with the last negated.
    Difference,
    /// That of the first: a `Case` hands its value's on.
    First,
    Product,
    Quotient,
    /// The chain rule.
    Function,
    /// By a rule that takes its arguments' derivatives whole.
    Rule(Rule),
    /// It stays an unevaluated `Derivative`.
    Opaque,
    /// It has none, which is a fault only if one is wanted.
    Refused(Cause),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Rule {
    Cases,
    Extremum,
    /// A function with no complex derivative, of what may be complex.
    Along,
    /// An even power of `abs(u)`. Its source is u.
    EvenPower,
    /// A function whose derivative can be infinite, of what may be a constant branch.
    Cusped,
    /// A product whose factors keep their order.
    Ordered,
    /// A function of one argument that does not commute, perhaps with others that do.
    OfOperator,
    /// A `Sum` or an `Integral`.
    UnderTheSign,
    Order,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Cause {
    HeadVaries,
    Structure,
    Collection,
    Matrix,
    MalformedCases,
    BindsPartOfVariable,
}

impl Cause {
    pub fn refuse(self, term: Term<'_>) -> Error {
        let cause = match self {
            Self::HeadVaries => "its head depends on the variable",
            Self::Structure => "it is not a function of its arguments",
            Self::Collection => "it is a collection, and stands where one number is needed",
            Self::Matrix => "it is a matrix expression, which does not commute",
            Self::MalformedCases => "each of its arguments must be Case(value, condition)",
            Self::BindsPartOfVariable => "it binds a part of the variable",
        };
        Error::invalid(
            Reason::no_derivative(term),
            format!("cannot differentiate {term:?}: {cause}"),
        )
    }
}

/// The roles of a DAG's subterms.
pub struct Roles {
    pub each: Vec<Role>,
    /// For a subterm that is opaque or binds, the variables that are free in it, by their columns.
    pub free: HashMap<u32, Vec<u32>>,
}

struct Casting<'a, 'p> {
    dag: &'a Dag<'p>,
    columns: &'a HashMap<Term<'p>, u32>,
    roles: Roles,
    free: Option<FreeVariables<'p>>,
    pool: &'p Pool,
    /// Most terms have none of these, and then no subterm need be asked.
    has_binders: bool,
    has_choices: bool,
    has_classes: bool,
    may_not_commute: bool,
}

impl Roles {
    pub fn of<'p>(pool: &'p Pool, dag: &Dag<'p>, columns: &HashMap<Term<'p>, u32>) -> Result<Self> {
        let roles = Self { each: Vec::with_capacity(dag.len()), free: HashMap::new() };
        let mut casting = Casting {
            dag,
            columns,
            roles,
            free: None,
            pool,
            has_binders: false,
            has_choices: false,
            has_classes: false,
            may_not_commute: false,
        };
        let has_calls = columns.keys().any(|variable| variable.is_call());
        for (node, &term) in dag.terms.iter().enumerate() {
            let column = if has_calls || !term.is_call() { columns.get(&term) } else { None };
            // Children come first, so a call finds all its atoms noted.
            if !term.is_call() && !term.is_short_symbol() {
                casting.note_atom(term)?;
            }
            let role = match column {
                Some(&column) => Role::Variable(column),
                None if term.is_call() => casting.role(node)?,
                None => Role::Constant,
            };
            casting.roles.each.push(role);
        }
        Ok(casting.roles)
    }
}

impl<'p> Casting<'_, 'p> {
    fn note_atom(&mut self, atom: Term<'p>) -> Result<()> {
        self.has_binders |= may_bind(&atom)?;
        self.has_choices |= matches!(atom.as_builtin(), Some(B::Cases | B::Min | B::Max));
        self.has_classes |= functions::is_class(atom)?;
        self.may_not_commute |= ordered::is_sign_of_order(atom)?;
        Ok(())
    }

    fn varies(&self, node: u32) -> bool {
        self.roles.each[node as usize] != Role::Constant
    }

    fn commutes(&self, node: u32) -> Result<bool> {
        Ok(!self.may_not_commute || Facts::of(self.dag.terms[node as usize])?.commutes)
    }

    #[inline]
    fn role(&mut self, node: usize) -> Result<Role> {
        let (head, args) = (self.dag.head(node), self.dag.args(node));
        let any_varies = self.dag.children(node).iter().any(|&child| self.varies(child));
        let role = match Operation::of(head, args.len()) {
            None => return self.role_of_call(node, any_varies),
            _ if !any_varies => return Ok(Role::Constant),
            Some(Operation::Add | Operation::Pos) => Role::Sum,
            Some(Operation::Sub | Operation::Neg) => Role::Difference,
            Some(Operation::Mul) if self.commutes(node as u32)? => Role::Product,
            Some(Operation::Div) if self.commutes(args[1])? => Role::Quotient,
            Some(Operation::Div) if self.varies(args[1]) => return self.opaque(node),
            Some(Operation::Mul | Operation::Div) => Role::Rule(Rule::Ordered),
            Some(Operation::Pow | Operation::Sqrt) => return self.role_of_call(node, true),
        };
        Ok(role)
    }

    fn role_of_call(&mut self, node: usize, any_varies: bool) -> Result<Role> {
        if !any_varies && !self.has_binders && !self.has_classes {
            return Ok(Role::Constant);
        }
        let (dag, args) = (self.dag, self.dag.args(node));
        let head = dag.terms[dag.children(node)[0] as usize];
        let row = functions::of_head(head, args.len())?;
        let is = |kind| row.is_some_and(|row| row.is(kind));
        if is(Kind::Order) && !args.is_empty() {
            // What a remainder hides may depend on any variable.
            self.note_free(node)?;
            return Ok(Role::Rule(Rule::Order));
        }
        if self.has_binders
            && !is(Kind::Structure)
            && let Some(binder) = Binder::of(&dag.terms[node])?
        {
            return self.role_of_binder(node, &binder);
        }
        let is_case = |&arg: &u32| {
            dag.head(arg as usize) == Some(B::Case) && dag.args(arg as usize).len() == 2
        };
        Ok(match head.as_builtin() {
            _ if is(Kind::Scalar) => return self.opaque(node),
            // A probability varies with its condition, whose own derivative is 0.
            None if row.is_none() && functions::is_class(head)? => return self.opaque(node),
            _ if !any_varies || is(Kind::Step) => Role::Constant,
            _ if self.varies(dag.children(node)[0]) => Role::Refused(Cause::HeadVaries),
            Some(B::Case | B::Annotated) if args.len() == 2 => {
                if self.varies(args[0]) {
                    Role::First
                } else {
                    Role::Constant
                }
            }
            Some(B::Cases) if args.iter().all(is_case) => Role::Rule(Rule::Cases),
            Some(B::Cases) => Role::Refused(Cause::MalformedCases),
            Some(B::Min | B::Max) => Role::Rule(Rule::Extremum),
            Some(_)
                if is(Kind::List)
                    || is(Kind::Structure) && row.is_some_and(|row| row.binds.is_none()) =>
            {
                Role::Refused(Cause::Collection)
            }
            _ if is(Kind::Matrix) => Role::Refused(Cause::Matrix),
            _ if is(Kind::Ordered) => Role::Rule(Rule::Ordered),
            _ if row.is_some_and(|row| !row.is_function()) => Role::Refused(Cause::Structure),
            _ => return self.role_of_function(node, head, row),
        })
    }

    fn role_of_function(&mut self, node: usize, head: Term<'p>, row: Option<&Row>) -> Result<Role> {
        let (dag, args) = (self.dag, self.dag.args(node));
        let term = |arg: u32| dag.terms[arg as usize];
        if self.has_classes && functions::is_class(head)? {
            let mut has_varying_list = false;
            for &arg in args.iter().filter(|&&arg| self.varies(arg)) {
                has_varying_list |= functions::is(term(arg), Kind::List)?;
            }
            if has_varying_list {
                return self.opaque(node);
            }
        }
        let mut operators = 0;
        for &arg in args {
            operators +=
                usize::from(!self.commutes(arg)? && !functions::is(term(arg), Kind::List)?);
        }
        let is_holomorphic =
            row.is_some_and(|row| row.is(Kind::Entire) || row.is(Kind::Holomorphic));
        match operators {
            0 => {}
            1 if is_holomorphic => return Ok(Role::Rule(Rule::OfOperator)),
            _ => return self.opaque(node),
        }
        let Some(row) = row else { return Ok(Role::Function) };
        if row.along.is_some() && Facts::of(term(args[0]))?.range < Range::Real {
            return Ok(Role::Rule(Rule::Along));
        }
        if row.derivatives == [Some("0")] {
            return Ok(Role::Constant);
        }
        if row.builtin() == Some(B::Pow)
            && dag.head(args[0] as usize) == Some(B::Abs)
            && matches!(self.roles.each[args[0] as usize], Role::Function | Role::Rule(Rule::Along))
            && dag.args(args[0] as usize).len() == 1
            && matches!(Number::of(term(args[1]))?, Some(Number::Int(power @ 2..)) if power % 2 == 0)
        {
            return Ok(Role::Rule(Rule::EvenPower));
        }
        let is_cusped = self.has_choices
            && row.cusps.is_some()
            && !(row.builtin() == Some(B::Pow)
                && Number::of(term(args[1]))?.is_some_and(|exponent| exponent.is_integer()));
        Ok(if is_cusped { Role::Rule(Rule::Cusped) } else { Role::Function })
    }

    fn role_of_binder(&mut self, node: usize, binder: &Binder<Term<'p>>) -> Result<Role> {
        if self.binds_part_of_a_variable(node, binder)? {
            return Ok(Role::Refused(Cause::BindsPartOfVariable));
        }
        let role = self.opaque(node)?;
        let (dag, args) = (self.dag, self.dag.args(node));
        let is_range = |&arg: &u32| {
            dag.head(arg as usize) == Some(B::For)
                && (1..=3).contains(&dag.args(arg as usize).len())
        };
        let is_linear = matches!(dag.head(node), Some(B::Sum | B::Integral))
            && args[1..].iter().all(is_range)
            && binder.variables.len() == args.len() - 1;
        Ok(if is_linear && role == Role::Opaque { Role::Rule(Rule::UnderTheSign) } else { role })
    }

    /// As a sum over i does of `a[i]`, or an integral over t of `q(t)` or its derivative.
    fn binds_part_of_a_variable(&self, node: usize, binder: &Binder<Term<'p>>) -> Result<bool> {
        for &variable in self.columns.keys().filter(|variable| variable.is_call()) {
            let parts = variables_in(variable)?;
            if parts == [variable]
                || !binder.variables.iter().any(|it| parts.contains(&it.variable))
            {
                continue;
            }
            let mut missing = parts;
            self.pool.walk(&[self.dag.terms[node]], |part, _| {
                missing.retain(|&wanted| wanted != part);
                Ok::<_, Error>(())
            })?;
            if missing.is_empty() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Returns whether any variable is free in the subterm.
    fn note_free(&mut self, node: usize) -> Result<bool> {
        let (pool, columns) = (self.pool, self.columns);
        let free =
            self.free.get_or_insert_with(|| FreeVariables::new(pool, columns.keys().copied()));
        let mut found: Vec<_> =
            free.of(self.dag.terms[node])?.iter().map(|it| columns[it]).collect();
        found.sort_unstable();
        let any = !found.is_empty();
        self.roles.free.insert(node as u32, found);
        Ok(any)
    }

    fn opaque(&mut self, node: usize) -> Result<Role> {
        Ok(if self.note_free(node)? { Role::Opaque } else { Role::Constant })
    }
}
