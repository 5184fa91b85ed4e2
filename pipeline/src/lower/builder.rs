//! Appends instructions to a program, and avoids those that it can do without.
//!
//! Integer operations on constants are folded. A repeated computation is reused. What is the same
//! for the whole pass goes to the prologue. Float operations are never folded: their results depend
//! on the kind of number that the program runs on.

use naga::FastHashMap;

use crate::numbers::Exact;
use crate::program::{
    Address, Binary, Code, Input, Instruction, OUT_OF_BOUNDS, Register, Site, Step, Unary,
};

/// How much is known of a register before a batch runs.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Known {
    Constant(u32),
    /// The same for the whole pass.
    Invariant,
    Nothing,
}

/// A program under construction.
pub(super) struct Builder {
    pub(super) code: Code,
    /// What is known of each register.
    pub(super) known: Vec<Known>,
    /// Where the next instructions come from.
    pub(super) site: Site,
    constants: FastHashMap<u32, Register>,
    inputs: FastHashMap<Input, Register>,
    /// The first result of each instruction that every lane here has already run. The keys have
    /// blank results.
    computed: FastHashMap<Instruction, Register>,
    /// The entries of `computed` that are in the body, from the oldest.
    in_scope: Vec<(Register, Instruction)>,
    folder: Exact,
}

impl Builder {
    pub(super) fn new() -> Self {
        Self {
            code: Code::default(),
            known: Vec::new(),
            site: Site::default(),
            constants: FastHashMap::default(),
            inputs: FastHashMap::default(),
            computed: FastHashMap::default(),
            in_scope: Vec::new(),
            folder: Exact::new(),
        }
    }

    /// The register that will be made next. Those that are made later compare as greater.
    pub(super) fn next_register(&self) -> Register {
        Register(self.known.len() as u32)
    }

    /// A new register, for the caller to write.
    pub(super) fn register(&mut self) -> Register {
        self.register_with(Known::Nothing)
    }

    fn register_with(&mut self, known: Known) -> Register {
        let register = self.next_register();
        self.known.push(known);
        register
    }

    pub(super) fn constant(&mut self, bits: u32) -> Register {
        if let Some(&register) = self.constants.get(&bits) {
            return register;
        }
        let register = self.register_with(Known::Constant(bits));
        self.code.constants.push((register, bits));
        self.constants.insert(bits, register);
        register
    }

    pub(super) fn input(&mut self, input: Input) -> Register {
        if let Some(&register) = self.inputs.get(&input) {
            return register;
        }
        let known = if input.is_invariant() { Known::Invariant } else { Known::Nothing };
        let register = self.register_with(known);
        self.code.inputs.push((register, input));
        self.inputs.insert(input, register);
        register
    }

    /// The bits of `register`, if it is a constant.
    pub(super) fn bits_of(&self, register: Register) -> Option<u32> {
        match self.known[register.index()] {
            Known::Constant(bits) => Some(bits),
            _ => None,
        }
    }

    pub(super) fn is_invariant(&self, register: Register) -> bool {
        self.known[register.index()] != Known::Nothing
    }

    /// Appends an instruction to the body as it is, and returns its position.
    pub(super) fn push(&mut self, instruction: Instruction) -> usize {
        self.code.body.push(Step { instruction, site: self.site });
        self.code.body.len() - 1
    }

    /// Appends an instruction to the body with new registers for its results, and returns the first.
    pub(super) fn run(&mut self, mut instruction: Instruction) -> Register {
        let first = self.next_register();
        for result in instruction.results_mut() {
            *result = self.register();
        }
        self.push(instruction);
        first
    }

    /// Like [`run`](Self::run), for an instruction whose results follow from its operands alone.
    pub(super) fn compute(&mut self, mut instruction: Instruction) -> Register {
        let mut is_invariant = true;
        instruction.visit_operands(|operand| is_invariant &= self.is_invariant(*operand));
        self.reuse_or_append(instruction, is_invariant)
    }

    /// Loads `count` words from a buffer that no shader writes, and returns the first.
    pub(super) fn load_read_only(&mut self, address: Address, count: usize) -> Register {
        // Only a load that cannot be out of bounds may run where the shader would not have run it.
        let is_fixed = self.bits_of(address.base).is_some_and(|base| base < OUT_OF_BOUNDS);
        let results = vec![Register::default(); count].into();
        self.reuse_or_append(Instruction::Load { address, results }, is_fixed)
    }

