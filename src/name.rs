//! What a name in a store or a pack may be.

use crate::escape::{clipped, is_hidden};
use crate::{Error, Reason, Result, limits};

/// Names are printed one to a line, so they hold nothing that could break or hide one.
pub(crate) fn check(name: &str) -> Result<()> {
    limits::check("bytes in a name", name.len() as u64, limits::NAME_BYTES)?;
    if name.is_empty() {
        return Err(Error::invalid(Reason::bad_name(name), "a name cannot be empty"));
    }
    if name.chars().any(is_hidden) {
        return Err(Error::invalid(
            Reason::bad_name(name),
            format!("the name \"{}\" has a control or invisible character", clipped(name)),
        ));
    }
    Ok(())
}

/// A name that was read from a file, at word `at`.
pub(crate) fn decode(bytes: &[u8], at: u64) -> Result<&str> {
    let name = str::from_utf8(bytes).ok().filter(|name| check(name).is_ok());
    name.ok_or_else(|| Error::damaged(at, "a name is not valid"))
}
