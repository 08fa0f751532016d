//! Finding terms by address.

use std::ops::RangeInclusive;

use super::Store;
use super::sorted::Kind;
use crate::escape::clipped;
use crate::{Address, Error, ErrorKind, Reason, Result, Term};

impl Store {
    /// The committed term with this address: any node, or any atom that was given a name.
    pub fn find(&self, address: &Address) -> Result<Option<Term<'_>>> {
        Ok(self.find_in(*address..=*address, 1)?.pop())
    }

    /// As [`find`](Self::find), from the first 4 to 64 hex digits of the address. A prefix that
    /// several terms have is an error.
    pub fn find_prefix(&self, prefix: &str) -> Result<Option<Term<'_>>> {
        let bounds = [format!("{prefix:0<64}").parse(), format!("{prefix:f<64}").parse()];
        let ([Ok(low), Ok(high)], 4..) = (bounds, prefix.len()) else {
            return Err(Error::invalid(
                Reason::bad_address(prefix),
                format!("\"{}\" is not 4 to 64 hex digits", clipped(prefix)),
            ));
        };
        match self.find_in(low..=high, 2)?[..] {
            [] => Ok(None),
            [term] => Ok(Some(term)),
            _ => Err(Error::from(ErrorKind::AmbiguousPrefix { prefix: prefix.to_owned() })
                .in_file(self.path())),
        }
    }

    fn find_in(&self, range: RangeInclusive<Address>, most: usize) -> Result<Vec<Term<'_>>> {
        self.with_state(|state| {
            let mut found = state.latest.table.find_addresses(&range, most)?;
            if found.len() < most {
                let (low, high) = (range.start().as_bytes(), &range.end().as_bytes()[..]);
                for atom in state.latest.entries(Kind::Atoms, low, |key| key <= high)?.take(most) {
                    found.push(atom?.value);
                }
            }
            found
                .into_iter()
                .take(most)
                .map(|stored| Ok(self.pool.term(state.fetch(&self.pool, stored)?)))
                .collect()
        })
    }
}
