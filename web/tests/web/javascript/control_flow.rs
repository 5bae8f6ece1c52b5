//! Any jumps that the verifier accepts become JavaScript that takes the same path.

use flin_bytecode::{Function, Module, Opcode, Unit, Verified};

use super::running::{assert_agreement, compile, translate_all};

/// Writes random jumps, loops and `try` regions. Each piece prints its number and uses up fuel.
struct Tangle {
    random: fastrand::Rng,
    code: Vec<u8>,
    addresses: Vec<u16>,
    /// Where each label's address is to be written.
    uses: Vec<(usize, usize)>,
    /// The labels that a jump from here may name.
    visible: Vec<usize>,
}

impl Tangle {
    fn program(seed: u64) -> Verified {
        let random = fastrand::Rng::with_seed(seed);
        let mut tangle =
            Self { random, code: vec![], addresses: vec![], uses: vec![], visible: vec![] };
        let (start, exit) = (tangle.label(), tangle.label());
        // Sometimes the entry is not the first instruction.
        let is_entered_midway = tangle.random.u8(..8) == 0;
        if is_entered_midway {
            tangle.bind(exit);
            tangle.ops(&[Opcode::Print, Opcode::Halt]);
        }
        tangle.bind(start);
        // The sum of the numbers of the outermost pieces stays on the stack.
        tangle.ops(&[Opcode::LoadInt0, Opcode::Dup]);
        tangle.with_byte(Opcode::StoreLocal, 0);
        tangle.region(0, exit);
        if !is_entered_midway {
            tangle.bind(exit);
        }
        tangle.ops(&[Opcode::Print, Opcode::Halt]);
        for (at, label) in tangle.uses {
            tangle.code[at..at + 2].copy_from_slice(&tangle.addresses[label].to_le_bytes());
        }
        let main = Function { address: tangle.addresses[start].into(), slots: 2, ..<_>::default() };
        let (functions, units) = (vec![main], vec![Unit::default()]);
        flin_bytecode::verify(Module { code: tangle.code, functions, units, ..<_>::default() })
            .unwrap()
    }

    fn label(&mut self) -> usize {
        self.addresses.push(0);
        self.addresses.len() - 1
    }

    fn bind(&mut self, label: usize) {
        self.addresses[label] = self.code.len() as u16;
    }

    fn ops(&mut self, opcodes: &[Opcode]) {
        self.code.extend(opcodes.iter().map(|&opcode| opcode as u8));
    }

    fn with_byte(&mut self, opcode: Opcode, operand: u8) {
        self.code.extend([opcode as u8, operand]);
    }

    fn jump(&mut self, opcode: Opcode, label: usize) {
        self.uses.push((self.code.len() + 1, label));
        self.code.extend([opcode as u8, 0, 0]);
    }

    fn region(&mut self, depth: u32, exit: usize) {
        let labels: Vec<_> = (0..self.random.usize(2..6)).map(|_| self.label()).collect();
        let outside = self.visible.len();
        self.visible.extend(&labels);
        for label in labels {
            self.bind(label);
            self.with_byte(Opcode::LoadSmallInt, label as u8);
            self.ops(if depth == 0 { &[Opcode::Add, Opcode::Dup] } else { &[] });
            self.ops(&[Opcode::Print]);
            self.with_byte(Opcode::IncrLocal, 0);
            self.with_byte(Opcode::LoadLocal, 0);
            self.with_byte(Opcode::LoadSmallInt, 60);
            self.ops(&[Opcode::Gt]);
            self.jump(Opcode::JumpIfTrue, exit);
            self.piece(depth, exit);
        }
        self.visible.truncate(outside);
    }

    fn piece(&mut self, depth: u32, exit: usize) {
        let target = self.visible[self.random.usize(..self.visible.len())];
        let (inner, after) = (self.label(), self.label());
        match self.random.u8(..if depth < 3 { 8 } else { 5 }) {
            0 => self.jump(Opcode::Jump, target),
            1..4 => self.branch(target),
            4 => {
                self.branch(after);
                self.ops(&[Opcode::LoadInt1, Opcode::Throw]);
            }
            5 => {
                self.jump(Opcode::Try, inner);
                self.region(depth + 1, exit);
                self.jump(Opcode::Jump, after);
                self.bind(inner);
                self.ops(&[Opcode::Print]);
            }
            _ => {
                self.ops(&[Opcode::LoadIntN1, Opcode::LoadInt1]);
                self.jump(Opcode::StartRange, after);
                self.bind(inner);
                self.with_byte(Opcode::NextFor, 1);
                self.visible.extend([inner, after]);
                self.region(depth + 1, exit);
                self.visible.truncate(self.visible.len() - 2);
                self.ops(&[Opcode::EndFor]);
            }
        }
        self.bind(after);
    }

    fn branch(&mut self, target: usize) {
        let (modulus, on_zero) = (self.random.u8(2..5), self.random.bool());
        self.with_byte(Opcode::LoadLocal, 0);
        self.with_byte(Opcode::LoadSmallInt, modulus);
        self.ops(&[Opcode::Mod]);
        self.jump(if on_zero { Opcode::JumpIfFalse } else { Opcode::JumpIfTrue }, target);
    }
}

#[test]
fn random_jumps_take_the_same_path() {
    let programs: Vec<_> =
        (0..600).map(|seed| (format!("seed {seed}"), Tangle::program(seed))).collect();
    let dispatched = programs.iter().filter(|(_, it)| translate_all(it).contains("switch")).count();
    assert!((100..500).contains(&dispatched), "{dispatched} of them need a dispatch loop");
    assert_agreement(programs);
}

#[test]
fn compiled_code_is_structured() {
    let program = compile(
        "fn count(xs) {
            n = 0
            for x in xs { if x == 'stop' { break } else if x { n++ } }
            while n > 9 { try { n = n / 2 } catch { continue } }
            return n
        }",
    );
    let code = flin_web::js::translate(&program, 1);
    assert!(
        !code.contains("switch") && code.contains("for(;;)") && code.contains("try{"),
        "{code}"
    );
}

#[test]
fn operands_are_evaluated_in_order() {
    let source = "
        n = 1
        fn bump() { n += 10; print(n); n }
        fn local(x) { [x, x++, x, if x > 1 { x = 7; x } else { 0 }, x] }
        xs = [0, 0]
        xs[bump() % 2] += bump()
        print(n + bump(), [n, bump(),
            n, bump() ?? bump()], xs, local(1))";
    assert_agreement(vec![("order".into(), compile(source))]);
}
