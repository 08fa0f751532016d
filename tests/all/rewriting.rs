//! Rules, combinators and simplify.

use std::sync::Arc;

use exprpack::algebra::Algebra;
use exprpack::rewrite::{
    Budget, Context, Laws, Rewriter, Rule, Rules, Theory, Tree, chain, convert, fixpoint, from_fn,
    if_else, innermost, parse_rules, postwalk, prewalk,
};
use exprpack::text::Parser;
use exprpack::{Atom, Builtin, ErrorKind, Expr, Pool, Result, Term};

use crate::canon::canon;
use crate::common::formulas::{assert_keeps_values, close, evaluate, formula, point};
use crate::common::{Folder, doubling};
use crate::scale::on_a_small_stack;

fn run<'p>(
    rewriter: &impl Rewriter<Term<'p>>,
    theory: &Theory<Term<'p>>,
    term: Term<'p>,
) -> Result<Term<'p>> {
    Context::new(theory, &Budget::default()).run(rewriter, &term)
}

#[test]
fn rules_apply_to_parts_of_sums_and_products() {
    let pool = Pool::new();
    let theory = Theory::sums_and_products(&pool)
        .declare(pool.symbol("seq").unwrap(), Laws::NONE.associative());
    for (rules, text, expected) in [
        ("a + b => c", "b + x + a + a + b", "c + c + x"),
        ("?x + ?x => 2*?x", "a + b + a + b + c", "c + 2*(a + b)"),
        ("?x*0 => 0\n?x + 0 => ?x", "f(a*0*b + c + d)", "f(c + d)"),
        ("?a*(?b + ?c) => ?a*?b + ?a*?c", "(a + b)*(c + d)", "a*c + a*d + b*c + b*d"),
        ("seq(?x, inv(?x)) => e", "seq(a, b, c, inv(seq(b, c)), d)", "seq(a, e, d)"),
        ("f(?x, ?xs...) => g(?xs..., ?x)", "f(1, 2, 3)", "g(2, 3, 1)"),
        (
            "log(?x*?ys...) => log(?x) + log(Mul(?ys...)) if is_symbol(?x)",
            "log(a*2*b)",
            "log(2) + log(a) + log(b)",
        ),
        ("?a + ?b => ?b + ?a\nf(?x) <=> g(?x) if ?x > 1", "f(1) + f(2)", "f(1) + g(2)"),
    ] {
        let result = run(
            &innermost(Rules::parse(&theory, &pool, rules).unwrap()),
            &theory,
            pool.parse(text).unwrap(),
        );
        assert_eq!(format!("{:#}", result.unwrap()), expected, "{rules}");
    }
    for (rules, place) in [
        ("a => b\nx + 1", "line 2, column 1: expected a rule"),
        ("\n\nf(?x) => ?y", "line 3, column 1: ?y is not in the pattern"),
    ] {
        assert!(Rules::parse(&theory, &pool, rules).unwrap_err().to_string().starts_with(place));
    }
}

