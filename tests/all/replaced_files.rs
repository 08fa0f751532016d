//! A file that is replaced keeps who may read it, whatever the length of its name.

use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use crate::common::Folder;

const ACCESS_LIST: &str = "system.posix_acl_access";

/// `user::rw-, user:12345:rw-, group::---, mask::rw-, other::---`, as Linux encodes it.
fn access_list() -> Vec<u8> {
    let entries = [
        (1u16, 6u16, u32::MAX),
        (2, 6, 12345),
        (4, 0, u32::MAX),
        (16, 6, u32::MAX),
        (32, 0, u32::MAX),
    ];
    let encode = |(tag, rights, id): (u16, u16, u32)| {
        [&tag.to_le_bytes()[..], &rights.to_le_bytes(), &id.to_le_bytes()].concat()
    };
    [2u32.to_le_bytes().to_vec(), entries.map(encode).concat()].concat()
}

fn access(path: &Path) -> (u32, [Option<Vec<u8>>; 2]) {
    let attributes = [ACCESS_LIST, "user.note"].map(|name| xattr::get(path, name).unwrap());
    (path.metadata().unwrap().permissions().mode(), attributes)
}

#[test]
fn gc_and_export_keep_an_access_list_and_add_none() {
    let folder = Folder::new();
    folder.ok(&["put", "s", "a", "x + 1"]);
    folder.ok(&["export", "s", "a", "-o", "out.txt"]);
    let replace_both = || {
        let paths = ["s", "out.txt"].map(|name| folder.path(name));
        let before = paths.each_ref().map(|path| access(path));
        folder.ok(&["gc", "s"]);
        folder.ok(&["export", "s", "a", "-o", "out.txt"]);
        assert_eq!(paths.each_ref().map(|path| access(path)), before);
    };
    if xattr::set(folder.path("."), "system.posix_acl_default", &access_list()).is_err() {
        return eprintln!("skipped: this file system has no access lists");
    }
    replace_both();
    xattr::remove(folder.path("."), "system.posix_acl_default").unwrap();
    for name in ["s", "out.txt"] {
        xattr::set(folder.path(name), ACCESS_LIST, &access_list()).unwrap();
        xattr::set(folder.path(name), "user.note", b"kept").unwrap();
    }
    replace_both();
}

#[test]
fn a_name_may_be_as_long_as_the_system_allows() {
    let folder = Folder::new();
    let [store, file] = [".exdb", ".txt"].map(|extension| "é".repeat(125) + extension);
    folder.ok(&["put", &store, "a", "x + 1"]);
    folder.ok(&["gc", &store]);
    folder.ok(&["export", &store, "a", "-o", &file]);
    assert!(std::fs::read_to_string(folder.path(&file)).unwrap().contains("Add(x, 1)"));
}
