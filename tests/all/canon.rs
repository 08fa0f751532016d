//! The canonical form, and substitution.

use exprpack::algebra::{Algebra, Product, Sum};
use exprpack::{Builtin, ErrorKind, Pool, Term};
use fastrand::Rng;
use proptest::prelude::*;
use serde_json::json;

use crate::common::formulas::{assert_keeps_values, formula};
use crate::common::twin::{seeded, trees};
use crate::common::{assert_fixture, doubling};
use crate::scale::on_a_small_stack;
use crate::vectors::json_lines;

pub fn canon(term: Term<'_>) -> Term<'_> {
    Algebra::new(term.pool()).canon(term).unwrap()
}

/// These are published, since users keep the addresses.
const FORMS: &[(&str, &str)] = &[
    ("x^2 + x + 1", "1 + x + x^2"),
    ("(a + b) + b", "a + 2*b"),
    ("x/2 + x/3 - 5*x/6", "0"),
    ("a - (b - c)", "a + -1*b + c"),
    ("2*(x + y)", "2*(x + y)"),
    ("2*(x + y) - x", "x + 2*y"),
    ("y*x*2*x/y^3", "2*x^2*y^(-2)"),
    ("(x + 1)*(1 + x)", "(1 + x)^2"),
    ("x^a*x^b/x", "x^(-1 + a + b)"),
    ("(2*x*y^a)^2", "4*x^2*y^(2*a)"),
    ("sqrt(x^2)", "(x^2)^(1/2)"),
    ("sqrt(x)^2", "x"),
    ("(x*y)^(3/2)", "x*y*(x*y)^(1/2)"),
    ("1/sqrt(2*x*y)", "(2*x*y)^(-1/2)"),
    ("(x*y)^a*y*x^2", "x*(x*y)^(1 + a)"),
    ("[0 < 1 < 2, 0 < 2 < 1]", "[True, False]"),
    ("2/6 + 1", "4/3"),
    ("2^100", "1267650600228229401496703205376"),
    ("9^9^9", "9^387420489"),
    ("(-1)^9^9", "-1"),
    ("sqrt(4/9)", "2/3"),
    ("sqrt(8)", "2*2^(1/2)"),
    ("sqrt(12)", "12^(1/2)"),
    ("sqrt(2)*sqrt(2)", "2"),
    ("1/sqrt(2)", "1/2*2^(1/2)"),
    ("sqrt(-4)", "2*(-1)^(1/2)"),
    ("2^(x + 1)", "2*2^x"),
    ("[0^0, 0^2, 0*x, x/x, 1^x, 0^x]", "[1, 0, 0, 1, 1, 0^x]"),
    (
        "[1/0, 0/0, 1/(1/0), 0*(1/0), 1/0 - 1/0, (1/0)^0]",
        "[Undefined, Undefined, Undefined, Undefined, Undefined, Undefined]",
    ),
    ("[Infinity - Infinity, 0*Infinity, Infinity/Infinity]", "[Undefined, Undefined, Undefined]"),
    ("0.1 + 0.2 + 0.3", "0.6"),
    ("1e300*1e300/1e300", "1e300"),
    ("[3.0*y, 1.0*y, 0.5*y + y/2, 0.5*y - 0.5*y, 0*0.5]", "[3.0*y, 1.0*y, 1.0*y, 0.0, 0]"),
    ("[1/0.0, 2.0^3, 2^0.5, sin(1.0), -0.0]", "[%inf, 8.0, 2^0.5, sin(1.0), -0.0]"),
    ("sin(x - x) + cos(0) + exp(0) + log(1) + log(NumberE)", "3"),
    ("[abs(-2/3), sign(-2.5), floor(-7/2), ceil(0.5)]", "[2/3, -1, -4, 1.0]"),
    ("max(y, max(2, x), y, 1/2)", "max(2, x, y)"),
    ("b > 0 && 1 < 2 && a > 0", "a > 0 && b > 0"),
    (
        "Cases(Case(a, 2 < 1), Case(b, x < 0), Case(c, 1 == 1.0), Case(d, Otherwise))",
        "Cases(Case(b, x < 0), Case(c, Otherwise))",
    ),
    ("f(y + x)(2*3)", "f(x + y)(6)"),
    ("[0*cot(1), 0/(1 - exp(1)), 0*cot(x), 0*f(0)]", "[0, 0, 0, 0]"),
    ("[0*y*cot(0), 0/sin(pi), cot(0) - cot(0)]", "[0*cot(0), 0*sin(pi)^(-1), 0*cot(0)]"),
    ("[sin(pi)/sin(pi), sin(1)/sin(1)]", "[1 + 0*sin(pi)^(-1), 1]"),
    ("sqrt(2)^(a - 2) - sqrt(2)^a/2", "0"),
    ("(x/y)^(a - 1)/y", "y^(-1)*(x*y^(-1))^(-1 + a)"),
    ("Matrix(Row(y))*2*Matrix(Row(x))", "2*\"sympy.Mul\"(Matrix(Row(y)), Matrix(Row(x)))"),
];

#[test]
fn the_rules_of_the_spec() {
    let pool = Pool::new();
    let vectors = FORMS.iter().map(|(text, expected)| {
        let canonical = canon(pool.parse(text).unwrap());
        assert_eq!(format!("{canonical:#}"), *expected, "{text}");
        json!({ "text": text, "canonical": canonical.to_string(), "address": canonical.address().unwrap().to_string() })
    });
    assert_fixture("canonical.json", &json_lines(vectors));
}

#[test]
fn it_keeps_values() {
    assert!(assert_keeps_values(20_000, canon) > 10_000);
}

/// The same sums and products, with their operands shuffled, and regrouped if `regroup`.
fn rearranged<'p>(term: Term<'p>, rng: &mut Rng, regroup: bool) -> Term<'p> {
    let Some(call) = term.as_call().unwrap() else { return term };
    let (pool, head) = (term.pool(), call.head());
    let mut args: Vec<_> = call.args().map(|arg| rearranged(arg, rng, regroup)).collect();
    if matches!(head.as_builtin(), Some(Builtin::Add | Builtin::Mul)) {
        let opened = |arg: &Term<'p>| {
            arg.as_call()
                .unwrap()
                .filter(|inner| regroup && inner.head() == head)
                .map_or(vec![*arg], |inner| inner.args().collect())
        };
        args = args.iter().flat_map(opened).collect();
        rng.shuffle(&mut args);
        while regroup && args.len() > 2 && rng.bool() {
            let inner = args.split_off(rng.usize(1..args.len() - 1));
            args.insert(0, pool.call(head, &inner).unwrap());
        }
    }
    pool.call(head, &args).unwrap()
}

