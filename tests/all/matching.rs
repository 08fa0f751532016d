//! AC constructors and matching, against brute force.

use std::collections::{BTreeMap, BTreeSet};

use exprpack::rewrite::{Binding, Budget, Laws, Match, Pattern, Theory};
use exprpack::{Builtin, ErrorKind, Pool, Term};
use fastrand::Rng;

fn theory(pool: &Pool) -> Theory<Term<'_>> {
    let head = |name| pool.symbol(name).unwrap();
    Theory::sums_and_products(pool)
        .declare(head("assoc"), Laws::NONE.associative())
        .declare(head("comm"), Laws::NONE.commutative())
}

type Solution = BTreeMap<String, String>;

fn solution<'p>(pool: &'p Pool, found: &Match<Term<'p>>) -> Solution {
    let value = |name, binding| {
        if let Binding::Sequence(terms) = binding {
            pool.apply(Builtin::List, terms)
        } else {
            found.term(name)
        }
    };
    found
        .iter()
        .map(|(name, binding)| (name.to_owned(), format!("{:#}", value(name, binding).unwrap())))
        .collect()
}

fn solutions(pattern: &str, subject: &str, steps: u64) -> exprpack::Result<Vec<Solution>> {
    let pool = Pool::new();
    let (theory, parse) = (theory(&pool), |text| pool.parse(text).unwrap());
    let pattern = match pattern.split_once(" if ") {
        Some((pattern, guard)) => Pattern::guarded(&theory, &parse(pattern), &parse(guard))?,
        None => Pattern::new(&theory, &parse(pattern))?,
    };
    pattern
        .matches(&theory.normalize(&parse(subject))?, &Budget::new(steps))
        .map(|found| Ok(solution(&pool, &found?)))
        .collect()
}

#[test]
fn laws_make_equal_calls_one_node() {
    let pool = Pool::new();
    let (head, parse) = (|name| pool.symbol(name).unwrap(), |text| pool.parse(text).unwrap());
    let theory = theory(&pool)
        .declare(head("union"), Laws::AC.idempotent().identity(head("none")))
        .declare(head("run"), Laws::NONE.associative().idempotent());
    for (text, normal) in [
        ("(a + b) + b", "Add(a, b, b)"),
        ("(b + b) + a", "Add(a, b, b)"),
        ("f(y*(x*2)) + 1", "Add(1, f(Mul(2, x, y)))"),
        ("assoc(b, assoc(a, b), assoc(c))", "assoc(b, a, b, c)"),
        ("comm(comm(b, a), c)", "comm(c, comm(a, b))"),
        ("union(b, union(none, a), union(), b)", "union(a, b)"),
        ("[union(a, a), union(none), run(a, run(a, b), a)]", "[a, none, run(a, b, a)]"),
    ] {
        assert_eq!(theory.normalize(&parse(text)).unwrap(), parse(normal), "{text}");
    }
    let doubled =
        |name| (0..200).fold(head("x"), |half, _| pool.call(parse(name), &[half, half]).unwrap());
    assert_eq!(theory.normalize(&doubled("union")).unwrap(), head("x"));
    assert!(matches!(
        theory.normalize(&doubled("Add")).unwrap_err().kind(),
        ErrorKind::Limit { .. }
    ));
}

#[test]
fn an_accumulator_makes_one_node() {
    let pool = Pool::new();
    let theory = theory(&pool);
    let mut sum = theory.accumulator(pool.builtin(Builtin::Add));
    (0..100_000).rev().for_each(|n| sum.push(pool.atom(n).unwrap()).unwrap());
    assert_eq!(sum.finish().unwrap().as_call().unwrap().unwrap().arg(7), pool.atom(7).ok());
    assert_eq!(pool.nodes_in_memory(), 1);
}

