//! Compiled functions.

use exprpack::algebra::{Algebra, Symbolic};
use exprpack::eval::{Backend, Codegen, Compiler, Function, Language};
use exprpack::{Atom, Builtin, Int, Pool, Store, Term};
use fastrand::Rng;

use crate::common::allocations::allocations_in;
use crate::common::formulas::{VARIABLES, close, evaluate, formula, point};
use crate::common::numeric::{Workload, at, one_by_one};
use crate::common::{Folder, doubling};
use crate::scale::on_a_small_stack;

fn compile(pool: &Pool, inputs: &str, outputs: &str) -> exprpack::Result<Function> {
    Function::new(&[pool.parse(inputs)?], &[pool.parse(outputs)?])
}

fn bits(values: &[f64]) -> Vec<u64> {
    values.iter().map(|value| if value.is_nan() { 0x7ff8 } else { value.to_bits() }).collect()
}

#[test]
fn random_formulas_have_the_values_of_a_plain_evaluator() {
    let mut compared = 0;
    for seed in 0..3000 {
        let (pool, rng) = (Pool::new(), &mut Rng::with_seed(seed));
        let (term, values) =
            (formula(&pool, rng, 4, seed % 2 == 0), [(); 3].map(|()| 3.0 * rng.f64() - 1.0));
        let plain =
            |shift: f64| evaluate(&[term], &point(&pool, values.map(|value| value + shift)))[0];
        if (1..6).all(|step| close(plain(0.0), plain(f64::from(step) * 1.3e-13), 1e-9)) {
            let function =
                Function::new(&VARIABLES.map(|name| pool.symbol(name).unwrap()), &[term]).unwrap();
            assert!(close(at(&function, &values)[0], plain(0.0), 1e-9), "{term:#} at {values:?}");
            compared += 1;
        }
    }
    assert!(compared > 1500);
}

#[test]
fn each_built_in_has_its_known_value() {
    let nan = f64::NAN;
    #[rustfmt::skip]
    let cases = [
        ("Mod(-7, x)", 1.0), ("Mod(7, -x)", -1.0), ("Mod(4, -x)", 0.0), ("49*x*(49*x)^-1", 1.0), ("(-x)^3", -8.0),
        ("(-x)^-2", 0.25), ("1 < x < 3", 1.0), ("3 > x > 2", 0.0), ("min(x, Undefined)", nan), ("max(Undefined, x)", nan),
        ("max(1, x, -4)", 2.0), ("And(x, 0)", 0.0), ("Or(0, x)", 1.0), ("sign(-x)", -1.0), ("Sinc(x - 2)", 1.0),
        ("Cases(Case(1, x < 0), Case(5, x == 2), Case(7, Otherwise))", 5.0), ("Cases(Case(1, x < 0))", nan),
        ("Factorial(2*x)", 24.0), ("Gamma(x/4)^2", std::f64::consts::PI), ("LogGamma(x + 1)", 2f64.ln()), ("LogGamma(-0.5*x^-1)", nan),
        ("Erf(x/2)", 0.842_700_792_949_714_9), ("Erfc(x)", 0.004_677_734_981_047_266), ("acot(x)", 0.5f64.atan()),
        ("sech(x)", 1.0 / 2f64.cosh()), ("asinh(x)", 1.443_635_475_178_810_3), ("acosh(x)", 1.316_957_896_924_816_6),
        ("acoth(x)", 0.549_306_144_334_054_8), ("atan2(x, -x)", 0.75 * std::f64::consts::PI), ("Root(4*x, 3)", 2.0), ("(-x)^(1/3)", nan),
        ("0.1000000000000000000000000001", 0.1), ("Float(3, -2, 400)", 0.75), ("Float(1, -99999999999999999999, 53)", 0.0),
        ("1e999", f64::INFINITY), ("Add()", 0.0), ("Mul()", 1.0), ("GoldenRatio^2 - GoldenRatio", 1.0),
    ];
    let (pool, huge) = (Pool::new(), "0".repeat(400));
    for (text, expected) in cases.into_iter().chain([(&*format!("1{huge}/3{huge}"), 1.0 / 3.0)]) {
        let found = at(&compile(&pool, "x", text).unwrap(), &[2.0])[0];
        assert!(
            bits(&[found]) == bits(&[expected]) || (found / expected - 1.0).abs() < 1e-15,
            "{text} is {found}"
        );
    }
}

#[test]
fn batches_and_threads_give_the_bits_of_single_points() {
    let pool = Pool::new();
    let work = Workload::new(&pool, 1, 6000);
    let function = Function::new(&work.inputs, &work.outputs).unwrap();
    let expected = bits(&one_by_one(&function, &work.points));
    for (threads, points) in [(1, 0), (1, 1), (1, 181), (2, 181), (7, 179)] {
        let mut found = vec![0.0; points * function.outputs()];
        function.eval_batch(&work.points[..3 * points], &mut found, threads).unwrap();
        assert!(bits(&found) == expected[..found.len()]);
    }
    std::thread::scope(|scope| {
        for _ in 0..3 {
            scope.spawn(|| assert!(bits(&one_by_one(&function, &work.points)) == expected));
        }
    });
}