#[test]
fn it_is_idempotent_and_ignores_order_grouping_and_sharing() {
    for seed in 0..30_000 {
        let (pool, rng, floats) = (Pool::new(), &mut Rng::with_seed(seed), seed % 3 == 0);
        let term = formula(&pool, rng, 4, floats);
        let canonical = canon(term);
        assert_eq!(canon(canonical), canonical, "{term:#}");
        let other = rearranged(term, rng, true);
        assert_eq!(canon(other), canonical, "{term:#} and {other:#}");
        assert!(floats || !canonical.to_string().contains('.'), "{term:#}");

        // Listing its subterms beside it makes every one of them shared.
        let all = crate::common::subterms(&[term]);
        let together = canon(pool.apply(Builtin::List, &all).unwrap());
        assert_eq!(
            together.as_call().unwrap().unwrap().args().next_back(),
            Some(canonical),
            "{term:#}"
        );
    }
}

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn any_term_has_a_canonical_form_and_a_derivative_or_an_error(tree in trees()) {
        let pool = Pool::new();
        let (algebra, term) = (Algebra::new(&pool), tree.term(&pool));
        let canonical = algebra.canon(term).unwrap();
        prop_assert_eq!(canon(canonical), canonical, "{:#}", term);
        let _ = algebra.diff(term, pool.symbol("x").unwrap());
    }
}

