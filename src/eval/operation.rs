//! The few operations that every back end has. All else is built from these.

pub use crate::functions::primitive::Math;
pub use crate::functions::special::{Part, Special};

/// The most operands of one sum or product. Longer ones are trees of these.
pub const GROUP: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Op {
    /// From left to right. Bit `i` of `minus` negates operand `i`.
    Sum {
        terms: u8,
        minus: u8,
    },
    Product {
        factors: u8,
    },
    Div,
    /// 1 or 0.
    Compare(Relation),
    /// The second operand if the first is not zero, else the third.
    Select,
    Math(Math),
    /// Only a program of complex numbers has another part than the whole, and it never becomes a tape.
    Special(Special, Part),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Relation {
    Less,
    LessEqual,
    Equal,
    NotEqual,
}

impl Relation {
    const ALL: [Self; 4] = [Self::Less, Self::LessEqual, Self::Equal, Self::NotEqual];

    #[inline(always)]
    pub fn holds(self, a: f64, b: f64) -> bool {
        match self {
            Self::Less => a < b,
            Self::LessEqual => a <= b,
            Self::Equal => a == b,
            Self::NotEqual => a != b,
        }
    }
}

impl Op {
    pub const NEG: Self = Self::Sum { terms: 1, minus: 1 };

    #[inline]
    pub fn arity(self) -> usize {
        match self {
            Self::Sum { terms: count, .. } | Self::Product { factors: count } => count.into(),
            Self::Div | Self::Compare(_) => 2,
            Self::Select => 3,
            Self::Math(math) => math.arity(),
            Self::Special(special, part) => {
                special.definition().arity + usize::from(part != Part::Whole)
            }
        }
    }

    /// Its number in a stored tape.
    #[inline]
    pub fn code(self) -> u16 {
        u16::from_be_bytes(match self {
            Self::Sum { terms, minus } => [terms, minus],
            Self::Product { factors } => [9, factors],
            Self::Div => [10, 0],
            Self::Compare(relation) => [11, relation as u8],
            Self::Select => [12, 0],
            Self::Math(math) => [13, math as u8],
            Self::Special(special, part) => [14 + part as u8, special.number()],
        })
    }

    pub fn from_code(code: u32) -> Option<Self> {
        Some(match u16::try_from(code).ok()?.to_be_bytes() {
            [terms @ 1..=8, minus] => Self::Sum { terms, minus },
            [9, factors @ 2..=8] => Self::Product { factors },
            [10, 0] => Self::Div,
            [11, relation] => Self::Compare(*Relation::ALL.get(usize::from(relation))?),
            [12, 0] => Self::Select,
            [13, math] => Self::Math(*Math::ALL.get(usize::from(math))?),
            [14, special] => Self::Special(Special::from_number(special)?, Part::Whole),
            _ => return None,
        })
    }

    /// The value, for operations that every platform agrees on to the last bit.
    pub fn exact(self, operands: &[f64]) -> Option<f64> {
        let signed =
            |minus: u8, at: usize| [operands[at], -operands[at]][usize::from(minus >> at & 1)];
        match (self, operands) {
            (Self::Sum { minus, .. }, _) => {
                (0..operands.len()).map(|at| signed(minus, at)).reduce(|a, b| a + b)
            }
            (Self::Product { .. }, _) => operands.iter().copied().reduce(|a, b| a * b),
            (Self::Div, &[a, b]) => Some(a / b),
            (Self::Compare(relation), &[a, b]) => Some(relation.holds(a, b).into()),
            _ => None,
        }
    }
}
