//! Sparse gradients, from the variables up.
//!
//! A gradient is a list of terms, each for one variable, and the lists of a call's arguments lie
//! next to each other on one stack. So a sum costs nothing, and a variable that is absent costs nothing.

use std::sync::OnceLock;

use super::canon::SHORT_PRODUCT;
use super::dependence::Dependence;
use super::derivative::Derivatives;
use super::effort::Effort;
use super::number::Number;
use super::roles::{Role, Rule};
use super::rules::{self, Step};
use super::scaled::{Scaled, apply_all, call_of};
use super::{Product, Sum};
use crate::progress::Ticker;
use crate::sort::try_sort;
use crate::{Builtin, Pool, Result, Term};

/// One term of the derivative by one variable.
#[derive(Clone)]
pub struct Partial<'p> {
    variable: u32,
    value: Scaled<'p>,
    /// Further factors. Multiplying each in at once would make a long chain rule quadratic.
    open: Option<Box<Product<'p>>>,
}

/// The gradients of shared subterms, which all threads fill and read.
pub type SharedGradients<'p> = [OnceLock<Box<[Partial<'p>]>>];

pub struct Worker<'a, 'p> {
    pool: &'p Pool,
    plan: &'a Dependence<'p>,
    shared: &'a SharedGradients<'p>,
    effort: &'a Effort,
    stack: Vec<Partial<'p>>,
    /// Where each finished argument's gradient starts on the stack.
    starts: Vec<usize>,
    scratch: Vec<Partial<'p>>,
    sum: Sum<'p>,
    product: Product<'p>,
    derivatives: Derivatives<'p>,
    ticker: Ticker,
}

impl<'a, 'p> Worker<'a, 'p> {
    pub fn new(
        pool: &'p Pool,
        plan: &'a Dependence<'p>,
        shared: &'a SharedGradients<'p>,
        effort: &'a Effort,
    ) -> Self {
        let (stack, starts, scratch) = Default::default();
        let (sum, product, derivatives) =
            (Sum::new(pool), Product::new(pool), Derivatives::new(pool));
        Self {
            pool,
            plan,
            shared,
            effort,
            stack,
            starts,
            scratch,
            sum,
            product,
            derivatives,
            ticker: Ticker::new("Differentiating", None),
        }
    }

    /// The derivatives of a root that are not zero, by variable.
    pub fn row(&mut self, root: u32) -> Result<Vec<(usize, Term<'p>)>> {
        self.descend(root)?;
        self.starts.clear();
        let mut partials = std::mem::take(&mut self.stack);
        crate::limits::check("terms in a gradient", partials.len() as u64, u32::MAX.into())?;
        // Sorting the places moves far fewer bytes than sorting the terms.
        let mut order: Vec<_> = partials
            .iter()
            .zip(0usize..)
            .map(|(partial, place)| u64::from(partial.variable) << 32 | place as u64)
            .collect();
        order.sort_unstable();
        let mut row = Vec::new();
        for group in order.chunk_by(|a, b| a >> 32 == b >> 32) {
            for &key in group {
                self.sum.push(close(&mut partials[key as u32 as usize])?)?;
            }
            let entry = self.sum.take()?;
            if !entry.coefficient.vanishes() {
                row.push(((group[0] >> 32) as usize, entry.to_term()?));
            }
        }
        partials.clear();
        self.stack = partials;
        Ok(row)
    }

    /// Pushes the gradient of `root`.
    fn descend(&mut self, root: u32) -> Result<()> {
        let (plan, root) = (self.plan, [root]);
        let (mut pending, mut open) = (root.iter(), Vec::new());
        loop {
            while let Some(&node) = pending.next() {
                let node = node as usize;
                self.starts.push(self.stack.len());
                match plan.roles[node] {
                    Role::Constant => {}
                    Role::Variable(variable) => self.stack.push(Partial {
                        variable,
                        value: Scaled::unit(self.pool.one()),
                        open: None,
                    }),
                    Role::Opaque => self.leave_unevaluated(node)?,
                    _ => {
                        match plan.shared[node].and_then(|place| self.shared[place as usize].get())
                        {
                            Some(known) => {
                                self.effort.spend(known.len(), plan)?;
                                self.stack.extend_from_slice(known)
                            }
                            None => open.push((
                                node,
                                std::mem::replace(&mut pending, plan.sources(node).iter()),
                            )),
                        }
                    }
                }
            }
            let Some((node, siblings)) = open.pop() else { return Ok(()) };
            let first = self.starts.len() - plan.sources(node).len();
            self.combine(node, first)?;
            let start = self.starts[first];
            self.starts.truncate(first);
            if let Some(place) = plan.shared[node] {
                self.condense(start)?;
                self.shared[place as usize].get_or_init(|| self.stack[start..].into());
            }
            pending = siblings;
            self.ticker.tick()?;
        }
    }

