//! The one table of opcodes. The decoder, the verifier, the disassembler and the manual all read it.
//!
//! In the descriptions, `a b → r` is the effect on the operand stack, top on the right.

use crate::Builtin;

/// What an operand means, which also fixes its width.
///
/// After a [`Opcode::Wide`] prefix, every operand that is two bytes wide becomes four.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operand {
    /// Index of any constant.
    Constant,
    /// Index of a constant that is text: a string, an identifier or an entity's name.
    Name,
    /// Absolute offset into the code.
    Address,
    /// Absolute offset into the code, always four bytes.
    FarAddress,
    /// A local slot, one byte.
    ShortSlot,
    /// A local slot.
    Slot,
    /// A cell of the running function. Cells are numbered apart from slots.
    Cell,
    /// An entry of the running function's captures.
    Capture,
    /// A top-level variable by number. These are apart from the named ones.
    Global,
    /// An entry of the module's functions.
    Function,
    /// An entry of the module's units.
    Unit,
    /// A [`Builtin`] by id.
    Builtin,
    /// A [`TypeSet`](crate::TypeSet).
    Types,
    /// A number of stack values, one byte.
    ShortCount,
    /// A number of stack values.
    Count,
    /// A signed byte.
    SmallInt,
    /// An unsigned byte whose meaning the opcode gives.
    Byte,
    /// A line or column.
    Position,
}

impl Operand {
    /// Bytes taken in the code, with or without the `Wide` prefix.
    pub const fn width(self, wide: bool) -> usize {
        match self {
            Self::ShortSlot | Self::ShortCount | Self::SmallInt | Self::Byte => 1,
            Self::FarAddress => 4,
            _ if wide => 4,
            _ => 2,
        }
    }
}

/// How many values an instruction takes off the stack.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pops {
    /// Always this many.
    Fixed(u8),
    /// The first number, plus the second for each one of the instruction's count operand.
    Counted(u8, u8),
    /// One for each parameter of the built-in that the operand names.
    Arguments,
}

/// What the verifier and the lowering ask of every instruction.
#[derive(Clone, Copy)]
struct Shape {
    operands: &'static [Operand],
    pops: Pops,
    pushes: u8,
}

macro_rules! opcodes {
    ($($byte:literal $name:ident($($operand:ident),*) $pops:expr => $pushes:literal, $about:literal;)*) => {
        /// An instruction of the portable stack machine. A released byte keeps its meaning.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[repr(u8)]
        pub enum Opcode {
            $(#[doc = $about] $name = $byte,)*
        }

        /// By opcode. A `match` would compile to an indirect jump, which is hard to predict.
        static SHAPES: [Shape; 256] = {
            use Pops::*;
            let mut shapes = [Shape { operands: &[], pops: Fixed(0), pushes: 0 }; 256];
            $(shapes[$byte] =
                Shape { operands: &[$(Operand::$operand),*], pops: $pops, pushes: $pushes };)*
            shapes
        };

        impl Opcode {
            /// Every opcode, in byte order.
            pub const ALL: &[Self] = &[$(Self::$name),*];

            /// The name shown in listings.
            pub const fn name(self) -> &'static str {
                match self { $(Self::$name => stringify!($name),)* }
            }

            /// The stack effect and meaning, for the manual.
            pub const fn about(self) -> &'static str {
                match self { $(Self::$name => $about,)* }
            }

            /// The operands that follow the opcode's byte; at most two.
            #[inline]
            pub const fn operands(self) -> &'static [Operand] {
                SHAPES[self as usize].operands
            }

            /// What the instruction takes off the stack.
            #[inline]
            pub const fn pops(self) -> Pops {
                SHAPES[self as usize].pops
            }

            /// How many values the instruction leaves on the stack.
            #[inline]
            pub const fn pushes(self) -> u8 {
                SHAPES[self as usize].pushes
            }
        }
    };
}

