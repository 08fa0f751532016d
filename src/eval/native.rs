//! Machine code from Cranelift. It is made in this process, and never read from a file.

#![allow(unsafe_code)]

use std::sync::Mutex;

use cranelift_codegen::ir::condcodes::FloatCC;
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{AbiParam, InstBuilder, MemFlagsData, SigRef, Value};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::Module;
use hashbrown::HashMap;

use super::kernel::with_scratch;
use super::operation::{Math, Op, Relation, Special};
use super::pieces::{Pieces, Source, Statement};
use super::program::{Id, Program};
use crate::functions::special::MOST_ARGUMENTS;
use crate::{Error, Reason, Result, progress};

/// Takes the inputs, the outputs and the array of slots.
type Piece = unsafe extern "C" fn(*const f64, *mut f64, *mut f64);

pub struct Native {
    pieces: Vec<Piece>,
    lengths: [usize; 3],
    /// Owns the code. It is never locked: the mutex only makes it `Sync`.
    module: Mutex<Option<JITModule>>,
}

fn failed(error: impl std::fmt::Display) -> Error {
    Error::invalid(Reason::Internal, format!("cannot make machine code: {error}"))
}

impl Native {
    pub fn new(program: &Program) -> Result<Self> {
        let pieces = Pieces::new(program, 0..program.outputs.len());
        // The program is optimised already, and the verifier would double the time.
        let flags =
            [("opt_level", "none"), ("enable_verifier", if cfg!(test) { "true" } else { "false" })];
        let builder = JITBuilder::with_flags(&flags, cranelift_module::default_libcall_names())
            .map_err(failed)?;
        let lengths = [program.inputs, program.outputs.len(), pieces.slot_count];
        let mut native = Self { pieces: Vec::new(), lengths, module: Mutex::default() };
        let module = native.module.get_mut().map_err(failed)?.insert(JITModule::new(builder));
        let (mut context, mut variables, mut ids) =
            (module.make_context(), FunctionBuilderContext::new(), Vec::new());
        for piece in &pieces.pieces {
            progress::report("Compiling", ids.len() as u64, Some(pieces.pieces.len() as u64))?;
            context.func.signature.params = vec![AbiParam::new(I64); 3];
            let mut code = FunctionBuilder::new(&mut context.func, &mut variables);
            let [math, special] = [2, MOST_ARGUMENTS + 1].map(|arity| {
                let mut signature = module.make_signature();
                signature.params = vec![AbiParam::new(F64); arity];
                signature.returns = vec![AbiParam::new(F64)];
                code.import_signature(signature)
            });
            let block = code.create_block();
            code.append_block_params_for_function_params(block);
            code.switch_to_block(block);
            code.seal_block(block);
            let arrays = std::array::from_fn(|index| code.block_params(block)[index]);
            let mut writer = Writer {
                program,
                pieces: &pieces,
                code,
                arrays,
                math,
                special,
                values: HashMap::new(),
            };
            piece.iter().for_each(|&statement| writer.statement(statement));
            writer.code.ins().return_(&[]);
            writer.code.finalize(module.target_config());
            let id = module.declare_anonymous_function(&context.func.signature).map_err(failed)?;
            module.define_function(id, &mut context).map_err(failed)?;
            module.clear_context(&mut context);
            ids.push(id);
        }
        module.finalize_definitions().map_err(failed)?;
        // SAFETY: each function was given this signature, in the host's C convention.
        let piece = |id| unsafe {
            std::mem::transmute::<*const u8, Piece>(module.get_finalized_function(id))
        };
        native.pieces = ids.into_iter().map(piece).collect();
        Ok(native)
    }

    #[inline]
    pub fn run(&self, inputs: &[f64], outputs: &mut [f64]) {
        assert_eq!([inputs.len(), outputs.len()], self.lengths[..2]);
        with_scratch(self.lengths[2], |slots| {
            for piece in &self.pieces {
                // SAFETY: the code reaches no further than these three lengths, and `self` owns it.
                unsafe { piece(inputs.as_ptr(), outputs.as_mut_ptr(), slots.as_mut_ptr()) };
            }
        });
    }
}

impl Drop for Native {
    fn drop(&mut self) {
        if let Some(module) = self.module.get_mut().ok().and_then(Option::take) {
            // SAFETY: the code runs only while `self` is borrowed.
            unsafe { module.free_memory() };
        }
    }
}

struct Writer<'a> {
    program: &'a Program,
    pieces: &'a Pieces,
    code: FunctionBuilder<'a>,
    arrays: [Value; 3],
    math: SigRef,
    special: SigRef,
    /// What this piece has worked out.
    values: HashMap<Id, Value>,
}

