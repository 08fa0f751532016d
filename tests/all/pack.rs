//! Packs.

use exprpack::{Expr, Pack, PackTerm, Pool};
use proptest::prelude::*;

use crate::common::twin::{seeded, trees};
use crate::common::{Folder, fixture, put};

fn walk_in_place(term: PackTerm<'_>) -> Expr {
    assert!(
        term.args()
            .map(PackTerm::offset)
            .eq((0..term.arity()).map(|index| term.arg(index).unwrap().offset()))
    );
    match term.head() {
        Some(head) => {
            Expr::call(&walk_in_place(head), &term.args().map(walk_in_place).collect::<Vec<_>>())
                .unwrap()
        }
        None => Expr::atom(term.as_atom().unwrap()).unwrap(),
    }
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn packs_round_trip_and_depend_on_content_alone(forest in prop::collection::vec(trees(), 0..5)) {
        let (first, second, third) = (Pool::new(), Pool::new(), Pool::new());
        let name = |index: usize| "root ".repeat(index);
        let forwards: Vec<_> = forest.iter().enumerate().map(|(index, tree)| (name(index), tree.term(&first))).collect();
        let backwards: Vec<_> = forest.iter().enumerate().rev().map(|(index, tree)| (name(index), tree.term(&second))).collect();
        let pack = Pack::from_bytes(Pack::new(&forwards).unwrap().as_bytes()).unwrap();
        prop_assert_eq!(&pack, &Pack::new(&backwards).unwrap());
        let loaded = pack.view().load(&third).unwrap();
        prop_assert_eq!(loaded.len(), forest.len());
        for (index, tree) in forest.iter().enumerate() {
            prop_assert_eq!(&loaded[index], &(name(index), tree.term(&third)));
            prop_assert_eq!(walk_in_place(pack.view().get(&name(index)).unwrap()), tree.expr());
        }
    }
}

#[test]
fn a_busy_store_gives_the_bytes_of_the_example() {
    let folder = Folder::new();
    let store = folder.open("busy.exdb");
    put(&store, "noise", "[x, sin(0.25*x), 0.5*x]");
    store.commit().unwrap();
    let store = folder.open("busy.exdb");
    let pack = Pack::new(&[("f", store.pool().parse("sin(0.5*x) + sin(0.5*x)").unwrap())]).unwrap();
    assert_eq!(pack.as_bytes(), std::fs::read(fixture("example.expk")).unwrap());
}

#[test]
fn names_must_be_distinct_and_valid() {
    let pool = Pool::new();
    let x = pool.symbol("x").unwrap();
    assert!(Pack::new(&[("a", x), ("a", x)]).unwrap_err().to_string().contains("two roots"));
    assert!(Pack::new(&[("a\nb", x)]).unwrap_err().to_string().contains("control"));
}
