//! The opcodes, and what their operands mean.

/// What one operand of an instruction refers to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operand {
    None,
    /// A register that the instruction reads.
    Read,
    /// A register that the instruction writes.
    Write,
    /// The start of a run of registers, whose use depends on the opcode.
    Base,
    Upvalue,
    Literal,
    Signed,
    /// 0 for nil, 1 for false, 2 for true.
    Primitive,
    Number,
    String,
    Table,
    Function,
    Cdata,
    Jump,
}

macro_rules! opcodes {
    ($($name:ident($a:ident, $b:ident, $c:ident),)*) => {
        /// An opcode, numbered as in a dump and named as in LuaJIT's listings.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        #[repr(u8)]
        pub enum Op { $($name),* }

        const OPCODES: &[(Op, [Operand; 3])] =
            &[$((Op::$name, [Operand::$a, Operand::$b, Operand::$c])),*];
    };
}

opcodes! {
    IsLt(Read, None, Read),
    IsGe(Read, None, Read),
    IsLe(Read, None, Read),
    IsGt(Read, None, Read),
    IsEqV(Read, None, Read),
    IsNeV(Read, None, Read),
    IsEqS(Read, None, String),
    IsNeS(Read, None, String),
    IsEqN(Read, None, Number),
    IsNeN(Read, None, Number),
    IsEqP(Read, None, Primitive),
    IsNeP(Read, None, Primitive),
    IsTC(Write, None, Read),
    IsFC(Write, None, Read),
    IsT(None, None, Read),
    IsF(None, None, Read),
    IsType(Read, None, Literal),
    IsNum(Read, None, Literal),
    Mov(Write, None, Read),
    Not(Write, None, Read),
    Unm(Write, None, Read),
    Len(Write, None, Read),
    AddVN(Write, Read, Number),
    SubVN(Write, Read, Number),
    MulVN(Write, Read, Number),
    DivVN(Write, Read, Number),
    ModVN(Write, Read, Number),
    AddNV(Write, Read, Number),
    SubNV(Write, Read, Number),
    MulNV(Write, Read, Number),
    DivNV(Write, Read, Number),
    ModNV(Write, Read, Number),
    AddVV(Write, Read, Read),
    SubVV(Write, Read, Read),
    MulVV(Write, Read, Read),
    DivVV(Write, Read, Read),
    ModVV(Write, Read, Read),
    Pow(Write, Read, Read),
    Cat(Write, Read, Read),
    KStr(Write, None, String),
    KCdata(Write, None, Cdata),
    KShort(Write, None, Signed),
    KNum(Write, None, Number),
    KPri(Write, None, Primitive),
    KNil(Base, None, Base),
    UGet(Write, None, Upvalue),
    USetV(Upvalue, None, Read),
    USetS(Upvalue, None, String),
    USetN(Upvalue, None, Number),
    USetP(Upvalue, None, Primitive),
    UClo(Base, None, Jump),
    FNew(Write, None, Function),
    TNew(Write, None, Literal),
    TDup(Write, None, Table),
    GGet(Write, None, String),
    GSet(Read, None, String),
    TGetV(Write, Read, Read),
    TGetS(Write, Read, String),
    TGetB(Write, Read, Literal),
    TGetR(Write, Read, Read),
    TSetV(Read, Read, Read),
    TSetS(Read, Read, String),
    TSetB(Read, Read, Literal),
    TSetM(Base, None, Number),
    TSetR(Read, Read, Read),
    CallM(Base, Literal, Literal),
    Call(Base, Literal, Literal),
    CallMT(Base, None, Literal),
    CallT(Base, None, Literal),
    IterC(Base, Literal, Literal),
    IterN(Base, Literal, Literal),
    VArg(Base, Literal, Literal),
    IsNext(Base, None, Jump),
    RetM(Base, None, Literal),
    Ret(Base, None, Literal),
    Ret0(Base, None, Literal),
    Ret1(Base, None, Literal),
    ForI(Base, None, Jump),
    JForI(Base, None, Jump),
    ForL(Base, None, Jump),
    IForL(Base, None, Jump),
    JForL(Base, None, Literal),
    IterL(Base, None, Jump),
    IIterL(Base, None, Jump),
    JIterL(Base, None, Literal),
    Loop(Base, None, Jump),
    ILoop(Base, None, Jump),
    JLoop(Base, None, Literal),
    Jmp(Base, None, Jump),
    BNot(Write, None, Read),
    BAnd(Write, Read, Read),
    BOr(Write, Read, Read),
    BXor(Write, Read, Read),
    BShl(Write, Read, Read),
    BShr(Write, Read, Read),
    BSar(Write, Read, Read),
}

impl Op {
    pub fn from_byte(byte: u8) -> Option<Op> {
        OPCODES.get(usize::from(byte)).map(|&(op, _)| op)
    }

    /// Operands A, B and C. Where B is unused, the last is the 16-bit operand D.
    pub fn operands(self) -> [Operand; 3] {
        OPCODES[self as usize].1
    }

    /// A test decides whether the `Jmp` that must follow it is taken.
    pub fn is_test(self) -> bool {
        self <= Op::IsF
    }

    pub fn leaves_function(self) -> bool {
        matches!(self, Op::CallMT | Op::CallT | Op::RetM | Op::Ret | Op::Ret0 | Op::Ret1)
    }

    /// Whether the instruction takes all the values that the one before it produced.
    pub fn takes_all_results(self) -> bool {
        matches!(self, Op::CallM | Op::CallMT | Op::RetM | Op::TSetM)
    }

    pub fn mnemonic(self) -> String {
        format!("{self:?}").to_uppercase()
    }
}
