//! Ground completion, against a naive congruence closure.

use std::collections::HashMap;

use exprpack::rewrite::{Completion, KnuthBendix};
use exprpack::{Pool, Term};
use fastrand::Rng;

use crate::common::doubling;
use crate::scale::on_a_small_stack;

fn rules<'p>(pool: &'p Pool, equations: &[(&str, &str)], order: &KnuthBendix<'p>) -> String {
    let equations: Vec<_> = equations
        .iter()
        .map(|(left, right)| (pool.parse(left).unwrap(), pool.parse(right).unwrap()))
        .collect();
    let completion = Completion::new(pool, &equations, order).unwrap();
    completion
        .rules()
        .iter()
        .map(|(left, right)| format!("{left} -> {right}"))
        .collect::<Vec<_>>()
        .join("; ")
}

#[test]
fn the_order_decides_the_rules() {
    let pool = Pool::new();
    let (order, [x, y]) = (KnuthBendix::default, ["x", "y"].map(|name| pool.symbol(name).unwrap()));
    let equations = [("f(x, y)", "y"), ("f(x, y)", "x")];
    assert_eq!(rules(&pool, &equations, &order()), "y -> x; f(x, x) -> x");
    assert_eq!(rules(&pool, &equations, &order().precedence(&[y, x])), "x -> y; f(y, y) -> y");
    assert_eq!(rules(&pool, &[("f(y)", "x")], &order().weight(x, 5)), "x -> f(y)");
    assert_eq!(
        rules(&pool, &[("f(f(f(a)))", "a"), ("f(f(f(f(f(a)))))", "a")], &order()),
        "f(a) -> a"
    );
}

fn random_text(rng: &mut Rng, depth: u32) -> String {
    match rng.u8(..if depth == 0 { 3 } else { 7 }) {
        leaf @ 0..3 => ["a", "b", "c"][usize::from(leaf)].into(),
        3..6 => format!("f({})", random_text(rng, depth - 1)),
        _ => format!("g({}, {})", random_text(rng, depth - 1), random_text(rng, depth - 1)),
    }
}

#[test]
fn equality_is_that_of_congruence_closure_and_the_rules_are_reduced() {
    for seed in 0..1000 {
        let (pool, rng) = (Pool::new(), &mut Rng::with_seed(seed));
        let terms: Vec<_> = (0..20).map(|_| pool.parse(&random_text(rng, 3)).unwrap()).collect();
        let mut equations: Vec<_> =
            terms[..2 * rng.usize(1..5)].chunks(2).map(|pair| (pair[0], pair[1])).collect();
        let completion = Completion::new(&pool, &equations, &KnuthBendix::default()).unwrap();

        let mut classes: HashMap<_, _> =
            crate::common::subterms(&terms).into_iter().map(|part| (part, part)).collect();
        let all: Vec<Term<'_>> = classes.keys().copied().collect();
        let mut pending = equations.clone();
        while let Some((a, b)) = pending.pop() {
            let (from, to) = (classes[&a], classes[&b]);
            classes.values_mut().filter(|class| **class == from).for_each(|class| *class = to);
            let signature = |term: &Term<'_>| {
                pool.import(*term).unwrap().as_call().unwrap().map(|call| {
                    (call.head(), call.args().map(|arg| classes[&arg]).collect::<Vec<_>>())
                })
            };
            let mut pairs = all.iter().flat_map(|a| all.iter().map(move |b| (*a, *b)));
            pending.extend(pairs.find(|(a, b)| {
                a.is_call() && classes[a] != classes[b] && signature(a) == signature(b)
            }));
        }
        for (a, b) in all.iter().flat_map(|a| all.iter().map(move |b| (*a, *b))) {
            assert_eq!(
                completion.equal(a, b).unwrap(),
                classes[&a] == classes[&b],
                "{a} and {b} under {equations:?}"
            );
        }
        for &(left, right) in completion.rules() {
            let parts = left.as_call().unwrap().into_iter().flat_map(|call| call.args());
            assert!(parts.chain([right]).all(|part| completion.normal_form(part).unwrap() == part));
            assert!(left.to_expr().unwrap().leaf_count() >= right.to_expr().unwrap().leaf_count());
        }
        equations.reverse();
        assert_eq!(
            Completion::new(&pool, &equations, &KnuthBendix::default()).unwrap().rules(),
            completion.rules()
        );
    }
}

#[test]
fn it_copes_with_depth_and_sharing() {
    on_a_small_stack(|| {
        let pool = Pool::new();
        let nested = |depth| format!("{}a{}", "f(".repeat(depth), ")".repeat(depth));
        assert_eq!(
            rules(
                &pool,
                &[(&nested(100_000), "a"), (&nested(99_999), "a")],
                &KnuthBendix::default()
            ),
            "f(a) -> a"
        );
        let levels = doubling(&pool, 200);
        let completion =
            Completion::new(&pool, &[(levels[150], levels[140])], &KnuthBendix::default()).unwrap();
        assert_eq!(completion.normal_form(levels[200]).unwrap(), levels[140]);
    });
}
