//! Real processes on one store. Workers are this test binary, run again.

use std::collections::HashMap;
use std::io::Read;
use std::process::{Child, Stdio};
use std::time::Duration;

use exprpack::{Builtin, DropMemo, ErrorKind, Pool, Result, Store, Term};

use crate::common::{Folder, assert_sound, program, shown};
#[cfg(unix)]
use {
    crate::common::{BINARY, put},
    std::process::Command,
};

/// The value of `item/WRITER/N`. Different writers' values overlap in all but their top node.
fn value(pool: &Pool, writer: u64, n: u64) -> Result<Term<'_>> {
    let shared = (0..n % 40).try_fold(pool.symbol("x")?, |below, k| {
        pool.apply(Builtin::Add, &[below, pool.atom(k as f64)?])
    })?;
    pool.apply(
        Builtin::List,
        &[
            pool.apply(Builtin::Exp, &[shared, pool.atom(n as i64)?])?,
            pool.atom(writer as i64 % 3)?,
        ],
    )
}

fn count(store: &Store) -> u64 {
    shown(store, "count").map_or(0, |text| text.parse().unwrap())
}

fn assert_values(store: &Store) -> usize {
    let items = store.names("item/").unwrap();
    for (name, term) in &items {
        let numbers: Vec<u64> =
            name.split('/').skip(1).map(|number| number.parse().unwrap()).collect();
        assert_eq!(*term, value(store.pool(), numbers[0], numbers[1]).unwrap(), "{name}");
    }
    // Each commit adds one item and counts it, so a torn snapshot or a lost update shows here.
    assert_eq!(count(store), items.len() as u64);
    items.len()
}

fn write(store: &Store, writer: u64, n: u64) -> Result<()> {
    let pool = store.pool();
    let item = value(pool, writer, n)?;
    loop {
        store.set(&format!("item/{writer}/{n}"), item)?;
        store.set("scratch", pool.apply(Builtin::Neg, &[item])?)?;
        store.memo("op", 1, &[])?.insert(pool.atom(n as i64)?, item)?;
        store.compare_and_set(
            "count",
            store.get("count")?,
            Some(pool.atom(count(store) as i64 + 1)?),
        )?;
        match store.commit() {
            Err(error) if matches!(error.kind(), ErrorKind::Conflict { .. }) => store.rollback(),
            result => return result,
        }
    }
}

/// Does nothing unless the test below runs it. It works until it is killed or its parent is gone.
#[test]
#[ignore = "a worker of another test"]
fn worker() {
    let Ok(job) = std::env::var("EXPRPACK_WORKER") else { return };
    std::thread::spawn(|| std::process::exit(std::io::stdin().read(&mut [0]).map_or(1, |_| 0)));
    let (role, id) = job.split_once(' ').unwrap();
    let id: u64 = id.parse().unwrap();
    let mut store =
        Store::options().read_only(role == "reader").mmap(id % 4 != 3).open("s").unwrap();
    let mut items = 0;
    for n in 0.. {
        match role {
            "writer" => write(&store, id, n).unwrap(),
            "collector" => {
                _ = store.gc(if n % 4 == 0 { DropMemo::All } else { DropMemo::Nothing }).unwrap()
            }
            _ => {
                store.refresh().unwrap();
                let now = assert_values(&store);
                assert!(std::mem::replace(&mut items, now) <= now);
            }
        }
        println!("\ndone {role} {id} {n} .");
        if n % 16 == 15 {
            store.collect().unwrap();
        }
        std::thread::sleep(Duration::from_millis(if role == "writer" { 4 } else { 40 }));
    }
}

fn spawn(folder: &Folder, role: &str, id: u64) -> Child {
    let log = std::fs::File::options()
        .create(true)
        .append(true)
        .open(folder.path(&format!("log-{role}-{id}")))
        .unwrap();
    program(std::env::current_exe().unwrap())
        .args(["processes::worker", "--exact", "--ignored", "--nocapture"])
        .env("EXPRPACK_WORKER", format!("{role} {id}"))
        .current_dir(folder.path(""))
        .stdin(Stdio::piped())
        .stdout(log)
        .spawn()
        .unwrap()
}