    /// Turns the gradients of a call's arguments, from `starts[first]` on, into its own.
    fn combine(&mut self, node: usize, first: usize) -> Result<()> {
        let role = self.plan.roles[node];
        if matches!(role, Role::Sum | Role::First | Role::Difference) {
            let negated = if role == Role::Difference {
                self.starts[self.starts.len() - 1]
            } else {
                self.stack.len()
            };
            self.stack[negated..].iter_mut().for_each(|partial| partial.value.coefficient.negate());
            return Ok(());
        }
        if role == Role::Product && self.product_of_atoms(node, first)? {
            return Ok(());
        }
        let (base, mut all) = (self.starts[first], std::mem::take(&mut self.scratch));
        self.starts.push(self.stack.len());
        all.extend(self.stack.drain(base..));
        let mut slopes = Vec::new();
        for place in 0..self.starts.len() - first - 1 {
            let partials =
                &mut all[self.starts[first + place] - base..self.starts[first + place + 1] - base];
            if partials.is_empty() {
                continue;
            }
            let factor = self.factor(node, place)?;
            if let Some(factor) = factor.as_ref().filter(|factor| factor.is_number()) {
                for partial in partials {
                    partial.value.coefficient =
                        partial.value.coefficient.mul(&factor.coefficient)?;
                    self.stack.push(Partial {
                        value: partial.value.clone(),
                        open: partial.open.take(),
                        ..*partial
                    });
                }
                continue;
            }
            partials.sort_by_key(|partial| partial.variable);
            for group in partials.chunk_by_mut(|a, b| a.variable == b.variable) {
                let mut partial = self.single(group)?;
                match &factor {
                    Some(factor) => {
                        self.multiply(&mut partial, factor).map(|()| self.stack.push(partial))?
                    }
                    None => slopes.push((partial.variable, place, close(&mut partial)?.to_term()?)),
                }
            }
        }
        all.clear();
        self.scratch = all;
        if let Role::Rule(rule) = role { self.by_rule(node, rule, slopes) } else { Ok(()) }
    }

    /// The product rule for a short product of distinct symbols and a few numbers, as in any
    /// polynomial: one sort serves every derivative. Returns whether the call is one.
    #[inline]
    fn product_of_atoms(&mut self, node: usize, first: usize) -> Result<bool> {
        let (plan, args) = (self.plan, self.plan.dag.args(node));
        let mut symbols = [(self.pool.one(), Role::Constant); 6];
        let (mut count, mut coefficient) = (0, Number::ONE);
        for &arg in args {
            let (term, role) = (plan.dag.terms[arg as usize], plan.roles[arg as usize]);
            if term.is_short_symbol()
                && count < symbols.len()
                && symbols[..count].iter().all(|symbol| symbol.0 != term)
            {
                symbols[count] = (term, role);
                count += 1;
            } else if role == Role::Constant && plan.values[arg as usize].is_number() {
                coefficient = coefficient.mul(&plan.values[arg as usize].coefficient)?;
            } else {
                return Ok(false);
            }
        }
        if coefficient.is_zero() {
            return Ok(false);
        }
        let symbols = &mut symbols[..count];
        try_sort(symbols, |a, b| a.0.canonical_cmp(b.0))?;
        self.stack.truncate(self.starts[first]);
        for (place, &(_, role)) in symbols.iter().enumerate() {
            if let Role::Variable(variable) = role {
                let others =
                    (0..count - 1).map(|other| symbols[other + usize::from(other >= place)].0);
                let value = Scaled {
                    coefficient: coefficient.clone(),
                    monomial: apply_all(self.pool, Builtin::Mul, None, others)?,
                };
                self.stack.push(Partial { variable, value, open: None });
            }
        }
        Ok(true)
    }

