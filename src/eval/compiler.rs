//! Chooses how a function is made: from terms or from a store, as a tape or as machine code.

use super::elements;
use super::lower::lower;
use super::program::Program;
use super::schedule::schedule;
use super::tape::Tape;
use super::{Backend, Function};
use crate::versions;
use crate::{Builtin, Error, Reason, Result, Store, Term};

/// A shorter tape is compiled in less time than a commit takes.
const STORED_WORDS: usize = 4096;

/// Makes [`Function`]s.
#[derive(Clone, Copy, Debug, Default)]
pub struct Compiler<'s> {
    store: Option<&'s Store>,
    backend: Backend,
    as_trees: bool,
}

impl Function {
    /// Compiles with the defaults of [`Compiler`].
    pub fn new(inputs: &[Term<'_>], outputs: &[Term<'_>]) -> Result<Self> {
        Compiler::new().compile(inputs, outputs)
    }
}

impl<'s> Compiler<'s> {
    /// A compiler of tapes that records nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// A compiler for a store's terms, which looks for a tape in the memo table first, and stages a
    /// long one there. Commit to keep it. A stored tape that fails its checks is compiled again.
    pub fn with_store(store: &'s Store) -> Self {
        Self { store: Some(store), ..Self::default() }
    }

    /// What is to evaluate one point.
    #[must_use]
    pub fn backend(self, backend: Backend) -> Self {
        Self { backend, ..self }
    }

    /// For the benchmarks of what sharing is worth. Not part of the API.
    #[doc(hidden)]
    #[must_use]
    pub fn without_sharing(self) -> Self {
        Self { as_trees: true, store: None, ..self }
    }

    /// A function from `inputs` to `outputs`, in which each distinct subterm is worked out once.
    ///
    /// Lists and matrices stand for their elements, row by row, and a sparse matrix for its entries.
    /// Any term but a constant can be an input. A variable that is not one is an error, as is a
    /// function that has no value in floating point.
    pub fn compile(&self, inputs: &[Term<'_>], outputs: &[Term<'_>]) -> Result<Function> {
        let inputs = elements(inputs)?;
        let program = || lower(&inputs, &elements(outputs)?, !self.as_trees);
        match (self.backend, self.store) {
            #[cfg(feature = "jit")]
            (Backend::Native | Backend::Fastest, _) => self.with_native(&program()?),
            #[cfg(not(feature = "jit"))]
            (Backend::Native, _) => Err(Error::invalid(
                Reason::MissingFeature { feature: "jit" },
                "native code needs exprpack's feature \"jit\"",
            )),
            (_, None) => Ok(Function::of_tape(tape_of(&program()?)?)),
            (_, Some(store)) => {
                let list = |terms| store.pool().apply(Builtin::List, terms);
                let (memo, key) =
                    (store.memo("tape", versions::TAPE, &[list(&inputs)?])?, list(outputs)?);
                let stored = memo.get(key)?.map(Tape::from_term).transpose()?.flatten();
                if let Some(tape) = stored.filter(|tape| tape.inputs == inputs.len()) {
                    return Ok(Function::of_tape(tape));
                }
                let tape = tape_of(&program()?)?;
                if tape.code.len() + tape.outputs.len() >= STORED_WORDS {
                    memo.insert(key, tape.to_term(store.pool())?)?;
                }
                Ok(Function::of_tape(tape))
            }
        }
    }

    #[cfg(feature = "jit")]
    fn with_native(&self, program: &Program) -> Result<Function> {
        let mut function = Function::of_tape(tape_of(program)?);
        let on_tape = (self.backend == Backend::Fastest).then(|| best_time(&function));
        function.native = Some(super::native::Native::new(program)?);
        if on_tape.is_some_and(|on_tape| on_tape <= best_time(&function)) {
            function.native = None;
        }
        Ok(function)
    }
}

fn tape_of(program: &Program) -> Result<Tape> {
    Tape::new(schedule(program)).ok_or_else(|| {
        Error::invalid(Reason::Internal, "the compiler made an unsound tape; please report this")
    })
}

/// The least of a few timings, each long enough for the clock, at a point with ordinary values.
#[cfg(feature = "jit")]
fn best_time(function: &Function) -> Option<std::time::Duration> {
    let (inputs, mut outputs) = (vec![0.75; function.inputs()], vec![0.0; function.outputs()]);
    let calls = 10_000usize.div_ceil(1 + function.steps());
    let time = |_| {
        let start = std::time::Instant::now();
        (0..calls)
            .try_for_each(|_| function.eval(&inputs, &mut outputs))
            .ok()
            .map(|()| start.elapsed())
    };
    (0..7).filter_map(time).min()
}