opcodes! {
    0x00 Halt() Fixed(0) => 0, "Ends the program, or the top-level code of an instanced unit. The top of the stack, if any, is its result.";
    0x01 Nop() Fixed(0) => 0, "Does nothing.";
    0x02 Jump(Address) Fixed(0) => 0, "Continues at the address.";
    0x03 JumpIfTrue(Address) Fixed(1) => 0, "`c →` Jumps if `c` is truthy.";
    0x04 JumpIfFalse(Address) Fixed(1) => 0, "`c →` Jumps if `c` is falsy.";
    0x05 JumpIfNone(Address) Fixed(1) => 0, "`v →` Jumps if `v` is `none`.";
    0x06 Call(ShortCount) Counted(1, 1) => 1, "`f args… → r` Arguments become the first slots; extra ones are dropped and missing ones are `none`.";
    0x07 CallNative(Builtin) Arguments => 1, "`args… → r` Takes one value for each parameter, `none` for an absent one.";
    0x08 Return() Fixed(1) => 0, "`r →` Leaves the function.";
    0x09 JumpFar(FarAddress) Fixed(0) => 0, "Continues at the address.";
    0x0A CallMethod(Name, ShortCount) Counted(1, 1) => 1, "`o args… → r` Calls a map's value at that key, or else the built-in of that name.";
    0x0B Throw() Fixed(1) => 0, "`v →` Throws `v`.";
    0x0C Try(Address) Fixed(0) => 0, "An error in the code from here up to the address continues there, with the stack as it is now and the error on top.";
    0x0D TryFinally(Address) Fixed(0) => 0, "As `Try`, but what is pushed also holds the error's trace, for `Rethrow`.";
    0x0E Rethrow() Fixed(1) => 0, "`caught →` Sends on what `TryFinally` caught, with its line and trace.";
    0x0F Wide() Fixed(0) => 0, "Prefix: the two-byte operands of the next instruction take four bytes.";

    0x10 LoadConst(Constant) Fixed(0) => 1, "`→ v`";
    0x11 Pop() Fixed(1) => 0, "`v →`";
    0x12 Dup() Fixed(1) => 2, "`v → v v`";
    0x13 Dup2() Fixed(2) => 4, "`a b → a b a b`";
    0x14 Swap() Fixed(2) => 2, "`a b → b a`";
    0x15 Over() Fixed(2) => 3, "`a b → a b a`";
    0x16 LoadNone() Fixed(0) => 1, "`→ none`";
    0x17 LoadTrue() Fixed(0) => 1, "`→ true`";
    0x18 LoadFalse() Fixed(0) => 1, "`→ false`";
    0x19 LoadInt0() Fixed(0) => 1, "`→ 0`";
    0x1A LoadInt1() Fixed(0) => 1, "`→ 1`";
    0x1B LoadIntN1() Fixed(0) => 1, "`→ -1`";
    0x1C LoadSmallInt(SmallInt) Fixed(0) => 1, "`→ n`";
    0x1D Closure(Function) Fixed(0) => 1, "`→ f` A new function value, with the captures that its table entry lists.";
    0x1E LoadFunction(Function) Fixed(0) => 1, "`→ f` A function without captures, the same value every time in one instance.";
    0x1F LoadSelf() Fixed(0) => 1, "`→ f` The running function.";

    0x20 LoadLocal(ShortSlot) Fixed(0) => 1, "`→ v` Slots start as `none`.";
    0x21 StoreLocal(ShortSlot) Fixed(1) => 0, "`v →`";
    0x22 LoadLocal16(Slot) Fixed(0) => 1, "`→ v`";
    0x23 StoreLocal16(Slot) Fixed(1) => 0, "`v →`";
    0x24 IncrLocal(ShortSlot) Fixed(0) => 0, "Adds 1 to the number in the slot.";
    0x25 DecrLocal(ShortSlot) Fixed(0) => 0, "Subtracts 1 from the number in the slot.";
    0x26 LoadLocalPush(ShortSlot) Fixed(0) => 2, "`→ v v`";
    0x27 NewCell(Cell) Fixed(1) => 0, "`v →` Replaces the cell with a fresh one that holds `v`. Closures keep the old one.";
    0x28 LoadCell(Cell) Fixed(0) => 1, "`→ v` Cells start fresh, holding `none`.";
    0x29 StoreCell(Cell) Fixed(1) => 0, "`v →`";
    0x2A LoadCapture(Capture) Fixed(0) => 1, "`→ v` The captured value, or what the captured cell holds.";
    0x2B StoreCapture(Capture) Fixed(1) => 0, "`v →` The capture must be a cell.";

    0x30 LoadGlobal(Name) Fixed(0) => 1, "`→ v` A top-level variable of the function's unit; `none` until set.";
    0x31 StoreGlobal(Name) Fixed(1) => 0, "`v →`";
    0x32 LoadGlobalDirect(Global) Fixed(0) => 1, "`→ v`";
    0x33 StoreGlobalDirect(Global) Fixed(1) => 0, "`v →`";
    0x34 Import(Unit) Fixed(0) => 0, "Runs the unit's top-level code, unless it has been started before.";
    0x35 LoadImport(Unit, Name) Fixed(0) => 1, "`→ v` A top-level variable of another unit.";
    0x36 Instantiate(Unit) Fixed(0) => 1, "`→ f` The top-level code of an instanced unit, with fresh top-level variables.";

    0x40 Add() Fixed(2) => 1, "`a b → a + b`";
    0x41 Sub() Fixed(2) => 1, "`a b → a - b`";
    0x42 Mul() Fixed(2) => 1, "`a b → a * b`";
    0x43 Div() Fixed(2) => 1, "`a b → a / b`";
    0x44 Mod() Fixed(2) => 1, "`a b → a % b`";
    0x45 Neg() Fixed(1) => 1, "`a → -a`";
    0x46 Incr() Fixed(1) => 1, "`a → a + 1` Numbers only.";
    0x47 Decr() Fixed(1) => 1, "`a → a - 1`";
    0x48 Pow() Fixed(2) => 1, "`a b → a ** b`";
    0x49 IntDiv() Fixed(2) => 1, "`a b → int_div(a, b)`";
    0x4A Join() Fixed(2) => 1, "`a b → a ++ b`";
    0x4B Interpolate(Count) Counted(0, 1) => 1, "`parts… → text` Joins the display of each part.";

    0x50 Eq() Fixed(2) => 1, "`a b → a == b`";
    0x51 NotEq() Fixed(2) => 1, "`a b → a != b`";
    0x52 Lt() Fixed(2) => 1, "`a b → a < b`";
    0x53 LtEq() Fixed(2) => 1, "`a b → a <= b`";
    0x54 Gt() Fixed(2) => 1, "`a b → a > b`";
    0x55 GtEq() Fixed(2) => 1, "`a b → a >= b`";
    0x56 IsNone() Fixed(1) => 1, "`a → a == none`";
    0x57 IsNotNone() Fixed(1) => 1, "`a → a != none`";
    0x58 Compare() Fixed(2) => 1, "`a b → compare(a, b)`";
    0x59 CheckType(Types, Name) Fixed(1) => 1, "`v → v` Enforces an annotation, converting between int and float where it allows. The name is the start of the error's message.";

    0x60 And() Fixed(2) => 1, "`a b → bool` Whether both are truthy.";
    0x61 Or() Fixed(2) => 1, "`a b → bool` Whether either is truthy.";
    0x62 Not() Fixed(1) => 1, "`a → !a`";
    0x63 BitAnd() Fixed(2) => 1, "`a b → int`";
    0x64 BitOr() Fixed(2) => 1, "`a b → int`";
    0x65 BitXor() Fixed(2) => 1, "`a b → int`";
    0x66 BitNot() Fixed(1) => 1, "`a → ~a`";
    0x67 ShiftLeft() Fixed(2) => 1, "`a b → a << b`";
    0x68 ShiftRight() Fixed(2) => 1, "`a b → a >> b`";

    0x70 CreateObject(ShortCount) Counted(0, 2) => 1, "`(name value)… → map`";
    0x71 GetField(Name) Fixed(1) => 1, "`o → o.name` A map's key, or else a method without arguments.";
    0x72 SetField(Name) Fixed(2) => 0, "`o v →`";
    0x73 HasField(Name) Fixed(1) => 1, "`o → bool`";
    0x74 DeleteField(Name) Fixed(1) => 0, "`o →` As `delete o.name`.";
    0x75 GetFieldDyn() Fixed(2) => 1, "`o name → o[name]`";
    0x76 SetFieldDyn() Fixed(3) => 0, "`o name v →`";
    0x77 CreateEntity(Name, ShortCount) Counted(0, 2) => 1, "`(name value)… → entity`";

    0x80 CreateList(Count) Counted(0, 1) => 1, "`items… → list`";
    0x81 GetIndex() Fixed(2) => 1, "`c i → c[i]`";
    0x82 SetIndex() Fixed(3) => 0, "`c i v →`";
    0x83 ListLen() Fixed(1) => 1, "`l → len(l)`";
    0x84 ListPush() Fixed(2) => 0, "`l v →`";
    0x85 ListPop() Fixed(1) => 1, "`l → pop(l)`";
    0x86 ListConcat() Fixed(2) => 1, "`a b → concat(a, b)`";
    0x87 ListSlice() Fixed(3) => 1, "`l from to → slice(l, from, to)`";
    0x88 CreateMap(Count) Counted(0, 2) => 1, "`(key value)… → map`";
    0x89 MapGet() Fixed(2) => 1, "`m k → m[k]`";
    0x8A MapSet() Fixed(3) => 0, "`m k v →`";
    0x8B MapHas() Fixed(2) => 1, "`m k → has_key(m, k)`";
    0x8C MapDelete() Fixed(2) => 0, "`m k →` As `delete m[k]`.";
    0x8D MapKeys() Fixed(1) => 1, "`m → keys(m)`";
    0x8E MapValues() Fixed(1) => 1, "`m → values(m)`";

    0x90 Save() Fixed(1) => 0, "`entity →`";
    0x91 Delete() Fixed(1) => 0, "`entity →`";
    0x92 QueryAll(Name) Fixed(0) => 1, "`→ list`";
    0x93 QueryFind(Name) Fixed(1) => 1, "`id → entity`";
    0x94 QueryWhere(Name) Fixed(1) => 1, "`query → result` Takes a list of a plan's number and its arguments, or a predicate.";
    0x95 QueryFirst(Name) Fixed(0) => 1, "`→ entity`";
    0x96 QueryCount(Name) Fixed(0) => 1, "`→ int`";
    0x97 QueryOrder(Name, Name) Fixed(1) => 1, "`direction → list`";
    0x98 EntityId() Fixed(1) => 1, "`entity → int`";
    0x99 EntityType() Fixed(1) => 1, "`entity → text`";

    0xA0 CreateElement(Name) Fixed(0) => 0, "Opens an element.";
    0xA1 CloseElement() Fixed(0) => 0, "Closes the open element.";
    0xA2 SetAttribute(Name) Fixed(1) => 0, "`v →` A static attribute.";
    0xA3 BindText() Fixed(1) => 0, "`v →` Reactive text.";
    0xA4 BindAttr(Name) Fixed(1) => 0, "`v →` A reactive attribute.";
    0xA5 CreateHandler(Name) Fixed(0) => 0, "The code up to `EndHandler` runs when the event fires.";
    0xA6 EndHandler() Fixed(0) => 0, "Drops what the handler's code left on the stack.";
    0xA7 BindHandler() Fixed(0) => 0, "Attaches the last handler to the open element.";
    0xA8 TriggerUpdate() Fixed(0) => 0, "Asks for a redraw.";
    0xA9 StartIf(Address) Fixed(1) => 0, "`c →` Jumps to the `else` part if `c` is falsy.";
    0xAA EndIf() Fixed(0) => 0, "Ends a `StartIf`.";
    0xAB StartFor(Address) Fixed(1) => 0, "`iterable →` Starts a loop that ends at the address. `NextFor`, `NextFor16` or `NextPair` follows at once.";
    0xAC NextFor(ShortSlot) Fixed(0) => 0, "Stores the next item or key, or goes to the loop's end.";
    0xAD EndFor() Fixed(0) => 0, "Goes back to the loop's next step. The loop's end is the byte after it.";
    0xAE AddText(Name) Fixed(0) => 0, "Static text.";
    0xAF SelfClose() Fixed(0) => 0, "Closes the open element with no children.";

    0xB0 Ask() Fixed(1) => 1, "`question → answer`";
    0xB1 Search(Name, Name) Fixed(2) => 1, "`query limit → list`";
    0xB2 SearchMulti(Name, ShortCount) Counted(2, 1) => 1, "`query limit fields… → list`";
    0xB3 Embed() Fixed(1) => 1, "`text → list`";
    0xB4 AttachHandler(Name) Fixed(1) => 0, "`f →` Calls `f` when the event fires on the open element.";

    0xC0 AtVersion() Fixed(2) => 1, "`entity n → entity`";
    0xC1 AtTime(Byte) Fixed(1) => 1, "`entity → entity` 1 now, 2 today, 3 yesterday, 4 tomorrow, 5 last week, 6 last month, 7 last year.";
    0xC2 AtDate() Fixed(2) => 1, "`entity date → entity`";
    0xC3 History() Fixed(1) => 1, "`entity → list`";
    0xC4 LoadNow() Fixed(0) => 1, "`→ time`";
    0xC5 LoadToday() Fixed(0) => 1, "`→ time`";
    0xC6 LoadYesterday() Fixed(0) => 1, "`→ time`";
    0xC7 ChangesSince() Fixed(2) => 1, "`entity time → list`";

    0xD0 Print() Fixed(1) => 0, "`v →` Prints `v` and a line end.";
    0xD1 ToString() Fixed(1) => 1, "`v → to_text(v)`";
    0xD2 ToInt() Fixed(1) => 1, "`v → to_int(v)`";
    0xD3 ToFloat() Fixed(1) => 1, "`v → to_float(v)`";
    0xD4 TypeOf() Fixed(1) => 1, "`v → type_of(v)`";
    0xD5 Len() Fixed(1) => 1, "`v → len(v)`";
    0xD8 StartRange(Address) Fixed(2) => 0, "`from to →` As `StartFor` over `from..to`, with no list. `NextFor` or `NextFor16` follows at once.";
    0xD9 StartRangeInclusive(Address) Fixed(2) => 0, "`from to →` As `StartRange`, over `from..=to`.";
    0xDA StartRangeStep(Address) Fixed(3) => 0, "`from to step →` As `StartRange`, over `range(from, to, step)`.";
    0xDB NextFor16(Slot) Fixed(0) => 0, "As `NextFor`.";
    0xDC NextPair(Slot, Slot) Fixed(0) => 0, "As `NextFor`, and stores the item's index or the key's value in the second slot.";

    0xE0 Replace() Fixed(3) => 1, "`text old new → replace(text, old, new)`";
    0xE1 Abs() Fixed(1) => 1, "`v → abs(v)`";
    0xE2 Floor() Fixed(1) => 1, "`v → floor(v)`";
    0xE3 Ceil() Fixed(1) => 1, "`v → ceil(v)`";
    0xE4 Round() Fixed(1) => 1, "`v → round(v)`";
    0xE5 Min() Fixed(2) => 1, "`a b → min(a, b)`";
    0xE6 Max() Fixed(2) => 1, "`a b → max(a, b)`";
    0xE7 Sqrt() Fixed(1) => 1, "`v → sqrt(v)`";
    0xE8 PowFn() Fixed(2) => 1, "`a b → pow(a, b)`";
    0xE9 ListFirst() Fixed(1) => 1, "`l → first(l)`";
    0xEA ListLast() Fixed(1) => 1, "`l → last(l)`";
    0xEB ListReverse() Fixed(1) => 1, "`l → reverse(l)`";
    0xEC ListSort() Fixed(1) => 1, "`l → sort(l)`";
    0xED ListMap() Fixed(2) => 1, "`l f → map(l, f)`";
    0xEE ListFilter() Fixed(2) => 1, "`l f → filter(l, f)`";
    0xEF ListReduce() Fixed(3) => 1, "`l f initial → reduce(l, f, initial)`";

    0xF0 Breakpoint() Fixed(0) => 0, "Does nothing.";
    0xF1 SourceLoc(Position, Position) Fixed(0) => 0, "The line and column of the code that follows, where there is no line table.";
    0xFE Extended(Byte) Fixed(0) => 0, "Prefix of a second opcode page, which is empty so far.";
    0xFF Invalid() Fixed(0) => 0, "Always refused.";
}

