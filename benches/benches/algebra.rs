//! Jacobians, canonical form and AC matching, against the peers of `peers.py`.

use std::collections::BTreeMap;
use std::path::Path;
use std::time::{Duration, Instant};

use criterion::Bencher;
use exprpack::algebra::Algebra;
use exprpack::rewrite::{
    Budget, Context, Pattern, Rewriter, Rules, Theory, chain, from_fn, innermost,
};
use exprpack::{Atom, Builtin, Pool, Term};
use exprpack_benches::{Harness, Network, args, corpus, in_turns};
use serde_json::json;

/// Times `work` on a copy of `input` in a fresh pool, so that it has to make every node.
fn in_a_fresh_pool(bencher: &mut Bencher<'_>, input: Term<'_>, work: impl Fn(Term<'_>)) {
    let once = |_| {
        let pool = Pool::new();
        let (input, start) = (pool.import(input).unwrap(), Instant::now());
        work(input);
        start.elapsed()
    };
    bencher.iter_custom(|runs| (0..runs).map(once).sum::<Duration>());
}

fn value_at(term: Term<'_>, values: &BTreeMap<String, f64>) -> f64 {
    let pool = term.pool();
    let pairs: Vec<_> = values
        .iter()
        .map(|(name, &value)| (pool.symbol(name).unwrap(), pool.atom(value).unwrap()))
        .collect();
    Algebra::new(pool).subs(term, &pairs).unwrap().to_string().parse().unwrap()
}

fn jacobian(harness: &mut Harness, file: &Path) {
    let pool = Pool::new();
    let network = Network::read(&pool, file);
    let (algebra, rhs, states) = (Algebra::new(&pool), args(network.rhs), args(network.states));
    let values = network.inputs().iter().map(Term::to_string).zip(network.point()).collect();
    let [expected, uncollected] =
        [algebra.jacobian(&rhs, &states), algebra.uncollected_jacobian(&rhs, &states)].map(
            |matrix| {
                let weighted = |(row, _, entry)| {
                    pool.apply(Builtin::Mul, &[pool.atom(row as i64 + 1).unwrap(), entry]).unwrap()
                };
                let entries: Vec<_> = matrix.unwrap().entries.into_iter().map(weighted).collect();
                value_at(pool.apply(Builtin::Add, &entries).unwrap(), &values)
            },
        );
    assert!((uncollected / expected - 1.0).abs() < 1e-9);

    let input = pool.apply(Builtin::List, &[network.rhs, network.states]).unwrap();
    let mut on = |threads, is_canonical| {
        let work = |input: Term<'_>| {
            let jacobian =
                if is_canonical { Algebra::jacobian } else { Algebra::uncollected_jacobian };
            jacobian(
                &Algebra::new(input.pool()).threads(threads),
                &args(args(input)[0]),
                &args(args(input)[1]),
            )
            .unwrap();
        };
        harness.time(|bencher| in_a_fresh_pool(bencher, input, work))
    };
    let ours = || [on(1, true), on(2, true), on(1, false)];
    let ([one, two, uncollected], theirs) = in_turns(ours, "jacobian", &network.job(), expected);
    for (peer, time) in theirs {
        harness.row("BCR Jacobian, one thread", one, &peer, time, "ns");
        harness.row("the same, uncollected", uncollected, &peer, time, "ns");
    }
    harness.row("BCR Jacobian, two threads", two, "one thread", one, "ns");
}

/// A random binary tree of sums and products.
fn random_formula(rng: &mut fastrand::Rng, leaves: usize) -> String {
    if leaves == 1 {
        return ["a", "b", "c", "d", "u", "v", "2", "3"][rng.usize(..8)].into();
    }
    let (left, operator) = (rng.usize(1..leaves), if rng.bool() { "+" } else { "*" });
    format!("({} {operator} {})", random_formula(rng, left), random_formula(rng, leaves - left))
}

const COLLECTING: &str = "
    ?c*?x + ?d*?x => (?c + ?d)*?x if is_number(?c) && is_number(?d)
    ?c*?x + ?x => (?c + 1)*?x if is_number(?c)
    ?c*(?x + ?y) + ?z => ?c*?x + ?c*?y + ?z if is_number(?c)
    ?x + ?x => 2*?x
    ?x^?m*?x^?n => ?x^(?m + ?n)
    ?x^?n*?x => ?x^(?n + 1)
    ?x*?x => ?x^2
    (?x*?y)^?n => ?x^?n*?y^?n
    (?x^?m)^?n => ?x^(?m*?n)";