impl Writer<'_> {
    /// What is in memory is loaded at each use, which is cheaper than spilling it.
    fn operand(&mut self, id: Id) -> Value {
        let (array, index) = match (self.values.get(&id), self.pieces.source(self.program, id)) {
            (Some(&value), _) => return value,
            (_, Source::Constant(value)) => return self.code.ins().f64const(value),
            (_, Source::Input(index)) => (self.arrays[0], index),
            (_, Source::Slot(slot)) => (self.arrays[2], slot),
        };
        self.code.ins().load(F64, MemFlagsData::trusted(), array, offset(index as usize))
    }

    fn statement(&mut self, statement: Statement) {
        let (value, array, index) = match statement {
            Statement::Output { index, value } => (self.operand(value), self.arrays[1], index),
            Statement::Step(id) => {
                let Some((op, operands)) = self.program.step(id) else { return };
                let value = self.step(op, operands);
                self.values.insert(id, value);
                let Some(slot) = self.pieces.slots[id as usize] else { return };
                (value, self.arrays[2], slot as usize)
            }
        };
        self.code.ins().store(MemFlagsData::trusted(), value, array, offset(index));
    }

    fn step(&mut self, op: Op, operands: &[Id]) -> Value {
        let a = self.operand(operands[0]);
        match op {
            Op::Sum { minus, .. } => {
                let first = if minus & 1 == 1 { self.code.ins().fneg(a) } else { a };
                (1..operands.len()).fold(first, |sum, at| {
                    match (self.operand(operands[at]), minus >> at & 1) {
                        (term, 0) => self.code.ins().fadd(sum, term),
                        (term, _) => self.code.ins().fsub(sum, term),
                    }
                })
            }
            Op::Product { .. } | Op::Div => {
                operands[1..].iter().fold(a, |so_far, &id| match (self.operand(id), op) {
                    (divisor, Op::Div) => self.code.ins().fdiv(so_far, divisor),
                    (factor, _) => self.code.ins().fmul(so_far, factor),
                })
            }
            Op::Compare(relation) => {
                let condition = match relation {
                    Relation::Less => FloatCC::LessThan,
                    Relation::LessEqual => FloatCC::LessThanOrEqual,
                    Relation::Equal => FloatCC::Equal,
                    Relation::NotEqual => FloatCC::NotEqual,
                };
                let (b, [one, zero]) =
                    (self.operand(operands[1]), [1.0, 0.0].map(|it| self.code.ins().f64const(it)));
                let holds = self.code.ins().fcmp(condition, a, b);
                self.code.ins().select(holds, one, zero)
            }
            Op::Select => {
                let (then, otherwise, zero) = (
                    self.operand(operands[1]),
                    self.operand(operands[2]),
                    self.code.ins().f64const(0.0),
                );
                let holds = self.code.ins().fcmp(FloatCC::NotEqual, a, zero);
                self.code.ins().select(holds, then, otherwise)
            }
            Op::Math(Math::Sqrt) => self.code.ins().sqrt(a),
            Op::Math(Math::Abs) => self.code.ins().fabs(a),
            Op::Math(math) => {
                let b = operands.get(1).map_or(a, |&id| self.operand(id));
                let address = self.code.ins().iconst(I64, math.function() as usize as i64);
                let call = self.code.ins().call_indirect(self.math, address, &[a, b]);
                self.code.inst_results(call)[0]
            }
            Op::Special(special, _) => {
                let mut args: Vec<_> = operands.iter().map(|&id| self.operand(id)).collect();
                args.resize(MOST_ARGUMENTS, a);
                args.push(self.code.ins().f64const(f64::from(special.number())));
                let address = self.code.ins().iconst(I64, call_special as *const () as i64);
                let call = self.code.ins().call_indirect(self.special, address, &args);
                self.code.inst_results(call)[0]
            }
        }
    }
}

/// The arguments, as many as any takes, and then the function's number.
extern "C" fn call_special(u: f64, v: f64, w: f64, x: f64, y: f64, z: f64, number: f64) -> f64 {
    let args: [_; MOST_ARGUMENTS] = [u, v, w, x, y, z];
    Special::from_number(number as u8)
        .map_or(f64::NAN, |it| it.of_real(&args[..it.definition().arity]))
}

/// The limits on a function keep this within 32 bits.
fn offset(index: usize) -> i32 {
    const {
        assert!(
            crate::limits::FUNCTION_ELEMENTS <= 1 << 28
                && crate::limits::FUNCTION_OPERANDS <= 1 << 28
        )
    };
    8 * index as i32
}
