//! Equality saturation.

use exprpack::algebra::Algebra;
use exprpack::formats::Importer;
use exprpack::rewrite::{Limits, cost, parse_rules};
use exprpack::text::Parser;
use exprpack::{Builtin, Pool, Result, Term, TermMap};

use crate::common::formulas::{assert_keeps_values, close, evaluate};
use crate::common::{corpus, doubling};
use crate::rewriting::assert_rules_hold;
use crate::scale::on_a_small_stack;

fn optimize<'p>(term: Term<'p>, rules: &str, nodes: u32) -> Result<Term<'p>> {
    let mut limits = Limits::default();
    limits.nodes = nodes;
    Algebra::new(term.pool()).optimize(term, &parse_rules(Parser::new(term.pool()), rules)?, limits)
}

#[test]
fn it_finds_cheaper_forms() {
    let pool = Pool::new();
    for (text, rules, cheapest) in [
        ("a*(2*3)/6", "", "a"),
        ("a*x^3 + b*x^2 + c*x + d", "", "d + x*(c + x*(b + a*x))"),
        ("a/d + b/d + c/d", "", "(a + b + c)/d"),
        ("exp(a)*y*exp(b)", "", "y*exp(a + b)"),
        ("x/4", "", "(1/4)*x"),
        ("[a*b*c, c*d*b]", "", "[a*(b*c), d*(b*c)]"),
        ("slow(x) + slow(2)", "slow(?n) => 7 if is_integer(?n)\nslow(?x) => ?x*?x", "x*x + 7"),
        ("g(x)*h(x)", "fused(?x) <=> g(?x)*h(?x)", "fused(x)"),
        // As a tree this would cost more, but the sine is needed anyway.
        ("[sin(x), f(x)]", "f(?x) => sin(?x)*sin(?x)", "[sin(x), sin(x)^2]"),
    ] {
        let found = optimize(pool.parse(text).unwrap(), rules, 5000).unwrap();
        assert_eq!(
            cost(found).unwrap(),
            cost(pool.parse(cheapest).unwrap()).unwrap(),
            "{text} gave {found:#}"
        );
    }
    assert_eq!(optimize(pool.parse("a*(2*3)/6").unwrap(), "", 100).unwrap().to_string(), "a");
    for (rules, cause) in [
        ("f(?xs...) => 1", "sequence"),
        ("?f(x) => 1", "head"),
        ("f(?x) => 1 if is_symbol(?x)", "guards on numbers"),
        ("f(?x) <=> 1", "?x is not in"),
    ] {
        assert!(
            optimize(pool.parse("x").unwrap(), rules, 100).unwrap_err().to_string().contains(cause),
            "{rules}"
        );
    }
}

#[test]
fn it_keeps_values_and_never_costs_more() {
    fn checked(term: Term<'_>) -> Term<'_> {
        let result = optimize(term, "", 400).unwrap();
        assert!(cost(result).unwrap() <= cost(term).unwrap());
        result
    }
    assert!(assert_keeps_values(1500, checked) > 500);
    assert_rules_hold(include_str!("../../src/rewrite/optimize/default.rules"));
}

#[test]
fn it_copes_with_depth_and_sharing() {
    on_a_small_stack(|| {
        let pool = Pool::new();
        let shared = pool.apply(Builtin::List, &doubling(&pool, 200)).unwrap();
        assert_eq!(cost(optimize(shared, "", 5000).unwrap()).unwrap(), 200 * 101);
        let nested = |leaf| {
            (0..100_000).fold(pool.parse(leaf).unwrap(), |inner, _| {
                pool.apply(Builtin::Sin, &[inner]).unwrap()
            })
        };
        assert_eq!(optimize(nested("2*x/2"), "", 5000).unwrap(), nested("x"));
    });
}

#[test]
#[ignore = "needs EXPRPACK_CORPUS"]
fn it_copes_with_the_bcr_right_hand_side() {
    let (pool, mut rng) = (Pool::new(), fastrand::Rng::with_seed(8));
    let imported = Importer::new(&pool).prefix("").read(corpus("networks/bcr.net")).unwrap();
    let named = |name: &str| imported.named.iter().find(|named| named.0 == name).unwrap().1;
    let (before, after) =
        (named("rhs"), optimize(named("rhs"), "", Limits::default().nodes).unwrap());
    println!("cost {} -> {}", cost(before).unwrap(), cost(after).unwrap());
    assert!(cost(after).unwrap() < cost(before).unwrap());
    let [states, parameters, before, after] = [named("states"), named("parameters"), before, after]
        .map(|list| list.as_call().unwrap().unwrap().args().collect::<Vec<_>>());
    let mut values = TermMap::new(&pool);
    states
        .into_iter()
        .chain(parameters)
        .for_each(|symbol| _ = values.insert(symbol, 0.5 + rng.f64()));
    assert!(
        evaluate(&before, &values)
            .into_iter()
            .zip(evaluate(&after, &values))
            .filter(|&(a, b)| close(a, b, 1e-10))
            .count()
            == 1122
    );
}