fn canon_by_rules(term: Term<'_>) -> (Term<'_>, Duration) {
    let (pool, theory) = (term.pool(), Theory::sums_and_products(term.pool()));
    let rules = Rules::parse(&theory, pool, COLLECTING).unwrap();
    // Numbers sort first, so only the first two operands need a look.
    let fold = from_fn(|term: &Term<'_>, context| {
        let is_number = |term: &Term<'_>| matches!(term.as_atom(), Ok(Some(Atom::Int(_))));
        let Some(call) =
            term.as_call()?.filter(|call| call.args().take(2).filter(is_number).count() == 2)
        else {
            return Ok(None);
        };
        let operands: Vec<_> = call.args().collect();
        let folded = Algebra::new(pool).call(call.head(), &operands[..2])?;
        if operands.len() == 2 {
            Ok(folded)
        } else {
            context.call(&call.head(), &[&[folded], &operands[2..]].concat())
        }
        .map(Some)
    });
    let (rewriter, start) = (innermost(chain([&fold as &dyn Rewriter<_>, &rules])), Instant::now());
    (Context::new(&theory, &Budget::default()).run(&rewriter, &term).unwrap(), start.elapsed())
}

fn canon(harness: &mut Harness) {
    let (pool, text) = (Pool::new(), random_formula(&mut fastrand::Rng::with_seed(1), 1400));
    let (term, values) = (
        pool.parse(&text).unwrap(),
        ["a", "b", "c", "d", "u", "v"]
            .iter()
            .zip(1..)
            .map(|(name, n)| ((*name).to_owned(), 0.1 * f64::from(n)))
            .collect(),
    );
    let direct = |term: Term<'_>| _ = Algebra::new(term.pool()).canon(term).unwrap();
    let [canonical, by_rules] = [Algebra::new(&pool).canon(term).unwrap(), canon_by_rules(term).0];
    assert_eq!(Theory::sums_and_products(&pool).normalize(&canonical).unwrap(), by_rules);
    harness.compare(
        ("canonical form of 1,400 terms", 1),
        |bencher| in_a_fresh_pool(bencher, term, direct),
        "our rewrite rules",
        |bencher| {
            bencher.iter_custom(|runs| {
                (0..runs).map(|_| canon_by_rules(Pool::new().import(term).unwrap()).1).sum()
            })
        },
    );
    let ours = || {
        [
            harness.time(|bencher| in_a_fresh_pool(bencher, term, direct)),
            harness.time(|bencher| bencher.iter(|| direct(Pool::new().parse(&text).unwrap()))),
        ]
    };
    let ([from_term, from_text], theirs) = in_turns(
        ours,
        "canon",
        &json!({ "text": text, "values": values }),
        value_at(canonical, &values),
    );
    for (peer, time) in theirs {
        let (work, ours) = if peer.ends_with("parser") {
            ("the same, from text", from_text)
        } else {
            ("canonical form of 1,400 terms", from_term)
        };
        harness.row(work, ours, &peer, time, "ns");
    }
}

fn matching(harness: &mut Harness) {
    let symbols: Vec<_> = (0..40).map(|n| format!("s{n}")).collect();
    let list = |count: usize, each: fn(&String) -> String| {
        symbols[..count].iter().map(each).collect::<Vec<_>>().join(", ")
    };
    for (work, pattern, subject) in [
        (
            "all 1,022 splits of a sum of 10",
            "Add(X, Y)",
            format!("Add({})", list(10, String::clone)),
        ),
        (
            "pairs `f(X) + g(X)` in a sum of 60",
            "Add(f(X), g(X), Y)",
            format!(
                "Add({}, {})",
                list(40, |s| format!("f({s})")),
                list(20, |s| format!("g({s})"))
            ),
        ),
        (
            "a variable under a sum and a product",
            "h(Add(X, Y), Mul(X, Z))",
            format!("h(Add({}), Mul(s3, s5, s20))", list(8, String::clone)),
        ),
    ] {
        let pool = Pool::new();
        let theory = Theory::sums_and_products(&pool);
        let variables = pattern.replace('X', "?X").replace('Y', "?Y").replace('Z', "?Z");
        let compiled = Pattern::new(&theory, &pool.parse(&variables).unwrap()).unwrap();
        let (normal, budget) =
            (theory.normalize(&pool.parse(&subject).unwrap()).unwrap(), Budget::new(u64::MAX));
        let count = || {
            let mut matches = compiled.matches(&normal, &budget);
            std::iter::from_fn(|| matches.advance().unwrap().map(drop)).count()
        };
        let job = json!({ "pattern": pattern, "subject": subject, "symbols": symbols });
        let ([ours], theirs) = in_turns(
            || [harness.time(|bencher| bencher.iter(count))],
            "match",
            &job,
            count() as f64,
        );
        for (peer, time) in theirs {
            harness.row(&format!("match {work}"), ours, &peer, time, "ns");
        }
    }
}

fn main() {
    let mut harness = Harness::default();
    if let Some(file) = corpus("networks/bcr.net") {
        jacobian(&mut harness, &file);
    }
    canon(&mut harness);
    matching(&mut harness);
}
