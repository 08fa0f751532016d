//! The form for people.

use exprpack::algebra::Algebra;
use exprpack::text::Form;
use exprpack::{Pool, Term};

use crate::common::{Folder, corpus, doubling, formulas};

fn pretty(term: Term<'_>) -> String {
    term.to_text(Form::Pretty).unwrap()
}

#[track_caller]
fn assert_reads_back(term: Term<'_>) {
    let (pool, text) = (term.pool(), pretty(term));
    let Ok(canonical) = Algebra::new(pool).canon(term) else { return };
    let back = Algebra::new(pool).canon(pool.parse(&text).unwrap()).unwrap();
    assert!(back == canonical, "{term:#} is shown as {text}: {back:#} is not {canonical:#}");
}

#[test]
fn canonical_terms_are_written_as_people_write_them() {
    let pool = Pool::new();
    for text in [
        "x - y - 2*z/3 + 1/x",
        "-x",
        "-1/x",
        "-2/3 + x",
        "-2.5*x - 1.0*y",
        "x*z/y",
        "-x/(2*y^2*z)",
        "(x + y)/2",
        "-z*(x + y)",
        "exp(-x^2/2)/sqrt(2*pi)",
        "1/x^(2/3)",
        "x^(-y)",
        "(-x)^y",
        "(1/x)^y",
        "x - 100000000000000000000000*y",
        "[1 - x, f(-x)]",
    ] {
        let canonical = Algebra::new(&pool).canon(pool.parse(text).unwrap()).unwrap();
        assert_eq!(pretty(canonical), text);
    }
}

#[test]
fn factors_that_do_not_commute_stay_in_their_order() {
    let pool = Pool::new();
    let symbol = |name| format!("%Symbol(\"{name}\", Rule(\"commutative\", False))");
    for (a, b) in [(symbol("A"), symbol("B")), ("Matrix(Row(a))".into(), "Matrix(Row(b))".into())] {
        for text in ["A^-1*B", "-1*B*x^-1*A^-1", "x + -2/3*A*y^-1", "f(A)^-1*B"] {
            assert_reads_back(pool.parse(&text.replace('B', &b).replace('A', &a)).unwrap());
        }
    }
}

#[test]
fn a_spelling_with_another_canonical_form_is_not_used() {
    let pool = Pool::new();
    for text in ["((0.3*x*(-1.0))^2)^(-1)", "(log(0)*x)^(-1/2)*(2*x*y/(-4^y))*(x - x)"] {
        assert_reads_back(pool.parse(text).unwrap());
    }
}

#[test]
fn random_formulas_read_back_to_their_canonical_form() {
    let cases = std::env::var("PROPTEST_CASES").map_or(20_000, |cases| cases.parse().unwrap());
    for seed in 0..cases {
        let (pool, mut rng) = (Pool::new(), fastrand::Rng::with_seed(seed));
        let term = formulas::formula(&pool, &mut rng, 1 + seed as u32 % 4, seed % 3 == 0);
        assert_reads_back(term);
        assert_reads_back(Algebra::new(&pool).canon(term).unwrap());
    }
}

#[test]
#[ignore = "needs EXPRPACK_CORPUS"]
fn fungrims_formulas_read_back_to_their_canonical_form() {
    let (pool, text) = (Pool::new(), std::fs::read_to_string(corpus("fungrim.txt")).unwrap());
    let statements = exprpack::text::Parser::new(&pool).file(&text).unwrap();
    assert!(statements.len() > 100);
    statements.iter().for_each(|statement| assert_reads_back(statement.term));
}

#[test]
fn a_deep_shared_term_stays_short() {
    let pool = Pool::new();
    let deep = doubling(&pool, 10_000)[10_000];
    assert!(pretty(deep).len() < 1_000_000);
    assert_reads_back(deep);
}

#[test]
fn the_command_prints_and_exports_it() {
    let folder = Folder::new();
    folder.ok(&["put", "s", "a", "x + -1*y"]);
    assert_eq!(folder.ok(&["get", "s", "a", "--format", "pretty"]), "x - y");
    assert_eq!(folder.ok(&["export", "s", "-o", "-", "--format", "pretty"]), "a = x - y");
}
