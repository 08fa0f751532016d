//! Writes stages of arithmetic as machine code for x86-64, in one pass.
//!
//! A value stays in a register until that is needed. The one to give way is the one that is read last.

mod code;
mod encode;

pub use code::{Code, Entry};
use encode::{Base, Bytes, Opcode, Operand};

use super::graph::{Basic, Node};
use super::layout::{LANES, Layout, STEP, UNROLLED};
use super::plan::{Place, Plan, Step};
use crate::eval::program::{Id, Slots};

const REGISTERS: usize = 16;
/// The time of a read that does not come.
const NEVER: u32 = u32::MAX;
/// A value that is read again within this many steps is loaded, where an instruction could read memory.
const SOON: u32 = 12;

/// Where a value of the stage is.
#[derive(Clone, Copy, Default)]
struct Whereabouts {
    register: Option<u8>,
    spill: Option<u32>,
}

#[derive(Clone, Copy)]
enum Source {
    /// In a block it stands for `UNROLLED` of the processor's.
    Register(u8),
    Place(Place),
    Spill(u32),
}

pub struct Writer<'a> {
    plan: &'a Plan<'a>,
    layout: Layout,
    bytes: Bytes,
    whereabouts: Vec<Whereabouts>,
    /// By value: the step of this stage that reads it next.
    next_read: Vec<u32>,
    now: u32,
    /// By register.
    holds: Vec<Option<Id>>,
    /// A bit for each register that the step under way needs.
    pinned: u16,
    spills: Slots,
    /// The input or output that [`Base::Column`] points to.
    column: Option<Place>,
    is_out_of_reach: bool,
}

impl<'a> Writer<'a> {
    pub fn new(plan: &'a Plan<'a>, layout: Layout) -> Self {
        let values = plan.graph.nodes.len();
        Self {
            plan,
            layout,
            bytes: Bytes::default(),
            whereabouts: vec![Whereabouts::default(); values],
            next_read: vec![NEVER; values],
            now: 0,
            holds: vec![
                None;
                if layout == Layout::Point { REGISTERS } else { REGISTERS / UNROLLED }
            ],
            pinned: 0,
            spills: Slots::default(),
            column: None,
            is_out_of_reach: false,
        }
    }

    /// The code, and the floats that it spills. `None` if it is too large, or the system refuses it.
    pub fn finish(self) -> Option<(Code, usize)> {
        let fits = !self.is_out_of_reach && i32::try_from(self.bytes.0.len()).is_ok();
        let spilled = self.spills.count as usize * self.floats_at_a_time();
        Some((fits.then(|| Code::new(&self.bytes.0))??, spilled))
    }

    fn is_scalar(&self) -> bool {
        self.layout == Layout::Point
    }

    fn floats_at_a_time(&self) -> usize {
        if self.is_scalar() { 1 } else { STEP }
    }

    pub fn stage(&mut self, steps: &[Step]) -> Entry {
        let (graph, entry) = (self.plan.graph, Entry(self.bytes.0.len()));
        let mut later_reads = vec![[NEVER; 3]; steps.len()];
        for (time, step) in steps.iter().enumerate().rev() {
            let reads = step.reads(graph);
            reads
                .iter()
                .zip(&mut later_reads[time])
                .for_each(|(&id, later)| *later = self.next_read[id as usize]);
            reads.iter().for_each(|&id| self.next_read[id as usize] = time as u32);
        }
        let body = (!self.is_scalar()).then(|| self.bytes.start_loop());
        self.column = None;
        for (time, (step, later)) in (0..).zip(steps.iter().zip(later_reads)) {
            (self.now, self.pinned) = (time, 0);
            for (&id, later) in step.reads(graph).iter().zip(later) {
                self.next_read[id as usize] = later;
                self.pinned |= self.register_of(id).map_or(0, |register| 1 << register);
            }
            match *step {
                Step::Output { index, value } => {
                    let register = self.in_register(value);
                    self.store(register, Source::Place(Place::Output(index)));
                    self.release_if_done(value);
                }
                Step::Compute(id) => self.compute(id),
            }
        }
        debug_assert!(self.holds.iter().all(Option::is_none));
        body.into_iter().for_each(|body| self.bytes.end_loop(body, 8 * STEP as u32));
        self.bytes.end_function();
        entry
    }

