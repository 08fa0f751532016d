//! Chooses the layout of each subterm: the dialect's own, or an operator, or a name from the table.

use hashbrown::HashMap;

use super::grammar::{Builds, Fixity, Grammar, Purpose, TIGHTEST};
use super::layout::{Layout, Piece, Role, Spelling};
use super::names::{self, SYMBOL};
use super::shapes;
use crate::functions::kinds::Kind;
use crate::functions::{self, Evaluation, Row};
use crate::{Atom, Builtin as B, Call, Error, Pool, Reason, Result, Term, View};

pub struct Speller<'p> {
    pool: &'p Pool,
    grammar: &'static Grammar,
    /// The variable that each name stands for, since two must not share one.
    variables: HashMap<String, Term<'p>>,
}

impl<'p> Speller<'p> {
    pub fn new(pool: &'p Pool, grammar: &'static Grammar) -> Self {
        Self { pool, grammar, variables: HashMap::new() }
    }

    pub fn layout(&mut self, term: Term<'p>) -> Result<Layout<'p>> {
        let (grammar, mut current) = (self.grammar, term);
        loop {
            let spelling = match current.view()? {
                View::Atom(atom) => self.atom(current, &atom)?,
                View::Call(call) => self.call(current, call)?,
            };
            return match spelling {
                Some(Spelling::Layout(layout)) => Ok(layout),
                Some(Spelling::Call(name, args)) => Ok(Layout::new(name).called(grammar, &args)),
                Some(Spelling::Symbol(name)) => self.symbol(current, &name),
                Some(Spelling::Same(other)) => {
                    current = other;
                    continue;
                }
                Some(Spelling::Refused(why)) => Err(self.refuse(term, why)),
                None => (grammar.style.last_resort)(current)?
                    .ok_or_else(|| self.refuse(term, "it has no form there")),
            };
        }
    }

    fn refuse(&self, term: Term<'_>, why: &str) -> Error {
        Error::invalid(
            Reason::no_spelling(self.grammar.style.title, format_args!("{term:?}")),
            format!("cannot write {term:?} for {}: {why}", self.grammar.style.title),
        )
    }

    /// Notes that `name` stands for `variable`.
    fn claim(&mut self, variable: Term<'p>, name: &str) -> Result<()> {
        match *self.variables.entry_ref(name).or_insert(variable) {
            other if other == variable => Ok(()),
            other => {
                Err(self
                    .refuse(variable, &format!("it would be the same as {other:?}; rename one")))
            }
        }
    }

    /// `reads_back` says whether the name itself would be read as the user's.
    fn name(&self, name: &str, reads_back: bool) -> String {
        let spell = self.grammar.style.name;
        let own = spell(name).filter(|_| reads_back && !name.starts_with("xp"));
        own.or_else(|| spell(&names::disguise(SYMBOL, name))).unwrap_or_default()
    }

    fn symbol(&mut self, variable: Term<'p>, name: &str) -> Result<Layout<'p>> {
        self.claim(variable, name)?;
        let reads_back = !self.grammar.system.knows(name)
            && !(self.grammar.is_abbreviation)(name)
            && self.grammar.meaning_of_name(self.pool, name).ok() == Some(self.pool.symbol(name)?);
        Ok(Layout::new("").piece(Piece::Name(self.name(name, reads_back), Role::Symbol)))
    }

    fn atom(&self, term: Term<'p>, atom: &Atom<'_>) -> Result<Option<Spelling<'p>>> {
        let (pool, grammar) = (self.pool, self.grammar);
        let text = |text: String| Some(Spelling::Layout(Layout::new(text)));
        if let Some(own) = (grammar.style.atom)(term)? {
            return Ok(Some(own));
        }
        Ok(match *atom {
            Atom::Int(ref int) => text(int.to_string()),
            _ if grammar.style.is_lossless => None,
            Atom::Float(value) if value.is_nan() => {
                Some(Spelling::Same(pool.builtin(B::Undefined)))
            }
            Atom::Float(f64::INFINITY) => Some(Spelling::Same(pool.builtin(B::Infinity))),
            Atom::Float(f64::NEG_INFINITY) => {
                Some(Spelling::Same(pool.apply(B::Neg, &[pool.builtin(B::Infinity)])?))
            }
            Atom::Float(value) => text(ryu::Buffer::new().format_finite(value).to_owned()),
            Atom::Symbol(ref name) => Some(Spelling::Symbol(name.to_string())),
            Atom::String(_) => None,
            Atom::Builtin(constant) => {
                let named = functions::of_constant(constant)
                    .and_then(|row| row.names_in(grammar.system).next());
                match (named, constant) {
                    (Some(named), _) => text(named.name.to_owned()),
                    (None, B::NumberE) => Some(Spelling::Same(pool.parse("exp(1)")?)),
                    (None, B::GoldenRatio) => Some(Spelling::Same(pool.parse("(1 + sqrt(5))/2")?)),
                    (None, _) => None,
                }
            }
        })
    }

    fn call(&mut self, term: Term<'p>, call: Call<'p>) -> Result<Option<Spelling<'p>>> {
        let (grammar, args) = (self.grammar, Vec::from_iter(call.args()));
        let row = functions::of_call(call)?;
        let own = (grammar.style.call)(call)?;
        if let Some(own) = own.and_then(|own| self.checked(term, own)) {
            return Ok(Some(own));
        }
        if let Some(layout) = self.with_operator(call, &args)? {
            return Ok(Some(Spelling::Layout(layout)));
        }
        if let Some(named) = row.and_then(|row| row.names_in(grammar.system).next()) {
            let args =
                if named.swaps { args.iter().rev().copied().collect() } else { args.clone() };
            if let Some(named) = self.checked(term, Spelling::Call(named.name.into(), args)) {
                return Ok(Some(named));
            }
        }
        if grammar.style.is_lossless {
            return Ok(None);
        }
        if let Some(simpler) = self.simpler(call, row, &args)? {
            return Ok(Some(simpler));
        }
        let head = call.head().without_notes()?;
        let Some(name) = variable_name(head)? else { return Ok(None) };
        self.claim(head, &name)?;
        let inert = self.pool.call(self.pool.symbol(&name)?, &args)?;
        let reads_back = !grammar.system.knows(&name)
            && !(grammar.is_abbreviation)(&name)
            && grammar.meaning_of_call(self.pool, &name, &args).ok() == Some(inert);
        let head = Piece::Name(self.name(&name, reads_back), Role::Function);
        Ok(Some(Spelling::Layout(Layout::new("").piece(head).called(grammar, &args))))
    }

