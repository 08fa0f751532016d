//! Hash consing, traversal and collection.

use std::collections::{HashMap, HashSet};
use std::ops::ControlFlow;

use exprpack::{Builtin, Error, ErrorKind, Pool, TermMap, with_progress};
use proptest::prelude::*;

use crate::common::doubling;
use crate::common::twin::{seeded, trees};

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn terms_match_the_twin(forest in prop::collection::vec(trees(), 1..5)) {
        let pool = Pool::new();
        let terms: Vec<_> = forest.iter().map(|tree| tree.term(&pool)).collect();
        let subterms: Vec<_> = forest.iter().flat_map(|tree| tree.subterms()).filter(|part| part.is_node()).collect();
        let distinct = subterms.iter().collect::<HashSet<_>>().len();
        let size = pool.size(&terms).unwrap();
        prop_assert_eq!((pool.nodes_in_memory(), size.nodes as usize), (distinct, distinct));
        prop_assert_eq!(size.tree_nodes as usize, subterms.len());
        prop_assert_eq!(size.tree_words as usize, forest.iter().map(|tree| tree.words().len()).sum::<usize>());
        for ((tree, &term), address) in forest.iter().zip(&terms).zip(pool.addresses(&terms).unwrap()) {
            prop_assert_eq!(*address.as_bytes(), tree.address());
            prop_assert_eq!(term.to_expr().unwrap(), tree.expr());
            prop_assert_eq!(pool.intern(&tree.expr()).unwrap(), term);
            prop_assert_eq!(Pool::new().import(term).unwrap().address().unwrap(), address);
        }
    }
}

#[test]
fn unequal_things_stay_apart_in_either_order() {
    let texts = [
        "3*y",
        "3.0*y",
        "0.0",
        "-0.0",
        "7",
        "\"7\"",
        "`7`",
        "7.0",
        "w",
        "Symbol(\"w\", positive)",
        "Pi",
        "`Pi`",
    ];
    for order in [texts.to_vec(), texts.into_iter().rev().collect()] {
        let pool = Pool::new();
        let terms: HashSet<_> = order.iter().map(|text| pool.parse(text).unwrap()).collect();
        let addresses: HashSet<_> = terms.iter().map(|term| term.address().unwrap()).collect();
        assert_eq!((terms.len(), addresses.len()), (texts.len(), texts.len()));
    }
}

#[test]
fn there_is_one_call_of_nan() {
    let pool = Pool::new();
    for nan in [f64::NAN, -f64::NAN, f64::from_bits(0x7ff0_0000_0000_0001)] {
        let call = pool.call(pool.symbol("f").unwrap(), &[pool.atom(nan).unwrap()]).unwrap();
        assert_eq!(call, pool.parse("f(%nan)").unwrap());
    }
}

#[test]
fn a_term_of_another_pool_is_never_read() {
    let (ours, theirs) = (Pool::new(), Pool::new());
    let (own, foreign) = (ours.parse("f(x)").unwrap(), theirs.parse("g(y)").unwrap());
    let is_foreign = |error: Error| matches!(error.kind(), ErrorKind::ForeignTerm);
    assert_ne!(own, foreign);
    assert!(is_foreign(ours.apply(Builtin::Sin, &[foreign]).unwrap_err()));
    assert!(is_foreign(ours.call(foreign, &[own]).unwrap_err()));
    assert!(is_foreign(ours.resolve(&foreign.pin()).unwrap_err()));
    assert!(is_foreign(ours.size(&[foreign]).unwrap_err()));
    assert!(is_foreign(own.canonical_cmp(foreign).unwrap_err()));
    let mut map = TermMap::new(&ours);
    map.insert(own, 1).unwrap();
    assert_eq!(map.get(foreign), None);
    assert!(is_foreign(map.insert(foreign, 2).unwrap_err()));
}

