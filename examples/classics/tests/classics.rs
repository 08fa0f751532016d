//! The three programs against truth tables, `minisat`, and sorting.

#[path = "../../../tests/all/common/installed.rs"]
mod installed;

use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use exprpack::{Builtin as B, Pool, Term};
use exprpack_classics::bdd::{self, Builder};
use exprpack_classics::formula::{de_bruijn, dimacs, pigeonhole};
use exprpack_classics::lambda::{self, Lambda, Reducer};
use exprpack_classics::sat::{self, Encoder, Literal, solve};

/// Runs one of the programs, which cargo builds with the tests.
fn run(program: &str, arguments: &[&str], folder: impl AsRef<Path>) -> String {
    let path =
        std::env::current_exe().unwrap().parent().unwrap().with_file_name("examples").join(program);
    let output = Command::new(path).args(arguments).current_dir(folder).output().unwrap();
    String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
}

#[test]
fn quicksort_sorts_with_and_without_memoisation() {
    let pool = Pool::new();
    let sort = lambda::from_names(pool.parse(lambda::QUICKSORT).unwrap(), &[]).unwrap();
    for numbers in [&[][..], &[1], &[2, 0, 2, 1], &[3, 2, 1, 0]] {
        let problem =
            Lambda::new(&pool, lambda::Shape::App(sort, lambda::list(&pool, numbers).unwrap()))
                .unwrap();
        let mut sorted = numbers.to_vec();
        sorted.sort();
        let expected = lambda::list(&pool, &sorted).unwrap();
        assert_eq!(Reducer::<true>::new(&pool).normal(problem).unwrap(), expected);
        assert_eq!(Reducer::<false>::new(&pool).normal(problem).unwrap(), expected);
    }
}

fn sorts_once(file: &[&str]) {
    let folder = tempfile::tempdir().unwrap();
    for source in ["computed", "from the store"] {
        assert_eq!(
            run("lambda", &[&["s.exdb"], file].concat(), &folder),
            format!("[0, 1, 2, 3, 4, 5], {source}\n")
        );
    }
}

#[test]
fn a_second_process_finds_the_sorted_list() {
    sorts_once(&[]);
}

#[test]
#[ignore = "needs EXPRPACK_CORPUS"]
fn huets_quicksort_sorts() {
    let corpus = Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../..")
        .join(std::env::var_os("EXPRPACK_CORPUS").unwrap());
    sorts_once(&[corpus.join("quicksort.txt").to_str().unwrap()]);
}

const VARIABLES: [&str; 5] = ["a", "b", "c", "d", "e"];

/// A formula, and its truth table as the bits of a number.
fn random<'p>(pool: &'p Pool, rng: &mut fastrand::Rng, depth: u32) -> (Term<'p>, u32) {
    if depth == 0 || rng.u8(..8) == 0 {
        return match rng.usize(..12) {
            10 => (pool.builtin(B::True), !0),
            11 => (pool.builtin(B::False), 0),
            any => (
                pool.symbol(VARIABLES[any % 5]).unwrap(),
                (0..32).filter(|row| row >> (any % 5) & 1 == 1).map(|row| 1 << row).sum(),
            ),
        };
    }
    let [(x, a), (y, b), (z, c)] = [(); 3].map(|()| random(pool, rng, depth - 1));
    let (head, arity, table) = [
        (B::Not, 1, !a),
        (B::And, 3, a & b & c),
        (B::Or, 2, a | b),
        (B::Implies, 2, !a | b),
        (B::Equivalent, 2, !(a ^ b)),
    ][rng.usize(..5)];
    (pool.apply(head, &[x, y, z][..arity]).unwrap(), table)
}

#[test]
fn the_solver_and_the_diagrams_agree_with_truth_tables() {
    let (pool, mut rng) = (Pool::new(), fastrand::Rng::with_seed(1));
    let variables = VARIABLES.map(|name| pool.symbol(name).unwrap());
    let (mut builder, mut diagrams) =
        (Builder::new(&pool, variables.to_vec()).unwrap(), std::collections::HashMap::new());
    for _ in 0..2000 {
        let (formula, table) = random(&pool, &mut rng, 4);
        for sharing in [true, false] {
            let model = solve(Encoder::new(&pool, sharing).literal(formula).unwrap()).unwrap();
            assert_eq!(model.is_some(), table != 0, "{formula}");
            let fits = |model: &[_], row: u32| {
                (0..5).all(|at| !model.contains(&(variables[at], row >> at & 1 == 0)))
            };
            assert!(
                model.is_none_or(
                    |model| (0..32).all(|row| !fits(&model, row) || table >> row & 1 == 1)
                ),
                "{formula}"
            );
        }
        let diagram = builder.of(formula).unwrap();
        assert_eq!(builder.models(diagram).unwrap(), table.count_ones().into());
        assert_eq!(*diagrams.entry(table).or_insert(diagram), diagram);
    }
}