#[test]
fn constructors_and_accumulators_agree_with_canon() {
    for seed in 0..3000 {
        let (pool, rng) = (Pool::new(), &mut Rng::with_seed(seed));
        let algebra = Algebra::new(&pool);
        let [a, b, c] = [(); 3].map(|()| canon(formula(&pool, rng, 3, false)));
        let written = |head, args: &[_]| pool.apply(head, args).unwrap();
        assert_eq!(algebra.pow(a, b).unwrap(), canon(written(Builtin::Pow, &[a, b])));
        let (mut sum, mut product) = (Sum::new(&pool), Product::new(&pool));
        sum.add(a).and(sum.subtract(b)).and(sum.add(c)).unwrap();
        product.multiply(a).and(product.divide(b)).and(product.multiply(c)).unwrap();
        assert_eq!(sum.finish().unwrap(), algebra.add(&[algebra.sub(a, b).unwrap(), c]).unwrap());
        assert_eq!(
            product.finish().unwrap(),
            algebra.mul(&[algebra.div(a, b).unwrap(), c]).unwrap()
        );
    }
}

#[test]
fn long_chains_make_no_partial_sums_or_products() {
    on_a_small_stack(|| {
        const LENGTH: usize = 200_000;
        for (operator, open) in [(" - ", ""), (" - ", "("), ("/", ""), ("/", "("), (" + 0.1*", "")]
        {
            let pool = Pool::new();
            let names: Vec<_> = (0..LENGTH).map(|n| format!("x{n}")).collect();
            let closing = if open.is_empty() { String::new() } else { ")".repeat(LENGTH - 1) };
            let canonical =
                canon(pool.parse(&(names.join(&format!("{operator}{open}")) + &closing)).unwrap());
            assert_eq!(canonical.as_call().unwrap().unwrap().arity(), LENGTH);
            assert!(pool.nodes_in_memory() < 3 * LENGTH);
        }
    });
}

#[test]
fn depth_and_sharing_cost_only_distinct_nodes() {
    on_a_small_stack(|| {
        let pool = Pool::new();
        let (algebra, [x, y]) =
            (Algebra::new(&pool), ["x", "y"].map(|name| pool.symbol(name).unwrap()));
        let nested = |leaf| {
            (0..1_000_000).fold(leaf, |inner, _| pool.apply(Builtin::Sin, &[inner]).unwrap())
        };
        assert_eq!(algebra.subs(nested(x), &[(x, y)]).unwrap(), nested(y));
        let shared = algebra.subs(doubling(&pool, 200)[200], &[(x, y)]).unwrap();
        assert_eq!(pool.size(&[shared]).unwrap().nodes, 600);

        let doubled =
            |head, leaf| (0..200).fold(leaf, |half, _| pool.apply(head, &[half, half]).unwrap());
        assert_eq!(canon(doubled(Builtin::Add, x)), canon(pool.parse("2^200*x").unwrap()));
        assert_eq!(canon(doubled(Builtin::Mul, x)), canon(pool.parse("x^2^200").unwrap()));
        let huge = algebra.canon(doubled(Builtin::Mul, pool.atom(3).unwrap()));
        assert!(matches!(huge.unwrap_err().kind(), ErrorKind::Limit { .. }));
    });
}

#[test]
fn substitution_is_simultaneous_and_takes_any_subterm() {
    let pool = Pool::new();
    let parse = |text| pool.parse(text).unwrap();
    for (text, pairs, raw, canonical) in [
        ("x - 2*y", &[("x", "y"), ("y", "x")][..], "y - 2*x", "-2*x + y"),
        ("x^2 + 1", &[("x", "2"), ("x", "3")], "2^2 + 1", "5"),
        ("f(x(t)) + t", &[("t", "0"), ("x(t)", "u"), ("f", "Sin")], "sin(u) + 0", "sin(u)"),
    ] {
        let pairs: Vec<_> = pairs.iter().map(|pair| (parse(pair.0), parse(pair.1))).collect();
        assert_eq!(format!("{:#}", Algebra::new(&pool).replace(parse(text), &pairs).unwrap()), raw);
        assert_eq!(
            format!("{:#}", Algebra::new(&pool).subs(parse(text), &pairs).unwrap()),
            canonical
        );
    }
}
