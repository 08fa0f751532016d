//! Functions of arrays, against the tape and against indexing by hand.

use exprpack::Pool;
use exprpack::eval::{Function, Strided, Target, Vectorized};

#[test]
fn any_strides_give_each_point_its_own_inputs() {
    let (pool, mut rng) = (Pool::new(), fastrand::Rng::with_seed(1));
    let [inputs, outputs] =
        ["[x, y]", "[x*y + y/x, floor(x), y, 2]"].map(|text| [pool.parse(text).unwrap()]);
    let (f, twin) =
        (Vectorized::new(&inputs, &outputs).unwrap(), Function::new(&inputs, &outputs).unwrap());
    let values: Vec<_> = (0..20_000).map(f64::from).collect();
    for _ in 0..300 {
        let shape = [rng.usize(1..4), rng.usize(1..5), rng.usize(1..700)];
        let mut steps = || {
            [0, 1, 2].map(|_| {
                rng.choice([0, 1, 1, -1, 2, shape[2] as isize]).unwrap().min(if rng.bool() {
                    5
                } else {
                    700
                })
            })
        };
        let mut steps = [steps(), steps()];
        steps.iter_mut().for_each(|steps| steps[2] = steps[2].min(5));
        let points = shape.iter().product();
        let mut found = vec![f64::NAN; 4 * points];
        let mut targets: Vec<_> = found.chunks_mut(points).map(Target::Real).collect();
        f.eval_arrays(
            &shape,
            &steps.each_ref().map(|steps| Strided::new(&values, 5000, steps)),
            &mut targets,
            2,
        )
        .unwrap();
        for point in 0..points {
            let index =
                [point / shape[2] / shape[1], point / shape[2] % shape[1], point % shape[2]];
            let at = steps.map(|steps| {
                5000.0 + (0..3).map(|axis| index[axis] as isize * steps[axis]).sum::<isize>() as f64
            });
            let mut expected = [0.0; 4];
            twin.eval(&at, &mut expected).unwrap();
            assert_eq!(
                [0, 1, 2, 3].map(|output| found[output * points + point]),
                expected,
                "{shape:?} {steps:?}"
            );
        }
    }
}

#[test]
fn complex_numbers_are_pairs_and_a_real_output_fits_a_complex_target() {
    let pool = Pool::new();
    let [inputs, outputs] =
        ["[z, a]", "[a*z^2 + NumberI, abs(z)]"].map(|text| [pool.parse(text).unwrap()]);
    let f = Vectorized::with_complex_inputs(&inputs, &[true, false], &outputs).unwrap();
    assert_eq!(
        (f.input_floats(), f.output_floats(), f.complex_outputs()),
        (3, 3, &[true, false][..])
    );
    let mut point = [0.0; 3];
    f.eval(&[3.0, 4.0, 2.0], &mut point).unwrap();
    assert_eq!(point, [-14.0, 49.0, 5.0]);

    let (z, mut first, mut second) = ([3.0, 4.0, 0.0, 1.0], [[9.0; 2]; 2], [[9.0; 2]; 2]);
    let parts = [Strided::new(&z, 0, &[2]), Strided::new(&z, 1, &[2]), (&2.0).into()];
    f.eval_arrays(
        &[2],
        &parts,
        &mut [Target::Complex(&mut first), Target::Complex(&mut second)],
        1,
    )
    .unwrap();
    assert_eq!([first, second], [[[-14.0, 49.0], [-2.0, 1.0]], [[5.0, 0.0], [1.0, 0.0]]]);
}

#[test]
fn arrays_that_do_not_fit_are_refused() {
    let pool = Pool::new();
    let x = [pool.symbol("x").unwrap()];
    let (f, values) = (Vectorized::new(&x, &x).unwrap(), [1.0; 6]);
    let run = |input, room: usize| {
        f.eval_arrays(&[2, 3], &[input], &mut [Target::Real(&mut vec![0.0; room])], 1)
    };
    assert!(run(Strided::new(&values, 5, &[-3, -1]), 6).is_ok());
    assert!(run(values[..].into(), 5).unwrap_err().to_string().contains("room for 6 real"));
    for (first, steps) in [
        (1, &[3, 1][..]),
        (4, &[-3, -1]),
        (0, &[isize::MAX, isize::MIN]),
        (0, &[0, 0, 0]),
        (6, &[]),
    ] {
        assert!(
            run(Strided::new(&values, first, steps), 6)
                .unwrap_err()
                .to_string()
                .contains("shape [2, 3]")
        );
    }
    assert!(run(values[1..].into(), 6).is_err() && f.eval(&[], &mut [0.0]).is_err());
}

#[test]
fn special_functions_are_the_same_in_each_back_end_and_refused_in_generated_code() {
    use exprpack::eval::{Backend, Codegen, Compiler, Language};
    let pool = Pool::new();
    let [x, output] = ["x", "BesselJ(0, x)*Hypergeometric3F2(1, 1, 1, 2, 2, x/2)"]
        .map(|text| [pool.parse(text).unwrap()]);
    let mut values = [[0.0]; 3];
    Vectorized::new(&x, &output).unwrap().eval(&[1.0], &mut values[0]).unwrap();
    for (backend, value) in [Backend::Tape, Backend::Fastest].into_iter().zip(&mut values[1..]) {
        let backend = if cfg!(feature = "jit") && backend != Backend::Tape {
            Backend::Native
        } else {
            backend
        };
        Compiler::new().backend(backend).compile(&x, &output).unwrap().eval(&[1.0], value).unwrap();
    }
    // J0(1) from Abramowitz and Stegun's table, and twice the dilogarithm of a half.
    let expected = 0.765_197_686_557_967 * (std::f64::consts::PI.powi(2) / 6.0 - 2f64.ln().powi(2));
    assert!(values == [values[0]; 3] && (values[0][0] - expected).abs() < 1e-14, "{values:?}");
    assert!(
        Codegen::new(Language::C)
            .generate(&x, &output)
            .unwrap_err()
            .to_string()
            .contains("bessel_j")
    );
    let hankel = Function::new(&x, &[pool.parse("HankelH1(0, x)").unwrap()]);
    assert!(hankel.unwrap_err().to_string().contains("complex values"));
}