fn kill(mut child: Child) {
    assert_eq!(child.try_wait().unwrap(), None, "a worker failed");
    child.kill().unwrap();
    child.wait().unwrap();
}

/// What each role has reported as done: the worker and its step.
fn acknowledged(folder: &Folder) -> HashMap<String, Vec<(String, String)>> {
    let mut done = HashMap::<_, Vec<_>>::new();
    for log in folder.files().iter().filter(|file| file.starts_with("log-")) {
        for line in String::from_utf8(folder.read(log)).unwrap().lines() {
            if let ["done", role, id, n, "."] = line.split(' ').collect::<Vec<_>>()[..] {
                done.entry(role.to_owned()).or_default().push((id.to_owned(), n.to_owned()));
            }
        }
    }
    done
}

#[test]
fn killed_writers_and_gc_lose_no_acknowledged_commit() {
    let (folder, mut rng) = (Folder::new(), fastrand::Rng::with_seed(3));
    folder.open("s").commit().unwrap();
    let mut writers: Vec<_> = (0..8).map(|id| spawn(&folder, "writer", id)).collect();
    let readers: Vec<_> = (0..4).map(|id| spawn(&folder, "reader", id)).collect();
    let mut collector = spawn(&folder, "collector", 0);
    let enough = || {
        let done = acknowledged(&folder);
        [("writer", 1000), ("collector", 20), ("reader", 100)]
            .iter()
            .all(|(role, least)| done.get(*role).is_some_and(|steps| steps.len() >= *least))
    };
    let mut kills = 0;
    while kills < 100 || !enough() {
        std::thread::sleep(Duration::from_millis(rng.u64(..120)));
        kill(std::mem::replace(&mut writers[rng.usize(..8)], spawn(&folder, "writer", 8 + kills)));
        kills += 1;
        if kills % 20 == 0 {
            kill(std::mem::replace(&mut collector, spawn(&folder, "collector", kills)));
        }
    }
    writers.into_iter().chain(readers).chain([collector]).for_each(kill);

    let (store, done) = (folder.open("s"), acknowledged(&folder));
    for (writer, n) in &done["writer"] {
        assert!(
            store.get(&format!("item/{writer}/{n}")).unwrap().is_some(),
            "commit {n} of writer {writer} is lost"
        );
    }
    assert_values(&store);
    assert_sound(&store);
    println!(
        "{kills} kills, {} commits, {} collections",
        done["writer"].len(),
        done["collector"].len()
    );
}

#[test]
fn processes_that_create_one_store_at_once_all_succeed() {
    for _ in 0..20 {
        let folder = Folder::new();
        let mut children = ["a", "b", "c", "d"]
            .map(|name| folder.command(&["put", "s", name, "-"]).spawn().unwrap());
        // All wait for their input, and are let go together.
        children.iter_mut().for_each(|child| {
            std::io::Write::write_all(child.stdin.as_mut().unwrap(), b"f(x)").unwrap()
        });
        children.iter_mut().for_each(|child| drop(child.stdin.take()));
        assert!(children.iter_mut().all(|child| child.wait().unwrap().success()));
        assert_eq!(folder.ok(&["verify", "s"]), "ok: 1 node, 4 names, 0 memo entries");
    }
}

#[test]
fn puts_that_build_on_their_own_name_lose_no_update() {
    let folder = Folder::new();
    folder.ok(&["put", "s", "n", "0"]);
    let mut children =
        [(); 12].map(|()| folder.command(&["put", "s", "n", "f(@n)"]).spawn().unwrap());
    assert!(children.iter_mut().all(|child| child.wait().unwrap().success()));
    assert_eq!(folder.ok(&["get", "s", "n"]).matches('f').count(), 12);
}

