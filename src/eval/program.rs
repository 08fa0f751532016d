//! A computation as numbered values, each made once: the form that all back ends start from.

use super::operation::Op;

pub type Id = u32;

#[derive(Clone, Copy)]
pub enum Value {
    /// Its number is that of the input.
    Input,
    Constant(f64),
    /// With the place of its first operand.
    Step(Op, u32),
}

#[derive(Default)]
pub struct Program {
    pub inputs: usize,
    /// The inputs come first, and operands before their uses.
    pub values: Vec<Value>,
    pub operands: Vec<Id>,
    pub outputs: Vec<Id>,
    /// In order, the steps that are only a part of a long sum or product.
    pub inner_groups: Vec<Id>,
}

impl Program {
    /// The operation that makes a value, and its operands.
    #[inline]
    pub fn step(&self, id: Id) -> Option<(Op, &[Id])> {
        let Value::Step(op, start) = self.values[id as usize] else { return None };
        Some((op, &self.operands[start as usize..][..op.arity()]))
    }

    #[inline]
    pub fn operands(&self, id: Id) -> &[Id] {
        self.step(id).map_or(&[], |step| step.1)
    }

    /// The steps that `outputs` need, each as late as it can be, so that few values wait at once.
    /// `reached` is told how many there are after each output.
    pub fn order(&self, outputs: &[Id], reached: impl FnMut(&[Id])) -> Vec<Id> {
        let is_given = self.values.iter().map(|value| !matches!(value, Value::Step(..))).collect();
        in_order(is_given, |id| self.operands(id), outputs, reached)
    }

    pub fn is_inner_group(&self, id: Id) -> bool {
        self.inner_groups.binary_search(&id).is_ok()
    }
}

/// As [`Program::order`], for any numbered values. Those that are `done` are left out.
#[inline]
pub fn in_order<'a>(
    mut done: Vec<bool>,
    operands: impl Fn(Id) -> &'a [Id],
    outputs: &'a [Id],
    mut reached: impl FnMut(&[Id]),
) -> Vec<Id> {
    let (mut order, mut open) = (Vec::new(), Vec::new());
    for output in outputs {
        let mut pending = std::slice::from_ref(output).iter();
        loop {
            while let Some(&id) = pending.next() {
                if !std::mem::replace(&mut done[id as usize], true) {
                    open.push((id, pending));
                    pending = operands(id).iter();
                }
            }
            let Some((id, siblings)) = open.pop() else { break };
            order.push(id);
            pending = siblings;
        }
        reached(&order);
    }
    order
}

/// Hands out places in an array, and takes them back.
#[derive(Default)]
pub struct Slots {
    pub count: u32,
    free: Vec<u32>,
}

impl Slots {
    #[inline]
    pub fn take(&mut self) -> u32 {
        self.free.pop().unwrap_or_else(|| {
            self.count += 1;
            self.count - 1
        })
    }

    #[inline]
    pub fn release(&mut self, slot: u32) {
        self.free.push(slot);
    }
}
