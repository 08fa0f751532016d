//! What differs between two expressions, and between two commits.

use exprpack::algebra::Algebra;
use exprpack::{Builtin, Change, Error, Located, Pool, Step, Term, View};
use fastrand::Rng;

use crate::common::{Folder, doubling, formulas, put, subterms};

fn changes<'p>(old: Term<'p>, new: Term<'p>) -> Vec<Change<'p>> {
    old.changes_to(new).map(Result::unwrap).collect()
}

fn summary<'p>(old: Term<'p>, new: Term<'p>) -> String {
    let side =
        |it: &Option<Located<'_>>| it.as_ref().map_or("_".into(), |it| format!("{:#}", it.term));
    let line = |it: &Change<'_>| format!("{} -> {}", side(&it.old), side(&it.new));
    changes(old, new).iter().map(line).collect::<Vec<_>>().join("; ")
}

#[test]
fn only_what_changed_is_reported_within_a_pool_and_across_two() {
    let (pool, other) = (Pool::new(), Pool::new());
    for (old, new, expected) in [
        ("f(g(x), y)", "f(g(x), y)", ""),
        ("f(g(x), y)", "f(g(z), y)", "x -> z"),
        ("sin(x + y)", "cos(x + y)", "Sin -> Cos"),
        ("sin(x)", "cos(y)", "sin(x) -> cos(y)"),
        ("[a, b, c, d]", "[b, c, d, e]", "a -> _; _ -> e"),
        ("[0, 0, 0, 0, 0]", "[1, 0, 0, 0, 2]", "0 -> 1; 0 -> 2"),
        ("[a, f(x, 1), c]", "[a, b, f(x, 2), c]", "1 -> 2; _ -> b"),
        ("2*a*b + 3*c*d + 4*e*f", "3*c*d + 5*e*f + 7*a*b", "2 -> 7; 4 -> 5"),
        ("a + b", "b + a", "a -> _; _ -> a"),
        ("Row(a, b, c)", "Row(b, c, a)", "a -> b; b -> c; c -> a"),
        ("[1, 1]", "[1, 1.0]", "1 -> 1.0"),
        (
            "SparseMatrix(2, 2, [0, 1], [0, 1], [a, 2*b])",
            "SparseMatrix(2, 3, [0, 1], [2, 1], [a, 3*b])",
            "2 -> 3; a -> _; _ -> a; 2 -> 3",
        ),
    ] {
        for home in [&pool, &other] {
            assert_eq!(summary(pool.parse(old).unwrap(), home.parse(new).unwrap()), expected);
        }
    }
}

/// A term as a plain tree: an atom's text, or a head and arguments.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Plain(String, Vec<Plain>);

/// The tree with the subterms at `holes` left out, and the operands of sums and products sorted.
fn without(term: Term<'_>, here: &[Step], holes: &[&Located<'_>]) -> Option<Plain> {
    if let Some(hole) = holes.iter().find(|hole| hole.path == here) {
        assert_eq!(hole.term, term);
        return None;
    }
    let Some(call) = term.as_call().unwrap() else { return Some(Plain(term.to_string(), vec![])) };
    let child = |step, child| without(child, &[here, &[step]].concat(), holes);
    let arguments = call.args().enumerate().map(|(index, it)| child(Step::Argument(index), it));
    let mut children: Vec<_> = arguments.flatten().collect();
    if matches!(call.head().as_builtin(), Some(Builtin::Add | Builtin::Mul)) {
        children.sort();
    }
    Some(Plain(format!("{:?}", child(Step::Head, call.head())), children))
}

fn repeats_a_call(term: Term<'_>) -> bool {
    let count = |term: Term<'_>, _, children: &[usize]| {
        Ok::<_, Error>(usize::from(term.is_call()) + children.iter().sum::<usize>())
    };
    let distinct = subterms(&[term]).iter().filter(|part| part.is_call()).count();
    term.pool().fold(&[term], count).unwrap()[0] > distinct
}

/// Replaces, drops, repeats and reorders a few arguments.
fn edit<'p>(pool: &'p Pool, rng: &mut Rng, term: Term<'p>) -> Term<'p> {
    let rebuild = |term, view, children: &[Term<'p>]| {
        let View::Call(_) = view else { return Ok(term) };
        let mut args = children[1..].to_vec();
        let place = rng.usize(..args.len());
        match rng.u8(..24) {
            0 => args[place] = formulas::formula(pool, rng, 1, false),
            1 => _ = args.remove(place),
            2 => args.insert(0, args[place]),
            3 => args.swap(0, place),
            _ => {}
        }
        pool.call(children[0], &args)
    };
    pool.fold::<_, Error>(&[term], rebuild).unwrap()[0]
}

