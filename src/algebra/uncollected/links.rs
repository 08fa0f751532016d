//! The derivative of each subterm by its own operands, at a cost that follows their number.

use super::weight::{Weight, or_zero};
use crate::algebra::dependence::Dependence;
use crate::algebra::derivative::Derivatives;
use crate::algebra::roles::{Role, Rule};
use crate::algebra::scaled::apply_all;
use crate::algebra::{Facts, rules};
use crate::functions::{self, kinds::Range};
use crate::{Builtin as B, Error, Pool, Reason, Result, Term};

/// The derivatives of a longer product share partial products, or their size would be quadratic.
const SHORT_PRODUCT: usize = 6;

/// A part of a subterm's change: the weight, times the change of an operand or its conjugate.
#[derive(Clone, Copy)]
pub struct Link {
    pub to: u32,
    pub conjugates: bool,
    pub weight: Weight,
}

pub struct Linker<'a, 'p> {
    pool: &'p Pool,
    plan: &'a Dependence<'p>,
    derivatives: Derivatives<'p>,
    /// Each leads to a subterm that varies.
    pub links: Vec<Link>,
}

/// Whether the chain rule does not hold for it, so that it must be differentiated as a whole.
pub fn is_indivisible(role: Role) -> bool {
    matches!(
        role,
        Role::Opaque
            | Role::Rule(Rule::Ordered | Rule::OfOperator | Rule::UnderTheSign | Rule::Order)
    )
}

impl<'a, 'p> Linker<'a, 'p> {
    pub fn new(pool: &'p Pool, plan: &'a Dependence<'p>) -> Self {
        Self { pool, plan, derivatives: Derivatives::new(pool), links: Vec::new() }
    }

