//! Random formulas, and an evaluator that knows nothing of the algebra under test.

use exprpack::{Atom, Builtin as B, Error, Pool, Term, TermMap, View};
use fastrand::Rng;

pub const VARIABLES: [&str; 3] = ["x", "y", "long_name"];

/// Arithmetic on few symbols and small numbers, so that much collects and cancels.
pub fn formula<'p>(pool: &'p Pool, rng: &mut Rng, depth: u32, floats: bool) -> Term<'p> {
    let choose =
        |rng: &mut Rng, texts: &[&str]| pool.parse(texts[rng.usize(..texts.len())]).unwrap();
    let kind = rng.u8(..if depth == 0 { 4 } else { 16 });
    let mut call = |head, arity| {
        pool.apply(
            head,
            &(0..arity).map(|_| formula(pool, rng, depth - 1, floats)).collect::<Vec<_>>(),
        )
        .unwrap()
    };
    match kind {
        0..3 => choose(rng, &VARIABLES),
        3 if floats => choose(rng, &["0.1", "0.3", "2.5", "-1.0", "2", "1/3"]),
        3 => choose(rng, &["0", "1", "-1", "2", "3", "4", "-8", "1/2", "4/9"]),
        4..7 => call(B::Add, 2 + kind % 2),
        7..10 => call(B::Mul, 2 + kind % 2),
        10 => call(B::Sub, 2),
        11 => call(B::Div, 2),
        12 => call(B::Neg, 1),
        13 | 14 => {
            let base = formula(pool, rng, depth - 1, floats);
            pool.apply(
                B::Pow,
                &[
                    base,
                    choose(rng, &["2", "2", "3", "-1", "0", "1/2", "-1/2", "2/3", "y", "1 - y"]),
                ],
            )
            .unwrap()
        }
        _ => {
            let head = [B::Sin, B::Cos, B::Exp, B::Log, B::Sqrt, B::Tan, B::Abs][rng.usize(..7)];
            pool.apply(head, &[formula(pool, rng, depth - 1, floats)]).unwrap()
        }
    }
}

fn operation(head: B, args: &[f64]) -> f64 {
    let truth = |holds: bool| f64::from(holds);
    match (head, args) {
        (B::Add, _) => args.iter().sum(),
        (B::Mul, _) => args.iter().product(),
        (B::Min, _) => args.iter().copied().fold(f64::INFINITY, f64::min),
        (B::Max, _) => args.iter().copied().fold(f64::NEG_INFINITY, f64::max),
        // A case that is not taken is NaN.
        (B::Cases, _) => args.iter().copied().find(|case| !case.is_nan()).unwrap_or(f64::NAN),
        (B::Case, &[value, condition]) => {
            if condition == 1.0 {
                value
            } else {
                f64::NAN
            }
        }
        (B::Sub, &[a, b]) => a - b,
        (B::Div, &[a, b]) => a / b,
        (B::Pow, &[a, b]) => {
            if a.is_nan() || b.is_nan() {
                f64::NAN
            } else {
                a.powf(b)
            }
        }
        (B::Mod, &[a, b]) => a - b * (a / b).floor(),
        (B::Atan2, &[a, b]) => a.atan2(b),
        (B::Less, &[a, b]) => truth(a < b),
        (B::Greater, &[a, b]) => truth(a > b),
        (B::Equal, &[a, b]) => truth(a == b),
        (B::Neg, &[a]) => -a,
        (_, &[a]) => function(head.name().unwrap(), a),
        _ => f64::NAN,
    }
}