    fn compute(&mut self, id: Id) {
        let Node::Basic(basic, [a, b, c]) = self.plan.graph.nodes[id as usize] else {
            unreachable!("it is no call")
        };
        let opcode = Opcode::of(basic, self.is_scalar());
        let register = match basic {
            // As in Horner's scheme, where what is added is a constant and stays in memory.
            Basic::AddProduct | Basic::SubProduct
                if self.register_of(a).is_none()
                    && let Some([spent, other]) =
                        [[b, c], [c, b]].into_iter().find(|pair| self.is_spent(pair[0])) =>
            {
                let [result, first] = [spent, other].map(|factor| self.in_register(factor));
                let last = self.register_of(a).map_or_else(|| self.in_memory(a), Source::Register);
                self.emit(opcode.over_a_factor(), result, Some(first), last);
                [a, b, c].into_iter().for_each(|operand| self.release_if_done(operand));
                result
            }
            Basic::AddProduct | Basic::SubProduct => {
                let (first, last) = self.pair(basic, [b, c], true);
                let result = self.overwritable(a, [b, c]);
                self.emit(opcode, result, Some(first), last);
                [a, b, c].into_iter().for_each(|operand| self.release_if_done(operand));
                result
            }
            Basic::Blend => {
                let [mask, then, otherwise] = [a, b, c].map(|operand| self.in_register(operand));
                let result = self.for_result([a, b, c]);
                self.emit_with(opcode, result, Some(otherwise), Source::Register(then), Some(mask));
                result
            }
            _ if basic.arity() == 1 => {
                let (source, result) = (self.in_register(a), self.for_result([a; 3]));
                // The scalar forms take their upper half from a further operand.
                let upper = (self.is_scalar() && basic != Basic::Copy).then_some(source);
                self.emit(opcode, result, upper, Source::Register(source));
                result
            }
            _ => {
                let (first, last) = self.pair(basic, [a, b], basic.commutes());
                let result = self.for_result([a, b, b]);
                self.emit(opcode, result, Some(first), last);
                result
            }
        };
        self.keep(id, register);
        if let Some(place) = self.plan.places[id as usize] {
            self.store(register, Source::Place(place));
        }
        self.release_if_done(id);
    }

    /// Two operands, of which only the second may stay in memory.
    fn pair(&mut self, basic: Basic, [a, b]: [Id; 2], commute: bool) -> (u8, Source) {
        let merit = |id: Id| (self.register_of(id).is_none(), self.next_read[id as usize]);
        let [a, b] = if commute && merit(b) < merit(a) { [b, a] } else { [a, b] };
        let first = self.in_register(a);
        // For one point, a bitwise operation would read past its operand.
        let is_too_wide = self.is_scalar() && matches!(basic, Basic::And | Basic::Xor);
        let last = match self.register_of(b).is_some()
            || is_too_wide
            || self.next_read[b as usize] - self.now <= SOON
        {
            true => Source::Register(self.in_register(b)),
            false => self.in_memory(b),
        };
        (first, last)
    }

    fn register_of(&self, id: Id) -> Option<u8> {
        self.whereabouts[id as usize].register
    }

    /// Whether it is in a register, and is not read after this step.
    fn is_spent(&self, id: Id) -> bool {
        self.register_of(id).is_some() && self.next_read[id as usize] == NEVER
    }

    /// For a value that is in no register.
    fn in_memory(&self, id: Id) -> Source {
        self.whereabouts[id as usize]
            .spill
            .map_or_else(|| Source::Place(self.plan.place(id)), Source::Spill)
    }

    fn in_register(&mut self, id: Id) -> u8 {
        self.register_of(id).unwrap_or_else(|| {
            let register = self.vacant();
            self.emit(Opcode::load(self.is_scalar()), register, None, self.in_memory(id));
            self.keep(id, register);
            register
        })
    }

    /// A register with the value in it, which nothing else will read from there.
    fn overwritable(&mut self, id: Id, factors: [Id; 2]) -> u8 {
        let own = self.register_of(id);
        if let Some(own) =
            own.filter(|_| self.next_read[id as usize] == NEVER && !factors.contains(&id))
        {
            return own;
        }
        let register = self.vacant();
        match own {
            Some(own) => self.emit(Opcode::MOVE, register, None, Source::Register(own)),
            None => self.emit(Opcode::load(self.is_scalar()), register, None, self.in_memory(id)),
        }
        register
    }

