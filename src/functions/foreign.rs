//! The names of functions in other systems.

use std::sync::LazyLock;

use hashbrown::HashMap;

use super::kinds::Kind;
use super::{Evaluation, Head, Row, rows};
use crate::{Pool, Result, Term};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum System {
    Wolfram,
    Maple,
    Maxima,
    Form,
    Python,
    MathMl,
    Casadi,
}

impl System {
    pub const ALL: [Self; 7] = [
        Self::Wolfram,
        Self::Maple,
        Self::Maxima,
        Self::Form,
        Self::Python,
        Self::MathMl,
        Self::Casadi,
    ];

    pub(super) fn cell(self) -> &'static str {
        match self {
            Self::Wolfram => "wolfram text",
            Self::Maple => "maple",
            Self::Maxima => "maxima",
            Self::Form => "form",
            Self::Python => "python",
            Self::MathMl => "mathml",
            Self::Casadi => "casadi",
        }
    }

    /// The function that it calls `name` when it has this many arguments.
    pub fn function(self, name: &str, arity: usize) -> Option<Named> {
        self.named(name).iter().copied().find(|named| named.row.takes(arity))
    }

    pub fn constant(self, name: &str) -> Option<Named> {
        self.named(name).iter().copied().find(|named| named.row.arity == Some(0))
    }

    pub fn knows(self, name: &str) -> bool {
        !self.named(name).is_empty()
    }

    fn named(self, name: &str) -> &'static [Named] {
        BY_NAME[self as usize].get(name).map_or(&[], Vec::as_slice)
    }
}

/// A cell: the name that is written, then any others that are read.
#[derive(Clone, Copy, Debug)]
pub struct Names {
    all: &'static str,
    swaps: bool,
}

impl Names {
    pub(super) fn parse(cell: &'static str) -> Self {
        let swapped = cell.strip_suffix(" swapped");
        Self { all: swapped.unwrap_or(cell), swaps: swapped.is_some() }
    }
}

/// A row, as another system names it.
#[derive(Clone, Copy, Debug)]
pub struct Named {
    pub row: &'static Row,
    pub name: &'static str,
    /// Whether that system takes the two arguments in the other order.
    pub swaps: bool,
}

impl Named {
    pub fn head(self, pool: &Pool) -> Result<Term<'_>> {
        match self.row.head {
            Head::Builtin(builtin) => Ok(pool.builtin(builtin)),
            Head::Class(name) => pool.string(name),
        }
    }

    /// Our call, of the arguments in that system's order.
    #[inline]
    pub fn call<'p>(self, pool: &'p Pool, args: &[Term<'p>]) -> Result<Term<'p>> {
        match args {
            &[a, b] if self.swaps => pool.call(self.head(pool)?, &[b, a]),
            _ => pool.call(self.head(pool)?, args),
        }
    }
}

impl Row {
    /// Its names in a system. The first is the one to write.
    pub fn names_in(&'static self, system: System) -> impl Iterator<Item = Named> {
        let implied = match system {
            System::Wolfram => self.wolfram.map(|it| Names { all: it.name, swaps: it.swaps }),
            System::Python => self.class_in_sympy().map(Names::parse),
            _ => None,
        };
        self.foreign[system as usize].into_iter().chain(implied).flat_map(move |names| {
            names.all.split(", ").map(move |name| Named { row: self, name, swaps: names.swaps })
        })
    }

    /// The class that is printed as a call with the arguments that ours has.
    fn class_in_sympy(&self) -> Option<&'static str> {
        match self.head {
            Head::Builtin(_) => self.sympy.filter(|_| self.arity != Some(0)),
            Head::Class(name) => {
                let is_plain = self.is_function() || self.is(Kind::Step);
                name.strip_prefix("sympy.").filter(|_| is_plain)
            }
        }
    }
}

static BY_NAME: LazyLock<[HashMap<&'static str, Vec<Named>>; System::ALL.len()]> =
    LazyLock::new(|| {
        System::ALL.map(|system| {
            let mut index = HashMap::<_, Vec<_>>::new();
            for named in rows().iter().flat_map(|row| row.names_in(system)) {
                index.entry(named.name).or_default().push(named);
            }
            index
        })
    });

/// For the Python package: each head, its number of arguments, CasADi's operations for it, and its
/// formula or its value as text.
pub fn casadi_operations()
-> impl Iterator<Item = (&'static str, Option<usize>, Vec<&'static str>, Option<String>)> {
    rows().iter().filter_map(|row| {
        let head = match row.head {
            Head::Builtin(builtin) => builtin.name()?,
            Head::Class(name) => name,
        };
        let formula = match row.evaluation {
            Some(Evaluation::Formula(formula)) => Some(formula.to_owned()),
            Some(Evaluation::Constant(value)) => Some(value.to_string()),
            _ => None,
        };
        Some((
            head,
            row.arity,
            row.names_in(System::Casadi).map(|named| named.name).collect(),
            formula,
        ))
    })
}
