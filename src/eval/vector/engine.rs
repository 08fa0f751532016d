//! Runs a plan, stage by stage: as machine code where the processor allows, and otherwise by interpreting.

#![allow(unsafe_code)]

use std::array::from_fn;
use std::slice::{from_raw_parts, from_raw_parts_mut};

use smallvec::SmallVec;

use super::graph::{Basic, Graph, Node};
use super::layout::{Frame, LANES, Layout};
use super::plan::{Place, Plan, Step};
use super::routine::{MOST_OPERANDS, Routine};
use super::x86::{Code, Entry, Writer};
use crate::eval::program::Id;

enum Stage {
    Native(Entry),
    Basic(Basic, Place, [Place; 3]),
    Call(Box<Call>),
    /// A call for one point, with its result and its operands. The processor can run the function.
    Direct(unsafe fn(f64, f64) -> f64, Place, [Place; 2]),
}

struct Call {
    routine: Routine,
    operands: SmallVec<[Place; 2]>,
    result: Place,
    imaginary: Option<Place>,
}

pub struct Engine {
    pub layout: Layout,
    stages: Vec<Stage>,
    constants: Vec<f64>,
    code: Option<Code>,
    /// The floats that [`Frame::temporaries`] must have.
    pub room: usize,
}

impl Engine {
    /// With `may_compile` off it interprets, which gives the same bits.
    pub fn new(graph: &Graph, outputs: &[Id], for_blocks: bool, may_compile: bool) -> Self {
        let layout = |plan: &Plan<'_>| match for_blocks {
            true => Layout::for_columns(plan.temporaries + graph.inputs + outputs.len()),
            false => Layout::Point,
        };
        if may_compile && cfg!(target_arch = "x86_64") && super::can_fuse() {
            let plan = Plan::new(graph, outputs, true);
            let mut writer = Writer::new(&plan, layout(&plan));
            let engine = Self::of(&plan, layout(&plan), |steps| Stage::Native(writer.stage(steps)));
            if let Some((code, spilled)) = writer.finish() {
                return Self { code: Some(code), room: engine.room + spilled, ..engine };
            }
        }
        let plan = Plan::new(graph, outputs, false);
        Self::of(&plan, layout(&plan), |steps| match steps[0] {
            Step::Output { index, value } => {
                Stage::Basic(Basic::Copy, Place::Output(index), [plan.place(value); 3])
            }
            Step::Compute(id) => {
                let Node::Basic(basic, operands) = graph.nodes[id as usize] else {
                    unreachable!("it is no call")
                };
                Stage::Basic(basic, plan.place(id), operands.map(|id| plan.place(id)))
            }
        })
    }

    fn of(plan: &Plan<'_>, layout: Layout, mut arithmetic: impl FnMut(&[Step]) -> Stage) -> Self {
        let stage = |steps: &[Step]| match (steps[0], steps[0].call(plan.graph)) {
            (Step::Compute(id), Some(call)) => {
                let (routine, ref operands) = plan.graph.calls[call];
                if let (Layout::Point, Some(function)) = (layout, routine.at_a_point()) {
                    return Stage::Direct(
                        function,
                        plan.place(id),
                        [0, operands.len() - 1].map(|at| plan.place(operands[at])),
                    );
                }
                let operands = operands.iter().map(|&id| plan.place(id)).collect();
                let imaginary = routine.is_complex().then(|| plan.place(id + 1));
                Stage::Call(Box::new(Call { routine, operands, result: plan.place(id), imaginary }))
            }
            _ => arithmetic(steps),
        };
        let constants =
            plan.constants.iter().flat_map(|&it| std::iter::repeat_n(it, layout.lanes())).collect();
        Self {
            layout,
            stages: plan.stages().map(stage).collect(),
            constants,
            code: None,
            room: plan.temporaries * layout.pitch(),
        }
    }

    /// # Safety
    ///
    /// `frame` has this engine's layout and room, and the inputs and outputs that it was made for. A block has a
    /// multiple of `STEP` points, at least one and no more than the layout's. No output or temporary
    /// overlaps anything else.
    #[inline]
    pub unsafe fn run(&self, frame: &Frame) {
        for stage in &self.stages {
            // SAFETY: every place of the plan lies in the frame, and no stage writes where it reads.
            unsafe {
                match (stage, &self.code) {
                    (Stage::Native(entry), Some(code)) => {
                        code.run(*entry, frame, self.constants.as_ptr())
                    }
                    (Stage::Native(_), None) => unreachable!("`new` keeps the code"),
                    (&Stage::Direct(function, result, [a, b]), _) => {
                        *self.start_of(result, frame) =
                            function(*self.start_of(a, frame), *self.start_of(b, frame))
                    }
                    (Stage::Call(call), _) => self.call(call, frame),
                    (&Stage::Basic(basic, result, operands), _) => {
                        self.interpret(basic, result, operands, frame)
                    }
                }
            }
        }
    }

    #[inline(always)]
    unsafe fn start_of(&self, place: Place, frame: &Frame) -> *mut f64 {
        // SAFETY: as for `run`.
        unsafe {
            let among = |all: *const (), index: u32| match self.layout {
                Layout::Point => all.cast::<f64>().add(index as usize).cast_mut(),
                Layout::Block { .. } => *all.cast::<*mut f64>().add(index as usize),
            };
            match place {
                Place::Input(index) => among(frame.inputs, index),
                Place::Output(index) => among(frame.outputs, index),
                Place::Constant(index) => {
                    self.constants.as_ptr().add(index as usize * self.layout.lanes()).cast_mut()
                }
                Place::Temporary(index) => {
                    frame.temporaries.add(index as usize * self.layout.pitch())
                }
            }
        }
    }

    #[inline]
    unsafe fn call(&self, call: &Call, frame: &Frame) {
        let mut operands: [&[f64]; MOST_OPERANDS] = Default::default();
        // SAFETY: as for `run`. No operand of a call is a constant, so each is a column.
        unsafe {
            for (operand, &place) in operands.iter_mut().zip(&call.operands) {
                *operand = from_raw_parts(self.start_of(place, frame), frame.points);
            }
            let column = |place| from_raw_parts_mut(self.start_of(place, frame), frame.points);
            let imaginary = call.imaginary.map(column).unwrap_or_default();
            call.routine.run(&operands[..call.operands.len()], column(call.result), imaginary);
        }
    }

    #[inline]
    unsafe fn interpret(&self, basic: Basic, result: Place, operands: [Place; 3], frame: &Frame) {
        // SAFETY: as for `run`.
        unsafe {
            let (result, starts) =
                (self.start_of(result, frame), operands.map(|place| self.start_of(place, frame)));
            if self.layout == Layout::Point {
                return *result = basic.apply(starts.map(|start| *start));
            }
            let moves = operands.map(|place| usize::from(!matches!(place, Place::Constant(_))));
            // Each operation gets a loop of its own, with no choice left inside it.
            macro_rules! by_operation {
                ($($pattern:pat),*) => {
                    match basic {$(
                        $pattern => for vector in 0..frame.points / LANES {
                            let [a, b, c]: [[f64; LANES]; 3] = from_fn(|at| *starts[at].cast::<[f64; LANES]>().add(vector * moves[at]));
                            *result.cast::<[f64; LANES]>().add(vector) = from_fn(|lane| basic.apply([a[lane], b[lane], c[lane]]));
                        },
                    )*}
                };
            }
            use Basic::*;
            by_operation!(
                Copy,
                Sqrt,
                Floor,
                Ceil,
                Add,
                Sub,
                Mul,
                Div,
                And,
                Xor,
                Compare(_),
                AddProduct,
                SubProduct,
                Blend
            );
        }
    }
}