#[test]
fn matches_are_counted_as_mathematics_counts_them() {
    for (pattern, subject, count) in [
        ("?x + ?y", "a + b + c", 6),
        ("?x + ?x + ?y", "a + b + c", 0),
        ("?x + ?x + ?y", "a + a + b", 1),
        ("?x + ?y", "a + a + b", 4),
        ("?x + ?rest...", "a + b + c", 7),
        ("f(?xs..., ?y, ?zs...)", "f(a, b, c)", 3),
        ("f(?xs..., ?xs...)", "f(a, b, a, b)", 1),
        ("g(Add(?xs...), f(?xs...))", "g(a + b, f(b, a))", 1),
        ("assoc(?x, ?y)", "assoc(a, b, c)", 2),
        ("comm(?x, ?y)", "comm(a, b, c)", 0),
        ("?f(?x, ?f)", "g(a, g)", 1),
        ("?x + sin(?x)", "b + sin(a + b) + a", 1),
        ("?n*?x if is_integer(?n) && ?n > 2", "2*3*x*y", 1),
        ("?a*?x if free_of(?a, x)", "a*b*sin(x)", 3),
        ("f(?a, ?b) if ?a + 1/2 == 2*?b && !(?a == ?b)", "f(3/2, 1.0)", 1),
        ("f(?a) if ?a > 0 || !(?a > 0)", "f(x)", 0),
        ("?x + ?y if ?x != a && is_symbol(?y)", "a + b + c", 3),
    ] {
        assert_eq!(
            solutions(pattern, subject, 10_000).unwrap().len(),
            count,
            "{pattern} on {subject}"
        );
    }
    for (pattern, cause) in [
        ("?xs...", "argument of a call"),
        ("f(?x, ?x...)", "both"),
        ("?x if ?y > 0", "not in the pattern"),
        ("?x if odd(?x)", "a guard is"),
    ] {
        assert!(solutions(pattern, "a", 100).unwrap_err().to_string().contains(cause), "{pattern}");
    }
}

#[test]
fn a_match_is_found_under_every_renaming() {
    let orders = [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]];
    for ([u, v, w], [p, q, r]) in orders.iter().flat_map(|a| {
        orders.iter().map(|b| (a.map(|n| ["u", "v", "w"][n]), b.map(|n| ["p", "q", "r"][n])))
    }) {
        let found = solutions(
            &format!("g(?{u} + ?{v}, ?{u}*?{w})"),
            &format!("g({p} + {q}, {q}*{r})"),
            100,
        )
        .unwrap();
        assert_eq!(
            found,
            [[(u, q), (v, p), (w, r)]
                .map(|(name, value)| (name.to_owned(), value.to_owned()))
                .into()]
        );
    }
}

#[test]
fn hopeless_and_first_matches_come_at_once() {
    let sum = (0..50).map(|n| format!("f({n})")).collect::<Vec<_>>().join(" + ");
    for (pattern, subject, count) in [
        ("f(?a) + f(?b)", sum.clone(), 0),
        ("f(?a) + f(?b) + f(?c) + g(?d) + ?r", sum.clone(), 0),
        ("?a + ?a + ?b", sum.clone(), 0),
        ("?a + ?a + ?b + ?b", format!("{sum} + {sum} + z"), 0),
        ("g(?a + ?b, ?a)", format!("g({sum}, f(3) + f(7))"), 1),
        ("g(?a + ?b, ?a*?c)", format!("g({sum}, f(3)*z)"), 1),
        ("g(?a + ?b, ?a + ?c)", format!("g({sum}, f(3) + z)"), 1),
        ("?a + ?b if is_number(?a)", format!("{sum} + 1"), 1),
    ] {
        assert_eq!(solutions(pattern, &subject, 10_000).unwrap().len(), count, "{pattern}");
    }
    let (pool, budget) = (Pool::new(), Budget::new(100_000));
    let theory = theory(&pool);
    let (pattern, subject) = (
        Pattern::new(&theory, &pool.parse("?a + ?b").unwrap()).unwrap(),
        theory.normalize(&pool.parse(&sum).unwrap()).unwrap(),
    );
    let (nodes, mut matches) = (pool.nodes_in_memory(), pattern.matches(&subject, &budget));
    assert!(matches.next().unwrap().is_ok() && budget.used() < 200);
    assert!(matches!(
        matches.last().unwrap().unwrap_err().kind(),
        ErrorKind::Budget { steps: 100_000, looping: false, .. }
    ));
    assert_eq!(pool.nodes_in_memory(), nodes);
}

fn random_text(rng: &mut Rng, depth: u32, leaves: &[&str], is_argument: bool) -> String {
    let leaf = leaves[rng.usize(..leaves.len())];
    if is_argument && (depth == 0 || rng.u8(..5) < 3) {
        return leaf.into();
    }
    let head = ["Add", "Add", "Mul", "assoc", "comm", "f"][rng.usize(..6)];
    format!(
        "{head}({})",
        (0..rng.usize(2..4))
            .map(|_| random_text(rng, depth - 1, leaves, true))
            .collect::<Vec<_>>()
            .join(", ")
    )
}

/// Everything that a plain variable could be, and everything that a sequence variable could be.
fn candidates<'p>(theory: &Theory<Term<'p>>, subject: Term<'p>) -> [Vec<Vec<Term<'p>>>; 2] {
    let (mut plain, mut sequences) = (
        std::collections::HashSet::from([vec![subject]]),
        std::collections::HashSet::from([Vec::new()]),
    );
    let visit = |_, view| {
        let exprpack::View::Call(call) = view else { return Ok::<_, exprpack::Error>(()) };
        for mask in 1..1u32 << call.arity() {
            let some: Vec<_> = call
                .args()
                .enumerate()
                .filter(|(place, _)| mask >> place & 1 == 1)
                .map(|arg| arg.1)
                .collect();
            plain.insert(vec![if let [only] = some[..] {
                only
            } else {
                theory.call(&call.head(), &some)?
            }]);
            sequences.insert(some);
        }
        Ok(())
    };
    subject.pool().walk(&[subject], visit).unwrap();
    [plain, sequences].map(Vec::from_iter)
}

