//! A slow, obvious twin of the format, written from `spec/` with plain recursion.

use std::cmp::Ordering;

use dashu_int::IBig;
use dashu_int::ops::UnsignedAbs;
use exprpack::{Builder, Expr, Int, Pool, Term};
use proptest::prelude::*;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Tree {
    Int(IBig),
    Float(u64),
    Builtin(&'static str),
    Symbol(String),
    String(String),
    /// The head, then the arguments.
    Call(Vec<Tree>),
}

pub fn builtins() -> impl Iterator<Item = (u64, &'static str)> {
    let rows =
        include_str!("../../../spec/builtins.tsv").lines().filter_map(|line| line.split_once('\t'));
    rows.map(|(number, name)| (number.parse().unwrap(), name))
}

fn number_of(name: &str) -> u64 {
    builtins().find(|row| row.1 == name).unwrap().0
}

pub fn padded(bytes: &[u8]) -> Vec<u64> {
    bytes
        .chunks(8)
        .map(|chunk| chunk.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte)))
        .collect()
}

pub fn bytes_of(words: &[u64]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

impl Tree {
    pub fn float(value: f64) -> Self {
        Self::Float(if value.is_nan() { 0x7ff8 << 48 } else { value.to_bits() })
    }

    pub fn children(&self) -> &[Tree] {
        if let Self::Call(children) = self { children } else { &[] }
    }

    pub fn height(&self) -> u64 {
        self.children().iter().map(|child| child.height() + 1).max().unwrap_or(0)
    }

    pub fn subterms(&self) -> Vec<&Tree> {
        std::iter::once(self).chain(self.children().iter().flat_map(Tree::subterms)).collect()
    }

    pub fn words(&self) -> Vec<u64> {
        let long = |tag: u64, bytes: &[u8]| {
            let payload = padded(bytes);
            [vec![tag | (bytes.len() as u64) << 4 | (payload.len() as u64 + 1) << 32], payload]
                .concat()
        };
        let text = |short: u64, long_tag, text: &str| match text.len() {
            0..=7 => padded(&[&[short as u8 | (text.len() as u8) << 4], text.as_bytes()].concat()),
            _ => long(long_tag, text.as_bytes()),
        };
        match self {
            Self::Int(int) => match i64::try_from(int) {
                Ok(small) if (-(1 << 59)..1 << 59).contains(&small) => {
                    vec![1 | (small as u64) << 4]
                }
                _ => long(if *int < IBig::ZERO { 9 } else { 8 }, &int.unsigned_abs().to_le_bytes()),
            },
            Self::Float(bits) => long(7, &bits.to_le_bytes()),
            Self::Builtin(name) => vec![4 | number_of(name) << 4],
            Self::Symbol(name) => text(2, 10, name),
            Self::String(string) => text(3, 11, string),
            Self::Call(children) => {
                let arity = children.len() as u64 - 1;
                let (mut words, mut offsets) = (vec![0], Vec::new());
                for (index, child) in children.iter().enumerate() {
                    if index > 1 && (index - 1) % 8 == 0 {
                        offsets.push(words.len() as u64);
                    }
                    words.extend(child.words());
                }
                words.extend(offsets);
                words.extend((arity >= 127).then_some(arity));
                words[0] =
                    6 | self.height() << 4 | arity.min(127) << 24 | (words.len() as u64) << 32;
                words
            }
        }
    }

    pub fn is_node(&self) -> bool {
        matches!(self, Self::Call(_)) || self.words().len() > 1
    }

    pub fn address(&self) -> [u8; 32] {
        let mut message = match self {
            Self::Call(children) => vec![(children.len() as u64 - 1) << 4 | 6],
            _ => self.words(),
        };
        if message.len() > 1 {
            message[0] &= 0x7fff_ffff;
        }
        for child in self.children() {
            message.extend(if child.is_node() {
                [vec![5], padded(&child.address())].concat()
            } else {
                child.words()
            });
        }
        message.resize(message.len().next_multiple_of(8), 0);
        blake3::hash(&bytes_of(&message)).into()
    }

    pub fn order(&self, other: &Self) -> Ordering {
        let rank = |tree: &Self| match tree {
            Self::Int(_) => 0,
            Self::Float(_) => 1,
            Self::Builtin(_) => 2,
            Self::Symbol(_) => 3,
            _ => 4,
        };
        self.height().cmp(&other.height()).then_with(|| match (self, other) {
            (Self::Int(a), Self::Int(b)) => a.cmp(b),
            (Self::Float(a), Self::Float(b)) => f64::from_bits(*a).total_cmp(&f64::from_bits(*b)),
            (Self::Builtin(a), Self::Builtin(b)) => number_of(a).cmp(&number_of(b)),
            (Self::Symbol(a), Self::Symbol(b)) | (Self::String(a), Self::String(b)) => a.cmp(b),
            (Self::Call(a), Self::Call(b)) => a
                .iter()
                .zip(b)
                .map(|(a, b)| a.order(b))
                .find(|order| order.is_ne())
                .unwrap_or(a.len().cmp(&b.len())),
            _ => rank(self).cmp(&rank(other)),
        })
    }

    pub fn replace(&self, pairs: &[(Tree, Tree)]) -> Tree {
        match (pairs.iter().find(|pair| pair.0 == *self), self) {
            (Some(pair), _) => pair.1.clone(),
            (None, Self::Call(children)) => {
                Self::Call(children.iter().map(|child| child.replace(pairs)).collect())
            }
            (None, atom) => atom.clone(),
        }
    }

    /// Builds the expression through the library's constructors.
    pub fn expr(&self) -> Expr {
        match self {
            Self::Int(int) => {
                Expr::atom(Int::from_le_bytes(*int < IBig::ZERO, &int.unsigned_abs().to_le_bytes()))
                    .unwrap()
            }
            Self::Float(bits) => f64::from_bits(*bits).into(),
            Self::Builtin(name) => exprpack::Builtin::from_name(name).unwrap().into(),
            Self::Symbol(name) => Expr::symbol(name).unwrap(),
            Self::String(text) => Expr::string(text).unwrap(),
            Self::Call(children) => {
                let mut builder = Builder::new();
                builder.open();
                children.iter().for_each(|child| _ = builder.expr(&child.expr()));
                builder.close().unwrap();
                builder.finish().unwrap()
            }
        }
    }

    pub fn term<'p>(&self, pool: &'p Pool) -> Term<'p> {
        match self.children().iter().map(|child| child.term(pool)).collect::<Vec<_>>().split_first()
        {
            Some((&head, args)) => pool.call(head, args).unwrap(),
            None => pool.atom(self.expr().as_atom().unwrap()).unwrap(),
        }
    }
}