#[test]
fn native_code_gives_the_bits_of_the_tape() {
    for seed in 0..4 {
        let pool = Pool::new();
        let work = Workload::new(&pool, seed, 1500);
        let with = |backend| Compiler::new().backend(backend).compile(&work.inputs, &work.outputs);
        let results = |backend| bits(&one_by_one(&with(backend).unwrap(), &work.points));
        assert!(results(Backend::Fastest) == results(Backend::Tape));
        if cfg!(feature = "jit") {
            assert_eq!(with(Backend::Native).unwrap().backend(), Backend::Native);
            assert!(results(Backend::Native) == results(Backend::Tape));
        } else {
            assert!(with(Backend::Native).unwrap_err().to_string().contains("jit"));
        }
    }
}

#[test]
fn a_call_allocates_nothing() {
    let pool = Pool::new();
    let work = Workload::new(&pool, 2, 300);
    for backend in
        [Backend::Tape, if cfg!(feature = "jit") { Backend::Native } else { Backend::Tape }]
    {
        let function =
            Compiler::new().backend(backend).compile(&work.inputs, &work.outputs).unwrap();
        let mut outputs = one_by_one(&function, &work.points);
        let mut calls = || {
            function.eval_batch(&work.points, &mut outputs, 1).unwrap();
            function.eval(&work.points[..3], &mut outputs[..function.outputs()]).unwrap();
        };
        calls();
        assert_eq!(allocations_in(calls), 0);
        assert_eq!(allocations_in(|| drop(std::hint::black_box(at(&function, &[0.0; 3])))), 1);
    }
}

#[test]
fn faults_are_named() {
    let pool = Pool::new();
    for (inputs, outputs, cause) in [
        ("x", "sin(x + rate)", "the variable rate has no value"),
        ("x", "Cases(Case(x, y > 0))", "the variable y has no value"),
        (
            "x",
            "1 + gamma(y)",
            "unknown function gamma: gamma(y) is not an input either; the built-in is written Gamma",
        ),
        ("x", "erf(x)", "is written Erf"),
        ("x", "Integral(y, For(y, 0, x))", "the function Integral cannot be evaluated"),
        ("x", "x*NumberI", "NumberI is not a real number"),
        ("x", "sin(x, x)", "Sin has the wrong number of arguments"),
        ("x", "sin([x])", "stands where a number is needed"),
        ("x", "Cases(x)", "is not well formed"),
        ("x", "Case(x, x)", "is not well formed"),
        ("[x, x]", "x", "x is an input twice"),
        ("[x, pi]", "x", "Pi is a constant"),
    ] {
        let message = compile(&pool, inputs, outputs).unwrap_err().to_string();
        assert!(message.contains(cause), "{outputs}: {message}");
    }
    let function = compile(&pool, "[x, y]", "x").unwrap();
    assert_eq!(
        function.eval(&[1.0], &mut [0.0]).unwrap_err().to_string(),
        "the function has 2 inputs, but was given 1"
    );
    assert!(function.eval_batch(&[1.0; 4], &mut [0.0; 3], 1).is_err());
    assert!(
        Function::new(&[Pool::new().symbol("x").unwrap()], &[pool.symbol("x").unwrap()]).is_err()
    );
    let lists = (0..80).fold(pool.symbol("x").unwrap(), |list, _| {
        pool.apply(Builtin::List, &[list; 4096]).unwrap()
    });
    assert!(
        Function::new(&[], &[lists])
            .unwrap_err()
            .to_string()
            .contains("too many inputs or outputs")
    );
}

#[test]
#[cfg_attr(all(windows, target_env = "gnu"), ignore = "its twin uses the sine of MinGW")]
fn cost_follows_distinct_nodes_and_depth_takes_no_stack() {
    on_a_small_stack(|| {
        let pool = Pool::new();
        let levels = doubling(&pool, 200);
        let function = Function::new(&levels[..1], &levels).unwrap();
        assert_eq!(function.steps(), 600);
        let expected: Vec<_> =
            std::iter::successors(Some(0.3f64), |e| Some(e.sin() + e.cos())).take(201).collect();
        assert_eq!(at(&function, &[0.3]), expected);
        assert!(Codegen::new(Language::C).generate(&levels[..1], &levels).unwrap().len() < 20_000);

        let deep =
            (0..1_000_000).fold(levels[0], |inner, _| pool.apply(Builtin::Sin, &[inner]).unwrap());
        assert_eq!(
            at(&Function::new(&levels[..1], &[deep]).unwrap(), &[0.3]),
            [(0..1_000_000).fold(0.3f64, |x, _| x.sin())]
        );
        assert!(Function::new(&[], &[deep]).unwrap_err().to_string().contains("the variable x"));
        let code = Codegen::new(Language::Python).generate(&levels[..1], &[deep]).unwrap();
        assert!(code.lines().all(|line| line.len() < 100));
    });
}

