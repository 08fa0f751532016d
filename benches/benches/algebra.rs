//! Jacobians, canonical form and AC matching, against the peers of `peers.py`.

use std::collections::BTreeMap;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use criterion::Bencher;
use exprpack::algebra::Algebra;
use exprpack::formats::Importer;
use exprpack::rewrite::{
    Budget, Context, Pattern, Rewriter, Rules, Theory, chain, from_fn, innermost,
};
use exprpack::{Atom, Builtin, Pool, Term};
use exprpack_benches::Harness;
use serde_json::{Value, json};

/// Our time and each peer's, as the middle ones of three rounds in which they take turns.
fn in_turns<const N: usize>(
    mut ours: impl FnMut() -> [f64; N],
    kind: &str,
    job: &Value,
    expected: f64,
) -> ([f64; N], Vec<(String, f64)>) {
    let rounds = [(); 3].map(|()| (ours(), peers(kind, job, expected)));
    let middle = |mut times: [f64; 3]| {
        times.sort_by(f64::total_cmp);
        times[1]
    };
    let theirs = rounds[0]
        .1
        .keys()
        .map(|peer| (peer.clone(), middle(rounds.each_ref().map(|round| round.1[peer]))));
    (
        std::array::from_fn(|index| middle(rounds.each_ref().map(|round| round.0[index]))),
        theirs.collect(),
    )
}

/// Each peer's time, once its answer has been checked.
fn peers(kind: &str, job: &Value, expected: f64) -> BTreeMap<String, f64> {
    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("peers.py");
    let mut python = Command::new("python3")
        .arg(script)
        .arg(kind)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    serde_json::to_writer(std::io::BufWriter::new(python.stdin.take().unwrap()), job).unwrap();
    let results: BTreeMap<String, (f64, f64)> =
        serde_json::from_slice(&python.wait_with_output().unwrap().stdout).unwrap();
    for (peer, (_, answer)) in &results {
        assert!(
            (answer - expected).abs() <= 1e-9 * expected.abs(),
            "{peer} has {answer}, and we have {expected}"
        );
    }
    results.into_iter().map(|(peer, (time, _))| (peer, time)).collect()
}

fn args(term: Term<'_>) -> Vec<Term<'_>> {
    term.as_call().unwrap().unwrap().args().collect()
}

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

/// A term of a mass-action sum, as its coefficient and its symbols.
fn monomial(term: Term<'_>) -> (f64, Vec<String>) {
    let (mut scale, mut symbols, mut pending) = (1.0, Vec::new(), vec![term]);
    while let Some(part) = pending.pop() {
        match (part.as_call().unwrap(), part.as_atom().unwrap()) {
            (Some(call), _) => {
                scale *= if call.head().as_builtin() == Some(Builtin::Neg) { -1.0 } else { 1.0 };
                pending.extend(call.args().rev());
            }
            (_, Some(Atom::Symbol(name))) => symbols.push(name.to_string()),
            _ => scale *= part.to_string().parse::<f64>().unwrap(),
        }
    }
    (scale, symbols)
}

fn jacobian(harness: &mut Harness, network: &Path) {
    let (pool, mut rng) = (Pool::new(), fastrand::Rng::with_seed(1));
    let (algebra, imported) =
        (Algebra::new(&pool), Importer::new(&pool).prefix("").read(network).unwrap());
    let named = |name: &str| imported.named.iter().find(|named| named.0 == name).unwrap().1;
    let names = |name| args(named(name)).iter().map(Term::to_string).collect::<Vec<_>>();
    let values: BTreeMap<_, _> = [names("states"), names("parameters")]
        .concat()
        .into_iter()
        .map(|name| (name, 0.5 + rng.f64()))
        .collect();
    let entries = algebra.jacobian(&args(named("rhs")), &args(named("states"))).unwrap().entries;
    let weighted: Vec<_> = entries
        .iter()
        .map(|entry| {
            pool.apply(Builtin::Mul, &[pool.atom(entry.0 as i64 + 1).unwrap(), entry.2]).unwrap()
        })
        .collect();
    let expected = value_at(pool.apply(Builtin::Add, &weighted).unwrap(), &values);

    let is_sum = |row: Term<'_>| {
        row.as_call().unwrap().is_some_and(|call| call.head().as_builtin() == Some(Builtin::Add))
    };
    let terms = |row| if is_sum(row) { args(row) } else { vec![row] };
    let rows: Vec<Vec<_>> = args(named("rhs"))
        .into_iter()
        .map(|row| terms(row).into_iter().map(monomial).collect())
        .collect();
    let input = pool.apply(Builtin::List, &[named("rhs"), named("states")]).unwrap();
    let mut on = |threads| {
        let work = |input: Term<'_>| {
            _ = Algebra::new(input.pool())
                .threads(threads)
                .jacobian(&args(args(input)[0]), &args(args(input)[1]))
                .unwrap()
        };
        harness.time(|bencher| in_a_fresh_pool(bencher, input, work))
    };
    let job = json!({ "rows": rows, "states": names("states"), "values": values });
    let ([one, two], theirs) = in_turns(|| [on(1), on(2)], "jacobian", &job, expected);
    for (peer, time) in theirs {
        harness.row("BCR Jacobian, one thread", one, &peer, time, "ns");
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
    match std::env::var_os("EXPRPACK_CORPUS") {
        Some(corpus) => jacobian(&mut harness, &Path::new(&corpus).join("networks/bcr.net")),
        None => harness.note("BCR Jacobian", "skipped: EXPRPACK_CORPUS is not set".into()),
    }
    canon(&mut harness);
    matching(&mut harness);
}
