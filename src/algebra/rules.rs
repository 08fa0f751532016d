//! The derivatives that are more than the chain rule. Each takes its arguments' derivatives whole.

use super::Facts;
use super::canon::{self, canon};
use super::dependence::Dependence;
use super::derivative::Derivatives;
use super::number::Number;
use super::roles::Rule;
use super::scaled::{Scaled, call_of};
use super::scope::{substitute, variable_of};
use crate::functions::{self, kinds::Kind};
use crate::{Builtin as B, Error, Pool, Reason, Result, Term, TermMap, View};

/// The derivative of one subterm by one variable. All its terms are canonical.
pub struct Step<'a, 'p> {
    pub pool: &'p Pool,
    pub plan: &'a Dependence<'p>,
    pub node: usize,
    pub variable: Term<'p>,
    /// The derivatives of those of its sources that vary, each with the source's place.
    pub slopes: &'a [(usize, Term<'p>)],
}

/// What a part of an integrand holds.
#[derive(Clone, Copy)]
struct Holds {
    /// The variable of differentiation.
    variable: bool,
    /// One of integration.
    bound: bool,
    moving_jump: bool,
}

impl<'p> Step<'_, 'p> {
    pub fn by_rule(&self, rule: Rule, derivatives: &mut Derivatives<'p>) -> Result<Term<'p>> {
        if rule == Rule::Cases {
            // The values of its branches are not needed, and so have not been worked out.
            return self.cases();
        }
        let parts = self.plan.canonical(self.plan.dag.children(self.node))?;
        let (head, args) = (parts[0], &parts[1..]);
        match rule {
            Rule::Cases => self.cases(),
            Rule::Extremum => self.extremum(head, args),
            Rule::Along => {
                check_real_axis(head, self.variable)?;
                derivatives.along(head, args[0], self.slope(0)?)
            }
            Rule::EvenPower => check_real_axis(head, self.variable)
                .and_then(|()| self.even_power(args, derivatives)),
            Rule::Cusped => self.cusped(head, args, derivatives),
            Rule::Ordered => self.ordered(head, args),
            Rule::OfOperator => self.of_operator(head, args, derivatives),
            Rule::UnderTheSign => self.under_the_sign(head, args),
            Rule::Order => self.order(head, args),
        }
    }

    fn apply(&self, head: B, args: &[Term<'p>]) -> Result<Term<'p>> {
        canon::call(self.pool.builtin(head), args)
    }

    fn slope(&self, place: usize) -> Result<Term<'p>> {
        let found = self.slopes.binary_search_by_key(&place, |slope| slope.0);
        found.map_or_else(|_| self.pool.atom(0), |at| Ok(self.slopes[at].1))
    }

    /// The first of the values whose condition holds, or else the last.
    fn choice(&self, cases: &[[Term<'p>; 2]], otherwise: Term<'p>) -> Result<Term<'p>> {
        let last = [otherwise, self.pool.builtin(B::Otherwise)];
        let cases = cases.iter().chain([&last]).map(|case| self.pool.apply(B::Case, case));
        self.apply(B::Cases, &cases.collect::<Result<Vec<_>>>()?)
    }

    /// The derivative of a choice is the same choice among the derivatives.
    fn cases(&self) -> Result<Term<'p>> {
        let (dag, mut cases) = (&self.plan.dag, Vec::new());
        for (place, &case) in dag.args(self.node).iter().enumerate() {
            let condition = self.plan.values[dag.args(case as usize)[1] as usize].to_term()?;
            cases.push(self.pool.apply(B::Case, &[self.slope(place)?, condition])?);
        }
        self.apply(B::Cases, &cases)
    }

    /// At a tie it is the mean over the arguments that tie, so that it does not depend on their
    /// order, and that of `max(a, b) + min(a, b)` is that of `a + b`.
    fn extremum(&self, head: Term<'p>, args: &[Term<'p>]) -> Result<Term<'p>> {
        let (zero, one) = (self.pool.atom(0)?, self.pool.one());
        if let &[a, b] = args {
            let (wins, loses) = match head.as_builtin() {
                Some(B::Min) => (B::Less, B::Greater),
                _ => (B::Greater, B::Less),
            };
            let slopes = [self.slope(0)?, self.slope(1)?];
            let mean = self.apply(B::Div, &[self.apply(B::Add, &slopes)?, self.pool.atom(2)?])?;
            let cases =
                [[slopes[0], self.apply(wins, &[a, b])?], [slopes[1], self.apply(loses, &[a, b])?]];
            return if slopes[0] == slopes[1] { Ok(slopes[0]) } else { self.choice(&cases, mean) };
        }
        let best = canon::call(head, args)?;
        let if_taken = |place: usize, value| {
            self.choice(&[[value, self.apply(B::Equal, &[args[place], best])?]], zero)
        };
        let slopes = self.slopes.iter().map(|&(place, slope)| if_taken(place, slope));
        let total = self.apply(B::Add, &slopes.collect::<Result<Vec<_>>>()?)?;
        let counts = (0..args.len()).map(|place| if_taken(place, one));
        self.apply(B::Div, &[total, self.apply(B::Add, &counts.collect::<Result<Vec<_>>>()?)?])
    }

    /// Where an argument is a constant branch, the result is 0 even if the function is at a cusp.
    fn cusped(
        &self,
        head: Term<'p>,
        args: &[Term<'p>],
        derivatives: &mut Derivatives<'p>,
    ) -> Result<Term<'p>> {
        let (zero, mut terms) = (self.pool.atom(0)?, Vec::new());
        for &(place, slope) in self.slopes {
            let term = self.apply(B::Mul, &[derivatives.partial(head, args, place)?, slope])?;
            let is_flat = self.apply(B::Equal, &[self.activity(slope)?, zero])?;
            terms.push(if place == 0 { self.choice(&[[zero, is_flat]], term)? } else { term });
        }
        self.apply(B::Add, &terms)
    }

    /// A count that is 0 just where the choices in a derivative make it 0, whatever its other factors are.
    fn activity(&self, slope: Term<'p>) -> Result<Term<'p>> {
        let (pool, one) = (self.pool, self.pool.one());
        let is_leaf = |part: Term<'p>| {
            let is_zero = Number::of(part)?.is_some_and(|number| number.is_zero());
            let head = part.as_call()?.and_then(|call| call.head().as_builtin());
            let chooses = head == Some(B::Case)
                || matches!(head, Some(B::Add | B::Mul | B::Cases))
                    && Facts::of(part)?.has_zero_case;
            Ok::<_, Error>((!chooses).then_some(if is_zero { pool.atom(0)? } else { one }))
        };
        let combine = |_, view, children: &[Term<'p>]| {
            let View::Call(call) = view else { return Ok(one) };
            match (call.head().as_builtin(), call.arg(1)) {
                (Some(B::Case), Some(condition)) => pool.apply(B::Case, &[children[1], condition]),
                (Some(B::Add), _) if children[1..].contains(&one) => Ok(one),
                _ => canon::call(call.head(), &children[1..]),
            }
        };
        Ok(pool.fold_with(&[slope], &mut TermMap::new(pool), is_leaf, combine)?[0])
    }

    /// `abs(u)^2` is smooth, which the chain rule through `abs` would hide from a second derivative.
    fn even_power(&self, args: &[Term<'p>], derivatives: &mut Derivatives<'p>) -> Result<Term<'p>> {
        let (size, order) = (args[0], args[1]);
        let Some(inner) = call_of(B::Abs, size)?.and_then(|call| call.arg(0)) else {
            return self.pool.atom(0);
        };
        let lower =
            self.apply(B::Pow, &[size, self.apply(B::Sub, &[order, self.pool.atom(2)?])?])?;
        let along = derivatives.formula("Re(u*Conjugate(v))", &[inner, self.slope(0)?])?;
        self.apply(B::Mul, &[order, lower, along])
    }

    fn ordered(&self, head: Term<'p>, args: &[Term<'p>]) -> Result<Term<'p>> {
        let operation = if head.as_builtin() == Some(B::Div) { B::Div } else { B::Mul };
        let term = |&(place, slope): &(usize, Term<'p>)| {
            self.apply(operation, &[&args[..place], &[slope], &args[place + 1..]].concat())
        };
        self.apply(B::Add, &self.slopes.iter().map(term).collect::<Result<Vec<_>>>()?)
    }

    /// The chain rule holds only if the argument commutes with its own derivative.
    fn of_operator(
        &self,
        head: Term<'p>,
        args: &[Term<'p>],
        derivatives: &mut Derivatives<'p>,
    ) -> Result<Term<'p>> {
        let mut terms = Vec::new();
        for &(place, slope) in self.slopes {
            if !Facts::of(slope)?.commutes {
                return unevaluated(canon::call(head, args)?, self.variable);
            }
            terms.push(self.apply(B::Mul, &[derivatives.partial(head, args, place)?, slope])?);
        }
        self.apply(B::Add, &terms)
    }

    /// The remainder of the derivative. By a variable that it does not show, it stays as it is.
    fn order(&self, head: Term<'p>, args: &[Term<'p>]) -> Result<Term<'p>> {
        let slope = Scaled::of(self.slope(0)?)?;
        let size = if slope.coefficient.is_zero() { args[0] } else { slope.monomial };
        self.pool.call(head, &[&[size], &args[1..]].concat())
    }

    /// Leibniz's rule, for one range after another from the innermost.
    fn under_the_sign(&self, head: Term<'p>, args: &[Term<'p>]) -> Result<Term<'p>> {
        let (zero, is_integral) = (self.pool.atom(0)?, head.as_builtin() == Some(B::Integral));
        let as_it_is = || unevaluated(self.pool.call(head, args)?, self.variable);
        if is_integral && self.has_a_moving_jump(args)? {
            return as_it_is();
        }
        let (mut inner, mut derivative, mut place) = (args[0], self.slope(0)?, 1);
        for (count, &range) in args[1..].iter().enumerate() {
            let parts: Vec<_> = range.as_call()?.into_iter().flat_map(|it| it.args()).collect();
            let (bound, ends) = (variable_of(&parts[0])?.unwrap_or(parts[0]), &parts[1..]);
            let is_bound = bound == self.variable || parts[0] == self.variable;
            let mut terms = Vec::new();
            if !is_bound && derivative != zero {
                terms.push(self.over(head, derivative, range, count > 0)?);
            }
            terms.extend((is_bound && is_integral && ends.is_empty()).then_some(inner));
            for (index, &end) in ends.iter().enumerate() {
                let slope = self.slope(place + index)?;
                if slope == zero {
                    continue;
                }
                if !is_integral {
                    return as_it_is();
                }
                let at_end =
                    canon(self.pool, substitute(inner, &[(parts[0], end), (bound, end)])?)?;
                if !Facts::of(at_end)?.is_finite {
                    return as_it_is();
                }
                let sign = self.pool.atom(if index + 1 < ends.len() { -1 } else { 1 })?;
                terms.push(self.apply(B::Mul, &[sign, at_end, slope])?);
            }
            place += ends.len();
            derivative = self.apply(B::Add, &terms)?;
            inner = self.over(head, inner, range, count > 0)?;
        }
        Ok(derivative)
    }

    /// Whether an integrand jumps at a place that moves with the variable, which adds to the derivative.
    fn has_a_moving_jump(&self, args: &[Term<'p>]) -> Result<bool> {
        let mut bound = Vec::new();
        for range in &args[1..] {
            let declared = range.as_call()?.and_then(|range| range.arg(0));
            bound.extend(declared.map(|it| variable_of(&it)).transpose()?.flatten());
        }
        let combine = |part, view, children: &[Holds]| {
            let variable = part == self.variable || children.iter().any(|child| child.variable);
            let bound = bound.contains(&part) || children.iter().any(|child| child.bound);
            let row = if let View::Call(call) = view { functions::of_call(call)? } else { None };
            let hides_a_jump = row.is_some_and(|row| {
                row.is(Kind::Step) || row.is(Kind::Jumps) && !row.is(Kind::Distribution)
            });
            let below = children.iter().any(|child| child.moving_jump);
            let moving_jump = below || hides_a_jump && variable && bound;
            Ok::<_, Error>(Holds { variable, bound, moving_jump })
        };
        Ok(!bound.contains(&self.variable) && self.pool.fold(&args[..1], combine)?[0].moving_jump)
    }

    /// `head(body, range)`. With `joins`, a body of the same head takes the range as one more.
    fn over(
        &self,
        head: Term<'p>,
        body: Term<'p>,
        range: Term<'p>,
        joins: bool,
    ) -> Result<Term<'p>> {
        match body.as_call()?.filter(|call| joins && call.head() == head) {
            Some(call) => self.pool.call(head, &call.args().chain([range]).collect::<Vec<_>>()),
            None => self.pool.call(head, &[body, range]),
        }
    }
}