    #[inline]
    fn term(&self, node: u32) -> Term<'p> {
        self.plan.dag.terms[node as usize]
    }

    #[inline]
    fn link(&mut self, to: u32, weight: Weight) {
        if self.plan.varies(to) {
            self.links.push(Link { to, conjugates: false, weight });
        }
    }

    /// Adds the links of a subterm that is not [indivisible](is_indivisible).
    #[inline]
    pub fn add(&mut self, node: usize) -> Result<()> {
        let (plan, one) = (self.plan, Weight::of(self.pool.one()));
        let sources = plan.sources(node);
        match plan.roles[node] {
            Role::Sum | Role::First => sources.iter().for_each(|&to| self.link(to, one)),
            Role::Difference => {
                for (place, &to) in sources.iter().enumerate() {
                    self.link(to, one.negate_if(place + 1 == sources.len()));
                }
            }
            Role::Product if sources.len() <= SHORT_PRODUCT => self.short_product(sources)?,
            Role::Product => self.long_product(sources)?,
            Role::Quotient => {
                let (quotient, divisor) = (plan.dag.terms[node], self.term(sources[1]));
                for (place, above) in [self.pool.one(), quotient].into_iter().enumerate() {
                    if plan.varies(sources[place]) {
                        let weight = Weight::of(self.pool.apply(B::Div, &[above, divisor])?);
                        self.link(sources[place], weight.negate_if(place == 1));
                    }
                }
            }
            Role::Function | Role::Rule(Rule::Cusped) => self.function(node)?,
            Role::Rule(Rule::Cases) => self.cases(sources)?,
            Role::Rule(Rule::Extremum) => self.extremum(node)?,
            Role::Rule(Rule::Along) => self.along(node)?,
            Role::Rule(Rule::EvenPower) => self.even_power(node)?,
            Role::Refused(cause) => return Err(cause.refuse(plan.dag.terms[node])),
            _ => {}
        }
        Ok(())
    }

    #[inline]
    fn short_product(&mut self, factors: &[u32]) -> Result<()> {
        for (place, &factor) in factors.iter().enumerate() {
            if self.plan.varies(factor) {
                let other = |other: usize| self.term(factors[other + usize::from(other >= place)]);
                let others = apply_all(self.pool, B::Mul, None, (0..factors.len() - 1).map(other))?;
                self.link(factor, Weight::of(others));
            }
        }
        Ok(())
    }

    fn long_product(&mut self, factors: &[u32]) -> Result<()> {
        let pool = self.pool;
        let (varying, constant): (Vec<u32>, Vec<u32>) =
            factors.iter().partition(|&&it| self.plan.varies(it));
        let mut before =
            Weight::of(apply_all(pool, B::Mul, None, constant.iter().map(|&it| self.term(it)))?);
        let mut after = vec![Weight::of(pool.one()); varying.len()];
        for place in (1..varying.len()).rev() {
            after[place - 1] = Weight::of(self.term(varying[place])).times(after[place], pool)?;
        }
        for (place, &factor) in varying.iter().enumerate() {
            if place > 0 {
                before = before.times(Weight::of(self.term(varying[place - 1])), pool)?;
            }
            self.link(factor, before.times(after[place], pool)?);
        }
        Ok(())
    }

    fn function(&mut self, node: usize) -> Result<()> {
        let children = self.plan.dag.children(node);
        let parts: Vec<_> = children.iter().map(|&child| self.term(child)).collect();
        for (place, &argument) in children[1..].iter().enumerate() {
            if self.plan.varies(argument) {
                let partial = self.derivatives.partial_as_written(parts[0], &parts[1..], place)?;
                if partial != self.pool.atom(0)? {
                    self.link(argument, Weight::of(partial));
                }
            }
        }
        Ok(())
    }

    fn cases(&mut self, cases: &[u32]) -> Result<()> {
        let (pool, one) = (self.pool, Weight::of(self.pool.one()));
        let mut none_before = one;
        for &case in cases {
            let condition = self.term(self.plan.dag.args(case as usize)[1]);
            if matches!(condition.as_builtin(), Some(B::Otherwise | B::True)) {
                self.link(case, none_before);
                break;
            }
            self.link(case, none_before.times(one.only_if(condition), pool)?);
            none_before =
                none_before.times(one.only_if(pool.apply(B::Not, &[condition])?), pool)?;
        }
        Ok(())
    }

    /// At a tie it is the mean, as in `diff`. Where the value is NaN, no argument is left out.
    fn extremum(&mut self, node: usize) -> Result<()> {
        let (pool, dag) = (self.pool, &self.plan.dag);
        let loses = if dag.head(node) == Some(B::Min) { B::Greater } else { B::Less };
        let is_taken = |&arg: &u32| {
            pool.apply(B::Not, &[pool.apply(loses, &[self.term(arg), dag.terms[node]])?])
        };
        let guards = dag.args(node).iter().map(is_taken).collect::<Result<Vec<_>>>()?;
        let counts =
            guards.iter().map(|&guard| or_zero(pool.one(), guard)).collect::<Result<Vec<_>>>()?;
        let share = Weight::of(pool.apply(B::Div, &[pool.one(), pool.apply(B::Add, &counts)?])?);
        dag.args(node)
            .iter()
            .zip(guards)
            .for_each(|(&arg, guard)| self.link(arg, share.only_if(guard)));
        Ok(())
    }

    fn along(&mut self, node: usize) -> Result<()> {
        let &[head, argument] = self.plan.dag.children(node) else { return Ok(()) };
        let head = self.term(head);
        let formulas = functions::of_head(head, 1)?.and_then(|row| row.wirtinger);
        let formulas = formulas.ok_or_else(|| {
            Error::invalid(Reason::no_derivative(head), format!("{head:?} has no derivative"))
        })?;
        self.link_with_conjugate(argument, formulas, &[self.term(argument)])
    }

    /// `abs(u)^n` is smooth, which the chain rule through `abs` would hide from a second derivative.
    fn even_power(&mut self, node: usize) -> Result<()> {
        let inner = self.plan.sources(node)[0];
        let args = [self.term(inner), self.term(self.plan.dag.args(node)[1])];
        if Facts::of(args[0])?.range < Range::Real {
            let formulas = ["v/2*abs(u)^(v - 2)*Conjugate(u)", "v/2*abs(u)^(v - 2)*u"];
            return self.link_with_conjugate(inner, formulas, &args);
        }
        let partial = self.derivatives.formula_as_written("v*u^(v - 1)", &args)?;
        self.link(inner, Weight::of(partial));
        Ok(())
    }

    /// `formulas` are the derivatives by the operand and by its conjugate.
    fn link_with_conjugate(
        &mut self,
        to: u32,
        formulas: [&'static str; 2],
        args: &[Term<'p>],
    ) -> Result<()> {
        for (formula, conjugates) in formulas.into_iter().zip([false, true]) {
            if formula != "0" && self.plan.varies(to) {
                let weight = Weight::of(self.derivatives.formula_as_written(formula, args)?);
                self.links.push(Link { to, conjugates, weight });
            }
        }
        Ok(())
    }
}

/// Refuses a variable that is never real, if a `used` subterm with no complex derivative depends on it.
pub fn check_real_axes(plan: &Dependence<'_>, used: &[bool]) -> Result<()> {
    let needs_one = |node: usize| {
        used[node] && matches!(plan.roles[node], Role::Rule(Rule::Along | Rule::EvenPower))
    };
    let Some(last) = (0..plan.dag.len()).rfind(|&node| needs_one(node)) else { return Ok(()) };
    let mut head_above = vec![None; last + 1];
    for node in (0..=last).rev() {
        let own = needs_one(node).then(|| plan.dag.children(node)[0]);
        let Some(head) = own.or(head_above[node]) else { continue };
        if let Role::Variable(_) = plan.roles[node] {
            rules::check_real_axis(plan.dag.terms[head as usize], plan.dag.terms[node])?;
        }
        plan.sources(node).iter().for_each(|&source| head_above[source as usize] = Some(head));
    }
    Ok(())
}