    /// The derivative of a call by one argument; `None` for a call that has a rule of its own.
    #[inline]
    fn factor(&mut self, node: usize, place: usize) -> Result<Option<Scaled<'p>>> {
        let (plan, args) = (self.plan, self.plan.dag.args(node));
        let value = |arg: u32| &plan.values[arg as usize];
        match plan.roles[node] {
            Role::Product => {
                let others = args[..place].iter().chain(&args[place + 1..]);
                others.into_iter().try_for_each(|&other| self.product.push(value(other)))?;
            }
            Role::Quotient => {
                self.product.push_factor(
                    value(args[1]).to_term()?,
                    Scaled::number(self.pool, Number::Int(-1 - place as i64)),
                );
                if place == 1 {
                    self.product.push(value(args[0]))?;
                    self.product.coefficient.negate();
                }
            }
            Role::Function => {
                let parts = plan.canonical(plan.dag.children(node))?;
                return Scaled::of(self.derivatives.partial(parts[0], &parts[1..], place)?)
                    .map(Some);
            }
            _ => return Ok(None),
        }
        self.product.take().map(Some)
    }

    #[inline]
    fn multiply(&mut self, partial: &mut Partial<'p>, factor: &Scaled<'p>) -> Result<()> {
        let value = &mut partial.value;
        if let Some(open) = &mut partial.open {
            open.push(factor)?;
        } else if value.is_number() {
            *value = Scaled {
                coefficient: value.coefficient.mul(&factor.coefficient)?,
                monomial: factor.monomial,
            };
        } else if call_of(Builtin::Mul, value.monomial)?
            .is_some_and(|product| product.arity() > SHORT_PRODUCT)
        {
            partial.open.insert(Box::new(Product::new(self.pool))).push(factor)?;
        } else {
            self.product.push(value)?;
            self.product.push(factor)?;
            *value = self.product.take()?;
        }
        Ok(())
    }

    /// Adds the terms for one variable to `sum`.
    #[inline]
    fn gather(&mut self, group: &mut [Partial<'p>]) -> Result<()> {
        group.iter_mut().try_for_each(|partial| self.sum.push(close(partial)?))
    }

    /// The terms for one variable as one.
    #[inline]
    fn single(&mut self, group: &mut [Partial<'p>]) -> Result<Partial<'p>> {
        if let [only] = group {
            return Ok(Partial { value: only.value.clone(), open: only.open.take(), ..*only });
        }
        self.gather(group)?;
        self.effort.spend(self.sum.terms.len(), self.plan)?;
        Ok(Partial { variable: group[0].variable, value: self.sum.take()?, open: None })
    }

    /// Collects like terms from `start` on. Nothing is rounded or dropped, so that a result does not
    /// depend on which of its subterms happen to be shared.
    fn condense(&mut self, start: usize) -> Result<()> {
        let partials = &mut self.stack[start..];
        partials.sort_by_key(|partial| partial.variable);
        if partials.array_windows().all(|[a, b]| a.variable != b.variable)
            && partials.iter().all(|partial| partial.open.is_none())
        {
            return Ok(());
        }
        for group in self.stack.split_off(start).chunk_by_mut(|a, b| a.variable == b.variable) {
            let variable = group[0].variable;
            match group {
                [only] => self.sum.terms.push(close(only)?),
                _ => self.gather(group).and_then(|()| self.sum.collect())?,
            }
            self.stack.extend(self.sum.terms.drain(..).map(|value| Partial {
                variable,
                value,
                open: None,
            }));
        }
        Ok(())
    }

    /// `slopes` has a variable, a source's place and that source's derivative.
    fn by_rule(
        &mut self,
        node: usize,
        rule: Rule,
        mut slopes: Vec<(u32, usize, Term<'p>)>,
    ) -> Result<()> {
        let (pool, plan) = (self.pool, self.plan);
        slopes.sort_by_key(|slope| slope.0);
        let mut variables: Vec<_> = match rule {
            Rule::Order => (0..plan.variables.len() as u32).collect(),
            Rule::UnderTheSign => plan.free[&(node as u32)].clone(),
            _ => slopes.iter().map(|slope| slope.0).collect(),
        };
        variables.dedup();
        for column in variables {
            let own = slopes[slopes.partition_point(|slope| slope.0 < column)..].iter();
            let own: Vec<_> = own.take_while(|it| it.0 == column).map(|it| (it.1, it.2)).collect();
            let step =
                Step { pool, plan, node, variable: plan.variables[column as usize], slopes: &own };
            let value = Scaled::of(step.by_rule(rule, &mut self.derivatives)?)?;
            self.stack.push(Partial { variable: column, value, open: None });
        }
        Ok(())
    }

    fn leave_unevaluated(&mut self, node: usize) -> Result<()> {
        let term = self.plan.values[node].to_term()?;
        for &column in &self.plan.free[&(node as u32)] {
            let derivative = rules::unevaluated(term, self.plan.variables[column as usize])?;
            self.stack.push(Partial {
                variable: column,
                value: Scaled::unit(derivative),
                open: None,
            });
        }
        Ok(())
    }
}

/// The term with its open factors multiplied in.
#[inline]
fn close<'p>(partial: &mut Partial<'p>) -> Result<Scaled<'p>> {
    match partial.open.take() {
        Some(mut open) => open.push(&partial.value).and_then(|()| open.take()),
        None => Ok(partial.value.clone()),
    }
}
