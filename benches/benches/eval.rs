//! Compiling and evaluating the BCR network, against the peers of `peers.py`.

use std::hint::black_box;

use criterion::Bencher;
use exprpack::algebra::Algebra;
use exprpack::eval::{Backend, Compiler, Function, Vectorized};
use exprpack::rewrite::Limits;
use exprpack::{Store, Term};
use exprpack_benches::{Harness, Network, args, corpus, folder, in_turns};

const BATCH: usize = 64;

fn one_point<'a>(function: &'a Function, point: &'a [f64]) -> impl FnMut(&mut Bencher<'_>) + 'a {
    let mut outputs = vec![0.0; function.outputs()];
    move |bencher| bencher.iter(|| function.eval(black_box(point), &mut outputs))
}

fn batch<'a>(
    function: &'a Function,
    point: &[f64],
    threads: usize,
) -> impl FnMut(&mut Bencher<'_>) + use<'a> {
    let (points, mut outputs) = (point.repeat(BATCH), vec![0.0; BATCH * function.outputs()]);
    move |bencher| bencher.iter(|| function.eval_batch(black_box(&points), &mut outputs, threads))
}

fn answer(function: &Function, point: &[f64], rows: &[usize]) -> f64 {
    let mut outputs = vec![0.0; function.outputs()];
    function.eval(point, &mut outputs).unwrap();
    weighted(&outputs, rows)
}

/// The sum of the outputs, each weighted by its row.
fn weighted(outputs: &[f64], rows: &[usize]) -> f64 {
    outputs.iter().zip(rows).map(|(value, &row)| value * (row + 1) as f64).sum()
}

fn measure(
    harness: &mut Harness,
    name: &str,
    store: &Store,
    network: &Network<'_>,
    (outputs, rows): (Term<'_>, &[usize]),
) {
    let (inputs, point) = (network.inputs(), network.point());
    let with = |compiler: Compiler<'_>| compiler.compile(&inputs, &[outputs]).unwrap();
    let (tape, native) =
        (with(Compiler::with_store(store)), with(Compiler::new().backend(Backend::Native)));
    let expected = answer(&tape, &point, rows);
    assert_eq!(answer(&native, &point, rows), expected);

    let vectorized = || {
        let function = Vectorized::new(&inputs, &[outputs]).unwrap();
        let mut values = vec![0.0; function.output_floats()];
        function.eval(&point, &mut values).unwrap();
        (function, values)
    };
    let (fastest, mut values) = vectorized();
    assert!((weighted(&values, rows) / expected - 1.0).abs() < 1e-9);

    let ours = || {
        [
            harness.time(one_point(&tape, &point)),
            harness.time(|bencher| bencher.iter(|| with(Compiler::new()))),
            harness.time(|bencher| bencher.iter(|| fastest.eval(black_box(&point), &mut values))),
            harness.time(|bencher| bencher.iter(vectorized)),
        ]
    };
    let (ours, peers) = in_turns(ours, &format!("evaluate {name}"), &network.job(), expected);
    for (way, [call, compile]) in ["", " as in `lambdify`"].into_iter().zip(ours.as_chunks().0) {
        for (peer, theirs) in &peers {
            match peer.strip_suffix(", compile") {
                Some(peer) => {
                    harness.row(&format!("{name}{way}, compile"), *compile, peer, *theirs, "ns")
                }
                None => harness.row(&format!("{name}{way}, one point"), *call, peer, *theirs, "ns"),
            }
        }
    }
    harness.compare(
        (&format!("{name}, one point"), 1),
        one_point(&tape, &point),
        "our native code",
        one_point(&native, &point),
    );
    let compile = |compiler| move |bencher: &mut Bencher<'_>| bencher.iter(|| with(compiler));
    harness.compare(
        (&format!("{name}, compile"), 1),
        compile(Compiler::new()),
        "our native code",
        compile(Compiler::new().backend(Backend::Native)),
    );
    store.set("outputs", outputs).unwrap();
    store.commit().unwrap();
    let from_disk = |load: bool| {
        move |bencher: &mut Bencher<'_>| {
            bencher.iter(|| {
                let store = Store::open_read_only(store.path()).unwrap();
                let [inputs, outputs] =
                    ["inputs", "outputs"].map(|name| store.get(name).unwrap().unwrap());
                if load { Compiler::with_store(&store) } else { Compiler::new() }
                    .compile(&[inputs], &[outputs])
                    .unwrap()
            })
        }
    };
    harness.compare(
        (&format!("{name}, open and load the tape"), 1),
        from_disk(true),
        "open and compile",
        from_disk(false),
    );

    let (points, mut outputs) = (point.repeat(BATCH), vec![0.0; BATCH * tape.outputs()]);
    let one_by_one = |bencher: &mut Bencher<'_>| {
        bencher.iter(|| {
            points
                .chunks(tape.inputs())
                .zip(outputs.chunks_mut(tape.outputs()))
                .try_for_each(|(x, y)| tape.eval(x, y))
        });
    };
    harness.compare(
        (&format!("{name}, a point of a batch"), BATCH),
        batch(&tape, &point, 1),
        "one by one",
        one_by_one,
    );
    harness.compare(
        (&format!("{name}, the same on two threads"), BATCH),
        batch(&tape, &point, 2),
        "one thread",
        batch(&tape, &point, 1),
    );
}

fn main() {
    let Some(file) = corpus("networks/bcr.net") else { return };
    let (mut harness, folder) = (Harness::default(), folder());
    let store = Store::open(folder.path().join("bcr.exdb")).unwrap();
    let (network, algebra) = (Network::read(store.pool(), &file), Algebra::new(store.pool()));
    store
        .set("inputs", store.pool().apply(exprpack::Builtin::List, &network.inputs()).unwrap())
        .unwrap();
    let rows: Vec<_> = (0..args(network.rhs).len()).collect();
    measure(&mut harness, "rhs", &store, &network, (network.rhs, &rows));

    let optimized = algebra.optimize(network.rhs, &[], Limits::default()).unwrap();
    let [before, after] =
        [network.rhs, optimized].map(|rhs| Function::new(&network.inputs(), &[rhs]).unwrap());
    let point = network.point();
    assert!((answer(&after, &point, &rows) / answer(&before, &point, &rows) - 1.0).abs() < 1e-9);
    harness.compare(
        ("rhs after `optimize`, one point", 1),
        one_point(&after, &point),
        "as imported",
        one_point(&before, &point),
    );

    let jacobian = algebra.jacobian(&args(network.rhs), &args(network.states)).unwrap();
    let rows: Vec<_> = jacobian.entries.iter().map(|entry| entry.0).collect();
    measure(
        &mut harness,
        "Jacobian",
        &store,
        &network,
        (jacobian.to_term(store.pool()).unwrap(), &rows),
    );
}
