//! The stages of the libraries that are called from Rust. `formats.py` has the others.

#![allow(unsafe_code, clippy::undocumented_unsafe_blocks, reason = "one peer is a C library")]

use std::hint::black_box;
use std::path::Path;

use exprpack::exact::Fexpr;
use exprpack::formats::{FileKind, Importer};
use exprpack::{Error, Pool, Store, Term, View};
use exprpack_benches::{evict, map, measured};
use flint3_sys as flint;
use rkyv::rancor;
use serde_json::{Value, json};

use crate::works::{ArchivedTables, Tables};

/// The middle time of up to nine runs, which stop after a second. `prepare` is not timed.
fn timed<P, T>(mut prepare: impl FnMut() -> P, mut work: impl FnMut(&P) -> T) -> f64 {
    let mut times = Vec::new();
    while times.len() < 9 && times.iter().sum::<f64>() < 1e9 {
        let prepared = prepare();
        times.push(measured(|| black_box(work(&prepared))).0);
    }
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}

fn work(pool: &Pool) -> Term<'_> {
    Importer::new(pool).read("work.expk").unwrap().named[0].1
}

fn loads(
    path: &Path,
    one: impl Fn() -> u64,
    all: impl Fn() -> u64,
    mut append: impl FnMut(),
) -> Value {
    let (_, memory, _) = measured(&all);
    let cold = || evict(path);
    json!({
        "memory": memory,
        "one, cold": timed(cold, |()| one()),
        "all, cold": timed(cold, |()| all()),
        "all, warm": timed(|| (), |()| all()),
        "one, warm": timed(|| (), |()| one()),
        "append": timed(|| (), |()| append()),
    })
}

pub fn run(library: &str, stage: &str) -> Value {
    let path = Path::new(library);
    let mut figures = match (library, stage) {
        ("exprpack", "save") => save_store(path),
        ("exprpack", _) => return load_store(path),
        ("rkyv", "save") => {
            let tables = Tables::of(work(&Pool::new()));
            json!({ "save": timed(|| (), |()| write_archive(path, &tables)) })
        }
        ("rkyv", _) => return load_archive(path),
        (_, "save") => {
            let Ok(flat) = Fexpr::new(work(&Pool::new())) else {
                return json!("has no sharing, and the tree is too large");
            };
            json!({ "save": timed(|| (), |()| write_flat(path, flat.as_ptr().cast())) })
        }
        _ => return load_flat(path),
    };
    figures["bytes"] = path.metadata().unwrap().len().into();
    figures
}

fn save_store(path: &Path) -> Value {
    let fresh = || {
        let _ = std::fs::remove_file(path);
        let store = Store::open(path).unwrap();
        store.set("all", work(store.pool())).unwrap();
        store
    };
    let save = timed(fresh, |store| store.commit().unwrap());
    let compressed = FileKind::CompressedPack.encode(&[("all", work(&Pool::new()))]).unwrap().len();
    json!({ "save": save, "compressed": compressed })
}

fn load_store(path: &Path) -> Value {
    let with_root = |read: fn(Term<'_>) -> u64| {
        read(Store::open_read_only(path).unwrap().get("all").unwrap().unwrap())
    };
    let one = |root: Term<'_>| {
        let list = root.as_call().unwrap().unwrap();
        list.arg(list.arity() / 2).unwrap().as_call().unwrap().map_or(0, |call| call.arity() as u64)
    };
    let all = || {
        let (store, mut children) = (Store::open_read_only(path).unwrap(), 0);
        let count = |_, view| {
            children += if let View::Call(call) = view { call.arity() as u64 } else { 0 };
            Ok::<_, Error>(())
        };
        store.for_each_node(count).unwrap();
        children
    };
    let mut numbers = 0..;
    let append = || {
        let (store, number) = (Store::open(path).unwrap(), numbers.next().unwrap());
        store
            .set(
                &format!("new{number}"),
                store.pool().parse(&format!("sin(y + {number})")).unwrap(),
            )
            .unwrap();
        store.commit().unwrap();
    };
    loads(path, || with_root(one), all, append)
}

fn write_archive(path: &Path, tables: &Tables) {
    std::fs::write(path, rkyv::to_bytes::<rancor::Error>(tables).unwrap()).unwrap();
}

fn load_archive(path: &Path) -> Value {
    let with_tables = |read: fn(&ArchivedTables) -> u64| {
        read(rkyv::access::<_, rancor::Error>(&map(path)).unwrap())
    };
    let one = |tables: &ArchivedTables| {
        let list = &tables.code[tables.starts.last().unwrap().to_native() as usize..];
        tables.code[tables.starts[list[list.len() / 2].to_native() as usize].to_native() as usize]
            .to_native()
            .into()
    };
    let all = |tables: &ArchivedTables| {
        let (mut rest, mut sum) = (&tables.code[..], 0);
        while let Some((count, after)) = rest.split_first() {
            let children;
            (children, rest) = after.split_at(count.to_native() as usize);
            sum += children.iter().map(|child| u64::from(child.to_native())).sum::<u64>();
        }
        sum
    };
    let append = || {
        let mut tables: Tables = rkyv::from_bytes::<_, rancor::Error>(&map(path)).unwrap();
        tables.starts.push(tables.code.len() as u32);
        tables.code.extend([2, 0, 1]);
        write_archive(path, &tables);
    };
    loads(path, || with_tables(one), || with_tables(all), append)
}

fn write_flat(path: &Path, flat: *const flint::fexpr_struct) {
    std::fs::write(path, unsafe {
        std::slice::from_raw_parts((*flat).data.cast::<u8>(), 8 * flint::fexpr_size(flat) as usize)
    })
    .unwrap();
}

/// FLINT has no file format, so this maps its words as they are.
fn load_flat(path: &Path) -> Value {
    let with_view = |read: &dyn Fn(&flint::fexpr_struct) -> i64| {
        let bytes = map(path);
        read(&flint::fexpr_struct { data: bytes.as_ptr().cast_mut().cast(), alloc: 0 }) as u64
    };
    let one = |list: &flint::fexpr_struct| unsafe {
        let mut entry = flint::fexpr_struct::default();
        flint::fexpr_view_arg(&mut entry, list, flint::fexpr_nargs(list) / 2);
        flint::fexpr_nargs(&entry)
    };
    let append = |list: &flint::fexpr_struct| {
        let (mut longer, new) = (Fexpr::default(), Fexpr::default());
        unsafe {
            flint::fexpr_call2(
                longer.as_mut_ptr().cast(),
                new.as_ptr().cast(),
                list,
                new.as_ptr().cast(),
            )
        };
        write_flat(&path.with_extension("new"), longer.as_ptr().cast());
        0
    };
    loads(
        path,
        || with_view(&one),
        || with_view(&|list| unsafe { flint::fexpr_num_leaves(list) }),
        || _ = with_view(&append),
    )
}