/// Under a `head` with no complex derivative the variable moves along the real axis, which it must be free to.
pub fn check_real_axis(head: Term<'_>, variable: Term<'_>) -> Result<()> {
    if Facts::of(variable)?.is_never_real {
        return Err(Error::invalid(
            Reason::no_derivative(head),
            format!(
                "cannot differentiate {head:?} by {variable:?}, which is never real: it has no complex derivative"
            ),
        ));
    }
    Ok(())
}

/// `Derivative(term, For(x, x, 1))`, which is right whatever the term is.
pub fn unevaluated<'p>(term: Term<'p>, variable: Term<'p>) -> Result<Term<'p>> {
    let pool = term.pool();
    if variable.as_call()?.is_some_and(|call| call.head().as_builtin().is_some())
        && variable_of(&variable)?.is_none()
    {
        return Err(Error::invalid(
            Reason::no_derivative(term),
            format!(
                "cannot differentiate {term:?} by {variable:?}: it has no rule, and that is no variable to bind"
            ),
        ));
    }
    let by = |order| pool.apply(B::For, &[variable, variable, order]);
    if let Some([inner, last]) = call_of(B::Derivative, term)?.and_then(|call| call.args_array())
        && let Some([bound, point, order]) = call_of(B::For, last)?.and_then(|it| it.args_array())
        && [bound, point] == [variable; 2]
    {
        let higher = canon::call(pool.builtin(B::Add), &[order, pool.one()])?;
        if !super::scope::variables_in(order)?.contains(&variable) {
            return pool.apply(B::Derivative, &[inner, by(higher)?]);
        }
    }
    pool.apply(B::Derivative, &[term, by(pool.one())?])
}
