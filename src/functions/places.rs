//! The cells that say where a function is singular or zero: `poles`, `zeros` and `cusps`.

use std::f64::consts::PI;

use super::place_of;

/// A set of complex numbers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Points {
    One {
        re: f64,
        im: f64,
    },
    /// `(n + offset) * step` for each integer n, on one of the axes.
    Multiples {
        offset: f64,
        step: f64,
        is_imaginary: bool,
    },
    /// By the real part.
    Below(f64),
    Above(f64),
    /// Below the argument at this place.
    BelowArgument(usize),
    NotZero,
}

/// Where each of some arguments, by its place, is in a set.
pub type Place = Vec<(usize, Points)>;

/// `None` if the text is wrong.
pub(super) fn parse(text: &str) -> Option<Vec<Place>> {
    let places = text.split("; ").filter(|&place| place != "none");
    places.map(|place| place.split(" and ").map(condition).collect()).collect()
}

fn condition(text: &str) -> Option<(usize, Points)> {
    let (argument, relation) = text.split_once(' ')?;
    let multiples = |offset, step, is_imaginary| Points::Multiples { offset, step, is_imaginary };
    let points = match relation.split_once(' ')? {
        ("=", "i") => Points::One { re: 0.0, im: 1.0 },
        ("=", "-i") => Points::One { re: 0.0, im: -1.0 },
        ("=", "n") => multiples(0.0, 1.0, false),
        ("=", "n + 1/2") => multiples(0.5, 1.0, false),
        ("=", "n*pi") => multiples(0.0, PI, false),
        ("=", "(n + 1/2)*pi") => multiples(0.5, PI, false),
        ("=", "n*pi*i") => multiples(0.0, PI, true),
        ("=", "(n + 1/2)*pi*i") => multiples(0.5, PI, true),
        ("=", number) => Points::One { re: number.parse().ok()?, im: 0.0 },
        ("<", name) if let Some(other) = place_of(name) => Points::BelowArgument(other),
        ("<", number) => Points::Below(number.parse().ok()?),
        (">", number) => Points::Above(number.parse().ok()?),
        ("!=", "0") => Points::NotZero,
        _ => return None,
    };
    Some((place_of(argument)?, points))
}
