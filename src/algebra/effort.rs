//! Notices when collecting the terms of a derivative costs far more than differentiating does.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::dependence::Dependence;
use super::uncollected;
use crate::{ErrorKind, Result, limits};

const WHAT: &str = "terms to collect (gradient collects none, nor does canonical=False, which is --raw in the command)";

/// The terms that one differentiation has copied and sorted, on all its threads.
pub struct Effort {
    spent: AtomicU64,
    /// It is worked out only once the effort is large.
    allowance: OnceLock<u64>,
}

impl Effort {
    pub fn limited() -> Self {
        Self { spent: AtomicU64::new(0), allowance: OnceLock::new() }
    }

    pub fn unlimited() -> Self {
        Self { spent: AtomicU64::new(0), allowance: u64::MAX.into() }
    }

    #[inline]
    pub fn spend(&self, terms: usize, plan: &Dependence<'_>) -> Result<()> {
        // Short lists are no part of a blow-up, and counting them would slow the threads.
        const SHORT: usize = 8;
        if terms <= SHORT {
            return Ok(());
        }
        let spent = self.spent.fetch_add(terms as u64, Relaxed) + terms as u64;
        let allowance = || {
            let uncollected =
                uncollected::cost(plan).saturating_mul(limits::COLLECTED_PER_UNCOLLECTED);
            uncollected.max(limits::COLLECTED_TERMS)
        };
        if spent > limits::COLLECTED_TERMS && spent > *self.allowance.get_or_init(allowance) {
            return Err(ErrorKind::Limit { what: WHAT, limit: allowance() }.into());
        }
        Ok(())
    }
}