    /// The spelling, unless it must read back as the term and does not.
    fn checked(&self, term: Term<'p>, spelling: Spelling<'p>) -> Option<Spelling<'p>> {
        let is_wrong = match &spelling {
            Spelling::Call(name, args) if self.grammar.style.is_lossless => {
                self.grammar.meaning_of_call(self.pool, name, args).ok() != Some(term)
            }
            _ => false,
        };
        (!is_wrong).then_some(spelling)
    }

    fn with_operator(&self, call: Call<'p>, args: &[Term<'p>]) -> Result<Option<Layout<'p>>> {
        let (grammar, class) = (self.grammar, shapes::class_of(call)?);
        let is_this = |builds: Builds| match builds {
            Builds::Builtin(head) => call.head().as_builtin() == Some(head),
            Builds::Named(name) if class.is_some() => {
                let made = grammar.meaning_of_call(self.pool, name, args).ok();
                made.is_some() && made == self.pool.call(call.head(), args).ok()
            }
            _ => false,
        };
        let collection = |brackets: &&super::grammar::Brackets| matches!(brackets.purpose, Purpose::Collection(builds) if is_this(builds));
        if let Some(brackets) = grammar.brackets.iter().find(collection) {
            return Ok(Some(Layout::new("").list(brackets.open, args, brackets.close)));
        }
        let takes = |fixity| match fixity {
            Fixity::Prefix => args.len() == 1,
            Fixity::Postfix => false,
            Fixity::Flat => args.len() >= 2,
            _ => args.len() == 2,
        };
        let mut fitting = grammar.all_operators().filter(|it| takes(it.fixity));
        let Some((operator, written)) =
            fitting.find_map(|it| Some((it, it.written.filter(|_| is_this(it.builds))?)))
        else {
            return Ok(None);
        };
        let repeats = args[0].as_call()?.is_some_and(|first| first.head() == call.head());
        let first = match operator.fixity {
            Fixity::Left => operator.level,
            Fixity::Flat if !repeats => operator.level,
            // `-3` would be a number.
            Fixity::Prefix if is_number(args[0])? => TIGHTEST + 1,
            _ => operator.level + 1,
        };
        Ok(Some(Layout::operation(operator, written, args, first)))
    }

    /// A plainer term with the same value, for what a system has no form of.
    fn simpler(
        &self,
        call: Call<'p>,
        row: Option<&Row>,
        args: &[Term<'p>],
    ) -> Result<Option<Spelling<'p>>> {
        let pool = self.pool;
        let same = |term| Ok(Some(Spelling::Same(term)));
        match (call.head().as_builtin(), args) {
            (Some(B::Symbol | B::Dummy), _) => {
                Ok(match variable_name(pool.call(call.head(), args)?)? {
                    Some(name) => Some(Spelling::Symbol(name)),
                    None => Some(Spelling::Refused("it would commute there")),
                })
            }
            (Some(B::Annotated), [value, ..]) => same(*value),
            (Some(B::Pos | B::Parentheses | B::Add | B::Mul | B::And | B::Or), &[value]) => {
                same(value)
            }
            (Some(B::Add), []) => same(pool.atom(0)?),
            (Some(B::Mul), []) => same(pool.atom(1)?),
            (Some(B::Float), &[mantissa, exponent, _]) => same(
                pool.apply(B::Mul, &[mantissa, pool.apply(B::Pow, &[pool.atom(2)?, exponent])?])?,
            ),
            (
                Some(head @ (B::Less | B::LessEqual | B::Greater | B::GreaterEqual | B::Equal)),
                [_, _, _, ..],
            ) => same(shapes::pairwise(pool, head, args)?),
            _ => row
                .and_then(exact_formula)
                .map(|formula| Ok(Spelling::Same(filled(pool, formula, args)?)))
                .transpose(),
        }
    }
}