    /// It may be that of an operand which is not read again.
    fn for_result(&mut self, operands: [Id; 3]) -> u8 {
        let is_done = |&&id: &&Id| self.next_read[id as usize] == NEVER;
        let reused = operands.iter().filter(is_done).find_map(|&id| self.register_of(id));
        // Before an operand's spill is released, since making room may spill another value.
        let register = reused.unwrap_or_else(|| self.vacant());
        operands.into_iter().for_each(|operand| self.release_if_done(operand));
        register
    }

    fn keep(&mut self, id: Id, register: u8) {
        self.holds[usize::from(register)] = Some(id);
        self.whereabouts[id as usize].register = Some(register);
    }

    fn release_if_done(&mut self, id: Id) {
        if self.next_read[id as usize] == NEVER {
            let Whereabouts { register, spill } =
                std::mem::take(&mut self.whereabouts[id as usize]);
            register.into_iter().for_each(|register| self.holds[usize::from(register)] = None);
            spill.into_iter().for_each(|spill| self.spills.release(spill));
        }
    }

    /// An empty register, which is pinned.
    fn vacant(&mut self) -> u8 {
        let unpinned =
            (0..self.holds.len() as u8).filter(|register| self.pinned >> register & 1 == 0);
        let wait = |register: u8| {
            self.holds[usize::from(register)].map_or(NEVER, |id| self.next_read[id as usize])
        };
        // The lowest of equals, since those have shorter instructions.
        let register = unpinned
            .rev()
            .max_by_key(|&register| wait(register))
            .expect("a step pins at most four");
        if let Some(id) = self.holds[usize::from(register)].take().map(|id| id as usize) {
            self.whereabouts[id].register = None;
            if self.plan.places[id].is_none() && self.whereabouts[id].spill.is_none() {
                let spill = *self.whereabouts[id].spill.insert(self.spills.take());
                self.store(register, Source::Spill(spill));
            }
        }
        self.pinned |= 1 << register;
        register
    }

    fn store(&mut self, register: u8, to: Source) {
        self.emit(Opcode::store(self.is_scalar()), register, None, to);
    }

    fn emit(&mut self, opcode: Opcode, result: u8, first: Option<u8>, last: Source) {
        self.emit_with(opcode, result, first, last, None);
    }

    fn emit_with(
        &mut self,
        mut opcode: Opcode,
        result: u8,
        first: Option<u8>,
        last: Source,
        mask: Option<u8>,
    ) {
        let copies = if self.is_scalar() { 1 } else { UNROLLED as u8 };
        for copy in 0..copies {
            let real = |register: u8| register * copies + copy;
            let last = match last {
                Source::Register(register) => Operand::Register(real(register)),
                _ => self.address(last, LANES * usize::from(copy)),
            };
            opcode.immediate = mask.map(|mask| real(mask) << 4).or(opcode.immediate);
            self.bytes.instruction(
                opcode,
                !self.is_scalar(),
                real(result),
                first.map_or(0, real),
                last,
            );
        }
    }

    /// Of the point that is `ahead` of the loop's.
    fn address(&mut self, source: Source, ahead: usize) -> Operand {
        let (pitch, in_block) = (self.layout.pitch(), !self.is_scalar());
        let (base, floats, moves) = match source {
            Source::Place(Place::Constant(index)) => {
                (Base::Constants, index as usize * self.layout.lanes(), false)
            }
            Source::Place(Place::Temporary(index)) => {
                (Base::Temporaries, index as usize * pitch + ahead, in_block)
            }
            Source::Place(place @ (Place::Input(index) | Place::Output(index))) => {
                let base = if let Place::Input(_) = place { Base::Inputs } else { Base::Outputs };
                if in_block && self.column.replace(place) != Some(place) {
                    let offset = self.offset(index as usize);
                    self.bytes.look_up_column(base, offset);
                }
                if in_block { (Base::Column, ahead, true) } else { (base, index as usize, false) }
            }
            Source::Spill(spill) => {
                let start = self.plan.temporaries * pitch;
                (Base::Temporaries, start + spill as usize * self.floats_at_a_time() + ahead, false)
            }
            Source::Register(_) => unreachable!("it has no address"),
        };
        Operand::Memory { base, offset: self.offset(floats), moves }
    }

    fn offset(&mut self, words: usize) -> i32 {
        i32::try_from(8 * words).inspect_err(|_| self.is_out_of_reach = true).unwrap_or(0)
    }
}
