//! Writes WebAssembly's binary format: the few instructions that the tier uses, and whole modules.
//! Nothing of the guest's reaches a module except as a number in an instruction's immediate.

/// The instructions that have no immediates.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub(super) enum Op {
    Unreachable = 0x00,
    Else = 0x05,
    End = 0x0B,
    Return = 0x0F,
    Drop = 0x1A,
    Select = 0x1B,
    I32Eqz = 0x45,
    I32Eq,
    I32Ne,
    I32LtS,
    I32LtU,
    I32GtS,
    I32GtU,
    I32LeS,
    I32LeU,
    I32GeS,
    I32GeU,
    I64Eq = 0x51,
    I64Ne,
    F64Eq = 0x61,
    F64Lt = 0x63,
    F64Gt,
    F64Le,
    F64Ge,
    I32Clz,
    I32Add = 0x6A,
    I32Sub,
    I32Mul,
    I32RemS = 0x6F,
    I32And = 0x71,
    I32Or,
    I32Xor,
    I32Shl,
    I32ShrS,
    I32ShrU,
    I64Mul = 0x7E,
    I64Or = 0x84,
    I64ShrU = 0x88,
    F64Abs = 0x99,
    F64Neg,
    F64Ceil,
    F64Floor,
    F64Trunc,
    F64Nearest,
    F64Sqrt,
    F64Add,
    F64Sub,
    F64Mul,
    F64Div,
    F64Min,
    F64Max,
    I32WrapI64 = 0xA7,
    I64ExtendI32S = 0xAC,
    I64ExtendI32U,
    F32DemoteF64 = 0xB6,
    F64ConvertI32S,
    F64ConvertI32U,
    F64PromoteF32 = 0xBB,
    I64ReinterpretF64 = 0xBD,
    F64ReinterpretI64 = 0xBF,
}

/// Loads and stores.
#[derive(Clone, Copy)]
#[repr(u8)]
pub(super) enum Access {
    Load32 = 0x28,
    Load64,
    LoadF32,
    LoadF64,
    Load8S,
    Load8U,
    Load16S,
    Load16U,
    Store32 = 0x36,
    Store64,
    StoreF32,
    StoreF64,
    Store8,
    Store16,
}

#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub(super) enum ValueType {
    I32 = 0x7F,
    I64 = 0x7E,
    F64 = 0x7C,
}

#[derive(Clone, Copy)]
#[repr(u8)]
pub(super) enum Structure {
    Block = 0x02,
    Loop,
    If,
}

pub(super) const NO_RESULT: u8 = 0x40;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Local(pub u32);

/// The parameters of every compiled function: its frame, the number of its entry, and the bytes of
/// the host's stack that it may take. It gives a value.
pub(super) const FRAME: Local = Local(0);
pub(super) const ENTRY: Local = Local(1);
pub(super) const STACK: Local = Local(2);
pub(super) const PARAMETER_COUNT: u32 = 3;

/// In the order of [`TYPES`].
#[derive(Clone, Copy)]
enum Signature {
    Compiled,
    Helper,
    Gate,
}

/// A helper takes the context, a frame and three values. The gate takes the context, an index in the
/// table, and a compiled function's parameters.
const TYPES: &[u8] = b"\x03\x60\x03\x7F\x7F\x7F\x01\x7E\x60\x05\x7F\x7F\x7E\x7E\x7E\x01\x7E\x60\x05\x7F\x7F\x7F\x7F\x7F\x01\x7E";

#[derive(Default)]
pub(super) struct Assembler(pub Vec<u8>);

impl Assembler {
    #[inline(never)]
    pub fn byte(&mut self, byte: u8) -> &mut Self {
        self.0.push(byte);
        self
    }

    #[inline(never)]
    pub fn unsigned(&mut self, mut number: u32) -> &mut Self {
        while number >= 0x80 {
            self.0.push(number as u8 | 0x80);
            number >>= 7;
        }
        self.byte(number as u8)
    }

    #[inline(never)]
    fn signed(&mut self, mut number: i64) -> &mut Self {
        while !(-0x40..0x40).contains(&number) {
            self.0.push(number as u8 | 0x80);
            number >>= 7;
        }
        self.byte(number as u8 & 0x7F)
    }

    #[inline(never)]
    pub fn bytes(&mut self, bytes: &[u8]) -> &mut Self {
        self.0.extend_from_slice(bytes);
        self
    }

    fn sized(&mut self, bytes: &[u8]) -> &mut Self {
        self.unsigned(bytes.len() as u32).bytes(bytes)
    }

    pub fn op(&mut self, op: Op) -> &mut Self {
        self.byte(op as u8)
    }