#[test]
fn a_copy_made_during_writes_is_a_valid_backup() {
    let folder = Folder::new();
    let store = folder.open("s");
    store.commit().unwrap();
    std::thread::scope(|scope| {
        let writer = scope.spawn(|| (0..300).for_each(|n| write(&store, 0, n).unwrap()));
        while !writer.is_finished() {
            let before = count(&folder.open("s"));
            // As `cp` does: from the start until the file has no more.
            let mut backup = std::fs::File::create(folder.path("backup")).unwrap();
            std::io::copy(&mut std::fs::File::open(folder.path("s")).unwrap(), &mut backup)
                .unwrap();
            assert!(assert_values(&folder.open("backup")) as u64 >= before);
        }
    });
}

#[cfg(unix)]
#[test]
#[allow(unsafe_code)]
fn a_forked_child_and_its_parent_exclude_each_other() {
    // A fork copies other tests' locks in whatever state they are in, so this runs in a process alone.
    if std::env::var_os("EXPRPACK_ALONE").is_none() {
        let name = "processes::a_forked_child_and_its_parent_exclude_each_other";
        let alone = program(std::env::current_exe().unwrap())
            .args([name, "--exact"])
            .env("EXPRPACK_ALONE", "1")
            .output()
            .unwrap();
        return assert!(String::from_utf8_lossy(&alone.stdout).contains("1 passed"), "{alone:?}");
    }
    let folder = Folder::quick();
    let store = folder.open("s");
    write(&store, 0, 0).unwrap();
    // SAFETY: the only other thread is waiting for this one, and the child leaves by `_exit`.
    let child = unsafe { libc::fork() };
    let written = (1..=300).try_for_each(|n| write(&store, u64::from(child == 0), n));
    let mut status = -1;
    // SAFETY: `status` is a valid place, and `_exit` takes no pointer.
    unsafe {
        if child == 0 {
            libc::_exit(written.is_err().into())
        } else {
            libc::waitpid(child, &mut status, 0)
        }
    };
    assert!(written.is_ok() && status == 0);
    assert_eq!(assert_values(&folder.open("s")), 601);
    assert_sound(&folder.open("s"));
}

#[cfg(unix)]
#[test]
fn a_reader_needs_no_write_permission_and_creates_nothing() {
    use std::os::unix::fs::{MetadataExt, PermissionsExt};
    use std::os::unix::process::CommandExt;
    let (folder, programs) = (Folder::new(), Folder::new());
    let store = folder.open("s");
    put(&store, "a", "f(x)");
    store.commit().unwrap();
    std::fs::remove_file(folder.path("s.lock")).unwrap();
    // Root may write anywhere, so the reader is another user, with a copy that it can reach.
    assert!(
        Command::new("cp").arg(BINARY).arg(programs.path("exprpack")).status().unwrap().success()
    );
    let set_mode =
        |path, mode| std::fs::set_permissions(path, PermissionsExt::from_mode(mode)).unwrap();
    set_mode(programs.path(""), 0o755);
    set_mode(folder.path("s"), 0o444);
    let succeeds = |args: &[&str]| {
        let mut command = program(programs.path("exprpack"));
        if folder.path("s").metadata().unwrap().uid() == 0 {
            command.uid(65534);
        }
        command.args(args).current_dir(folder.path("")).output().unwrap().status.success()
    };
    let before = folder.read("s");
    for mode in [0o555, 0o777] {
        set_mode(folder.path(""), mode);
        for args in [
            &["get", "s", "a"][..],
            &["ls", "s"],
            &["stats", "s"],
            &["verify", "s"],
            &["dump", "s"],
            &["get", "s", "a", "--no-mmap"],
        ] {
            assert!(succeeds(args), "{args:?}");
        }
        assert_eq!(folder.files(), ["s"]);
        assert!(!succeeds(&["gc", "s"]) && !succeeds(&["put", "s", "b", "1"]));
    }
    assert_eq!(folder.read("s"), before);
}
