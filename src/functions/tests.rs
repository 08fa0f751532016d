//! Each row's cells, against each other.

use super::kinds::Range;
use super::places::Points;
use super::special::Special;
use super::*;
use crate::Pool;
use crate::algebra::Algebra;
use crate::eval::{Function, Vectorized};
use crate::exact::Precision;

/// Away from every pole and cut, for one row or another.
const ORDINARY: [&str; 8] = ["3/10", "7/10", "13/10", "12/5", "-2/5", "-17/10", "2", "1"];
/// Where functions are singular or zero.
const SPECIAL: [&str; 17] = [
    "0",
    "1",
    "-1",
    "2",
    "-2",
    "-3",
    "1/2",
    "-1/2",
    "3/2",
    "pi",
    "pi/2",
    "-3*pi/2",
    "NumberI",
    "-NumberI",
    "pi*NumberI",
    "pi*NumberI/2",
    "7/10",
];

type Complex = [f64; 2];

fn head(row: &Row) -> String {
    match row.head {
        Head::Builtin(builtin) => builtin.to_string(),
        Head::Class(name) => format!("\"{name}\""),
    }
}

fn call(row: &Row, args: &[impl AsRef<str>]) -> String {
    format!("{}({})", head(row), Vec::from_iter(args.iter().map(AsRef::as_ref)).join(", "))
}

