//! Which runs a commit takes into its own. `spec/store.md` leaves that to the writer.

/// Any commit may merge this many entries, which takes about as long as its syncs.
const SMALL_MERGE: u64 = 4096;
/// And this many more for each entry of its own.
const MERGED_PER_NEW: u64 = 16;
/// The allowance doubles for every so many runs that stay, which keeps their number logarithmic.
const RUNS_PER_DOUBLING: usize = 8;

/// How many of the oldest runs stay as they are when one of `new` entries is added.
///
/// A run is taken in unless it is in a higher power of two than the new one has grown to, so an
/// entry is rewritten once for each doubling. Merging also stops at the commit's allowance, so a
/// small commit leaves large runs to a large commit or a `gc`.
pub fn runs_kept(
    sizes: impl DoubleEndedIterator<Item = u64> + ExactSizeIterator,
    new: u64,
) -> usize {
    let (mut kept, mut merged) = (sizes.len(), new);
    for (older_runs, size) in sizes.enumerate().rev() {
        let doublings = (older_runs / RUNS_PER_DOUBLING) as u32;
        let allowance =
            (SMALL_MERGE + MERGED_PER_NEW * new).saturating_mul(2u64.saturating_pow(doublings));
        if size.checked_ilog2() > merged.checked_ilog2() || merged + size > allowance {
            break;
        }
        (kept, merged) = (older_runs, merged + size);
    }
    kept
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Returns the entries that were merged.
    fn commit(runs: &mut Vec<u64>, new: u64) -> u64 {
        let kept = runs_kept(runs.iter().copied(), new);
        let merged = runs.drain(kept..).sum::<u64>() + new;
        runs.push(merged);
        merged
    }

    #[test]
    fn a_small_commit_leaves_a_full_ladder_of_runs_alone() {
        let mut runs: Vec<u64> = (0..24).rev().map(|power| 1 << power).collect();
        assert!(commit(&mut runs, 1) <= 4 * SMALL_MERGE);
    }

    #[test]
    fn small_commits_keep_both_their_merges_and_their_runs_few() {
        let (mut runs, mut rng, mut added) = (vec![1 << 30], fastrand::Rng::with_seed(1), 0);
        for _ in 0..3_000_000 {
            let new = rng.u64(1..10);
            added += new;
            assert!(commit(&mut runs, new) <= (3 * SMALL_MERGE).max(added / 2));
            assert!(runs.len() <= 100);
        }
        assert!(commit(&mut runs, added) > added * 3 / 2, "a large commit gathers them up");
    }
}