    #[inline(never)]
    pub fn i32(&mut self, number: i32) -> &mut Self {
        self.byte(0x41).signed(number.into())
    }

    pub fn u32(&mut self, number: u32) -> &mut Self {
        self.i32(number.cast_signed())
    }

    #[inline(never)]
    pub fn i64(&mut self, bits: u64) -> &mut Self {
        self.byte(0x42).signed(bits.cast_signed())
    }

    #[inline(never)]
    pub fn f64(&mut self, number: f64) -> &mut Self {
        self.byte(0x44).bytes(&number.to_le_bytes())
    }

    #[inline(never)]
    pub fn get(&mut self, local: Local) -> &mut Self {
        self.byte(0x20).unsigned(local.0)
    }

    #[inline(never)]
    pub fn set(&mut self, local: Local) -> &mut Self {
        self.byte(0x21).unsigned(local.0)
    }

    #[inline(never)]
    pub fn tee(&mut self, local: Local) -> &mut Self {
        self.byte(0x22).unsigned(local.0)
    }

    #[inline(never)]
    pub fn memory(&mut self, access: Access, offset: u32) -> &mut Self {
        self.byte(access as u8).byte(0).unsigned(offset)
    }

    pub fn load(&mut self, offset: u32) -> &mut Self {
        self.memory(Access::Load32, offset)
    }

    pub fn store(&mut self, offset: u32) -> &mut Self {
        self.memory(Access::Store32, offset)
    }

    /// Reads the word at a fixed address.
    #[inline(never)]
    pub fn load_at(&mut self, address: u32) -> &mut Self {
        self.i32(0).load(address)
    }

    /// Applies a binary operation to what is on the stack and a constant.
    #[inline(never)]
    pub fn with(&mut self, op: Op, constant: u32) -> &mut Self {
        self.u32(constant).op(op)
    }

    /// From a double, giving the nearest that fits.
    pub fn truncate_to_i32(&mut self) -> &mut Self {
        self.bytes(&[0xFC, 2])
    }

    pub fn truncate_to_i64(&mut self) -> &mut Self {
        self.bytes(&[0xFC, 6])
    }

    pub fn call(&mut self, function: u32) -> &mut Self {
        self.byte(0x10).unsigned(function)
    }

    /// Calls the compiled function whose index in the table is on the stack.
    pub fn call_through_table(&mut self) -> &mut Self {
        self.bytes(&[0x11, Signature::Compiled as u8, 0])
    }

    fn section(&mut self, id: u8, count: usize, entries: &Assembler) -> &mut Self {
        let mut contents = Assembler::default();
        contents.unsigned(count as u32).bytes(&entries.0);
        self.byte(id).sized(&contents.0)
    }
}

/// The declarations of its locals and then its code; and its place in the table.
pub(super) struct Function {
    pub body: Vec<u8>,
    pub index: u32,
}

/// Imports, from the module "", the memory `m`, the table `t`, and the helpers by their numbers.
/// With `has_gate` it also exports, as `g`, the function through which the engine calls the table's.
pub(super) fn write_module(functions: &[Function], helper_count: u32, has_gate: bool) -> Vec<u8> {
    let [mut module, mut imports, mut declarations, mut elements, mut bodies] =
        [(); 5].map(|()| Assembler::default());
    imports.bytes(b"\0\x01m\x02\0\0\0\x01t\x01\x70\0\0");
    for helper in 0..helper_count {
        let mut name = itoa::Buffer::new();
        imports.byte(0).sized(name.format(helper).as_bytes()).bytes(&[0, Signature::Helper as u8]);
    }
    for (number, function) in (helper_count..).zip(functions) {
        declarations.byte(Signature::Compiled as u8);
        elements.byte(0).u32(function.index).op(Op::End).byte(1).unsigned(number);
        bodies.sized(&function.body);
    }
    let (mut exports, count) = (Assembler::default(), functions.len() + usize::from(has_gate));
    if has_gate {
        let mut gate = Assembler::default();
        gate.byte(0).get(Local(2)).get(Local(3)).get(Local(4)).get(Local(1));
        bodies.sized(&gate.call_through_table().op(Op::End).0);
        declarations.byte(Signature::Gate as u8);
        exports.bytes(b"\x01g\0").unsigned(helper_count + functions.len() as u32);
    }
    module.bytes(b"\0asm\x01\0\0\0\x01").sized(TYPES);
    module.section(2, 2 + helper_count as usize, &imports).section(3, count, &declarations);
    module.section(7, has_gate.into(), &exports).section(9, functions.len(), &elements);
    module.section(10, count, &bodies);
    module.0
}