/// The pattern with the values put in. A sequence must not leave a call to collapse, or be flattened.
fn instance<'p>(
    theory: &Theory<Term<'p>>,
    pattern: Term<'p>,
    values: &[(Term<'p>, &[Term<'p>])],
) -> Option<Vec<Term<'p>>> {
    if let Some(value) = values.iter().find(|value| value.0 == pattern) {
        return Some(value.1.to_vec());
    }
    let Some(call) = pattern.as_call().unwrap() else { return Some(vec![pattern]) };
    let args =
        call.args().map(|arg| instance(theory, arg, values)).collect::<Option<Vec<_>>>()?.concat();
    let associative = !matches!(&*call.head().to_string(), "comm" | "f");
    let nests =
        |term: &Term<'p>| term.as_call().unwrap().is_some_and(|inner| inner.head() == call.head());
    let flattens = call.args().any(|arg| arg == values[2].0) && values[2].1.iter().any(nests);
    (!associative || (args.len() > 1 || args.iter().any(nests)) && !flattens)
        .then(|| vec![theory.call(&call.head(), &args).unwrap()])
}

#[test]
fn matches_equal_a_brute_force_enumeration() {
    let mut total = 0;
    for seed in 0..4000 {
        let (pool, rng) = (Pool::new(), &mut Rng::with_seed(seed));
        let (theory, parse) = (theory(&pool), |text: &str| pool.parse(text).unwrap());
        let text = random_text(rng, 2, &["?x", "?x", "?y", "?y", "?s...", "a"], false);
        let mut value = || random_text(rng, 1, &["a", "b", "c"], true);
        let filled = text
            .replace("?x", &value())
            .replace("?y", &value())
            .replace("?s...", &format!("{}, {}", value(), value()));
        let subject_text = if seed % 5 == 0 { filled.replacen('b', "c", 1) } else { filled };
        let (pattern, subject) = (
            theory.normalize(&parse(&text)).unwrap(),
            theory.normalize(&parse(&subject_text)).unwrap(),
        );
        if pool.size(&[subject]).unwrap().tree_words > 12 {
            continue;
        }
        let [plain, sequences] = candidates(&theory, subject);
        let names = ["?x", "?y", "?s..."];
        let choices = [&plain, &plain, &sequences]
            .into_iter()
            .zip(names)
            .map(|(all, name)| if text.contains(name) { &all[..] } else { &all[..1] })
            .collect::<Vec<_>>();
        // A sequence that stands only under commutative heads has no order of its own.
        let is_ordered = |part: Term<'_>| {
            part.as_call().unwrap().is_some_and(|call| {
                matches!(&*call.head().to_string(), "f" | "assoc")
                    && call.args().any(|arg| arg.to_string() == "PatternSequence(s)")
            })
        };
        let ordered = pool
            .fold(&[pattern], |part, _, below: &[bool]| {
                Ok::<_, exprpack::Error>(is_ordered(part) || below.contains(&true))
            })
            .unwrap()[0];
        let (mut expected, variables) = (BTreeSet::new(), names.map(parse));
        for (x, y, s) in choices[0]
            .iter()
            .flat_map(|x| choices[1].iter().map(move |y| (x, y)))
            .flat_map(|(x, y)| choices[2].iter().map(move |s| (x, y, s)))
        {
            let mut s = s.clone();
            if !ordered {
                s.sort_by(|a, b| a.canonical_cmp(*b).unwrap());
            }
            if instance(
                &theory,
                pattern,
                &[(variables[0], x), (variables[1], y), (variables[2], &s)],
            ) == Some(vec![subject])
            {
                let all = [("x", x[0]), ("y", y[0]), ("s", pool.apply(Builtin::List, &s).unwrap())];
                expected.insert(
                    all.iter()
                        .filter(|it| text.contains(&format!("?{}", it.0)))
                        .map(|(name, value)| ((*name).to_owned(), format!("{value:#}")))
                        .collect::<Solution>(),
                );
            }
        }
        let mut found = solutions(&text, &subject_text, 1_000_000).unwrap();
        found.sort();
        assert_eq!(found, Vec::from_iter(expected), "{text} on {subject_text}");
        total += found.len();
    }
    assert!(total > 3000, "{total}");
}