/// Every choice of arguments if there are few, and else a seeded sample.
fn choices(row: &Row, from: &[&'static str]) -> Vec<Vec<&'static str>> {
    let mut rng = fastrand::Rng::with_seed(1);
    match row.arity {
        Some(1) => from.iter().map(|&u| vec![u]).collect(),
        Some(2) => from.iter().flat_map(|&u| from.iter().map(move |&v| vec![u, v])).collect(),
        Some(arity @ 3..) => {
            (0..60).map(|_| (0..arity).map(|_| from[rng.usize(..from.len())]).collect()).collect()
        }
        _ => Vec::new(),
    }
}

fn by_floats(term: Term<'_>) -> Option<f64> {
    let mut value = [0.0];
    Function::new(&[], &[term]).ok()?.eval(&[], &mut value).unwrap();
    Some(value[0])
}

/// The error says whether it is a pole.
fn by_flint(term: Term<'_>) -> Result<Complex, bool> {
    let found = Algebra::new(term.pool()).nstr(term, Precision::digits(18).max_bits(256));
    let found = found.map_err(|error| error.to_string().contains("pole"))?;
    Ok([found.real[0], found.imaginary[0]].map(|midpoint| by_floats(midpoint).unwrap()))
}

fn value(term: Term<'_>) -> Option<Complex> {
    by_flint(term).ok().or_else(|| Some([by_floats(term).filter(|it| it.is_finite())?, 0.0]))
}

fn are_close(a: Complex, b: Complex, tolerance: f64) -> bool {
    (a[0] - b[0]).hypot(a[1] - b[1]) <= tolerance * a[0].hypot(a[1]).max(1.0)
}

#[test]
fn the_cells_of_a_row_fit_its_arguments_and_its_kind() {
    for row in rows() {
        let (name, arity) = (head(row), row.arity.unwrap_or(0));
        assert!([0, arity].contains(&row.derivatives.len()), "{name}");
        let places = [&row.poles, &row.zeros, &row.cusps].into_iter().flatten().flatten().flatten();
        assert!(places.into_iter().all(|it| row.arity.is_none() || it.0 < arity), "{name}");
        assert_eq!(
            [row.along.is_some(), row.wirtinger.is_some()],
            [row.is(Kind::Complex); 2],
            "{name}"
        );
        assert!(!row.is(Kind::Entire) || row.poles.is_none(), "{name}");
        assert!(row.builtin().is_some() || !row.kinds.is_empty(), "{name}");
    }
}

#[test]
fn floats_agree_with_flint_and_keep_to_the_range() {
    let pool = Pool::new();
    for row in rows() {
        let mut compared = 0;
        for args in choices(row, &ORDINARY) {
            let term = pool.parse(&call(row, &args)).unwrap();
            if let (Some(float), Ok(exact)) =
                (by_floats(term).filter(|it| it.is_finite()), by_flint(term))
            {
                assert!(
                    are_close(exact, [float, 0.0], 1e-13),
                    "{term:#} is {float}, not {exact:?}"
                );
                compared += 1;
            }
            let least = if args.iter().any(|arg| arg.starts_with('-')) {
                Range::Real
            } else {
                Range::Positive
            };
            if let (Some(mapping), Some([re, im])) =
                (row.range.filter(|it| least >= it.arguments), value(term))
            {
                let is_inside = mapping.result == Range::Real
                    || re > 0.0
                    || re == 0.0 && mapping.result != Range::Positive;
                assert!(im.abs() < 1e-15 && is_inside, "{term:#} is {re} + {im}i");
            }
        }
        let has_both = row.evaluation.is_some() && row.flint.is_some() && row.arity > Some(0);
        assert!(!has_both || compared > 0, "{}", head(row));
    }
}

/// Every row that takes real inputs takes complex ones too, so that no call is refused for its arguments.
#[test]
fn complex_floats_agree_with_real_ones_and_with_flint() {
    let (pool, mut compared) = (Pool::new(), 0);
    let parse = |text: &str| pool.parse(text).unwrap();
    for row in rows().iter().filter(|row| {
        row.evaluation.or(row.complex).is_some() && row.builtin() != Some(Builtin::Case)
    }) {
        for (args, shift) in
            choices(row, &ORDINARY).into_iter().zip([0.0, 0.25, -0.5].into_iter().cycle())
        {
            let names: Vec<_> = (0..args.len()).map(name_of).collect();
            let inputs: Vec<_> = names.iter().map(|name| parse(name)).collect();
            let f = Vectorized::with_complex_inputs(
                &inputs,
                &vec![true; args.len()],
                &[parse(&call(row, &names))],
            )
            .unwrap();
            let mut point: Vec<_> =
                args.iter().flat_map(|arg| [by_floats(parse(arg)).unwrap(), 0.0]).collect();
            let mut args: Vec<_> = args.into_iter().map(String::from).collect();
            let place = if Special::named(complex_name(row))
                .is_some_and(|it| it.definition().variable == 0)
            {
                0
            } else {
                args.len() - 1
            };
            if shift != 0.0 {
                point[2 * place + 1] = shift;
                args[place] += &format!(" + {shift}*NumberI");
            }
            let (term, mut found) = (parse(&call(row, &args)), [0.0; 2]);
            f.eval(&point, &mut found[..f.output_floats()]).unwrap();
            let expected = match shift {
                // A formula can meet a pole that cancels, and is then NaN.
                0.0 if matches!(row.complex.or(row.evaluation), Some(Evaluation::Formula(_)))
                    && found[0].is_nan() =>
                {
                    None
                }
                0.0 => by_floats(term).filter(|it| it.is_finite()).map(|it| [it, 0.0]),
                _ => by_flint(term).ok().filter(|_| !found[0].is_nan()),
            };
            assert!(
                expected.is_none_or(|expected| are_close(expected, found, 1e-12)),
                "{term:#} is {expected:?}, not {found:?}"
            );
            compared += usize::from(expected.is_some());
        }
    }
    assert!(compared > 1500, "{compared}");
}

fn complex_name(row: &Row) -> &'static str {
    if let Some(Evaluation::Primitive(name)) = row.complex.or(row.evaluation) { name } else { "" }
}

/// Whatever has a value and a derivative has a value for the derivative, and it is the slope.
#[test]
fn derivatives_agree_with_values() {
    let pool = Pool::new();
    let (algebra, parse) = (Algebra::new(&pool), |text: &str| pool.parse(text).unwrap());
    let real = "Symbol(\"r\", Rule(\"real\", True))";
    for row in rows().iter().filter(|row| row.is_function() && row.arity > Some(0)) {
        let has_formula = |place: usize| row.derivatives.get(place).is_some_and(Option::is_some);
        let is_formal = |place: usize| {
            row.derivatives.get(place) == Some(&None) && row.builtin() != Some(Builtin::Sinc)
        };
        let is_evaluated = |place| row.evaluation.is_some() && !is_formal(place);
        let is_known = row.evaluation.is_some() || row.flint.is_some();
        for place in
            (0..row.arity.unwrap()).filter(|&it| is_known && has_formula(it) || is_evaluated(it))
        {
            let mut compared = 0;
            for (args, variable) in
                choices(row, &ORDINARY).into_iter().zip([real, "x"].iter().cycle())
            {
                let with = |arg: &str| {
                    parse(&call(row, &[&args[..place], &[arg], &args[place + 1..]].concat()))
                };
                let at = |step: &str| value(with(&format!("{} + {step}", args[place])));
                let slope = |step: &str| {
                    let (above, below) = (at(step)?, at(&format!("-{step}"))?);
                    Some([0, 1].map(|part| {
                        (above[part] - below[part]) / by_floats(parse(step)).unwrap() / 2.0
                    }))
                };
                let (Some(middle), Some(coarse), Some(fine), Some(beside)) =
                    (at("0"), slope("1/10^4"), slope("1/10^5"), at("1/10^5"))
                else {
                    continue;
                };
                let one_sided = [0, 1].map(|part| (beside[part] - middle[part]) * 1e5);
                if !are_close(coarse, fine, 1e-6) || !are_close(fine, one_sided, 1e-3) {
                    continue;
                }
                let derivative = algebra.diff(with(variable), parse(variable)).unwrap();
                let there =
                    algebra.replace(derivative, &[(parse(variable), parse(args[place]))]).unwrap();
                let by_both = by_floats(with(args[place])).is_some();
                assert!(!by_both || by_floats(there).is_some(), "{there:#} cannot be evaluated");
                if let Some(found) = value(there) {
                    assert!(are_close(found, fine, 1e-6), "{there:#} is {found:?}, not {fine:?}");
                    compared += 1;
                }
            }
            assert!(compared > 0, "{} by its argument {place}", head(row));
        }
    }
}

/// A zero may absorb a call only where it is finite, and its reciprocal only where it is not zero.
#[test]
fn poles_and_zeros_are_where_the_values_say() {
    let pool = Pool::new();
    let is_absorbed = |text: String| {
        Algebra::new(&pool).canon(pool.parse(&text).unwrap()).unwrap() == pool.atom(0).unwrap()
    };
    let (mut poles, mut zeros) = (0, 0);
    for row in rows().iter().filter(|row| row.poles.is_some() || row.is(Kind::Entire)) {
        for args in choices(row, &SPECIAL) {
            let text = call(row, &args);
            let term = pool.parse(&text).unwrap();
            // FLINT also gives up at some points that are only near a pole of its method.
            let near: Vec<_> = args.iter().map(|arg| format!("{arg} + 1/10^40")).collect();
            let is_large = || {
                value(pool.parse(&call(row, &near)).unwrap())
                    .is_some_and(|[re, im]| re.hypot(im) > 35.0)
            };
            let is_pole = match row.flint {
                Some(_) => by_flint(term) == Err(true) && is_large(),
                None => by_floats(term).is_some_and(f64::is_infinite),
            };
            let is_zero = value(term).is_some_and(|[re, im]| re.hypot(im) < 1e-40);
            assert!(!is_pole || !is_absorbed(format!("0*{text}")), "{text} is a pole");
            assert!(!is_zero || !is_absorbed(format!("0/{text}")), "{text} is zero");
            (poles, zeros) = (poles + usize::from(is_pole), zeros + usize::from(is_zero));
        }
    }
    assert!(poles > 300 && zeros > 200, "{poles} poles and {zeros} zeros");
}

#[test]
fn the_derivative_is_steep_at_a_cusp() {
    let pool = Pool::new();
    let (algebra, x) = (Algebra::new(&pool), pool.symbol("x").unwrap());
    for row in rows().iter().filter(|row| row.arity == Some(1)) {
        let derivative = || algebra.diff(pool.parse(&call(row, &["x"])).unwrap(), x).unwrap();
        for place in row.cusps.iter().flatten() {
            let [(0, Points::One { re, im })] = place[..] else { panic!("{}", head(row)) };
            let near = pool.parse(&format!("{re} + {im}*NumberI + 1/10^12")).unwrap();
            let [re, im] = value(algebra.subs(derivative(), &[(x, near)]).unwrap()).unwrap();
            assert!(re.hypot(im) > 1e5, "{}", head(row));
        }
    }
}

/// Run with `EXPRPACK_BLESS=1` after a change to the table.
#[test]
fn the_manual_lists_the_table() {
    const START: &str = "| Function | Is | `diff` | `compile` | `lambdify` | `nstr` | SymPy | Wolfram | Maple | Maxima | `.net` |\n";
    let mut list = format!("{START}{}|\n", "|---".repeat(11));
    for row in rows() {
        let is_used =
            row.evaluation.or(row.complex).is_some() || row.flint.is_some() || row.sympy.is_some();
        if !is_used && row.binds.is_none() && row.derivatives.is_empty() && row.wolfram.is_none() {
            continue;
        }
        let name = match row.arity {
            Some(0) => head(row),
            Some(arity) => call(row, &Vec::from_iter((0..arity).map(name_of))),
            None => call(row, &["..."]),
        };
        let mut kinds = Vec::from_iter(row.kinds.iter().map(|it| format!("{it:?}").to_lowercase()));
        kinds.extend(row.binds.as_ref().map(|_| "binds".into()));
        let formulas = row.derivatives.iter().zip(PARAMETERS.chars()).filter(|it| it.0.is_some());
        let by = Vec::from_iter(formulas.map(|it| it.1.to_string())).join(", ");
        let name_in = |system| row.names_in(system).next().map_or("", |it| it.name);
        let yes = |has: bool| if has { "yes" } else { "" };
        let cells = [
            &*kinds.join(", "),
            &by,
            yes(row.evaluation.is_some()),
            yes(row.evaluation.or(row.complex).is_some()),
            yes(row.flint.is_some()),
            row.sympy.unwrap_or(""),
            name_in(System::Wolfram),
            name_in(System::Maple),
            name_in(System::Maxima),
            row.bionetgen.unwrap_or(""),
        ];
        list += &format!("| `{name}` | {} |\n", cells.join(" | "));
    }
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/functions.md");
    let manual = std::fs::read_to_string(path).unwrap();
    let expected = format!("{}{list}", manual.split(START).next().unwrap());
    if std::env::var_os("EXPRPACK_BLESS").is_some() {
        std::fs::write(path, expected).unwrap();
    } else {
        assert!(
            manual == expected,
            "docs/functions.md is stale; set EXPRPACK_BLESS=1 and run this"
        );
    }
}