#[test]
fn combinators_differ_as_documented() {
    let (pool, theory) = (Pool::new(), Theory::new());
    let (rules, parse) =
        (|text| Rules::parse(&theory, &pool, text).unwrap(), |text| pool.parse(text).unwrap());
    let (peel, rename) = (rules("f(f(?x)) => g(?x)"), rules("g(?x) => f(h(?x))"));
    let shown = |rewriter: &dyn Rewriter<_>, text| {
        run(&rewriter, &theory, parse(text)).unwrap().to_string()
    };
    assert_eq!(shown(&peel, "k(f(f(x)))"), "k(f(f(x)))");
    assert_eq!(shown(&prewalk(&peel), "f(f(f(x)))"), "g(f(x))");
    assert_eq!(shown(&postwalk(&peel), "f(f(f(x)))"), "f(g(x))");
    assert_eq!(shown(&chain([&peel, &rename]), "f(f(x))"), "f(h(x))");
    assert_eq!(shown(&fixpoint(postwalk(chain([&rename, &peel]))), "f(f(f(x)))"), "f(h(h(x)))");
    let zero = from_fn(|_: &Term<'_>, _| pool.atom(0).map(Some));
    assert_eq!(
        shown(
            &postwalk(if_else(|term: &Term<'_>| Ok(term.is_call()), &peel, zero)),
            "k(x, f(f(y)))"
        ),
        "k(0, g(0))"
    );

    let long = Rule::new(parse("f(?x)"), parse("long"))
        .when(|found| Ok(format!("{}", found.term("x")?).len() > 3));
    let theory: Theory<Expr> = Theory::new();
    let short = Rule::new("f(?x)".parse::<Expr>().unwrap(), "?x".parse().unwrap())
        .when(|found| Ok(found.term("x")?.leaf_count() == 1));
    let rewritten = Context::new(&theory, &Budget::default())
        .run(&postwalk(Rules::new(&theory, [short]).unwrap()), &"[f(a), f(g(b))]".parse().unwrap());
    assert_eq!(
        (rewritten.unwrap().to_string(), format!("{long:?}")),
        ("List(a, f(g(b)))".into(), "f(Pattern(x)) => long".into())
    );
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Own {
    Operator(Builtin),
    Name(Arc<str>),
    Number(i64),
    Call(Arc<[Own]>),
}

impl Tree for Own {
    fn is_call(&self) -> bool {
        matches!(self, Self::Call(_))
    }

    fn head(&self) -> Result<Self> {
        Ok(if let Self::Call(parts) = self { parts[0].clone() } else { unreachable!() })
    }

    fn arguments(&self, into: &mut Vec<Self>) -> Result<()> {
        let Self::Call(parts) = self else { unreachable!() };
        into.extend_from_slice(&parts[1..]);
        Ok(())
    }

    fn rebuild(head: &Self, arguments: &[Self]) -> Result<Self> {
        Ok(Self::Call([head].into_iter().chain(arguments).cloned().collect()))
    }

    fn atom(&self) -> Result<Option<Atom<'_>>> {
        Ok(match self {
            Self::Operator(builtin) => Some((*builtin).into()),
            Self::Name(name) => Some(Atom::Symbol((**name).into())),
            Self::Number(number) => Some((*number).into()),
            Self::Call(_) => None,
        })
    }
}

#[test]
fn the_same_rules_work_on_any_tree() {
    fn check<T: Tree + std::fmt::Debug>(read: impl Fn(&str) -> T) {
        let theory = Theory::new().declare(read("Add"), Laws::AC).declare(read("Mul"), Laws::AC);
        let rules = Rules::from_trees(
            &theory,
            &[read("?n*?x + ?m*?x => (?n + ?m)*?x if ?n > 0 && is_number(?m)")],
        )
        .unwrap();
        let result = Context::new(&theory, &Budget::default())
            .run(&innermost(rules).threads(2), &read("f(y*2*x + z + x*y*3)"));
        assert_eq!(result.unwrap(), theory.normalize(&read("f(z + (2 + 3)*x*y)")).unwrap());
    }
    let pool = Pool::new();
    let own = |atom: Atom<'_>| {
        Ok(match atom {
            Atom::Builtin(builtin) => Own::Operator(builtin),
            Atom::Symbol(name) => Own::Name((*name).into()),
            Atom::Int(int) => Own::Number(int.to_i64().unwrap()),
            _ => unreachable!(),
        })
    };
    check(|text| pool.parse(text).unwrap());
    check(|text| text.parse::<Expr>().unwrap());
    check(|text| convert(pool.parse(text).unwrap(), own).unwrap());
}

#[test]
fn of_5000_rules_only_plausible_ones_are_tried() {
    let pool = Pool::new();
    let theory = Theory::sums_and_products(&pool);
    for shape in
        ["g#(?x) => hit", "f(?x, h(k(#))) => hit", "?x + g#(?x) => hit", "?x*sin(?x + #) => hit"]
    {
        let text: String = (0..5000).map(|n| shape.replace('#', &n.to_string()) + "\n").collect();
        let (rules, budget) = (Rules::parse(&theory, &pool, &text).unwrap(), Budget::default());
        let subject = pool
            .parse(&shape.replace('#', "4321").replace("?x", "a").replace(" => hit", ""))
            .unwrap();
        assert_eq!(
            Context::new(&theory, &budget).run(&innermost(rules), &subject).unwrap().to_string(),
            "hit"
        );
        assert!(budget.used() < 60, "{shape}: {}", budget.used());
    }
}

#[test]
fn rules_that_never_end_give_a_budget_report_that_is_not_recorded() {
    let folder = Folder::new();
    let store = folder.open("s");
    let (pool, theory) = (store.pool(), Theory::sums_and_products(store.pool()));
    for (text, loops) in [
        ("f(?x) => g(?x)\ng(?x) => f(?x)", true),
        ("f(?x) => k(f(?x))", true),
        ("f(?x) => f(s(?x))", false),
    ] {
        let rules = parse_rules(Parser::new(pool), text).unwrap();
        let error = Algebra::with_store(&store)
            .rewrite(pool.parse("f(a) + 1").unwrap(), &rules, &theory, &Budget::new(100_000))
            .unwrap_err();
        assert!(
            matches!(error.kind(), ErrorKind::Budget { looping, .. } if *looping == loops),
            "{error}"
        );
    }
    let swap = fixpoint(Rules::parse(&theory, pool, "a => b\nb => a").unwrap());
    assert!(matches!(
        run(&swap, &theory, pool.symbol("a").unwrap()).unwrap_err().kind(),
        ErrorKind::Budget { .. }
    ));
    store.commit().unwrap();
    assert!(store.stats().unwrap().memo_entries.is_empty());
}

#[test]
fn walks_follow_distinct_nodes_and_threads_change_nothing() {
    on_a_small_stack(|| {
        let pool = Pool::new();
        let theory = Theory::sums_and_products(&pool);
        let rules = Rules::parse(&theory, &pool, "sin(?x) => tan(?x)\nx*y => z").unwrap();
        let nested = |head| {
            (0..1_000_000)
                .fold(pool.symbol("x").unwrap(), |inner, _| pool.apply(head, &[inner]).unwrap())
        };
        assert_eq!(
            run(&postwalk(&rules), &theory, nested(Builtin::Sin)).unwrap(),
            nested(Builtin::Tan)
        );

        let rng = &mut fastrand::Rng::with_seed(6);
        let mixed =
            [doubling(&pool, 200), (0..500).map(|_| formula(&pool, rng, 5, true)).collect()]
                .concat();
        let mixed = pool.apply(Builtin::List, &mixed).unwrap();
        for walk in [prewalk(&rules), postwalk(&rules), innermost(&rules)] {
            let alone = run(&walk, &theory, mixed).unwrap();
            assert!(alone != mixed && alone == run(&walk.threads(4), &theory, mixed).unwrap());
        }
        let simplified = Algebra::new(&pool)
            .simplify(doubling(&pool, 200)[200], &Budget::new(1_000_000))
            .unwrap();
        assert_eq!(pool.size(&[simplified]).unwrap().nodes, 600);
    });
}

fn simplify(term: Term<'_>) -> Term<'_> {
    Algebra::new(term.pool()).simplify(term, &Budget::default()).unwrap()
}

#[test]
fn simplify_knows_the_usual_identities() {
    let pool = Pool::new();
    for (text, expected) in [
        ("a + sin(x*y)^2 + b + cos(y*x)^2", "1 + a + b"),
        ("3*r*sin(t)^2 + 3*r*cos(t)^2", "3*r"),
        ("1 - sin(x)^2", "cos(x)^2"),
        ("2 - 2*sin(x)^2 + 4*sin(y)*cos(y) + exp(1) - NumberE", "2*cos(x)^2 + 2*sin(2*y)"),
        ("5*cosh(x)^2 - 5*sinh(x)^2", "5"),
        ("2*sin(x)*cos(x) + sin(-2*x)", "0"),
        ("y*sin(x)/cos(x)", "y*tan(x)"),
        ("sin(a)*cos(b) + cos(a)*sin(b)", "sin(a + b)"),
        ("cos(x + 2*pi) + sin(pi/6)", "cos(x) + 1/2"),
        ("exp(x)*exp(y)/exp(x)", "exp(y)"),
        ("exp(2*log(x))*x^a", "x^(a + 2)"),
        ("sqrt(sqrt(4*x))^2", "2*sqrt(x)"),
        ("sqrt(x^2) + log(exp(x))", "sqrt(x^2) + log(exp(x))"),
    ] {
        assert_eq!(
            simplify(pool.parse(text).unwrap()),
            canon(pool.parse(expected).unwrap()),
            "{text}"
        );
    }
}

#[test]
fn simplify_keeps_values() {
    assert!(assert_keeps_values(1500, simplify) > 750);
}

/// Checks both sides of each rule of a file, at values that meet its guard.
pub fn assert_rules_hold(file: &str) {
    let pool = Pool::new();
    let (algebra, theory, parse) =
        (Algebra::new(&pool), Theory::new(), |text: &str| pool.parse(text).unwrap());
    let rng = &mut fastrand::Rng::with_seed(7);
    for rule in parse_rules(Parser::new(&pool), file)
        .unwrap()
        .into_iter()
        .filter(|rule| !rule.to_string().contains("NumberI"))
    {
        let parts: Vec<_> = rule.as_call().unwrap().unwrap().args().collect();
        let variables = ["?a", "?b", "?c", "?d", "?n", "?x", "?y"].map(parse);
        let all = pool.apply(Builtin::List, &variables).unwrap();
        let guard = exprpack::rewrite::Pattern::guarded(
            &theory,
            &all,
            &parts.get(2).copied().unwrap_or(parse("True")),
        )
        .unwrap();
        let compared = (0..400).filter(|_| {
            let values = variables.map(|variable| {
                (variable, parse(["-2", "2", "3", "-1/2", "1/2", "0.3", "1.7"][rng.usize(..7)]))
            });
            let [all, left, right] =
                [all, parts[0], parts[1]].map(|side| algebra.replace(side, &values).unwrap());
            let sides = evaluate(&[left, right], &point(&pool, [0.0; 3]));
            let applies = guard.matches(&all, &Budget::default()).count() == 1
                && !sides[0].is_nan()
                && !sides[1].is_nan();
            assert!(
                !applies || close(sides[0], sides[1], 1e-9),
                "{rule:#}: {left:#} is not {right:#}"
            );
            applies
        });
        assert!(compared.count() > 10, "{rule:#}");
    }
}

#[test]
fn each_rule_of_simplify_holds() {
    assert_rules_hold(include_str!("../../src/rewrite/simplify.rules"));
}
