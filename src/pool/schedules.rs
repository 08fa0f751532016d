//! Threads that intern the same terms, under schedules that `shuttle` chooses.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::Pool;
use crate::memory::sync::explore;
use crate::table::PoolWord;

/// Each thread parses all the texts, starting at another. All must get the same word for one text,
/// and the pool must hold as many nodes as one thread would make.
fn race(texts: &[String], threads: usize) {
    let (pool, texts) = (Arc::new(Pool::new()), Arc::new(texts.to_vec()));
    let spawn = |thread: usize| {
        let (pool, texts) = (pool.clone(), texts.clone());
        shuttle::thread::spawn(move || {
            let mut words = vec![PoolWord::REMOVED; texts.len()];
            for index in (thread..texts.len()).chain(0..thread) {
                let term = pool.parse(&texts[index]).unwrap();
                assert_eq!(term.to_string(), texts[index]);
                words[index] = term.word();
            }
            words
        })
    };
    let running: Vec<_> = (0..threads).map(spawn).collect();
    let outcomes: BTreeSet<_> = running.into_iter().map(|thread| thread.join().unwrap()).collect();
    assert_eq!(outcomes.len(), 1);

    let alone = Pool::new();
    texts.iter().for_each(|text| _ = alone.parse(text).unwrap());
    assert_eq!(pool.nodes_in_memory(), alone.nodes_in_memory());
}

#[test]
fn parents_race_for_the_link_of_one_child() {
    let texts = ["g(f(x))", "h(f(x))", "k(g(f(x)), 0.5)"].map(String::from);
    explore(3000, move || race(&texts, 3));
}

#[test]
fn lookups_race_with_the_growth_of_the_table_and_the_arena() {
    let texts: Vec<_> = (0..200).map(|number| format!("f({number}, y)")).collect();
    explore(40, move || race(&texts, 3));
}