#[test]
fn an_implication_and_its_disjunction_share_a_proxy() {
    let pool = Pool::new();
    let literals = |sharing| {
        let encoder = Encoder::new(&pool, sharing);
        ["Implies(And(p, q), y)", "Or(y, Not(And(q, p)))"]
            .map(|text| encoder.literal(pool.parse(text).unwrap()).unwrap())
    };
    assert!(matches!((literals(true), literals(false)), ([a, b], [c, d]) if a == b && c != d));
}

#[test]
fn the_solver_agrees_with_minisat() {
    if !installed::is_installed("minisat", &["minisat", "--help"]) {
        return;
    }
    let (pool, mut rng, mut satisfiable) = (Pool::new(), fastrand::Rng::with_seed(2), 0);
    for _ in 0..60 {
        let mut literal = || rng.i32(1..=30) * if rng.bool() { 1 } else { -1 };
        let clauses: String =
            (0..128).map(|_| format!("{} {} {} 0\n", literal(), literal(), literal())).collect();
        let text = format!("c random\np cnf 30 128\n{clauses}");
        let mut minisat =
            Command::new("minisat").stdin(Stdio::piped()).stdout(Stdio::null()).spawn().unwrap();
        minisat.stdin.take().unwrap().write_all(text.as_bytes()).unwrap();
        let ours = solve(Encoder::new(&pool, true).literal(dimacs(&pool, &text).unwrap()).unwrap())
            .unwrap();
        assert_eq!(minisat.wait().unwrap().code(), Some(if ours.is_some() { 10 } else { 20 }));
        satisfiable += usize::from(ours.is_some());
    }
    assert!((10..50).contains(&satisfiable));
}

#[test]
fn a_bad_dimacs_file_is_refused() {
    let pool = Pool::new();
    for (text, cause) in [
        ("1 2 0", "no line"),
        ("p cnf 2 1\n1 x 0", "line 2"),
        ("p cnf 2 2\n1 0", "states 2"),
        ("p cnf 2 1\n1 0 2", "end with 0"),
    ] {
        assert!(dimacs(&pool, text).unwrap_err().to_string().contains(cause));
    }
}

#[test]
fn both_families_are_valid() {
    let pool = Pool::new();
    for formula in
        [de_bruijn(&pool, 1), de_bruijn(&pool, 40), pigeonhole(&pool, 1), pigeonhole(&pool, 5)]
            .map(Result::unwrap)
    {
        let goal = Encoder::new(&pool, true).literal(formula).unwrap();
        assert!(solve(Literal::new(&pool, sat::Shape::Not(goal)).unwrap()).unwrap().is_none());
        assert!(matches!(
            Builder::new(&pool, vec![]).unwrap().of(formula).unwrap().view(),
            Ok(bdd::Shape::True)
        ));
    }
    assert_eq!(run("sat", &["ph", "3"], "."), "valid\n");
    assert_eq!(run("sat", &["And(Or(p, q), Not(p))"], "."), "satisfiable: p=false q=true\n");
}

#[test]
fn a_second_process_goes_on_with_a_stored_diagram() {
    let folder = tempfile::tempdir().unwrap();
    // Ten pairs that are equal, in an order that takes 3 * 2^10 - 3 nodes.
    let each = |part: fn(u32) -> String| (0..10).map(part).collect::<Vec<_>>().join(", ");
    let formula = format!(
        "And(Or(True, {}), {})",
        each(|i| format!("a{i}")),
        each(|i| format!("Equivalent(a{i}, b{i})"))
    );
    assert!(
        run("bdd", &["s.exdb", &formula], &folder)
            .starts_with("1024 of 2^20 values are models\n3069 nodes")
    );
    assert_eq!(
        run("bdd", &["s.exdb", "a0"], &folder),
        "512 of 2^20 values are models\n2046 nodes are in the diagram, and 2 were made\n"
    );
}
