//! Machine code against the interpreter, and the vector functions against C's library.

use super::routine::{Callee, Routine};
use super::*;
use crate::eval::operation::Math;
use crate::{Builtin as B, Pool};

/// Terms that reuse earlier ones at random, so that many values wait at once.
fn tangle<'p>(pool: &'p Pool, rng: &mut fastrand::Rng, inputs: &[Term<'p>]) -> Vec<Term<'p>> {
    let mut terms =
        [inputs, &["2", "-0.5", "0", "1/3"].map(|text| pool.parse(text).unwrap())].concat();
    let calls = if rng.bool() { 0 } else { 4 };
    for _ in 0..rng.usize(1..300) {
        let shapes = [(B::Sin, 1), (B::Atan2, 2), (B::Erf, 1), (B::Tanh, 1)]
            .into_iter()
            .take(calls)
            .chain([
                (B::Add, 2),
                (B::Add, 5),
                (B::Add, 19),
                (B::Mul, 2),
                (B::Mul, 3),
                (B::Sub, 2),
                (B::Div, 2),
                (B::Neg, 1),
                (B::Abs, 1),
                (B::Sqrt, 1),
                (B::Floor, 1),
                (B::Ceil, 1),
                (B::Max, 2),
                (B::LessEqual, 2),
                (B::Equal, 2),
                (B::Sign, 1),
            ]);
        let (head, arity) = rng.choice(shapes.collect::<Vec<_>>()).unwrap();
        let mut args: Vec<_> = (0..arity).map(|_| terms[rng.usize(..terms.len())]).collect();
        if head == B::Sqrt {
            args[0] = pool.apply(B::Abs, &args).unwrap();
        }
        terms.push(pool.apply(head, &args).unwrap());
    }
    terms.retain(|_| rng.usize(..3) == 0);
    terms.repeat(if rng.usize(..10) == 0 { 9 } else { 1 })
}

#[test]
fn machine_code_and_the_interpreter_give_the_same_bits_for_points_and_blocks() {
    let (pool, mut rng, mut finite) = (Pool::new(), fastrand::Rng::with_seed(1), 0);
    let inputs: Vec<_> = (0..20).map(|index| pool.symbol(&format!("x{index}")).unwrap()).collect();
    for _ in 0..300 {
        let (outputs, points) = (tangle(&pool, &mut rng, &inputs), rng.usize(1..70));
        let columns: Vec<Vec<_>> =
            inputs.iter().map(|_| (0..points).map(|_| 4.0 * rng.f64() - 2.0).collect()).collect();
        let mut results = Vec::new();
        for may_compile in [true, false] {
            let f = Vectorized::new(&inputs, &outputs).unwrap();
            f.for_a_point.get_or_init(|| AtAPoint::new(&f.graph, may_compile));
            f.for_blocks.get_or_init(|| Engine::new(&f.graph, &f.graph.outputs, true, may_compile));
            let mut values = vec![0.0; points * outputs.len()];
            let mut targets: Vec<_> = values.chunks_mut(points).map(Target::Real).collect();
            f.eval_arrays(
                &[points],
                &Vec::from_iter(columns.iter().map(|it| it[..].into())),
                &mut targets,
                1,
            )
            .unwrap();
            results.push(format!("{values:?}"));
            for point in 0..points {
                let mut row = vec![0.0; outputs.len()];
                f.eval(&Vec::from_iter(columns.iter().map(|column| column[point])), &mut row)
                    .unwrap();
                row.iter()
                    .enumerate()
                    .for_each(|(output, &value)| values[output * points + point] = value);
            }
            results.push(format!("{values:?}"));
            finite += values.iter().filter(|value| value.is_normal()).count();
        }
        assert!(results.iter().all(|result| *result == results[0]), "{outputs:?}");
    }
    assert!(finite > 100_000, "{finite}");
}

#[test]
fn vector_functions_keep_the_special_values_and_nearly_the_bits_of_the_library() {
    let mut rng = fastrand::Rng::with_seed(1);
    let special =
        [0.0, 1.0, 2.0, 0.5, 1e-310, 1e-200, 709.0, 745.0, 800.0, 1e300, f64::INFINITY, f64::NAN];
    let mut argument = |_| {
        let size = match rng.usize(..4) {
            0 => special[rng.usize(..special.len())],
            1 => rng.f64(),
            2 => 40.0 * rng.f64(),
            _ => (70.0 * rng.f64() - 35.0).exp2(),
        };
        if rng.bool() { size } else { -size }
    };
    let [a, b] = [(); 2].map(|()| Vec::from_iter((0..200_000).map(&mut argument)));
    for &math in Math::ALL.iter().filter(|&&math| elementary::forms(math).is_some()) {
        let mut values = vec![0.0; a.len()];
        Routine::new(Callee::Math(math)).run(
            &[&a[..], &b[..]][..math.arity()],
            &mut values,
            &mut [],
        );
        for ((&a, &b), value) in a.iter().zip(&b).zip(values) {
            let expected = math.function()(a, b);
            let allowed = if expected.is_normal() && a != 0.0 { 4 } else { 0 };
            let is_close = value.to_bits().abs_diff(expected.to_bits()) <= allowed;
            assert!(
                is_close || value.is_nan() && expected.is_nan(),
                "{math:?}({a:e}, {b:e}) is {expected:e}, not {value:e}"
            );
        }
    }
}
