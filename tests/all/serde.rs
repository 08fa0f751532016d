//! Expressions inside the formats of `serde`: JSON for people, and postcard for machines.

use std::fmt::Debug;

use exprpack::{Address, Expr, OwnedTerm, Pack, Pool, SharedPool};
use serde::{Serialize, de::DeserializeOwned};

use crate::common::doubling;

#[track_caller]
fn assert_round_trips<T: Serialize + DeserializeOwned + PartialEq + Debug>(value: &T) {
    assert_eq!(&serde_json::from_str::<T>(&serde_json::to_string(value).unwrap()).unwrap(), value);
    assert_eq!(&postcard::from_bytes::<T>(&postcard::to_stdvec(value).unwrap()).unwrap(), value);
}

#[test]
fn each_type_reads_back_as_it_was() {
    for text in ["-0.0", "%nan", "f(`sin`, \"a\\n\", 100000000000000000000, 0.1)(x)", "a - -b"] {
        let owned: OwnedTerm = text.parse().unwrap();
        let pack = owned.with(|term| Pack::new(&[("a", term)])).unwrap();
        assert_round_trips(&(text.parse::<Expr>().unwrap(), owned.address().unwrap(), pack, owned));
    }
    let pool = Pool::new();
    assert_eq!(serde_json::to_string(&pool.parse("x + 1").unwrap()).unwrap(), "\"Add(x, 1)\"");
}

#[test]
fn sharing_and_depth_survive() {
    let guard = SharedPool::global().enter();
    let deep = guard.own(doubling(guard.pool(), 10_000)[10_000]).unwrap();
    assert_round_trips(&deep);
    let flat = serde_json::from_str::<Expr>(&serde_json::to_string(&deep).unwrap());
    assert!(flat.unwrap_err().to_string().contains("too many"));
}

#[test]
fn bad_input_is_refused() {
    assert!(
        serde_json::from_str::<OwnedTerm>("\"f(\"").unwrap_err().to_string().contains("column")
    );
    assert!(serde_json::from_str::<Address>("\"abc\"").is_err());
    let term: OwnedTerm = "f(x, y)".parse().unwrap();
    let sound = postcard::to_stdvec(&term).unwrap();
    for place in 0..sound.len() {
        let mut bytes = sound.clone();
        bytes[place] ^= 4;
        assert!(postcard::from_bytes::<OwnedTerm>(&bytes).is_err(), "{place}");
    }
    let two = term.with(|term| Pack::new(&[("a", term), ("b", term)])).unwrap();
    assert!(postcard::from_bytes::<OwnedTerm>(&postcard::to_stdvec(&two).unwrap()).is_err());
}
