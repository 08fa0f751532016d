//! Finding one changed leaf between two commits, beside walking the expression once.

use exprpack::{Builtin, Error, Pool, Store, Term};
use exprpack_benches::{Harness, folder};

/// Sums of `width` operands, nested until they hold `leaves` sines. The middle one is of `middle`.
fn nest(pool: &Pool, leaves: i64, width: usize, middle: i64) -> Term<'_> {
    let sine = |n| {
        let argument = pool.atom(if n == leaves / 2 { middle } else { n }).unwrap();
        pool.apply(Builtin::Sin, &[argument]).unwrap()
    };
    let mut level: Vec<_> = (0..leaves).map(sine).collect();
    while level.len() > 1 {
        level = level.chunks(width).map(|sum| pool.apply(Builtin::Add, sum).unwrap()).collect();
    }
    level[0]
}

fn main() {
    let mut harness = Harness::default();
    for (leaves, width) in [(10_000, 10), (1_000_000, 10), (1_000_000, 1_000_000)] {
        let folder = folder();
        let path = folder.path().join("store");
        let writer = Store::open(&path).unwrap();
        for middle in [-1, -2] {
            writer.set("nest", nest(writer.pool(), leaves, width, middle)).unwrap();
            writer.commit().unwrap();
        }
        let find = || {
            let store = Store::open_read_only(&path).unwrap();
            let name = store.changes(1, 2).unwrap().remove(0);
            let changes = name.old.unwrap().changes_to(name.new.unwrap());
            let found = changes.map(|change| change.unwrap().new.unwrap().term.to_string());
            assert_eq!(found.collect::<Vec<_>>(), ["-2"]);
        };
        let walk = || {
            let store = Store::open_read_only(&path).unwrap();
            let root = store.get("nest").unwrap().unwrap();
            store.pool().walk(&[root], |_, _| Ok::<_, Error>(())).unwrap();
        };
        let work = format!("open, and find the change among {leaves} sines in sums of {width}");
        harness.compare((&work, 1), |b| b.iter(find), "open and walk", |b| b.iter(walk));
    }
}