impl Opcode {
    /// The built-in that it is a short form of, which takes just the values that it pops.
    pub const fn builtin(self) -> Option<Builtin> {
        Some(match self {
            Self::Compare => Builtin::Compare,
            Self::ListLen | Self::Len => Builtin::Len,
            Self::ListPush => Builtin::Push,
            Self::ListPop => Builtin::Pop,
            Self::ListConcat => Builtin::Concat,
            Self::ListSlice => Builtin::Slice,
            Self::MapHas => Builtin::HasKey,
            Self::MapDelete => Builtin::DeleteItem,
            Self::MapKeys => Builtin::Keys,
            Self::MapValues => Builtin::Values,
            Self::Print => Builtin::Print,
            Self::ToString => Builtin::ToText,
            Self::ToInt => Builtin::ToInt,
            Self::ToFloat => Builtin::ToFloat,
            Self::TypeOf => Builtin::TypeOf,
            Self::Replace => Builtin::Replace,
            Self::Abs => Builtin::Abs,
            Self::Floor => Builtin::Floor,
            Self::Ceil => Builtin::Ceil,
            Self::Round => Builtin::Round,
            Self::Min => Builtin::Min,
            Self::Max => Builtin::Max,
            Self::Sqrt => Builtin::Sqrt,
            Self::ListFirst => Builtin::First,
            Self::ListLast => Builtin::Last,
            Self::ListReverse => Builtin::Reverse,
            Self::ListSort => Builtin::Sort,
            Self::ListMap => Builtin::Map,
            Self::ListFilter => Builtin::Filter,
            Self::ListReduce => Builtin::Reduce,
            Self::Save => Builtin::Save,
            Self::Delete => Builtin::Delete,
            Self::EntityType => Builtin::TypeOf,
            Self::Ask => Builtin::Ask,
            Self::Embed => Builtin::Embed,
            Self::AtVersion | Self::AtDate => Builtin::At,
            Self::History => Builtin::History,
            Self::ChangesSince => Builtin::ChangesSince,
            _ => return None,
        })
    }

    /// Whether it opens a `for` loop, whose end is its first operand.
    pub const fn starts_loop(self) -> bool {
        use Opcode::*;
        matches!(self, StartFor | StartRange | StartRangeInclusive | StartRangeStep)
    }

    /// Whether it writes markup or handles events. `StartIf`, `EndIf` and the loops do neither.
    pub const fn is_view(self) -> bool {
        matches!(self as u8, 0xA0..=0xA8 | 0xAE | 0xAF | 0xB4)
    }

    /// Whether FLIN's authors published it, so that it may appear in formats 0.1 and 1.0.
    pub const fn is_published(self) -> bool {
        matches!(
            self as u8,
            0x00..=0x09 | 0x10..=0x1C | 0x20..=0x26 | 0x30..=0x33 | 0x40..=0x49 | 0x50..=0x58
                | 0x60..=0x68 | 0x70..=0x77 | 0x80..=0x8E | 0x90..=0x99 | 0xA0..=0xB3 | 0xC0..=0xC7
                | 0xD0..=0xD5 | 0xE0..=0xF1 | 0xFE | 0xFF
        )
    }
}