    fn reuse_or_append(&mut self, blank: Instruction, is_invariant: bool) -> Register {
        if let Some(&first) = self.computed.get(&blank) {
            return first;
        }
        let first = self.next_register();
        if is_invariant {
            let mut instruction = blank.clone();
            for result in instruction.results_mut() {
                *result = self.register_with(Known::Invariant);
            }
            self.code.prologue.push(Step { instruction, site: self.site });
        } else {
            self.run(blank.clone());
            self.in_scope.push((first, blank.clone()));
        }
        self.computed.insert(blank, first);
        first
    }

    /// Stops reusing the body's registers from `first` on, because lanes may now arrive that have
    /// not computed them.
    pub(super) fn forget_from(&mut self, first: Register) {
        while let Some((_, blank)) = self.in_scope.pop_if(|(register, _)| *register >= first) {
            self.computed.remove(&blank);
        }
    }

    pub(super) fn unary(&mut self, operator: Unary, operand: Register) -> Register {
        if operator.is_integer()
            && let Some(bits) = self.bits_of(operand)
        {
            let mut folded = [bits];
            self.folder.unary(operator, &mut folded);
            return self.constant(folded[0]);
        }
        self.compute(Instruction::Unary { operator, result: Register::default(), operand })
    }

    pub(super) fn binary(&mut self, operator: Binary, left: Register, right: Register) -> Register {
        if operator.is_integer()
            && let Some(simpler) = self.simplified(operator, left, right)
        {
            return simpler;
        }
        self.compute(Instruction::Binary { operator, result: Register::default(), left, right })
    }

    /// [`binary`](Self::binary) with a constant on the right.
    pub(super) fn binary_with(&mut self, operator: Binary, left: Register, right: u32) -> Register {
        let right = self.constant(right);
        self.binary(operator, left, right)
    }

    /// The result of an integer operation, if a constant operand gives a cheaper way to it.
    fn simplified(
        &mut self,
        operator: Binary,
        left: Register,
        right: Register,
    ) -> Option<Register> {
        use Binary::*;

        let bits = match (self.bits_of(left), self.bits_of(right)) {
            (Some(left), Some(right)) => {
                let mut folded = [left, right];
                self.folder.binary(operator, &mut folded);
                return Some(self.constant(folded[0]));
            }
            (Some(_), None) if matches!(operator, Add | Multiply | And | Or | Xor) => {
                return Some(self.binary(operator, right, left));
            }
            (_, right) => right?,
        };
        match (operator, bits) {
            (Add | Subtract | Or | Xor | ShiftLeft | ShiftRightUnsigned | ShiftRightSigned, 0) => {
                Some(left)
            }
            (Multiply | And, 0) => Some(right),
            (Multiply, _) if bits.is_power_of_two() => {
                Some(self.binary_with(ShiftLeft, left, bits.ilog2()))
            }
            (DivideUnsigned, _) if bits.is_power_of_two() => {
                Some(self.binary_with(ShiftRightUnsigned, left, bits.ilog2()))
            }
            (RemainderUnsigned, _) if bits.is_power_of_two() => {
                Some(self.binary_with(And, left, bits - 1))
            }
            _ => None,
        }
    }

    pub(super) fn select(
        &mut self,
        condition: Register,
        accept: Register,
        reject: Register,
    ) -> Register {
        match self.bits_of(condition) {
            Some(0) => reject,
            Some(_) => accept,
            None if accept == reject => accept,
            None => {
                let result = Register::default();
                self.compute(Instruction::Select { result, condition, accept, reject })
            }
        }
    }

    /// `options[index]`, or 0 beyond the last.
    pub(super) fn pick(&mut self, index: Register, options: Box<[Register]>) -> Register {
        match self.bits_of(index) {
            Some(index) => options.get(index as usize).copied().unwrap_or_else(|| self.constant(0)),
            None => self.compute(Instruction::Pick { result: Register::default(), index, options }),
        }
    }
}

/// The `count` results of one instruction, of which `first` is the first.
pub(super) fn results_from(first: Register, count: usize) -> impl Iterator<Item = Register> {
    (first.0..).take(count).map(Register)
}
