//! Where the places of a plan lie, for one point or for a block of them.

/// The floats of one vector register.
pub const LANES: usize = 4;
/// Machine code works on this many registers side by side, to hide the wait for each result.
pub const UNROLLED: usize = 2;
/// The number of points in a block is a multiple of this.
pub const STEP: usize = LANES * UNROLLED;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Layout {
    /// Inputs, outputs, constants and temporaries are each an array of floats.
    Point,
    /// Inputs and outputs are arrays of pointers to columns. Each constant is there `LANES` times.
    /// Temporaries are columns that start so many floats apart.
    Block { pitch: usize },
}

impl Layout {
    /// For so many columns, blocks that stay in the fastest cache if they can.
    pub fn for_columns(columns: usize) -> Self {
        const CACHED_FLOATS: usize = 3000;
        let points = (CACHED_FLOATS / columns.max(1)).clamp(2 * STEP, 512) / STEP * STEP;
        // The gap keeps columns from sharing the sets of the cache.
        Self::Block { pitch: points + STEP }
    }

    /// The most points at a time.
    pub fn points(self) -> usize {
        match self {
            Self::Point => 1,
            Self::Block { pitch } => pitch - STEP,
        }
    }

    pub fn pitch(self) -> usize {
        match self {
            Self::Point => 1,
            Self::Block { pitch } => pitch,
        }
    }

    /// The floats that one constant takes.
    pub fn lanes(self) -> usize {
        if self == Self::Point { 1 } else { LANES }
    }
}

/// The memory of one run, as a [`Layout`] has it.
#[derive(Clone, Copy)]
pub struct Frame {
    pub inputs: *const (),
    pub outputs: *mut (),
    /// With room after them for what machine code spills.
    pub temporaries: *mut f64,
    pub points: usize,
}
