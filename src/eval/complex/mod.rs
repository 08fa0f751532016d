//! Turns terms into a program in which some values are complex.
//!
//! As in NumPy, a function of real arguments is real, so `sqrt(x)` is NaN at -1. Only what a complex
//! input or constant reaches takes two parts.

mod arithmetic;

use arithmetic::{Complex, is_absent};

use super::arithmetic::{Arithmetic, MULTIPLIED_POWER, Operand};
use super::hyper;
use super::lower::{Domain, Lowering, Meaning, lower_in, operands_of};
use super::operation::{Math, Special};
use super::program::{Id, Program};
use super::sinc::sinc_order;
use crate::functions::{self, Evaluation, Row, kinds::Kind};
use crate::{Atom, Builtin as B, Error, Pool, Reason, Result, Term, View, limits};

/// What a term comes to.
#[derive(Clone, Copy)]
enum Value {
    Real(Meaning),
    /// Its imaginary part is not absent.
    Complex(Complex),
    /// That of this number, which a product takes as its divisor.
    Reciprocal(Complex),
    /// A truth that is NaN where `doubt` is not zero, as that of `z < 1` is where z is not real.
    Doubtful {
        truth: Operand,
        doubt: Operand,
    },
    Case {
        value: Complex,
        condition: Operand,
        doubt: Operand,
    },
}

impl Value {
    fn is_complex(self) -> bool {
        matches!(self, Self::Complex(_) | Self::Reciprocal(_))
    }
}

const NONE: Value = Value::Real(Meaning::None);

struct Complexes<'a, 'p> {
    real: Lowering<'p>,
    complex_inputs: &'a [bool],
    /// How many of the program's inputs have been given out.
    parts: Id,
    complex_outputs: Vec<bool>,
    children: Vec<Meaning>,
}

/// A complex input or output is two of the program's, the real part first. Returns which outputs are.
pub fn lower<'p>(
    pool: &'p Pool,
    inputs: &[Term<'p>],
    complex_inputs: &[bool],
    outputs: &[Term<'p>],
) -> Result<(Program, Vec<bool>)> {
    let parts = inputs.len() + complex_inputs.iter().filter(|&&is_complex| is_complex).count();
    let start = || {
        let (complex_outputs, children) = Default::default();
        Complexes {
            real: Lowering::new(pool, parts),
            complex_inputs,
            parts: 0,
            complex_outputs,
            children,
        }
    };
    let lowered = lower_in(start, inputs, outputs, true)?;
    Ok((lowered.real.arithmetic.program, lowered.complex_outputs))
}

impl<'p> Domain<'p> for Complexes<'_, 'p> {
    type Meaning = Value;
    const IS_COMPLEX: bool = true;

    fn real(&mut self) -> &mut Lowering<'p> {
        &mut self.real
    }

    fn input(&mut self, index: usize) -> Value {
        let (first, is_complex) = (self.parts, self.complex_inputs[index]);
        self.parts += 1 + Id::from(is_complex);
        match is_complex {
            true => Value::Complex(Complex { re: first.into(), im: (first + 1).into() }),
            false => Value::Real(Meaning::Number(first.into())),
        }
    }

    #[inline]
    fn meaning(&mut self, view: View<'p>, children: &[Value]) -> Result<Value> {
        let View::Call(call) = view else {
            if let View::Atom(Atom::Builtin(B::NumberI)) = view {
                return Ok(Value::Complex(Complex::constant(self.on(), 0.0, 1.0)));
            }
            return self.real.meaning(view, &[]).map(Value::Real);
        };
        let (head, args) = (call.head(), &children[1..]);
        self.children.clear();
        self.children.extend(
            children
                .iter()
                .map_while(|child| if let Value::Real(it) = child { Some(*it) } else { None }),
        );
        if self.children.len() == children.len() && !self.leaves_the_reals(head, args)? {
            return self.real.meaning(view, &self.children).map(Value::Real);
        }
        // No function takes more than a few hundred operands of the program for each of its own.
        let size = self.on().program.operands.len() + 500 * args.len();
        limits::check("operands in a function", size as u64, limits::FUNCTION_OPERANDS)?;
        self.real.is_delicate |= hyper::is_head(head)?;
        match (head.as_builtin(), args) {
            (Some(B::Annotated), [value, ..]) => Ok(*value),
            (Some(B::Case), &[value, condition]) => Ok(self.case(value, condition).unwrap_or(NONE)),
            (Some(B::Cases), cases) => Ok(self.cases(cases).unwrap_or(NONE)),
            (Some(B::Pow), &[_, exponent])
                if call.arg(0).and_then(Term::as_builtin) == Some(B::NumberE) =>
            {
                self.call(head.pool().builtin(B::Exp), &[exponent])
            }
            _ => self.call(head, args),
        }
    }

    fn has_value(value: &Value) -> bool {
        !matches!(value, Value::Real(Meaning::None))
    }

    fn output(&mut self, value: Value) -> bool {
        let Some(Complex { re, im }) = self.number(value) else { return false };
        let is_complex = value.is_complex();
        self.on().output(re);
        if is_complex {
            self.on().output(im);
        }
        self.complex_outputs.push(is_complex);
        true
    }
}

