//! Extended attributes, among which Linux keeps a file's access control list.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::path::Path;

use xattr::FileExt;

const ACCESS_LIST: &str = "system.posix_acl_access";

/// Gives a new file the attributes of the one that it will replace.
///
/// Without its list, a mode's bits for the group would go to the whole group, so failing to copy
/// that is an error. The others are copied where the system lets us, as only root may set some.
pub fn copy(from: &Path, to: &File) -> io::Result<()> {
    let names: Vec<_> = match xattr::list_deref(from) {
        Ok(names) => names.collect(),
        Err(error) if error.kind() == ErrorKind::Unsupported => return Ok(()),
        Err(error) => return Err(error),
    };
    // The new file may have inherited a list from its directory, which the old one did not have.
    if to.get_xattr(ACCESS_LIST).is_ok_and(|list| list.is_some()) {
        to.remove_xattr(ACCESS_LIST)?;
    }
    // A list may take away the leave to write that the others need, so it goes last.
    let (lists, others): (Vec<_>, Vec<_>) = names.iter().partition(|name| is_list(name));
    let copy_one = |name| match xattr::get_deref(from, name)? {
        Some(value) => to.set_xattr(name, &value),
        None => Ok(()),
    };
    others.into_iter().for_each(|name| _ = copy_one(name));
    lists.into_iter().try_for_each(copy_one)
}

fn is_list(name: &std::ffi::OsStr) -> bool {
    name == ACCESS_LIST || name == "system.nfs4_acl"
}