/// Random trees, with many repeats, many operators and awkward atoms.
pub fn trees() -> impl Strategy<Value = Tree> {
    const OPERATORS: &[&str] = &[
        "Add",
        "Sub",
        "Mul",
        "Div",
        "Pow",
        "Neg",
        "Pos",
        "Not",
        "And",
        "Or",
        "Less",
        "Equal",
        "NotEqual",
        "Rule",
        "TwoWayRule",
        "List",
        "Pattern",
        "PatternSequence",
        "Sin",
        "Log",
        "Pi",
        "Decimal",
    ];
    const NAMES: &[&str] = &[
        "x",
        "y",
        "sin",
        "ln",
        "pi",
        "Pi",
        "if",
        "inf",
        "",
        "7",
        "a b",
        "θ",
        "e",
        "longer_name",
        "`\"\\\n\u{202e}😀",
    ];
    let builtin = || prop::sample::select(OPERATORS).prop_map(Tree::Builtin);
    let text = || prop_oneof![4 => prop::sample::select(NAMES).prop_map(String::from), 1 => prop::collection::vec(any::<char>(), 0..12).prop_map(String::from_iter)];
    let atom = prop_oneof![
        4 => (-3..4i64).prop_map(|int| Tree::Int(int.into())),
        1 => (56..200usize, -2..3i64, any::<bool>()).prop_map(|(bits, step, negative)| {
            Tree::Int(((IBig::ONE << bits) + step) * if negative { -1 } else { 1 })
        }),
        1 => any::<u64>().prop_map(|bits| Tree::float(f64::from_bits(bits))),
        1 => prop::sample::select(vec![0.0, -0.0, 3.0, -1.5, f64::NAN, f64::INFINITY, f64::NEG_INFINITY, 5e-324]).prop_map(Tree::float),
        1 => builtin(),
        4 => text().prop_map(Tree::Symbol),
        1 => text().prop_map(Tree::String),
    ];
    atom.prop_recursive(5, 60, 3, move |inner| {
        let call = |(head, args): (Tree, Vec<Tree>)| Tree::Call([vec![head], args].concat());
        prop_oneof![
            20 => (builtin(), prop::collection::vec(inner.clone(), 1..4)).prop_map(call),
            5 => (inner.clone(), prop::collection::vec(inner.clone(), 0..3)).prop_map(call),
            1 => (builtin(), inner, 7..140i64).prop_map(move |(head, part, arity)| {
                let arg = |index: i64| if index % 61 == 5 { part.clone() } else { Tree::Int(index.into()) };
                call((head, (0..arity).map(arg).collect()))
            }),
        ]
    })
}

pub fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: prop::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}