impl<'p> Complexes<'_, 'p> {
    fn on(&mut self) -> &mut Arithmetic {
        &mut self.real.arithmetic
    }

    fn number(&mut self, value: Value) -> Option<Complex> {
        match value {
            Value::Real(meaning) => Some(Complex::real(self.on(), meaning.number()?)),
            Value::Complex(number) => Some(number),
            Value::Reciprocal(number) => {
                Some(Complex::constant(self.on(), 1.0, 0.0).over(self.on(), number))
            }
            Value::Doubtful { truth, .. } => Some(Complex::real(self.on(), truth)),
            Value::Case { .. } => None,
        }
    }

    fn value(&mut self, number: Complex) -> Value {
        if is_absent(self.on(), number.im) {
            Value::Real(Meaning::Number(number.re))
        } else {
            Value::Complex(number)
        }
    }

    /// What is not zero where a value is no real number.
    fn doubt(&mut self, value: Value) -> Operand {
        match value {
            Value::Complex(number) | Value::Reciprocal(number) => number.im,
            Value::Doubtful { doubt, .. } => doubt,
            _ => self.on().constant(0.0),
        }
    }

    /// Whether a call of real arguments is complex: always, or as one of constants such as `sqrt(-2)` is.
    #[inline]
    fn leaves_the_reals(&self, head: Term<'p>, args: &[Value]) -> Result<bool> {
        let constant = |arg: &Value| match arg {
            Value::Real(meaning) => self.real.arithmetic.constant_of(meaning.number()?),
            _ => None,
        };
        Ok(match (head.as_builtin(), args) {
            (Some(B::Add | B::Mul | B::Neg), _) => false,
            (Some(B::Pow), [base, exponent]) => {
                constant(base).zip(constant(exponent)).is_some_and(|(base, exponent)| {
                    base < 0.0 && exponent.is_finite() && exponent.fract() != 0.0
                })
            }
            _ => functions::of_head(head, args.len())?.is_some_and(|row| {
                match (row.evaluation, args) {
                    (None, _) => row.complex.is_some(),
                    (Some(Evaluation::Primitive(name)), [only])
                        if let Some(at) = constant(only).filter(|at| at.is_finite()) =>
                    {
                        let has_both = Math::named(name).filter(|_| {
                            row.is(Kind::Holomorphic) && row.builtin() != Some(B::Gamma)
                        });
                        has_both.is_some_and(|math| math.function()(at, at).is_nan())
                    }
                    _ => false,
                }
            }),
        })
    }

    fn case(&mut self, value: Value, condition: Value) -> Option<Value> {
        let doubt = self.doubt(condition);
        Some(Value::Case {
            value: self.number(value)?,
            condition: self.number(condition)?.re,
            doubt,
        })
    }

    fn cases(&mut self, cases: &[Value]) -> Option<Value> {
        let mut parts = Vec::new();
        for &case in cases {
            parts.push(match case {
                Value::Case { value, condition, doubt } => (value, condition, doubt),
                Value::Real(Meaning::Case(value, condition)) => {
                    (Complex::real(self.on(), value), condition, self.on().constant(0.0))
                }
                _ => return None,
            });
        }
        let on = self.on();
        let is_real = parts.iter().all(|part| is_absent(on, part.0.im));
        let undefined = Complex::constant(on, f64::NAN, if is_real { 0.0 } else { f64::NAN });
        let chosen = parts.into_iter().rfold(undefined, |rest, (value, condition, doubt)| {
            let if_certain = value.or(on, condition, rest);
            undefined.or(on, doubt, if_certain)
        });
        Some(self.value(chosen))
    }

    fn call(&mut self, head: Term<'p>, args: &[Value]) -> Result<Value> {
        let Some(numbers) = args.iter().map(|&arg| self.number(arg)).collect::<Option<Vec<_>>>()
        else {
            return Ok(NONE);
        };
        if !args.iter().any(|arg| arg.is_complex()) && !self.leaves_the_reals(head, args)? {
            return self.where_real(head, args, &numbers);
        }
        let on = self.on();
        let result = match (head.as_builtin(), &*numbers) {
            (Some(B::Add), terms) => Complex::sum(on, terms),
            (Some(B::Mul), factors) => {
                let (mut above, mut below) = (Vec::new(), Vec::new());
                for (&arg, &factor) in args.iter().zip(factors) {
                    if let Value::Reciprocal(divisor) = arg {
                        below.push(divisor)
                    } else {
                        above.push(factor)
                    }
                }
                let [above, below] = [above, below].map(|factors| Complex::product(on, &factors));
                above.over(on, below)
            }
            (Some(B::Neg), [a]) => a.negate(),
            (Some(B::Sub), &[a, b]) => Complex::sum(on, &[a, b.negate()]),
            (Some(B::Div), &[a, b]) => a.over(on, b),
            (Some(B::Pow), &[base, exponent]) => return self.power(base, exponent),
            (Some(B::Re), [a]) => Complex::real(on, a.re),
            (Some(B::Im), [a]) => Complex::real(on, a.im),
            (Some(B::Conjugate), &[a]) => Complex { im: a.im.negate(), ..a },
            (Some(B::Arg), [a]) => {
                let Complex { re, im } = a.sided(on, "log");
                let angle = on.math(Math::Atan2, [im, re]);
                Complex::real(on, angle)
            }
            (Some(B::Equal), [_, _, ..]) => {
                let mut each: Vec<_> =
                    numbers.array_windows().map(|&[a, b]| a.equals(on, b)).collect();
                let all = on.product(&mut each);
                Complex::real(on, all)
            }
            (None, &[z]) if let Some(order) = sinc_order(head)? => z.in_sinc_derivative(on, order),
            _ => return self.function(head, args, &numbers),
        };
        Ok(self.value(result))
    }

    fn power(&mut self, base: Complex, exponent: Complex) -> Result<Value> {
        let on = self.on();
        let constant = on.constant_of(exponent.re).filter(|_| is_absent(on, exponent.im));
        if let Some(whole) = constant.filter(|it| it.fract() == 0.0 && it.abs() <= MULTIPLIED_POWER)
        {
            let power = base.whole_power(on, whole.abs() as u8);
            return Ok(if whole < 0.0 { Value::Reciprocal(power) } else { self.value(power) });
        }
        let is_positive =
            is_absent(on, base.im) && on.constant_of(base.re).is_some_and(|base| base > 0.0);
        let library = |on: &mut Arithmetic, name| {
            Special::named(name).map_or(base, |it| base.in_special(on, it, &[base.re]))
        };
        let (formula, part) = match constant {
            Some(0.5) => ("w", library(on, "sqrt")),
            Some(-0.5) => ("1/w", library(on, "sqrt")),
            _ if is_positive => ("exp(v*log(u))", base),
            _ => (
                "Cases(Case(1, v == 0), Case(0, And(u == 0, Re(v) > 0)), Case(exp(v*w), Otherwise))",
                library(on, "log"),
            ),
        };
        let (formula, args) =
            (self.real.parsed(formula)?, [base, exponent, part].map(|it| self.value(it)));
        self.formula(formula, &args)
    }

    fn function(&mut self, head: Term<'p>, args: &[Value], numbers: &[Complex]) -> Result<Value> {
        let Some(row) = functions::of_head(head, args.len())? else {
            return self.where_real(head, args, numbers);
        };
        let is_for_reals =
            [Kind::Real, Kind::Complex, Kind::Step, Kind::Choice].iter().any(|&kind| row.is(kind));
        match row.complex.or(row.evaluation.filter(|_| !is_for_reals)) {
            Some(Evaluation::Formula(text)) => {
                self.real.parsed(text).and_then(|formula| self.formula(formula, args))
            }
            Some(Evaluation::Primitive(name)) => self.library(row, (head, name), args, numbers),
            _ => self.where_real(head, args, numbers),
        }
    }

    fn library(
        &mut self,
        row: &Row,
        (head, name): (Term<'p>, &str),
        args: &[Value],
        numbers: &[Complex],
    ) -> Result<Value> {
        let special = Special::named(name).filter(|special| special.definition().complex.is_some());
        let variable = special.map(|special| special.definition().variable);
        let others: Vec<_> = (0..args.len()).filter(|&place| Some(place) != variable).collect();
        // What is complex whatever the inputs are would be NaN at nearly every point.
        if let Some(place) = others.iter().find(|&&place| args[place].is_complex())
            && !self.complex_inputs.contains(&true)
        {
            let which = if row.arity == Some(1) {
                "its argument".into()
            } else {
                format!("its argument {}", place + 1)
            };
            return Err(Error::invalid(
                Reason::no_value(head),
                format!("{head:?} cannot be evaluated where {which} is complex"),
            ));
        }
        let Some((special, variable)) = special.zip(variable) else {
            return self.where_real(head, args, numbers);
        };
        let parts: Vec<_> = numbers.iter().map(|number| number.re).collect();
        let on = self.on();
        let undefined = Complex::constant(on, f64::NAN, f64::NAN);
        let result = numbers[variable].in_special(on, special, &parts);
        Ok(Value::Complex(
            others
                .iter()
                .fold(result, |result, &place| undefined.or(on, numbers[place].im, result)),
        ))
    }

    /// The real function, which is NaN where an argument is not real.
    fn where_real(&mut self, head: Term<'p>, args: &[Value], numbers: &[Complex]) -> Result<Value> {
        self.real.operands = numbers.iter().map(|number| number.re).collect();
        let Some(result) = self.real.call(head)? else { return Ok(NONE) };
        let doubts: Vec<_> = args.iter().map(|&arg| self.doubt(arg)).collect();
        let on = self.on();
        let [zero, one, undefined] = [0.0, 1.0, f64::NAN].map(|value| on.constant(value));
        let doubt = doubts.into_iter().fold(zero, |so_far, doubt| on.select(doubt, one, so_far));
        let truth = on.select(doubt, undefined, result);
        Ok(
            match !is_absent(on, doubt)
                && functions::of_head(head, args.len())?.is_some_and(|row| row.is(Kind::Step))
            {
                true => Value::Doubtful { truth, doubt },
                false => Value::Real(Meaning::Number(truth)),
            },
        )
    }

    /// This recurses over a formula of the table, and never over the data.
    fn formula(&mut self, formula: Term<'p>, args: &[Value]) -> Result<Value> {
        let call = match formula.view()? {
            View::Atom(Atom::Symbol(name)) => {
                return Ok(functions::place_of(&name).map_or(NONE, |place| args[place]));
            }
            View::Call(call) => call,
            atom => return self.meaning(atom, &[]),
        };
        let parts = operands_of(call)?.into_iter().map(|part| self.formula(part, args));
        let parts = parts.collect::<Result<Vec<_>>>()?;
        if call.head().as_builtin() != Some(B::Cases) {
            return self.call(call.head(), &parts);
        }
        let cases: Option<Vec<_>> = parts
            .as_chunks()
            .0
            .iter()
            .map(|&[value, condition]| self.case(value, condition))
            .collect();
        Ok(cases.and_then(|cases| self.cases(&cases)).unwrap_or(NONE))
    }
}