fn function(name: &str, a: f64) -> f64 {
    type Function = fn(f64) -> f64;
    #[rustfmt::skip]
    let functions: [(&str, Function); 22] = [
        ("Sin", f64::sin), ("Cos", f64::cos), ("Tan", f64::tan),
        ("Sinh", f64::sinh), ("Cosh", f64::cosh), ("Tanh", f64::tanh),
        ("Asin", f64::asin), ("Acos", f64::acos), ("Atan", f64::atan),
        ("Asinh", f64::asinh), ("Acosh", f64::acosh), ("Atanh", f64::atanh),
        ("Exp", f64::exp), ("Log", f64::ln), ("Log2", f64::log2),
        ("Log10", f64::log10), ("Sqrt", f64::sqrt), ("Abs", f64::abs),
        ("Sign", |a| if a == 0.0 { 0.0 } else { a.signum() }), ("Floor", f64::floor),
        ("Re", |a| a), ("Conjugate", |a| a),
    ];
    let known = |name: &str| {
        functions.iter().find(|function| function.0 == name).map(|function| function.1)
    };
    let reciprocal = [
        ("Sec", "Cos"),
        ("Csc", "Sin"),
        ("Cot", "Tan"),
        ("sec", "cos"),
        ("csc", "sin"),
        ("cot", "tan"),
    ];
    let partner =
        reciprocal.iter().fold(name.to_owned(), |name, (from, to)| name.replace(from, to));
    match (known(name), known(&partner)) {
        (Some(function), _) => function(a),
        (_, Some(inverse)) if name.starts_with('A') => inverse(1.0 / a),
        (_, Some(function)) => 1.0 / function(a),
        _ => f64::NAN,
    }
}

/// The value of each root. Whatever has an infinite part is NaN, as it is not defined there.
pub fn evaluate<'p>(roots: &[Term<'p>], values: &TermMap<'p, f64>) -> Vec<f64> {
    let combine = |term, view, children: &[f64]| {
        let value = match view {
            View::Atom(Atom::Int(int)) => int.to_string().parse().unwrap(),
            View::Atom(Atom::Float(value)) => value,
            View::Atom(Atom::Builtin(B::Pi)) => std::f64::consts::PI,
            View::Atom(Atom::Builtin(B::NumberE)) => std::f64::consts::E,
            View::Atom(Atom::Builtin(B::Otherwise)) => 1.0,
            View::Atom(_) => values.get(term).copied().unwrap_or(f64::NAN),
            View::Call(call) => operation(call.head().as_builtin().unwrap(), &children[1..]),
        };
        Ok::<_, Error>(if value.is_finite() { value } else { f64::NAN })
    };
    roots[0].pool().fold(roots, combine).unwrap()
}

pub fn point<'p>(pool: &'p Pool, values: [f64; 3]) -> TermMap<'p, f64> {
    let mut point = TermMap::new(pool);
    VARIABLES
        .iter()
        .zip(values)
        .for_each(|(name, value)| _ = point.insert(pool.symbol(name).unwrap(), value));
    point
}

pub fn close(a: f64, b: f64, tolerance: f64) -> bool {
    (a - b).abs() <= tolerance * (1.0 + a.abs().max(b.abs()))
}

/// Checks that `change` keeps the value of random formulas, wherever that is defined and well
/// conditioned. Returns how many of them it changed.
pub fn assert_keeps_values(cases: u64, change: impl for<'p> Fn(Term<'p>) -> Term<'p>) -> usize {
    let (mut compared, mut changed) = (0, 0);
    for seed in 0..cases {
        let (pool, rng) = (Pool::new(), &mut Rng::with_seed(seed));
        let before = formula(&pool, rng, 4, seed % 3 == 0);
        let (after, at) = (change(before), [(); 3].map(|()| 3.0 * rng.f64() - 1.0));
        changed += usize::from(after != before);
        let [old, new] = evaluate(&[before, after], &point(&pool, at))[..] else { unreachable!() };
        // Rounding decides a formula that moves when its input hardly does.
        let steady = (1..6).all(|step| {
            close(
                old,
                evaluate(&[before], &point(&pool, at.map(|it| it + f64::from(step) * 1.3e-13)))[0],
                1e-9,
            )
        });
        if steady && old.abs() < 1e9 {
            assert!(
                close(old, new, 1e-6),
                "{before:#} is {old}, but {after:#} is {new}, at {at:?}"
            );
            compared += 1;
        }
    }
    assert!(compared > cases / 2);
    changed
}
