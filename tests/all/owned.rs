//! Owned terms, and the pools that they share.

use std::collections::HashSet;
use std::ops::ControlFlow;

use exprpack::{Builtin, OwnedTerm, SharedPool, Store};

use crate::common::{Folder, doubling, put};

#[test]
fn a_handle_outlives_its_store_and_equals_its_like_in_any_pool() {
    let folder = Folder::new();
    let store = folder.open("s");
    put(&store, "a", "f(x, g(y))");
    store.commit().unwrap();
    let stored = SharedPool::from(Store::open_read_only(folder.path("s")).unwrap()).get("a");
    let stored = std::thread::spawn(|| stored.unwrap().unwrap()).join().unwrap();

    let texts = ["f(x, g(y))", "f(x, g(y))", "f(x, g(z))", "1", "1.0"];
    let parsed = texts.map(|text| text.parse::<OwnedTerm>().unwrap());
    assert!(parsed[0] == parsed[1] && parsed[0] == stored && parsed[2] != stored);
    assert_eq!(HashSet::<_>::from_iter(parsed.iter().chain([&stored, &stored.clone()])).len(), 4);
    assert_eq!(format!("{stored} {stored:#} {stored:?}"), [texts[0]; 3].join(" "));

    let writer = SharedPool::from(store);
    let guard = writer.enter();
    guard.store().unwrap().set("b", guard.term(&parsed[2]).unwrap()).unwrap();
    assert_eq!(writer.get("b").unwrap().as_ref(), Some(&parsed[2]));
}

#[test]
fn garbage_is_freed_unasked_while_threads_keep_their_terms() {
    let shared = SharedPool::new();
    let work = |thread: i64| {
        let mut kept = shared.parse(&format!("f({thread})")).unwrap();
        for round in 0..50 {
            kept = kept
                .map(|term| {
                    let pool = term.pool();
                    pool.apply(Builtin::List, &vec![term; 100_000 + round])?;
                    pool.apply(Builtin::Neg, &[term])
                })
                .unwrap();
        }
        assert_eq!(kept.to_string(), format!("{}f({thread}){}", "Neg(".repeat(50), ")".repeat(50)));
    };
    std::thread::scope(|scope| (0..3).for_each(|thread| _ = scope.spawn(move || work(thread))));
    work(3);
    // The lists came to 160 MB.
    assert!(shared.enter().pool().bytes_in_memory() < 20 << 20);
    let guard = shared.enter();
    assert!(!shared.collect().unwrap());
    drop(guard);
    assert!(shared.is_unique() && shared.collect().unwrap());
    assert_eq!(shared.enter().pool().nodes_in_memory(), 0);
}

fn deep(levels: usize) -> OwnedTerm {
    let shared = SharedPool::new();
    let guard = shared.enter();
    guard.own(doubling(guard.pool(), levels)[levels]).unwrap()
}

#[test]
fn an_interruption_does_not_make_equal_terms_unequal() {
    let (a, b) = (deep(30_000), deep(30_000));
    exprpack::with_progress(|_| ControlFlow::Break(()), || assert!(a.address().is_err() && a == b));
}
