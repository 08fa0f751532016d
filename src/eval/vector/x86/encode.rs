//! The bytes of the few AVX2 and FMA instructions that are needed. Cranelift has no 256-bit vectors.

use crate::eval::operation::Relation;
use crate::eval::vector::graph::Basic;

/// A general register, by its number in an instruction.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Base {
    /// The column that was last looked up: rax.
    Column = 0,
    /// The fourth argument: rcx.
    Constants = 1,
    /// The third: rdx.
    Temporaries = 2,
    /// The second: rsi.
    Outputs = 6,
    /// The first: rdi.
    Inputs = 7,
}

#[derive(Clone, Copy)]
pub enum Operand {
    Register(u8),
    /// If it `moves`, the loop's offset in r10 is added.
    Memory {
        base: Base,
        offset: i32,
        moves: bool,
    },
}

/// The fields that say which instruction it is, by their names in Intel's manual.
#[derive(Clone, Copy)]
pub struct Opcode {
    prefix: u8,
    map: u8,
    w: u8,
    byte: u8,
    pub immediate: Option<u8>,
}

const PACKED: u8 = 1;
const SCALAR: u8 = 3;

impl Opcode {
    const fn plain(is_scalar: bool, byte: u8) -> Self {
        Self {
            prefix: if is_scalar { SCALAR } else { PACKED },
            map: 1,
            w: 0,
            byte,
            immediate: None,
        }
    }

    pub const MOVE: Self = Self::plain(false, 0x28);

    pub fn load(is_scalar: bool) -> Self {
        Self::plain(is_scalar, 0x10)
    }

    pub fn store(is_scalar: bool) -> Self {
        Self::plain(is_scalar, 0x11)
    }

    /// For a fused one: its form in which the result's register is a factor, and the last operand is added.
    pub fn over_a_factor(self) -> Self {
        Self { byte: self.byte - 0x10, ..self }
    }

    /// A product is added to the result's own register. The bitwise ones have no scalar form.
    pub fn of(basic: Basic, is_scalar: bool) -> Self {
        let fused = |byte| Self { map: 2, w: 1, ..Self::plain(false, byte + u8::from(is_scalar)) };
        let round = |mode| Self {
            map: 3,
            immediate: Some(mode),
            ..Self::plain(false, if is_scalar { 0x0b } else { 0x09 })
        };
        match basic {
            Basic::Copy => Self::MOVE,
            Basic::Sqrt => Self::plain(is_scalar, 0x51),
            Basic::Floor => round(9),
            Basic::Ceil => round(10),
            Basic::Add => Self::plain(is_scalar, 0x58),
            Basic::Sub => Self::plain(is_scalar, 0x5c),
            Basic::Mul => Self::plain(is_scalar, 0x59),
            Basic::Div => Self::plain(is_scalar, 0x5e),
            Basic::And => Self::plain(false, 0x54),
            Basic::Xor => Self::plain(false, 0x57),
            Basic::Compare(relation) => {
                let predicate = match relation {
                    Relation::Equal => 0,
                    Relation::Less => 1,
                    Relation::LessEqual => 2,
                    Relation::NotEqual => 4,
                };
                Self { immediate: Some(predicate), ..Self::plain(is_scalar, 0xc2) }
            }
            Basic::AddProduct => fused(0xb8),
            Basic::SubProduct => fused(0xbc),
            Basic::Blend => Self { map: 3, ..Self::plain(false, 0x4b) },
        }
    }
}

#[derive(Default)]
pub struct Bytes(pub Vec<u8>);

impl Bytes {
    /// `first` is 0 for an instruction with one source.
    #[inline]
    pub fn instruction(
        &mut self,
        opcode: Opcode,
        is_wide: bool,
        result: u8,
        first: u8,
        last: Operand,
    ) {
        let (x, b) = match last {
            Operand::Register(register) => (0, register >> 3),
            Operand::Memory { moves, .. } => (u8::from(moves), 0),
        };
        // The prefix holds the high bits of register numbers, and `first`, all inverted.
        let (r, tail) = (result >> 3, (!first & 15) << 3 | u8::from(is_wide) << 2 | opcode.prefix);
        match (x | b | opcode.w, opcode.map) {
            (0, 1) => self.0.extend([0xc5, (r ^ 1) << 7 | tail, opcode.byte]),
            _ => self.0.extend([
                0xc4,
                !(r << 2 | x << 1 | b) << 5 | opcode.map,
                opcode.w << 7 | tail,
                opcode.byte,
            ]),
        }
        self.operands(result & 7, last);
        self.0.extend(opcode.immediate);
    }

    #[inline]
    fn operands(&mut self, register: u8, other: Operand) {
        const INDEXED: u8 = 4;
        const R10: u8 = 2;
        match other {
            Operand::Register(other) => self.0.push(0xc0 | register << 3 | other & 7),
            Operand::Memory { base, offset, moves } => {
                let short = i8::try_from(offset).ok();
                let start = if short.is_some() { 0x40 } else { 0x80 } | register << 3;
                match moves {
                    true => self.0.extend([start | INDEXED, R10 << 3 | base as u8]),
                    false => self.0.push(start | base as u8),
                }
                match short {
                    Some(short) => self.0.push(short as u8),
                    None => self.0.extend(offset.to_le_bytes()),
                }
            }
        }
    }

    /// `mov rax, [base + offset]`
    pub fn look_up_column(&mut self, base: Base, offset: i32) {
        self.0.extend([0x48, 0x8b]);
        self.operands(Base::Column as u8, Operand::Memory { base, offset, moves: false });
    }

    /// `xor r10d, r10d`. Returns where the body starts.
    pub fn start_loop(&mut self) -> usize {
        self.0.extend([0x45, 0x31, 0xd2]);
        self.0.len()
    }

    /// `add r10, step; cmp r10, r8; jb body; vzeroupper`. The fifth argument, r8, is a column's bytes.
    pub fn end_loop(&mut self, body: usize, step: u32) {
        self.0.extend([0x49, 0x81, 0xc2]);
        self.0.extend(step.to_le_bytes());
        self.0.extend([0x4d, 0x39, 0xc2, 0x0f, 0x82]);
        self.0.extend((body.wrapping_sub(self.0.len() + 4) as u32).to_le_bytes());
        self.0.extend([0xc5, 0xf8, 0x77]);
    }

    /// `ret`, and traps up to where the next function may best start.
    pub fn end_function(&mut self) {
        self.0.push(0xc3);
        self.0.resize(self.0.len().next_multiple_of(16), 0xcc);
    }
}