#[test]
fn threads_get_the_same_terms() {
    let pool = Pool::new();
    let build = || {
        let mut terms = vec![pool.symbol("x").unwrap()];
        for n in 0..200_000 {
            terms.push(
                pool.apply(Builtin::Add, &[terms[n / 2], pool.atom(n as i64).unwrap()]).unwrap(),
            );
        }
        terms
    };
    let results = std::thread::scope(|scope| {
        [(); 4].map(|()| scope.spawn(build)).map(|thread| thread.join().unwrap())
    });
    assert!(results.iter().all(|terms| *terms == results[0]));
    assert_eq!(pool.nodes_in_memory(), 200_000);
}

#[test]
fn a_term_map_agrees_with_a_hash_map_while_the_pool_grows() {
    let (pool, mut rng) = (Pool::new(), fastrand::Rng::with_seed(2));
    let (mut ours, mut plain) = (TermMap::new(&pool), HashMap::new());
    for step in 0..100_000 {
        let number = pool.atom(rng.i64(0..=step)).unwrap();
        let key =
            if rng.u8(..4) == 0 { number } else { pool.apply(Builtin::Exp, &[number]).unwrap() };
        assert_eq!(ours.get(key), plain.get(&key));
        if rng.bool() {
            assert_eq!(ours.insert(key, step).unwrap(), plain.insert(key, step));
        }
    }
    assert_eq!(ours.iter().map(|(key, &value)| (key, value)).collect::<HashMap<_, _>>(), plain);
}

#[test]
fn a_walk_visits_each_call_once_after_its_children() {
    let pool = Pool::new();
    let mut seen = HashSet::new();
    let visit = |term: exprpack::Term<'_>, _| {
        let term = pool.import(term)?;
        if let Some(call) = term.as_call()? {
            assert!(call.args().all(|arg| !arg.is_call() || seen.contains(&arg)));
            assert!(seen.insert(term));
        }
        Ok::<_, Error>(())
    };
    pool.walk(&doubling(&pool, 200), visit).unwrap();
    assert_eq!(seen.len(), 600);
}

#[test]
fn a_fold_can_be_pruned_and_resumed() {
    let pool = Pool::new();
    let levels = doubling(&pool, 10);
    let (mut memo, mut calls) = (TermMap::new(&pool), 0);
    for (level, expected_calls) in [(8, 9), (10, 15)] {
        let prune = |term| Ok((term == levels[5]).then_some(0));
        let depths =
            pool.fold_with(&[levels[level]], &mut memo, prune, |term, _, children: &[usize]| {
                calls += usize::from(term.is_call());
                Ok::<_, Error>(children.iter().max().map_or(0, |deepest| deepest + 1))
            });
        assert_eq!((depths.unwrap(), calls), (vec![2 * (level - 5)], expected_calls));
    }
}

#[test]
fn collection_keeps_a_long_running_pool_bounded() {
    let mut pool = Pool::new();
    let kept = doubling(&pool, 50)[50].pin();
    let address = pool.resolve(&kept).unwrap().address().unwrap();
    for round in 0..20 {
        let temporary = pool.parse(&format!("f({round})")).unwrap().pin();
        for n in 0..10_000 {
            pool.apply(Builtin::Mul, &[pool.resolve(&temporary).unwrap(), pool.atom(n).unwrap()])
                .unwrap()
                .pin();
        }
        pool.collect().unwrap();
        assert_eq!(pool.nodes_in_memory(), 151);
        assert_eq!(pool.resolve(&temporary).unwrap().to_string(), format!("f({round})"));
    }
    assert_eq!(pool.resolve(&kept).unwrap(), doubling(&pool, 50)[50]);
    assert_eq!(pool.resolve(&kept).unwrap().address().unwrap(), address);
}

#[test]
fn an_observer_can_stop_long_work() {
    let pool = Pool::new();
    let last = doubling(&pool, 50_000)[50_000];
    let stopped = with_progress(|_| ControlFlow::Break(()), || last.address());
    assert!(matches!(stopped.unwrap_err().kind(), ErrorKind::Interrupted));
    assert_eq!(last.address().unwrap(), Pool::new().import(last).unwrap().address().unwrap());
}