#[test]
fn history_changes_neither_results_nor_code() {
    let (folder, fresh) = (Folder::new(), Pool::new());
    let store = folder.open("busy.exdb");
    let busy = Workload::new(store.pool(), 9, 400);
    let reversed: Vec<_> = Workload::new(&fresh, 3, 400)
        .outputs
        .iter()
        .rev()
        .map(|&term| store.pool().import(term).unwrap())
        .collect();
    store
        .set("busy", store.pool().apply(Builtin::List, &[busy.outputs, reversed].concat()).unwrap())
        .unwrap();
    store.commit().unwrap();
    let results = |pool| {
        let work = Workload::new(pool, 3, 400);
        let values = one_by_one(&Function::new(&work.inputs, &work.outputs).unwrap(), &work.points);
        (bits(&values), Codegen::new(Language::C).generate(&work.inputs, &work.outputs).unwrap())
    };
    assert!(results(folder.open("busy.exdb").pool()) == results(&Pool::new()));
}

#[test]
fn a_stored_tape_is_reused_and_an_unsound_one_is_not_run() {
    let folder = Folder::quick();
    let compiled = |store: &Store| {
        let work = Workload::new(store.pool(), 4, 2000);
        bits(&at(
            &Compiler::with_store(store).compile(&work.inputs, &work.outputs).unwrap(),
            &[0.3, 0.7, 1.1],
        ))
    };
    let store = folder.open("first.exdb");
    let expected = compiled(&store);
    store.commit().unwrap();
    assert!(compiled(&folder.open("first.exdb")) == expected);

    let [tape] = store.memo_results().unwrap()[..] else { panic!("one tape is stored") };
    let Some(Atom::Int(int)) = tape.as_call().unwrap().unwrap().arg(0).unwrap().as_atom().unwrap()
    else {
        panic!()
    };
    let with_tape = |bytes: &[u8]| {
        let store = folder.open("other.exdb");
        let (pool, work) = (store.pool(), Workload::new(store.pool(), 4, 2000));
        let list = |terms: &[Term<'_>]| pool.apply(Builtin::List, terms).unwrap();
        let forged = list(&[pool.atom(Int::from_le_bytes(false, bytes)).unwrap()]);
        store
            .memo("tape", crate::common::memo_version("tape"), &[list(&work.inputs)])
            .unwrap()
            .insert(list(&work.outputs), forged)
            .unwrap();
        compiled(&store)
    };
    // Another constant is still a sound tape, which shows that the stored one is what runs.
    let mut bytes = int.magnitude().to_vec();
    bytes[20..60].fill(0);
    assert!(with_tape(&bytes) != expected);
    let mut rng = Rng::with_seed(1);
    for trial in 0..100 {
        let mut bytes = int.magnitude().to_vec();
        let word = if trial < 5 { trial } else { rng.usize(bytes.len() / 16..bytes.len() / 4) };
        if trial % 10 == 9 {
            _ = bytes.drain(4 * word..4 * word + 4)
        } else {
            bytes[4 * word + 2] ^= 0x40
        }
        assert!(with_tape(&bytes) == expected, "word {word}");
    }
}

#[test]
fn symbolic_values_record_their_operations_and_their_faults() {
    let (pool, other) = (Pool::new(), Pool::new());
    let x = Symbolic::from(pool.symbol("x").unwrap());
    let mut value = (2.0 * x.powi(3) - Symbolic::from(4.0).sqrt()).max(-x.ln());
    value /= [x, x.sin()].into_iter().sum::<Symbolic<'_>>();
    let term = value.term(&pool).unwrap();
    assert_eq!(term, pool.parse("max(2.0*x^3 - 2.0, -log(x))/(x + sin(x))").unwrap());
    assert!(Algebra::new(&pool).diff(term, x.term(&pool).unwrap()).is_ok());
    let mixed = (x + other.symbol("y").unwrap()).exp() * 2.0;
    assert!(mixed.term(&pool).unwrap_err().to_string().contains("two pools"));
}

#[test]
fn the_command_evaluates() {
    let folder = Folder::new();
    assert_eq!(
        folder.ok(&["eval", "[-x^2, y/0, q(t), 10^25]", "x=1.5", "y=-pi", "q(t)=1/4"]),
        "-2.25\n-inf\n0.25\n1e25"
    );
    folder.fails(&["eval", "x + y", "x=1"], "the variable y has no value");
    folder.fails(&["eval", "x", "x=[1, 2]"], "the value of x must be one number");
    folder.fails(&["eval", "x", "x=1", "x=2"], "x is given two values");
    folder.ok(&["put", "s.exdb", "v", "[a, b]"]);
    folder.ok(&["eval", "[a*b]", "@v=[2, 3]", "--store", "s.exdb", "--save", "r"]);
    assert_eq!(folder.ok(&["get", "s.exdb", "r"]), "List(6.0)");
    folder.fails(
        &["codegen", "x", "--inputs", "x", "--lang", "c", "--name", "double"],
        "cannot be named \"double\"",
    );
    folder.fails(
        &["codegen", "x", "--inputs", "x", "--lang", "julia", "--name", "f();g"],
        "must be ASCII letters",
    );
}