fn is_number(term: Term<'_>) -> Result<bool> {
    let term = term.without_notes()?;
    Ok(matches!(term.as_atom()?, Some(Atom::Int(_) | Atom::Float(_)))
        || shapes::args_of(B::Decimal, term)?.is_some())
}

/// The name of a variable that commutes, without its other assumptions.
fn variable_name(term: Term<'_>) -> Result<Option<String>> {
    let pool = term.pool();
    let Some(call) = term.as_call()? else { return shapes::symbol_name(term) };
    let (head, Some(name)) =
        (call.head().as_builtin(), call.arg(0).map(shapes::string_of).transpose()?.flatten())
    else {
        return Ok(None);
    };
    let keeps_order =
        pool.apply(B::Rule, &[pool.string("commutative")?, pool.builtin(B::False)])?;
    Ok(match (head, call.arg(1)) {
        _ if call.args().any(|rule| rule == keeps_order) => None,
        (Some(B::Symbol), _) => Some(name),
        (Some(B::Dummy), Some(index)) => Some(format!("{name}_{index}")),
        _ => None,
    })
}

/// One that holds for complex arguments too.
fn exact_formula(row: &Row) -> Option<&'static str> {
    let is_analytic = row.is(Kind::Entire) || row.is(Kind::Holomorphic) || row.is(Kind::Function);
    match row.evaluation {
        Some(Evaluation::Formula(formula)) if is_analytic && row.complex.is_none() => Some(formula),
        _ => None,
    }
}

fn filled<'p>(pool: &'p Pool, formula: &str, args: &[Term<'p>]) -> Result<Term<'p>> {
    let fill = |term, view, children: &[Term<'p>]| match view {
        View::Atom(Atom::Symbol(name)) => Ok(functions::place_of(&name)
            .and_then(|place| args.get(place))
            .copied()
            .unwrap_or(term)),
        View::Atom(_) => Ok(term),
        View::Call(_) => pool.call(children[0], &children[1..]),
    };
    Ok(pool.fold(&[pool.parse(formula)?], fill)?[0])
}
