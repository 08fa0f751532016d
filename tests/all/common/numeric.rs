//! Outputs and points on which all back ends must agree.

use exprpack::eval::Function;
use exprpack::{Builtin as B, Pool, Term};
use fastrand::Rng;

const SPECIAL: [f64; 12] = [
    0.0,
    -0.0,
    1.0,
    -1.0,
    0.5,
    -2.5,
    3.0,
    1e300,
    1e-308,
    f64::INFINITY,
    f64::NEG_INFINITY,
    f64::NAN,
];

const FUNCTIONS: &str =
    "Exp Log Log2 Log10 Sin Cos Tan Asin Acos Atan Sinh Cosh Tanh Asinh Acosh Atanh Erf
    Erfc Gamma LogGamma Sec Csc Cot Sech Csch Coth Asec Acsc Acot Asech Acsch Acoth Sinc Factorial";

pub struct Workload<'p> {
    pub inputs: Vec<Term<'p>>,
    /// The first `exact` have only operations that IEEE 754 defines to the last bit.
    pub outputs: Vec<Term<'p>>,
    pub exact: usize,
    pub points: Vec<f64>,
}

impl<'p> Workload<'p> {
    pub fn new(pool: &'p Pool, seed: u64, exact: usize) -> Self {
        let (rng, parse) = (&mut Rng::with_seed(seed), |text: &str| pool.parse(text).unwrap());
        let inputs = ["x", "y", "q(t)"].map(parse).to_vec();
        let leaves = [
            "x", "y", "q(t)", "x", "y", "2", "-1", "0.1", "-3/7", "0", "10^25", "pi", "-0.0",
            "Infinity",
        ]
        .map(parse);
        let mut outputs: Vec<Term<'p>> = Vec::new();
        while outputs.len() < exact {
            let (kind, wide) = (rng.usize(..26), rng.usize(..20));
            let mut take = |count| {
                let mut one = || match rng.u8(..3) {
                    0 if !outputs.is_empty() => outputs[rng.usize(..outputs.len())],
                    _ => leaves[rng.usize(..leaves.len() - usize::from(count > 3))],
                };
                (0..count).map(|_| one()).collect::<Vec<_>>()
            };
            let apply = |head, args: &[Term<'p>]| pool.apply(head, args).unwrap();
            outputs.push(match kind {
                0..2 => apply([B::Add, B::Mul][kind], &take(wide)),
                2..10 => apply(
                    [B::Sub, B::Div, B::Mod, B::Min, B::Max, B::And, B::Or, B::NotEqual][kind - 2],
                    &take(2),
                ),
                10..14 => apply(
                    [B::Less, B::GreaterEqual, B::Equal, B::Add][kind - 10],
                    &take(2 + wide % 2),
                ),
                14..21 => apply(
                    [B::Neg, B::Sqrt, B::Abs, B::Floor, B::Ceil, B::Sign, B::Not][kind - 14],
                    &take(1),
                ),
                21..24 => apply(
                    B::Pow,
                    &[
                        take(1)[0],
                        parse(["2", "-1", "-1", "3", "-7", "1/2", "-0.5", "0", "64"][wide % 9]),
                    ],
                ),
                _ => apply(B::Cases, &[(); 2].map(|()| apply(B::Case, &take(2)))),
            });
        }
        outputs.extend(FUNCTIONS.split_whitespace().map(|name| parse(&format!("{name}(x)"))));
        outputs.extend(
            ["\"sympy.log1p\"(x)", "\"sympy.expm1\"(x)", "\"sympy.hypot\"(x, y)"].map(parse),
        );
        outputs.extend(
            ["x^y", "Atan2(x, y)", "x^(2/3)", "NumberE^y", "Root(x, 3)", "x^65"].map(parse),
        );

        let mut points: Vec<_> =
            SPECIAL.iter().flat_map(|&x| SPECIAL.map(|y| [x, y, x - y])).flatten().collect();
        points.extend((0..3 * 37).map(|_| 6.0 * rng.f64() - 3.0));
        Self { inputs, outputs, exact, points }
    }

    /// Checks rows of outputs against the tape's.
    pub fn assert_agrees(&self, backend: &str, found: &[f64]) {
        let expected =
            one_by_one(&Function::new(&self.inputs, &self.outputs).unwrap(), &self.points);
        assert_eq!(found.len(), expected.len(), "{backend}");
        let finite = expected.iter().filter(|value| value.is_finite()).count();
        assert!((expected.len() / 3..expected.len()).contains(&finite));
        for (at, (&found, &expected)) in found.iter().zip(&expected).enumerate() {
            let (point, output) = (at / self.outputs.len(), at % self.outputs.len());
            let near = output >= self.exact
                && (found == expected
                    || (found - expected).abs() <= 1e-14 * expected.abs().max(1e-2));
            assert!(
                near || found.to_bits() == expected.to_bits()
                    || found.is_nan() && expected.is_nan(),
                "{backend}: {:#} at {:?} is {found:e}, not {expected:e}",
                self.outputs[output],
                &self.points[3 * point..][..3]
            );
        }
    }
}

pub fn one_by_one(function: &Function, points: &[f64]) -> Vec<f64> {
    points.chunks(function.inputs()).flat_map(|point| at(function, point)).collect()
}

pub fn at(function: &Function, point: &[f64]) -> Vec<f64> {
    let mut outputs = vec![0.0; function.outputs()];
    function.eval(point, &mut outputs).unwrap();
    outputs
}
