//! The one table of functions. `table.txt` has a row for each, and says what its cells mean.
//!
//! Algebra, evaluation, LaTeX, FLINT, the file formats and Python all read it, so adding a function
//! is adding a row. The lower-case spellings of text are not here: they are part of the grammar,
//! which never grows.

#![cfg_attr(
    not(all(feature = "cli", feature = "flint")),
    allow(dead_code, reason = "each feature reads its own cells")
)]

pub mod foreign;
pub mod kinds;
pub mod places;
#[cfg(feature = "algebra")]
pub mod primitive;
#[cfg(feature = "eval")]
pub mod special;
#[cfg(all(test, feature = "flint"))]
mod tests;

use std::sync::LazyLock;

use foreign::{Names, System};
use hashbrown::HashMap;
use kinds::{Binds, Kind, Mapping};
use places::Place;

use crate::{Atom, Builtin, Call, Result, Term};

/// What is called.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Head {
    Builtin(Builtin),
    /// The string that a class of SymPy's is stored as, such as `sympy.Heaviside`.
    Class(&'static str),
}

/// How a function gets a value in floating point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Evaluation {
    Constant(f64),
    /// A function of C's library by its name there, or one of `special`.
    Primitive(&'static str),
    /// Other functions of `u` and `v`.
    Formula(&'static str),
    /// The evaluator has code for it.
    Own,
}

impl Evaluation {
    fn parse(text: &'static str) -> Self {
        match (text.strip_prefix("= "), text.parse()) {
            (Some(formula), _) => Self::Formula(formula),
            (_, Ok(value)) => Self::Constant(value),
            _ if text == "own" => Self::Own,
            _ => Self::Primitive(text),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cost {
    Cycles(u64),
    /// One cycle for each argument after the first.
    Each,
}

#[derive(Clone, Copy, Debug)]
pub struct Wolfram {
    pub name: &'static str,
    /// Whether it takes the two arguments in the other order.
    pub swaps: bool,
}

/// A head with one number of arguments, or with any.
#[derive(Debug)]
pub struct Row {
    pub head: Head,
    /// `None` for any number, and 0 for a constant.
    pub arity: Option<usize>,
    kinds: Vec<Kind>,
    pub binds: Option<Binds>,
    pub range: Option<Mapping>,
    pub poles: Option<Vec<Place>>,
    pub zeros: Option<Vec<Place>>,
    pub cusps: Option<Vec<Place>>,
    /// By each argument, or none. One that is `None` stays formal.
    pub derivatives: Vec<Option<&'static str>>,
    pub along: Option<&'static str>,
    pub wirtinger: Option<[&'static str; 2]>,
    pub evaluation: Option<Evaluation>,
    pub complex: Option<Evaluation>,
    pub cost: Option<Cost>,
    pub flint: Option<&'static str>,
    pub sympy: Option<&'static str>,
    pub wolfram: Option<Wolfram>,
    pub bionetgen: Option<&'static str>,
    /// In the order of [`System::ALL`].
    foreign: [Option<Names>; System::ALL.len()],
    pub latex: Option<&'static str>,
}

/// The names of a row's arguments in its cells.
const PARAMETERS: &str = "uvwxyz";

/// The place of the argument that a cell calls `name`.
pub fn place_of(name: &str) -> Option<usize> {
    PARAMETERS.find(name).filter(|_| name.len() == 1)
}

/// What a cell calls the argument at `place`.
pub fn name_of(place: usize) -> &'static str {
    &PARAMETERS[place..=place]
}

/// A cell that may be missing, or `None` if it is there and wrong.
fn optional<T>(
    cell: Option<&'static str>,
    parse: impl Fn(&'static str) -> Option<T>,
) -> Option<Option<T>> {
    cell.map_or(Some(None), |text| parse(text).map(Some))
}

impl Row {
    /// `None` if the line is wrong, which a test rules out.
    fn parse(line: &'static str) -> Option<Self> {
        let mut cells = line.split(" | ");
        let title = cells.next()?;
        let (name, arity) = match title.split_once('(') {
            None => (title, Some(0)),
            Some((name, "...)")) => (name, None),
            Some((name, parameters)) => (name, Some(parameters.split(',').count())),
        };
        let head = match name.contains(['.', '`']) {
            true => Head::Class(name),
            false => Head::Builtin(Builtin::from_name(name)?),
        };
        let mut cells = cells.map(|cell| cell.split_once(": ")).collect::<Option<Vec<_>>>()?;
        let mut take = |label| Some(cells.remove(cells.iter().position(|cell| cell.0 == label)?).1);
        let row = Self {
            head,
            arity,
            kinds: optional(take("is"), |text| text.split(", ").map(Kind::parse).collect())?
                .unwrap_or_default(),
            binds: optional(take("binds"), Binds::parse)?,
            range: optional(take("range"), Mapping::parse)?,
            poles: optional(take("poles"), places::parse)?,
            zeros: optional(take("zeros"), places::parse)?,
            cusps: optional(take("cusps"), places::parse)?,
            derivatives: take("d").map_or_else(Vec::new, |text| {
                text.split("; ").map(|formula| (formula != "_").then_some(formula)).collect()
            }),
            along: take("along"),
            wirtinger: optional(take("wirtinger"), |text| text.split_once("; ").map(Into::into))?,
            evaluation: take("eval").map(Evaluation::parse),
            complex: take("complex").map(Evaluation::parse),
            cost: take("cost").map(|text| text.parse().map_or(Cost::Each, Cost::Cycles)),
            flint: take("flint"),
            sympy: take("sympy"),
            wolfram: take("wolfram").map(|text| {
                let swapped = text.strip_suffix(" swapped");
                Wolfram { name: swapped.unwrap_or(text), swaps: swapped.is_some() }
            }),
            bionetgen: take("bionetgen"),
            foreign: System::ALL.map(|system| take(system.cell()).map(Names::parse)),
            latex: take("latex"),
        };
        cells.is_empty().then_some(row)
    }

    pub fn is(&self, kind: Kind) -> bool {
        self.kinds.contains(&kind)
    }

    /// Whether its value is a number that follows from its arguments' values alone.
    pub fn is_function(&self) -> bool {
        let functions =
            [Kind::Function, Kind::Entire, Kind::Holomorphic, Kind::Real, Kind::Complex];
        self.kinds.first().is_none_or(|kind| functions.contains(kind))
    }

    pub fn builtin(&self) -> Option<Builtin> {
        if let Head::Builtin(builtin) = self.head { Some(builtin) } else { None }
    }

    /// Whether it is the row for a call with this many arguments.
    pub fn takes(&self, arity: usize) -> bool {
        self.arity.is_none_or(|own| own == arity && own > 0)
    }
}

fn lines() -> impl Iterator<Item = &'static str> {
    include_str!("table.txt").lines().filter(|line| !line.is_empty() && !line.starts_with('#'))
}

/// Sorted by head, and a head's row for any number of arguments is its last.
static ROWS: LazyLock<Vec<Row>> = LazyLock::new(|| lines().filter_map(Row::parse).collect());

struct Index {
    /// By number, since the evaluator asks about the head of every call.
    builtins: Vec<&'static [Row]>,
    classes: HashMap<&'static str, &'static [Row]>,
}

static INDEX: LazyLock<Index> = LazyLock::new(|| {
    let mut index = Index { builtins: vec![&[]; Builtin::all().len()], classes: HashMap::new() };
    for rows in ROWS.chunk_by(|a, b| a.head == b.head) {
        match rows[0].head {
            Head::Builtin(builtin) => index.builtins[builtin.number()] = rows,
            Head::Class(name) => _ = index.classes.insert(name, rows),
        }
    }
    index
});

pub fn rows() -> &'static [Row] {
    &ROWS
}

#[inline]
fn rows_of_builtin(head: Builtin) -> &'static [Row] {
    INDEX.builtins.get(head.number()).copied().unwrap_or_default()
}

/// A head's rows, for all its numbers of arguments.
pub fn rows_of(head: Term<'_>) -> Result<&'static [Row]> {
    Ok(match head.as_builtin() {
        Some(builtin) => rows_of_builtin(builtin),
        None => head.as_atom()?.map_or(&[], |atom| rows_of_atom(&atom)),
    })
}

pub fn rows_of_atom(head: &Atom<'_>) -> &'static [Row] {
    match head {
        Atom::Builtin(builtin) => rows_of_builtin(*builtin),
        _ => class_of(head).and_then(|name| INDEX.classes.get(name).copied()).unwrap_or_default(),
    }
}

/// The name of another system's head. Unlike a user's symbol, it need not be a function of its arguments.
pub fn class_of<'a>(head: &'a Atom<'_>) -> Option<&'a str> {
    match head {
        Atom::String(name) => Some(name),
        Atom::Symbol(name) if name.starts_with("System`") => Some(name),
        _ => None,
    }
}

pub fn is_class(head: Term<'_>) -> Result<bool> {
    Ok(head.as_atom()?.is_some_and(|atom| class_of(&atom).is_some()))
}

pub fn of_builtin(head: Builtin, arity: usize) -> Option<&'static Row> {
    rows_of_builtin(head).iter().find(|row| row.takes(arity))
}

#[inline]
pub fn of_constant(name: Builtin) -> Option<&'static Row> {
    rows_of_builtin(name).iter().find(|row| row.arity == Some(0))
}

pub fn of_head(head: Term<'_>, arity: usize) -> Result<Option<&'static Row>> {
    Ok(rows_of(head)?.iter().find(|row| row.takes(arity)))
}

pub fn of_call(call: Call<'_>) -> Result<Option<&'static Row>> {
    of_head(call.head(), call.arity())
}

/// Whether the term is a call of this kind.
pub fn is(term: Term<'_>, kind: Kind) -> Result<bool> {
    Ok(term.as_call()?.map(of_call).transpose()?.flatten().is_some_and(|row| row.is(kind)))
}

/// For the Python package: each built-in's name, number of arguments and class in SymPy.
pub fn sympy_classes() -> impl Iterator<Item = (&'static str, Option<usize>, &'static str)> {
    rows().iter().filter_map(|row| Some((row.builtin()?.name()?, row.arity, row.sympy?)))
}

#[test]
fn each_line_is_a_row_and_each_head_has_its_rows_together() {
    lines().for_each(|line| assert!(Row::parse(line).is_some(), "{line}"));
    let heads = INDEX.builtins.iter().filter(|rows| !rows.is_empty()).count() + INDEX.classes.len();
    assert_eq!(heads, ROWS.chunk_by(|a, b| a.head == b.head).count());
}