#[test]
fn two_terms_are_the_same_but_for_their_changes() {
    let mut checked = 0;
    for seed in 0..3000 {
        let (pool, other, mut rng) = (Pool::new(), Pool::new(), Rng::with_seed(seed));
        let parts: Vec<_> = (0..5).map(|_| formulas::formula(&pool, &mut rng, 2, true)).collect();
        let old = pool.apply([Builtin::List, Builtin::Add][seed as usize % 2], &parts).unwrap();
        let new = edit(&pool, &mut rng, old);
        let found = changes(old, new);
        assert_eq!(found.is_empty(), old == new);
        assert_eq!(summary(old, new), summary(old, other.import(new).unwrap()));
        // A shared call's change is reported at one place only.
        if !repeats_a_call(old) {
            let old_holes: Vec<_> = found.iter().flat_map(|change| &change.old).collect();
            let new_holes: Vec<_> = found.iter().flat_map(|change| &change.new).collect();
            assert_eq!(without(old, &[], &old_holes), without(new, &[], &new_holes), "{old} {new}");
            checked += usize::from(old != new);
        }
    }
    assert!(checked > 1000, "{checked}");
}

#[test]
fn a_change_with_exponentially_many_places_is_found_at_once() {
    let pool = Pool::new();
    let old = doubling(&pool, 20_000)[20_000];
    let pair = (pool.symbol("x").unwrap(), pool.symbol("y").unwrap());
    let new = Algebra::new(&pool).replace(old, &[pair]).unwrap();
    assert_eq!(summary(old, new), "x -> y; x -> y");
}

#[test]
fn what_did_not_change_is_not_read() {
    let folder = Folder::new();
    let store = folder.open("s");
    put(&store, "old", "f(g(\"a string that will be damaged\"), 1)");
    put(&store, "new", "f(g(\"a string that will be damaged\"), 2)");
    store.commit().unwrap();
    let mut bytes = folder.read("s");
    let place = bytes.windows(7).position(|bytes| bytes == b"damaged").unwrap();
    bytes[place] ^= 1;
    folder.write("t", bytes);
    folder.fails(&["get", "t", "old"], "damaged");
    assert_eq!(folder.ok(&["changes", "t", "old", "new"]), "- old.1: 1\n+ new.1: 2");
}

#[test]
fn the_command_compares_commits() {
    let folder = Folder::new();
    folder.ok(&["put", "s", "m/a", "[x, y, z]"]);
    assert_eq!(folder.ok(&["changes", "s"]), "+ m/a: [x, y, z]");
    folder.ok(&["put", "s", "b", &format!("[{}]", ["long"; 500].join(", "))]);
    folder.ok(&["put", "s", "m/a", "[1, y, 2]"]);
    let both = "- m/a.0: x\n+ m/a.0: 1\n- m/a.2: z\n+ m/a.2: 2";
    assert_eq!(folder.ok(&["changes", "s"]), both);
    assert_eq!(folder.ok(&["changes", "s", "m/", "--since", "1"]), both);
    assert_eq!(folder.ok(&["changes", "s", "b", "--since", "2"]), "");
    assert!(folder.ok(&["changes", "s", "b"]).starts_with("+ b: "));
    assert!(folder.ok(&["changes", "s", "-n", "1"]).ends_with("show them with --limit"));
    assert!(folder.ok(&["changes", "s", "--at", "2"]).contains("... (address "));
    let rows = folder.json(&["changes", "s", "--since", "3", "--at", "3"]);
    assert_eq!(rows, serde_json::json!([]));
    let rows = folder.json(&["changes", "s", "--since", "1"]);
    assert!(
        rows[0]["changes"][0]["old"].is_null() && rows[0]["changes"][0]["new"]["text"].is_null()
    );
    assert_eq!(rows[1]["changes"][1]["new"]["path"], serde_json::json!([2]));
    folder.fails(&["changes", "s", "c"], "nothing is named");
    folder.fails(&["changes", "s", "--since", "9"], "there is no commit 9");
}
