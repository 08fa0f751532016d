//! A set of numbers that gives up its highest, in a few operations on bits.

/// Each level has a bit for each word of the one before that is not zero. The last has one word.
pub struct Waiting(Vec<Vec<u64>>);

impl Waiting {
    /// An empty one, for the numbers below `end`.
    pub fn new(end: usize) -> Self {
        let lengths = std::iter::successors(Some(end.div_ceil(64).max(1)), |&len| {
            (len > 1).then(|| len.div_ceil(64))
        });
        Self(lengths.map(|len| vec![0; len]).collect())
    }

    #[inline]
    pub fn insert(&mut self, mut number: u32) {
        for level in &mut self.0 {
            level[number as usize / 64] |= 1 << (number % 64);
            number /= 64;
        }
    }

    #[inline]
    pub fn take_highest(&mut self) -> Option<u32> {
        let descend =
            |word: u32, level: &Vec<u64>| Some(64 * word + level[word as usize].checked_ilog2()?);
        let highest = self.0.iter().rev().try_fold(0, descend)?;
        let (mut number, mut is_empty) = (highest, true);
        for level in &mut self.0 {
            let word = &mut level[number as usize / 64];
            *word &= !(u64::from(is_empty) << (number % 64));
            (number, is_empty) = (number / 64, *word == 0);
        }
        Some(highest)
    }
}
